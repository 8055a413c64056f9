//! Run-length coding of 4, 8 or 24 bits a pixel.

use super::header::Header;
use crate::formats::error::{CUT_SHORT, Error, damaged};
use crate::formats::read::Reading;
use crate::formats::read::samples::packed_at;

const END_OF_ROW: u8 = 0;
const END_OF_PICTURE: u8 = 1;
const JUMP: u8 = 2;

/// Rows without padding, with one byte for a pixel, or three. Pixels that are jumped over stay 0.
pub fn unpack(header: &Header, mut data: &[u8], reading: &Reading) -> Result<Vec<u8>, Error> {
    let (width, height) = (header.width as usize, header.height as usize);
    let pixel_bytes = header.depth.div_ceil(8);
    let mut pixels = reading.buffer(width * pixel_bytes, header.height)?;
    let mut take = |count: usize| data.split_off(..count).ok_or(CUT_SHORT);
    let mut x = 0;
    let mut y = 0;
    // Some writers end the last row with no mark.
    while y < height && (y + 1 < height || x < width) {
        let (count, values) = match take(1)?[0] {
            0 => match take(1)?[0] {
                END_OF_PICTURE => break,
                END_OF_ROW => {
                    (x, y) = (0, y + 1);
                    continue;
                }
                JUMP => {
                    let step = take(2)?;
                    (x, y) = (x + usize::from(step[0]), y + usize::from(step[1]));
                    continue;
                }
                count => (count, take((usize::from(count) * header.depth).div_ceil(8).next_multiple_of(2))?),
            },
            count => (count, take(pixel_bytes)?),
        };
        let end = x + usize::from(count);
        // Writers run on into the padding that an uncompressed row would have.
        if end > (width * header.depth).next_multiple_of(32) / header.depth + 1 {
            return Err(damaged("a run passes the end of its row"));
        }
        let run = &mut pixels[(y * width + x.min(width)) * pixel_bytes..(y * width + end.min(width)) * pixel_bytes];
        let depth = header.depth.min(8);
        // Cycling serves both kinds: a run repeats its one value, or two of 4 bits, and a literal has enough of them.
        let values = (0..values.len() * 8 / depth).map(|index| packed_at(values, depth, index) as u8);
        run.iter_mut().zip(values.cycle()).for_each(|(byte, value)| *byte = value);
        x = end;
    }
    Ok(pixels)
}
