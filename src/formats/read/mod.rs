//! Opens a picture file, recognised by its content, as upright rows.

mod bits;
mod bmp;
pub mod cmyk;
mod gif;
pub mod jpeg;
mod lzw;
mod orientation;
mod png;
mod pnm;
mod qoi;
mod tiff;
mod webp;
mod wim;

use std::fmt::Display;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::panic::{self, AssertUnwindSafe};

use super::buffer::{Reserve, picture_buffer};
use super::error::{CUT_SHORT, Cause, Error, ErrorKind, too_much_metadata};
use super::fit::{Fit, Shrinker};
use super::notes::{Note, Notes};
use super::signature::{Refusal, Signature};
use super::tags::profile;
use crate::picture::convert::is_colour;
use crate::picture::image::Image;
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::{declared, exif};
use crate::picture::shape::Shape;

/// How much of a picture that is being shrunk is read at a time.
const BATCH_BYTES: usize = 1 << 18;

/// How to read. By default the usual [`Limits`] hold, all metadata is kept, and an animation is refused.
#[derive(Clone, Copy, Debug)]
pub struct ReadOptions {
    limits: Limits,
    first_frame: bool,
    strip: bool,
    fit: Option<Fit>,
    reserve: Reserve,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { limits: Limits::default(), first_frame: false, strip: false, fit: None, reserve: |_| {} }
    }
}

impl ReadOptions {
    /// What a file may ask for.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Whether to take the first picture of a file that has several, in place of refusing it.
    pub fn with_first_frame(self, first_frame: bool) -> Self {
        Self { first_frame, ..self }
    }

    /// Whether to drop all metadata but what decides colour.
    pub fn with_strip(self, strip: bool) -> Self {
        Self { strip, ..self }
    }

    /// No part of the interface.
    #[doc(hidden)]
    pub fn with_fit(self, fit: Option<Fit>) -> Self {
        Self { fit, ..self }
    }

    /// No part of the interface.
    #[doc(hidden)]
    pub fn with_reserve(self, reserve: Reserve) -> Self {
        Self { reserve, ..self }
    }
}

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// Upright, and grey or RGB with straight alpha.
    pub image: Image,
    /// True of `image`: an orientation that was applied is reset.
    pub metadata: Metadata,
    /// What was dropped, converted or overlooked.
    pub notes: Vec<Note>,
}

/// Reads a picture in any format that wimg knows.
pub fn read(file: &[u8], options: &ReadOptions) -> Result<Decoded, Error> {
    Reader::seekable(Cursor::new(file), options)?.into_decoded()
}

/// What a format's reader is given, and where it leaves its notes.
struct Reading {
    options: ReadOptions,
    notes: Notes,
    metadata_bytes: usize,
}

/// What a format's reader returns.
struct Picture {
    shape: Shape,
    metadata: Metadata,
    /// As in EXIF, for a format that has the tag elsewhere.
    orientation: Option<u8>,
    /// Empty while a [`Stream`] has them.
    samples: Vec<u8>,
}

trait Stream {
    /// Fills `rows` with the next whole rows.
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Cause>;
    /// Checks what follows the last row, and returns any metadata there.
    fn finish(&mut self, reading: &mut Reading) -> Result<Metadata, Cause>;
}

/// What the reader of a format that can be streamed returns.
struct Opened<'a> {
    picture: Picture,
    stream: Option<Box<dyn Stream + 'a>>,
}

/// A picture that is being read. PNM, .wim and non-interlaced PNG are read only as their rows are asked for.
#[doc(hidden)]
pub struct Reader<'a> {
    opened: Opened<'a>,
    reading: Reading,
    /// The bytes of a whole picture that have been handed out.
    taken: usize,
}

#[doc(hidden)]
impl<'a> Reader<'a> {
    /// Holds a PNG file in memory, since it is read twice.
    pub fn new(mut input: impl Read + 'a, options: &ReadOptions) -> Result<Self, Error> {
        Self::open(options, |reading| {
            let (start, signature) = Signature::read(&mut input)?;
            open_as(signature.map_err(Refusal::into_cause)?, Box::new(Cursor::new(start).chain(input)), reading)
        })
    }

    pub fn seekable(mut input: impl Read + Seek + 'a, options: &ReadOptions) -> Result<Self, Error> {
        Self::open(options, |reading| {
            let (start, signature) = Signature::read(&mut input)?;
            input.seek_relative(-(start.len() as i64))?;
            match signature.map_err(Refusal::into_cause)? {
                Signature::Png => upright(png::open(Box::new(input), reading)?, reading),
                other => open_as(other, Box::new(input), reading),
            }
        })
    }

    fn open(
        options: &ReadOptions,
        open: impl FnOnce(&mut Reading) -> Result<Opened<'a>, Cause>,
    ) -> Result<Self, Error> {
        let mut reading = Reading::new(options);
        let mut opened = guarded(|| open(&mut reading)?.fitted(&mut reading))?;
        if options.strip {
            opened.picture.metadata.strip();
        }
        Ok(Self { opened, reading, taken: 0 })
    }

    pub fn shape(&self) -> Shape {
        self.opened.picture.shape
    }

    pub fn metadata(&self) -> &Metadata {
        &self.opened.picture.metadata
    }

    /// Fills `rows` with the next whole rows.
    pub fn read_rows(&mut self, rows: &mut [u8]) -> Result<(), Error> {
        guarded(|| match &mut self.opened.stream {
            Some(stream) => stream.read(rows),
            None => {
                rows.copy_from_slice(self.opened.picture.samples[self.taken..].get(..rows.len()).ok_or(CUT_SHORT)?);
                self.taken += rows.len();
                Ok(())
            }
        })
    }

    /// Checks the end of the file, after the last row. Returns the metadata found there.
    pub fn finish(mut self) -> Result<(Metadata, Vec<Note>), Error> {
        let mut trailing = match &mut self.opened.stream {
            Some(stream) => guarded(|| stream.finish(&mut self.reading))?,
            None => Metadata::default(),
        };
        if self.reading.options.strip {
            trailing.strip();
        }
        Ok((trailing, self.reading.notes.0))
    }

    /// In place of reading rows.
    pub fn into_decoded(mut self) -> Result<Decoded, Error> {
        guarded(|| {
            let Picture { shape, mut metadata, samples, .. } = self.opened.into_whole(&mut self.reading)?;
            if self.reading.options.strip {
                metadata.strip();
            }
            Ok(Decoded { image: Image::new(shape, samples)?, metadata, notes: self.reading.notes.0 })
        })
    }
}

fn open_as<'a>(
    signature: Signature,
    mut input: Box<dyn Read + 'a>,
    reading: &mut Reading,
) -> Result<Opened<'a>, Cause> {
    let mut whole = || {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes).map(|_| bytes)
    };
    let opened = match signature {
        // Its pixels are upright already, and its metadata is as its writer wanted it.
        Signature::Wim => return wim::open(input, reading),
        Signature::Pnm => pnm::open(BufReader::new(input), reading)?,
        Signature::Png => png::open(Box::new(Cursor::new(whole()?)), reading)?,
        Signature::Jpeg => {
            let opened = jpeg::open(&whole()?, reading)?;
            check_profile(&opened.picture, reading);
            return Ok(opened);
        }
        Signature::Tiff => tiff::open(&whole()?, reading)?.into(),
        Signature::Webp => webp::open(&whole()?, reading)?.into(),
        Signature::Gif => gif::open(&whole()?, reading)?.into(),
        Signature::Bmp => bmp::open(&whole()?, reading)?.into(),
        Signature::Qoi => qoi::open(&whole()?, reading)?.into(),
    };
    upright(opened, reading)
}

fn upright<'a>(mut opened: Opened<'a>, reading: &mut Reading) -> Result<Opened<'a>, Cause> {
    let picture = &mut opened.picture;
    if is_colour(&picture.shape) {
        declared::adopt_adobe_rgb(&mut picture.metadata);
    }
    check_profile(picture, reading);
    match picture.orientation.or(picture.metadata.exif.as_deref().map(exif::orientation)) {
        Some(tag @ 2..=8) => Ok(orientation::apply(opened.into_whole(reading)?, tag, reading)?.into()),
        _ => Ok(opened),
    }
}

fn check_profile(picture: &Picture, reading: &mut Reading) {
    let Some(icc) = &picture.metadata.icc else { return };
    let expected = if is_colour(&picture.shape) { "RGB" } else { "GRAY" };
    match profile::colour_space(icc) {
        None => reading.warn("the ICC profile is malformed; it is kept, but viewers may ignore it"),
        Some(space) if space != expected => {
            reading.warn(format!("the ICC profile is for {space} but the picture is {expected}; viewers may ignore it"))
        }
        Some(_) => {}
    }
}

impl Picture {
    fn whole(shape: Shape, samples: Vec<u8>, metadata: Metadata) -> Self {
        Self { shape, metadata, orientation: None, samples }
    }
}

impl From<Picture> for Opened<'_> {
    fn from(picture: Picture) -> Self {
        Self { picture, stream: None }
    }
}

impl<'a> Opened<'a> {
    fn streamed(shape: Shape, stream: impl Stream + 'a, metadata: Metadata) -> Self {
        Self { picture: Picture::whole(shape, Vec::new(), metadata), stream: Some(Box::new(stream)) }
    }

    fn fitted(self, reading: &mut Reading) -> Result<Self, Cause> {
        let from = self.picture.shape;
        let Some(to) = reading.options.fit.and_then(|fit| fit.shrink(from)) else { return Ok(self) };
        let Picture { mut metadata, samples, .. } = self.picture;
        let mut shrinker = Shrinker::new(from, to, &metadata, reading.options.reserve)?;
        shrinker.push(&samples)?;
        if let Some(mut stream) = self.stream {
            let batch_rows = BATCH_BYTES.div_ceil(from.row_bytes());
            let mut batch = vec![0; batch_rows * from.row_bytes()];
            for rows_left in (1..=from.height as usize).rev().step_by(batch_rows) {
                let rows = &mut batch[..rows_left.min(batch_rows) * from.row_bytes()];
                stream.read(rows)?;
                shrinker.push(rows)?;
            }
            metadata.append(stream.finish(reading)?);
        }
        Ok(Picture::whole(to, shrinker.finish(&mut metadata)?, metadata).into())
    }

    fn into_whole(self, reading: &mut Reading) -> Result<Picture, Cause> {
        let mut picture = self.picture;
        if let Some(mut stream) = self.stream {
            reading.options.limits.check_bytes(&picture.shape)?;
            picture.samples = reading.buffer(picture.shape.row_bytes(), picture.shape.height)?;
            stream.read(&mut picture.samples)?;
            picture.metadata.append(stream.finish(reading)?);
        }
        Ok(picture)
    }
}

impl Reading {
    fn new(options: &ReadOptions) -> Self {
        Self { options: *options, notes: Notes::default(), metadata_bytes: 0 }
    }

    fn note(&mut self, text: impl Display) {
        self.notes.note(text);
    }

    fn warn(&mut self, text: impl Display) {
        self.notes.warn(text);
    }

    fn buffer(&self, row_bytes: usize, height: u32) -> io::Result<Vec<u8>> {
        picture_buffer(row_bytes, height, self.options.reserve)
    }

    fn check_size(&self, width: u32, height: u32) -> Result<(), Cause> {
        Ok(self.options.limits.check(width, height)?)
    }

    /// Refuses a file that holds several pictures, unless the first was asked for. `what` says what the file is.
    fn several_pictures(&mut self, what: &str) -> Result<(), Cause> {
        if !self.options.first_frame {
            return Err(ErrorKind::SeveralPictures.because(format_args!("the file {what}")));
        }
        self.note(format_args!("the file {what}; only the first picture is kept"));
        Ok(())
    }

    fn animation(&mut self, frames: u32) -> Result<(), Cause> {
        if frames > 1 { self.several_pictures(&format!("is animated ({frames} frames)")) } else { Ok(()) }
    }

    fn note_turn(&mut self, tag: u8, loses_thumbnail: bool) {
        self.note(format_args!("orientation {tag} is applied to the pixels, and the tag is reset"));
        if loses_thumbnail && !self.options.strip {
            self.note("the EXIF thumbnail is dropped, as it is not upright");
        }
    }

    fn trailing_data(&mut self, bytes: u64) {
        if bytes > 0 {
            self.note(format_args!("{bytes} bytes after the end of the picture are dropped"));
        }
    }

    /// Counts memory that metadata is about to take, since a small file can ask for much.
    fn count_metadata(&mut self, bytes: usize) -> Result<(), Cause> {
        self.metadata_bytes += bytes;
        if self.metadata_bytes > Limits::MAX_METADATA_BYTES { Err(too_much_metadata()) } else { Ok(()) }
    }
}

/// Turns a panic in another format's decoder into an error, so that one hostile file cannot end a batch.
fn guarded<T>(read: impl FnOnce() -> Result<T, Cause>) -> Result<T, Error> {
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    result.unwrap_or_else(|_| Err("the file is damaged in a way that stopped its decoder".into())).map_err(Error::of)
}
