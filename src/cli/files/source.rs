//! A picture file that is being read.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::panic;
use std::path::{Path, PathBuf};
use std::sync::Once;

use wimg::formats::internal::{Reader, Refusal, Rows, Signature, holds_jpeg, is_mere_text};
use wimg::formats::{Note, ReadOptions};
use wimg::{Image, Limits, Metadata, Shape};

use super::failure::{Cause, Context, Result};
use super::memory::reserve_memory;
use super::paths::open_input;

/// A piped PNG is read twice. Past this size it waits in a temporary file, not in memory.
const SPOOL_BYTES: usize = 32 << 20;

/// What was dropped or converted, for the user to be told.
pub type Notes = Vec<String>;

pub fn to_notes(notes: Vec<Note>) -> Notes {
    notes.iter().map(Note::to_string).collect()
}

/// A [`Reader`] whose errors name its file.
pub struct Source {
    path: PathBuf,
    reader: Reader<'static>,
}

/// Reads any picture whole.
pub fn load(path: &Path, options: &ReadOptions) -> Result<(Image, Metadata, Notes)> {
    let source = Source::open(path, options)?;
    let decoded = quietly(|| source.reader.into_decoded()).at(path)?;
    Ok((decoded.image, decoded.metadata, to_notes(decoded.notes)))
}

/// What is to be encoded.
pub enum Input {
    /// A JPEG file, or the one that a .wim file holds.
    Jpeg(Vec<u8>),
    Other(Box<Source>),
}

impl Input {
    pub fn open(path: &Path, options: &ReadOptions, limits: &Limits) -> Result<Self> {
        let mut file = open_input(path)?;
        let (mut bytes, signature) = Signature::read(&mut file).at(path)?;
        let is_held = holds_jpeg(&bytes);
        if !is_held && !matches!(signature, Ok(Signature::Jpeg)) {
            return Ok(Self::Other(Box::new(Source::resume(path, file, (bytes, signature), options)?)));
        }
        file.read_to_end(&mut bytes).at(path)?;
        Ok(Self::Jpeg(if is_held { wimg::restore_jpeg(&bytes, limits).at(path)? } else { bytes }))
    }
}

impl Source {
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut file = open_input(path)?;
        let start = Signature::read(&mut file).at(path)?;
        Self::resume(path, file, start, options)
    }

    pub fn of_bytes(path: &Path, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        Self::new(path, || Reader::new(Cursor::new(bytes.to_vec()), &options.with_reserve(reserve_memory)))
    }

    /// Goes on after the bytes that the signature took.
    fn resume(
        path: &Path,
        mut file: File,
        (start, signature): (Vec<u8>, Result<Signature, Refusal>),
        options: &ReadOptions,
    ) -> Result<Self> {
        let options = options.with_reserve(reserve_memory);
        if file.metadata().at(path)?.is_file() {
            file.seek_relative(-(start.len() as i64)).at(path)?;
            return Self::new(path, || Reader::seekable(file, &options));
        }
        let mut stream = Cursor::new(start).chain(file);
        if !matches!(signature, Ok(Signature::Png)) {
            return Self::new(path, || Reader::new(stream, &options));
        }
        let mut spool = tempfile::spooled_tempfile(SPOOL_BYTES);
        io::copy(&mut stream, &mut spool).and_then(|_| spool.rewind()).at(path)?;
        Self::new(path, || Reader::seekable(spool, &options))
    }

    fn new(path: &Path, open: impl FnOnce() -> Result<Reader<'static>, wimg::formats::Error>) -> Result<Self> {
        Ok(Self { path: path.to_owned(), reader: quietly(open).at(path)? })
    }

    pub fn shape(&self) -> Shape {
        self.reader.shape()
    }

    pub fn metadata(&self) -> &Metadata {
        self.reader.metadata()
    }

    /// Fills `rows` with the next whole rows.
    pub fn read_rows(&mut self, rows: &mut [u8]) -> Result<()> {
        quietly(|| self.reader.read_rows(rows)).at(&self.path)
    }

    /// Checks the end of the file, after the last row. Returns the metadata found there.
    pub fn finish(self) -> Result<(Metadata, Notes)> {
        let (trailing, notes) = quietly(|| self.reader.finish()).at(&self.path)?;
        Ok((trailing, to_notes(notes)))
    }
}

/// The metadata after the rows is left to [`Source::finish`].
impl Rows for Source {
    fn send(&mut self, take: &mut dyn FnMut(&[u8]) -> Result<(), Cause>) -> Result<Metadata, Cause> {
        let mut row = vec![0; self.shape().row_bytes()];
        for _ in 0..self.shape().height {
            self.read_rows(&mut row)?;
            take(&row)?;
        }
        Ok(Metadata::default())
    }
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

fn signature_of(path: &Path) -> Option<Result<Signature, Refusal>> {
    let (start, signature) = Signature::read(&mut File::open(path).ok()?).ok()?;
    (!is_mere_text(&start)).then_some(signature)
}

/// Whether a file starts as any picture format does, supported or not, other than .wim.
pub fn looks_like_picture(path: &Path) -> bool {
    !matches!(signature_of(path), None | Some(Ok(Signature::Wim) | Err(Refusal::Empty | Refusal::Unknown)))
}

pub fn looks_like_wim(path: &Path) -> bool {
    matches!(signature_of(path), Some(Ok(Signature::Wim)))
}
