//! Moves pixels between a stripe's rows and the channels' bands, where each row lags behind the one above.
//!
//! Whole pixels are moved one by one, and vectors then take the channels apart or put them together.

use std::ops::Range;

use super::band::{LAG, MARGIN, RAMP};
use super::channel::Channel;
use crate::codec::lossless::lanes::lanes_of;
use crate::codec::lossless::raster::Raster;
use crate::picture::error::Fault;
use crate::simd::Vector;

/// The pixels of one band.
pub struct Area {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

/// Steps that are moved together, so that they stay in the first-level cache.
const PIECE: usize = 64;

/// The pixels of one step: for their first four bytes and then the rest, a 32-bit word for each row.
type Step = [[[u8; 32]; 2]; 2];

impl Area {
    fn steps(&self) -> Range<usize> {
        0..self.columns.len() + RAMP
    }

    /// For each row, the first of a piece's steps that has a pixel of it, and the bytes of those pixels in the stripe.
    fn spans(&self, raster: &Raster, first_step: usize) -> impl Iterator<Item = (usize, usize, Range<usize>)> {
        self.rows.clone().enumerate().map(move |(row, y)| {
            let position = |step: usize| {
                let x = self.columns.start + step.saturating_sub(LAG * row).min(self.columns.len());
                (y * raster.width + x) * raster.pixel_bytes()
            };
            let skipped = (LAG * row).saturating_sub(first_step);
            (row, skipped, position(first_step)..position(first_step + PIECE))
        })
    }
}

/// Calls `$copy` with each pixel of a piece, and the two words of its step that hold it. Each size has its own loop.
macro_rules! for_pixels {
    ($raster:ident, $area:ident, $first:ident, $piece:ident, $rows:ident.$chunks:ident(), $copy:ident) => {
        for (row, skipped, bytes) in $area.spans($raster, $first) {
            // The place that `narrow32` and `zip16` give the row.
            let vector = row / 4 % 2;
            let word = row % 4 + row / 8 % 2 * 4;
            let steps = $piece[skipped..].iter_mut();
            for_pixels!(@sizes 1 2 3 4 6 8; $raster, steps, vector, word, $rows[bytes], $chunks, $copy);
        }
    };
    (@sizes $($size:literal)*; $raster:ident, $steps:ident, $vector:ident, $word:ident, $pixels:expr, $chunks:ident, $copy:ident) => {
        match $raster.pixel_bytes() {
            $($size => for (step, pixel) in $steps.zip($pixels.$chunks::<$size>().0) {
                let [low, high] = step.each_mut().map(|words| &mut words[$vector].as_chunks_mut::<4>().0[$word]);
                $copy(pixel, low, high);
            })*
            _ => unreachable!("a pixel has 1 to 4 samples of 1 or 2 bytes"),
        }
    };
}

fn gather(raster: &Raster, area: &Area, first_step: usize, rows: &[u8], piece: &mut [Step; PIECE]) {
    #[inline(always)]
    fn copy<const N: usize>(pixel: &[u8; N], low: &mut [u8; 4], high: &mut [u8; 4]) {
        let (first, rest) = pixel.split_at(N.min(4));
        low[..first.len()].copy_from_slice(first);
        high[..rest.len()].copy_from_slice(rest);
    }
    for_pixels!(raster, area, first_step, piece, rows.as_chunks(), copy);
}

fn scatter(raster: &Raster, area: &Area, first_step: usize, piece: &mut [Step; PIECE], rows: &mut [u8]) {
    #[inline(always)]
    fn copy<const N: usize>(pixel: &mut [u8; N], low: &mut [u8; 4], high: &mut [u8; 4]) {
        let (first, rest) = pixel.split_at_mut(N.min(4));
        first.copy_from_slice(&low[..first.len()]);
        rest.copy_from_slice(&high[..rest.len()]);
    }
    for_pixels!(raster, area, first_step, piece, rows.as_chunks_mut(), copy);
}

/// Swaps the bytes of each sample if the machine's order is not the vector's.
#[inline(always)]
fn native_order<V: Vector>(raster: &Raster, samples: V) -> V {
    let swaps = cfg!(target_endian = "big") && raster.sample_bytes == 2;
    if swaps { samples.shift_left16(8).or(samples.shift_right_u16(8)) } else { samples }
}

/// Fills the bands. Lanes outside the area get anything.
#[inline(always)]
pub fn load<V: Vector>(raster: &Raster, area: &Area, rows: &[u8], channels: &mut [Channel]) {
    let mask = V::splat16(if raster.sample_bytes == 1 { 0xff } else { -1 });
    let mut piece = [Step::default(); PIECE];
    let mut firsts = [V::zero(); PIECE];
    for first_step in area.steps().step_by(PIECE) {
        gather(raster, area, first_step, rows, &mut piece);
        for (index, channel) in channels.iter_mut().enumerate() {
            let fraction = channel.fraction();
            let shift = 8 * (channel.offset as u32 % 4);
            let columns = &mut channel.band.0[MARGIN + first_step..MARGIN + area.steps().end];
            for ((column, step), first) in columns.iter_mut().zip(&piece).zip(&mut firsts) {
                let [low, high] = step[channel.offset / 4 % 2];
                let low = V::from_bytes(low).shift_right32(shift).shift_left32(16).shift_right32(16);
                let high = V::from_bytes(high).shift_right32(shift).shift_left32(16).shift_right32(16);
                let values = native_order(raster, low.narrow32(high)).and(mask).shift_left16(fraction);
                if index == 0 {
                    *first = values;
                }
                column.set_values(if channel.is_guided { values.sub16(*first) } else { values });
            }
        }
    }
}

/// Writes the area's pixels, with 0 in the channels that are not coded. `active` names the lanes that were decoded.
#[inline(always)]
pub fn store<V: Vector>(
    raster: &Raster,
    area: &Area,
    channels: &[Channel],
    active: &[u16],
    rows: &mut [u8],
) -> Result<(), Fault> {
    let mut is_in_range = true;
    for first_step in area.steps().step_by(PIECE) {
        let mut piece = [Step::default(); PIECE];
        for channel in channels {
            let maximum = V::splat16(channel.maximum as i16);
            let shift = 8 * (channel.offset as u32 % 4);
            // If this outlived the loop, it would be kept on the stack, and each step would wait for the last.
            let mut excess = V::zero();
            let columns = channel.band.0[MARGIN + first_step..].iter().zip(&channels[0].band.0[MARGIN + first_step..]);
            for ((step, &lanes), (column, first)) in piece.iter_mut().zip(&active[first_step..]).zip(columns) {
                let values =
                    if channel.is_guided { column.values::<V>().add16(first.values()) } else { column.values() };
                let samples = values.shift_right_u16(channel.fraction());
                excess = excess.or(samples.saturating_sub_u16(maximum).and(lanes_of(lanes)));
                let halves = native_order(raster, samples.min_u16(maximum)).zip16(V::zero());
                for (words, half) in step[channel.offset / 4 % 2].iter_mut().zip(halves) {
                    *words = V::from_bytes(*words).or(half.shift_left32(shift)).bytes();
                }
            }
            is_in_range &= excess.is_zero();
        }
        scatter(raster, area, first_step, &mut piece, rows);
    }
    if is_in_range { Ok(()) } else { Err(Fault::Corrupt("a photo tile has a sample above the largest value")) }
}
