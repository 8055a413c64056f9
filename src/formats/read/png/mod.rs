//! PNG and APNG, through the `png` crate. The `image` crate has the same decoder, but cannot give rows, refuses
//! `png-no-end-chunk.png`, and misses the transparent colour of `png-trns-high-bits.png`.

mod bare;
mod chunks;
mod frames;
mod metadata;

use std::io::{BufReader, Read, Seek, SeekFrom};

pub use crate::formats::tags::png_framing::SIGNATURE;

use super::{Contents, Opened, Reading};
use crate::formats::error::Error;
use chunks::Chunks;

const BUFFER_BYTES: usize = 1 << 16;

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

type Input<'a> = BufReader<Box<dyn Seekable + 'a>>;

pub fn open<'a>(input: Box<dyn Seekable + 'a>, reading: &mut Reading) -> Result<Contents<'a>, Error> {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, input);
    let chunks = chunks::read(&mut input, reading)?;
    if !reading.keeps_animation(chunks.picture_count)? {
        reading.storage = chunks.preamble.storage();
        return Ok(default_picture(input, chunks, reading)?.into());
    }
    if chunks.frames.len() < chunks.picture_count as usize {
        reading.note("the picture that is shown where APNG is not known is no frame, and is dropped");
    }
    chunks.frames.into_animation(input, chunks.preamble, chunks.metadata, chunks.has_end)?.play(reading)
}

/// For a PNG that is part of something else, and cannot be an animation.
pub fn open_still<'a>(input: Box<dyn Seekable + 'a>, reading: &mut Reading) -> Result<Opened<'a>, Error> {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, input);
    let chunks = chunks::read(&mut input, reading)?;
    reading.refuse_animation(chunks.picture_count)?;
    default_picture(input, chunks, reading)
}

fn default_picture<'a>(mut input: Input<'a>, chunks: Chunks, reading: &mut Reading) -> Result<Opened<'a>, Error> {
    let Chunks { preamble, pixels, has_end, metadata, .. } = chunks;
    input.seek(SeekFrom::Start(pixels.start))?;
    let start = preamble.file_start(preamble.size[0], preamble.size[1]);
    bare::open(start, Box::new(input.take(pixels.end - pixels.start)), has_end, metadata, reading)
}
