//! Opens a picture file, recognised by its content, as upright rows.

mod adjust;
mod animation;
mod bmp;
mod boxes;
mod cmyk;
mod gif;
mod heif;
mod ico;
mod image_crate;
pub mod jpeg;
#[cfg(feature = "jxl")]
mod jxl;
mod lzw;
pub mod options;
mod orientation;
mod png;
mod pnm;
mod qoi;
pub mod reader;
mod reading;
mod samples;
mod tga;
mod tiff;
mod webp;
mod wim;

use std::io::{BufReader, Cursor, Read};
use std::time::Duration;

use super::error::{CUT_SHORT, Error};
use super::signature::Signature;
use crate::picture::convert::is_colour;
use crate::picture::frames::Sequence;
use crate::picture::metadata::{Metadata, declared, icc};
use crate::picture::orientation::Orientation;
use crate::picture::shape::Shape;
use heif::Codec;
use options::ReadOptions;
use reading::Reading;

/// How much of a streamed picture is read at a time.
const BATCH_BYTES: usize = 1 << 18;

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

/// What a file holds.
enum Contents<'a> {
    One(Box<Opened<'a>>),
    Several(Several<'a>),
}

/// The frames of an animation, or the pages of a document.
struct Several<'a> {
    sequence: Sequence,
    count: Option<u32>,
    frames: Box<dyn Frames + 'a>,
}

/// It is whole and upright.
struct Frame {
    picture: Picture,
    duration: Duration,
}

trait Frames {
    /// The next frame but `skipped`, or `None` if the file ends before it.
    fn nth(&mut self, skipped: u32, reading: &mut Reading) -> Result<Option<Frame>, Error>;
}

fn open_as<'a>(
    signature: Signature,
    mut input: Box<dyn Read + 'a>,
    reading: &mut Reading,
) -> Result<Contents<'a>, Error> {
    let mut whole = || {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes).map(|_| bytes)
    };
    let contents = match signature {
        // Its reader turns the picture, and otherwise leaves the metadata as its writer wanted it.
        Signature::Wim | Signature::HeldJpeg => return wim::open(input, reading),
        // These two decoders turn the picture themselves.
        Signature::Jpeg => return Ok(jpeg::open(&whole()?, reading)?.into()),
        #[cfg(feature = "jxl")]
        Signature::JpegXl => return jxl::open(&whole()?, reading),
        #[cfg(not(feature = "jxl"))]
        Signature::JpegXl => return Err(super::error::unsupported("without the feature `jxl`, JPEG XL")),
        Signature::Pnm => pnm::open(BufReader::new(input), reading)?.into(),
        Signature::Png => png::open(Box::new(Cursor::new(whole()?)), reading)?,
        Signature::Tiff => tiff::open(whole()?, reading)?,
        Signature::Webp => webp::open(whole()?, reading)?,
        Signature::Gif => gif::open(whole()?, reading)?,
        Signature::Bmp => bmp::open(&whole()?, reading)?.into(),
        Signature::Qoi => qoi::open(&whole()?, reading)?.into(),
        Signature::Tga => tga::open(&whole()?, reading)?.into(),
        Signature::Ico => ico::open(&whole()?, reading)?.into(),
        Signature::Heic => heif::open(&whole()?, Codec::Heic, reading)?.into(),
        Signature::Avif => heif::open(&whole()?, Codec::Avif, reading)?.into(),
    };
    contents.upright(reading)
}

impl Contents<'_> {
    fn upright(self, reading: &mut Reading) -> Result<Self, Error> {
        match self {
            Self::One(opened) => Ok(upright(*opened, reading)?.into()),
            Self::Several(_) => Ok(self),
        }
    }
}

fn upright<'a>(mut opened: Opened<'a>, reading: &mut Reading) -> Result<Opened<'a>, Error> {
    let picture = &mut opened.picture;
    if is_colour(&picture.shape) {
        declared::adopt_adobe_rgb(&mut picture.metadata);
    }
    check_profile(picture, reading);
    let tag = picture.orientation.unwrap_or_else(|| picture.metadata.orientation().to_exif());
    orientation::apply(opened, Orientation::from_exif(tag).unwrap_or_default(), reading)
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

impl<'a> From<Opened<'a>> for Contents<'a> {
    fn from(opened: Opened<'a>) -> Self {
        Self::One(Box::new(opened))
    }
}

impl From<Picture> for Contents<'_> {
    fn from(picture: Picture) -> Self {
        Opened::from(picture).into()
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
