//! BMP, with the headers of Windows and of OS/2.
//!
//! The `image` crate cuts 10-bit channels to 8 without a word. It refuses OS/2's second header, runs that end in a
//! row's padding, and the files over 65,535 pixels wide that wimg itself writes. The test
//! `bmp_of_every_version_and_coding_is_read` makes each of these.

mod header;
mod runs;

use super::samples::packed_at;
use super::{CUT_SHORT, Error, Picture, Reading};
use crate::picture::convert::{layout_with, rescale, set};
use crate::picture::metadata::origin::Storage;
use crate::picture::shape::Shape;
use header::{Header, PLAIN_MASKS};

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Error> {
    let header = Header::read(file)?;
    reading.check_size(header.width, header.height)?;
    let data = file.get(header.pixels_start..).ok_or(CUT_SHORT)?;
    let width = header.width as usize;
    let unpacked;
    let (data, depth, stride) = if header.has_runs {
        unpacked = runs::unpack(&header, data, reading)?;
        (&unpacked[..], header.depth.max(8), unpacked.len() / header.height as usize)
    } else {
        (data, header.depth, (width * header.depth).div_ceil(8).next_multiple_of(4))
    };
    // The last row needs no padding.
    if (data.len() as u64) < stride as u64 * u64::from(header.height - 1) + (width * depth).div_ceil(8) as u64 {
        return Err(CUT_SHORT.into());
    }

    if header.depth <= 8 {
        reading.storage = Storage::new(header.depth, true);
    }
    let masks = header.masks;
    let is_deep = masks.iter().any(|mask| mask.count_ones() > 8);
    let shape = Shape::new(header.width, header.height, layout_with(true, masks[3] != 0));
    let shape = shape.with_max_value(if is_deep { u16::MAX } else { 255 });
    let mut samples = reading.buffer(shape.row_bytes(), shape.height)?;
    for (y, stored) in data.chunks(stride).take(shape.height as usize).enumerate() {
        let y = if header.is_top_down { y } else { shape.height as usize - 1 - y };
        let pixels = samples[y * shape.row_bytes()..][..shape.row_bytes()].chunks_exact_mut(shape.pixel_bytes());
        if depth <= 8 {
            let colour = |x| &header.palette[packed_at(stored, depth, x) as usize];
            pixels.enumerate().for_each(|(x, pixel)| pixel.copy_from_slice(colour(x)));
        } else if masks == PLAIN_MASKS {
            let colours = stored.chunks_exact(depth / 8).map(|bgr| [bgr[2], bgr[1], bgr[0]]);
            pixels.zip(colours).for_each(|(pixel, rgb)| pixel.copy_from_slice(&rgb));
        } else {
            pixels.zip(stored.chunks_exact(depth / 8)).for_each(|(pixel, stored)| unmask(stored, masks, &shape, pixel));
        }
    }
    Ok(Picture::whole(shape, samples, header.metadata(reading)))
}

fn unmask(stored: &[u8], masks: [u32; 4], shape: &Shape, pixel: &mut [u8]) {
    let word = stored.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte));
    for (channel, &mask) in masks[..shape.layout.channels()].iter().enumerate().filter(|(_, mask)| **mask != 0) {
        // At most the highest 16 bits count.
        let shift = mask.trailing_zeros().max(16_u32.saturating_sub(mask.leading_zeros()));
        let value = rescale((word & mask) >> shift, mask >> shift, shape.max_value.into());
        set(pixel, shape.sample_bytes(), channel, value);
    }
}
