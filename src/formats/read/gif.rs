//! GIF.

use std::io::Cursor;

use image::ImageDecoder;
use image::codecs::gif::GifDecoder;

use super::{CUT_SHORT, Cause, Picture, Reading};
use crate::formats::tags::comment;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Layout;

const EXTENSION: u8 = 0x21;
const COMMENT: u8 = 0xfe;
const FRAME: u8 = 0x2c;
const TRAILER: u8 = 0x3b;

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Cause> {
    let mut metadata = walk(file, reading)?;
    let mut decoder = GifDecoder::new(Cursor::new(file))?;
    (metadata.icc, metadata.xmp) = (decoder.icc_profile()?, decoder.xmp_metadata()?);
    let (mut shape, mut samples) = reading.decode(decoder)?;
    // The decoder adds alpha to every file.
    if samples.as_chunks::<4>().0.iter().all(|pixel| pixel[3] == u8::MAX) {
        shape.layout = Layout::Rgb;
        samples = samples.as_chunks().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
    }
    Ok(Picture::whole(shape, samples, metadata))
}

/// Counts the frames and gathers the comments, up to the trailer.
fn walk(mut rest: &[u8], reading: &mut Reading) -> Result<Metadata, Cause> {
    let mut take = |count: usize| rest.split_off(..count).ok_or(CUT_SHORT);
    let palette_bytes = |flags: u8| if flags >= 0x80 { 6 << (flags & 7) } else { 0 };
    let (mut metadata, mut frames) = (Metadata::default(), 0);
    let screen = take(13)?;
    take(palette_bytes(screen[10]))?;
    loop {
        let is_comment = match take(1)?[0] {
            EXTENSION => take(1)?[0] == COMMENT,
            FRAME => {
                let frame = take(9)?;
                let side = |at: usize| u32::from(u16::from_le_bytes([frame[at], frame[at + 1]]));
                reading.check_size(side(4).max(1), side(6).max(1))?;
                take(palette_bytes(frame[8]) + 1)?;
                frames += 1;
                false
            }
            TRAILER => break,
            _ => return Err("the file is damaged: a block is of no known kind".into()),
        };
        let mut text = Vec::new();
        while let length @ 1.. = take(1)?[0] {
            let block = take(length.into())?;
            text.extend(block.iter().filter(|_| is_comment));
        }
        metadata.text.extend(is_comment.then(|| comment(&text)));
    }
    reading.animation(frames)?;
    reading.trailing_data(rest.len() as u64);
    Ok(metadata)
}
