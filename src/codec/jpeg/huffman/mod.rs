//! The coded data of scans, to coefficients and back to the same bytes.

mod bit_reader;
mod bit_writer;
mod decode;
mod encode;
pub mod quirks;
pub mod reader;
pub mod writer;

use super::frame::Block;
use super::syntax::standard::LONGEST_CODE;
use crate::simd::{LANES, Vector};

/// The symbol for sixteen zeros.
pub const ZERO_RUN: usize = 0xf0;
pub const END_OF_BLOCK: usize = 0;

#[derive(Clone, Copy)]
struct Code {
    symbol: u8,
    bits: u32,
    length: u32,
}

/// The codes of a table as a DHT segment holds it, in order. `None` if it is empty or has more than there can be.
fn codes(table: &[u8]) -> Option<Vec<Code>> {
    let (counts, mut symbols) = table.split_at_checked(LONGEST_CODE)?;
    let mut codes = Vec::new();
    let mut bits = 0;
    for (&count, length) in counts.iter().zip(1..) {
        bits <<= 1;
        for &symbol in symbols.split_off(..usize::from(count))? {
            codes.push(Code { symbol, bits, length });
            bits += 1;
        }
    }
    (bits <= 1 << LONGEST_CODE).then_some(codes)
}

/// The bits that a value takes.
#[inline(always)]
pub fn value_size(value: i16) -> u32 {
    u32::BITS - u32::from(value.unsigned_abs()).leading_zeros()
}

/// The most blocks that one end-of-band symbol of a table can stand for.
fn longest_band_run(table: &[u8]) -> u32 {
    let symbols = table.iter().skip(LONGEST_CODE).filter(|&&symbol| symbol & 15 == 0 && symbol < ZERO_RUN as u8);
    (2 << symbols.max().map_or(0, |symbol| symbol >> 4)) - 1
}

/// A bit for each coefficient whose magnitude is at least `1 << shift`.
#[inline(always)]
fn significant<V: Vector>(block: &Block, shift: u32) -> u64 {
    let mut zeros = [[0; 2]; 4];
    for (bits, &row) in zeros.iter_mut().zip(block.as_chunks::<LANES>().0) {
        *bits = V::from_row(row).abs16().shift_right_u16(shift).equal16(V::zero()).lane_bits16();
    }
    let [[a, b], [c, d], [e, f], [g, h]] = zeros;
    !u64::from_le_bytes([a, b, c, d, e, f, g, h])
}

/// A bit for each coefficient of a band, which is not empty.
fn band_mask(band: &std::ops::Range<usize>) -> u64 {
    u64::MAX >> (64 - band.len()) << band.start
}
