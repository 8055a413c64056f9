//! A picture file that is being read.

use std::cell::Cell;
use std::io::{Read, Write};
use std::panic;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::Duration;

use wimg::formats::{self, Note, ReadOptions, Reader, Signature, WriteOptions, Writer};
use wimg::{Damage, Decoder, Image, Metadata, Origin, Sequence, Shape};

use super::failure::{Context, Result};
use super::input_file::InputFile;
use super::memory::reserve_memory;
use super::programs::prepare_for_programs;

/// What was dropped or converted, for the user to be told.
pub type Notes = Vec<String>;

pub fn to_notes(notes: &[Note]) -> Notes {
    notes.iter().map(Note::to_string).collect()
}

/// A [`Reader`] whose errors name its file.
pub struct Source<'a> {
    path: PathBuf,
    reader: Reader<'a>,
    /// What [`Source::metadata`] is to say of the file, apart from the storage of each picture.
    origin: Option<Origin>,
}

impl<'a> Source<'a> {
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        Self::of_file(&mut InputFile::open(path)?, options)
    }

    pub fn of_file(file: &mut InputFile, options: &ReadOptions) -> Result<Self> {
        let needs_program = matches!(file.signature(), Some(Signature::Heic | Signature::Avif));
        let options = &options.with_system_decoders(needs_program.then(prepare_for_programs).transpose()?);
        // A PNG file is read twice.
        if file.is_pipe() && file.signature() != Some(Signature::Png) {
            let stream = file.stream()?;
            return Self::new(&file.path, options, |options| Reader::new(stream, options));
        }
        let seekable = file.seekable()?;
        Self::new(&file.path, options, |options| Reader::seekable(seekable, options))
    }

    pub fn of_bytes(path: &Path, bytes: &'a [u8], options: &ReadOptions) -> Result<Self> {
        Self::new(path, options, |options| Reader::new(bytes, options))
    }

    pub fn of_decoder(path: &Path, decoder: Decoder<impl Read + 'a>, options: &ReadOptions) -> Result<Self> {
        Self::new(path, options, |options| Reader::from_decoder(decoder, options))
    }

    fn new(
        path: &Path,
        options: &ReadOptions,
        open: impl FnOnce(&ReadOptions) -> Result<Reader<'a>, formats::Error>,
    ) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            reader: quietly(|| open(&options.with_reserve(reserve_memory))).at(path)?,
            origin: None,
        })
    }

    pub fn shape(&self) -> Shape {
        self.reader.shape()
    }

    pub fn with_origin(self, origin: Option<Origin>) -> Self {
        Self { origin, ..self }
    }

    pub fn metadata(&self) -> Metadata {
        let mut metadata = self.reader.metadata().clone();
        if let Some(mut origin) = self.origin.clone() {
            origin.storage = self.reader.storage();
            metadata.origin = (origin != Origin::default()).then_some(origin);
        }
        metadata
    }

    pub fn sequence(&self) -> Option<Sequence> {
        self.reader.sequence()
    }

    pub fn frame_count(&self) -> Option<u32> {
        self.reader.frame_count()
    }

    pub fn duration(&self) -> Duration {
        self.reader.duration()
    }

    pub fn next_frame(&mut self) -> Result<bool> {
        // The first picture has said what the file was.
        self.origin.iter_mut().for_each(|origin| *origin = Origin::default());
        quietly(|| self.reader.next_frame()).at(&self.path)
    }

    pub fn skip_to_frame(&mut self, index: u32) -> Result<bool> {
        quietly(|| self.reader.skip_to_frame(index)).at(&self.path)
    }

    pub fn notes(&self) -> Notes {
        to_notes(self.reader.notes())
    }

    pub fn damage(&self) -> &[Damage] {
        self.reader.damage()
    }

    pub fn read_rows(&mut self) -> Result<Option<&[u8]>> {
        quietly(|| self.reader.read_rows()).at(&self.path)
    }

    pub fn fill_rows(&mut self, rows: &mut [u8]) -> Result<()> {
        quietly(|| self.reader.fill_rows(rows)).at(&self.path)
    }

    pub fn read_image(&mut self) -> Result<Image> {
        quietly(|| self.reader.read_image()).at(&self.path)
    }

    /// Checks what follows the last row. Returns the metadata found there.
    pub fn finish(&mut self) -> Result<Metadata> {
        quietly(|| self.reader.finish()).at(&self.path)
    }

    /// Writes every picture, and shows their rows to `observer`. Returns the writer's notes.
    /// A failure of the writer names no file.
    pub fn copy_to(
        &mut self,
        out: &mut dyn Write,
        options: &WriteOptions,
        frame_count: Option<u32>,
        observer: &mut dyn Observer,
    ) -> Result<Notes> {
        let mut writer = match self.sequence() {
            Some(Sequence::Animation { plays }) => Writer::animated(out, options, plays, frame_count),
            _ => Writer::new(out, options),
        };
        loop {
            observer.begin_picture(self.shape(), self.duration())?;
            writer.write_frame(self.shape(), &self.metadata(), self.duration(), |sink| -> Result<()> {
                while let Some(rows) = self.read_rows()? {
                    observer.see_rows(rows)?;
                    sink.write_rows(rows)?;
                }
                sink.append_metadata(self.finish()?);
                Ok(())
            })?;
            if !self.next_frame()? {
                return Ok(to_notes(&writer.finish()?));
            }
        }
    }
}

/// Watches the pictures that are copied. `()` does nothing.
pub trait Observer {
    fn begin_picture(&mut self, _: Shape, _: Duration) -> Result<()> {
        Ok(())
    }

    fn see_rows(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }
}

impl Observer for () {}

/// The JPEG file that a JPEG XL file holds, if it does. The file can be read again afterwards.
#[cfg(feature = "jxl")]
pub fn jpeg_in_jpeg_xl(file: &mut InputFile, options: &ReadOptions) -> Result<Option<Vec<u8>>> {
    file.seekable()?;
    let bytes = file.read_all()?;
    quietly(|| formats::jpeg::held_by_jpeg_xl(&bytes, &options.with_reserve(reserve_memory))).at(&file.path)
}

/// A [`Reader`] turns a panic in another format's decoder into an error. This keeps the panic's own message back.
fn quietly<T>(read: impl FnOnce() -> T) -> T {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_READING.get() {
                usual(info)
            }
        }));
    });
    IS_READING.set(true);
    let result = read();
    IS_READING.set(false);
    result
}
