//! Opens a picture file, recognised by its content, as upright rows.

mod adjust;
mod bits;
mod bmp;
mod cmyk;
mod gif;
pub mod jpeg;
mod lzw;
pub mod options;
mod orientation;
mod png;
mod pnm;
mod qoi;
pub mod reader;
mod tiff;
mod webp;
mod wim;

use std::fmt::Display;
use std::io::{self, BufReader, Cursor, Read};

use super::buffer::picture_buffer;
use super::error::{CUT_SHORT, Cause, Error, ErrorKind, too_much_metadata};
use super::notes::Notes;
use super::signature::Signature;
use crate::picture::convert::is_colour;
use crate::picture::error::Damage;
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::{declared, exif, icc};
use crate::picture::shape::Shape;
use options::ReadOptions;

/// How much of a streamed picture is read at a time.
const BATCH_BYTES: usize = 1 << 18;

/// What a format's reader is given, and where it leaves its notes.
struct Reading {
    options: ReadOptions,
    notes: Notes,
    /// What the decoder of a .wim file passed over.
    damage: Vec<Damage>,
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
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Error>;

    /// The next rows, at least one and at most `rows_left`. A stream that has them in memory lends them as they lie.
    fn lend<'a>(&'a mut self, row_bytes: usize, rows_left: usize, batch: &'a mut Vec<u8>) -> Result<&'a [u8], Error> {
        batch.resize(BATCH_BYTES.div_ceil(row_bytes).min(rows_left) * row_bytes, 0);
        self.read(batch)?;
        Ok(batch)
    }

    /// Checks what follows the last row, and returns any metadata there.
    fn finish(&mut self, reading: &mut Reading) -> Result<Metadata, Error>;
}

/// What the reader of a format that can be streamed returns.
struct Opened<'a> {
    picture: Picture,
    stream: Option<Box<dyn Stream + 'a>>,
}

fn open_as<'a>(
    signature: Signature,
    mut input: Box<dyn Read + 'a>,
    reading: &mut Reading,
) -> Result<Opened<'a>, Error> {
    let mut whole = || {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes).map(|_| bytes)
    };
    let opened = match signature {
        // Its pixels are upright already, and its metadata is as its writer wanted it.
        Signature::Wim | Signature::HeldJpeg => return wim::open(input, reading),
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

fn upright<'a>(mut opened: Opened<'a>, reading: &mut Reading) -> Result<Opened<'a>, Error> {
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
    let Some(profile) = &picture.metadata.icc else { return };
    let expected = if is_colour(&picture.shape) { "RGB" } else { "GRAY" };
    match icc::colour_space(profile) {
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

    fn into_whole(self, reading: &mut Reading) -> Result<Picture, Error> {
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
        Self { options: *options, notes: Notes::default(), damage: Vec::new(), metadata_bytes: 0 }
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

    fn check_size(&self, width: u32, height: u32) -> Result<(), Error> {
        // An empty picture is the file's fault here, and not the caller's.
        let kind = if width == 0 || height == 0 { ErrorKind::Damaged } else { ErrorKind::Limit };
        self.options.limits.check(width, height).map_err(|error| kind.because(error))
    }

    /// Refuses a file that holds several pictures, unless the first was asked for. `what` says what the file is.
    fn several_pictures(&mut self, what: &str) -> Result<(), Error> {
        if !self.options.first_frame {
            return Err(ErrorKind::SeveralPictures.because(format_args!("the file {what}")));
        }
        self.note(format_args!("the file {what}; only the first picture is kept"));
        Ok(())
    }

    fn animation(&mut self, frames: u32) -> Result<(), Error> {
        if frames > 1 { self.several_pictures(&format!("is animated ({frames} frames)")) } else { Ok(()) }
    }

    fn note_turn(&mut self, tag: u8) {
        self.note(format_args!("orientation {tag} is applied to the pixels, and the tag is reset"));
    }

    /// Runs one of [`reframe`](super::reframe)'s functions. What is to be stripped goes first, as it needs no notes.
    fn mend(&mut self, metadata: &mut Metadata, mend: impl FnOnce(&mut Metadata, &Limits, &mut Notes)) {
        if self.options.strip {
            metadata.strip();
        }
        mend(metadata, &self.options.limits, &mut self.notes);
    }

    fn trailing_data(&mut self, bytes: u64) {
        if bytes > 0 {
            self.note(format_args!("{bytes} bytes after the end of the picture are dropped"));
        }
    }

    /// Counts memory that metadata is about to take, since a small file can ask for much.
    fn count_metadata(&mut self, bytes: usize) -> Result<(), Error> {
        self.metadata_bytes += bytes;
        if self.metadata_bytes > Limits::MAX_METADATA_BYTES { Err(too_much_metadata()) } else { Ok(()) }
    }
}
