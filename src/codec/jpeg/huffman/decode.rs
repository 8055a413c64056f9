//! Reads one block, in each kind of scan. `None` means that the data does not decode.

use std::ops::Range;

use super::bit_reader::{BitReader, Table};
use super::{band_mask, significant};
use crate::codec::jpeg::frame::Block;
use crate::simd::Vector;

const LONGEST_RUN: u8 = 15;

/// Adds a difference to the DC of the block before.
#[inline(always)]
pub fn dc(bits: &mut BitReader, table: &Table, previous: &mut i16) -> Option<i16> {
    let (symbol, difference) = bits.symbol(table)?;
    *previous = previous.wrapping_add(difference);
    (symbol.run == 0).then_some(*previous)
}

/// Returns how many needless runs of zeros end the block.
#[inline(always)]
pub fn sequential_ac(bits: &mut BitReader, table: &Table, block: &mut Block) -> Option<u8> {
    let mut at = 1;
    let mut after_value = 1;
    while at < 64 {
        let (symbol, value) = bits.symbol(table)?;
        if symbol.size != 0 {
            at += usize::from(symbol.run);
            *block.get_mut(at)? = value;
            at += 1;
            after_value = at;
        } else if symbol.run == LONGEST_RUN {
            at += 16;
        } else {
            break;
        }
    }
    Some(((at - after_value) / 16) as u8)
}

/// An end-of-band symbol.
#[derive(Clone, Copy, Default)]
pub struct BandRun {
    /// The blocks whose bands it ends, including its own. It is 0 if the band was coded to its end.
    pub blocks: u32,
    /// Whether it is that block's only symbol.
    pub is_alone: bool,
}

#[inline(always)]
fn band_run(bits: &mut BitReader, size: u8, is_alone: bool) -> BandRun {
    BandRun { blocks: (1 << size) + bits.take(size.into()), is_alone }
}

#[inline(always)]
pub fn first_ac(
    bits: &mut BitReader,
    table: &Table,
    band: &Range<usize>,
    shift: u32,
    block: &mut Block,
) -> Option<BandRun> {
    let mut at = band.start;
    while at < band.end {
        let (symbol, value) = bits.symbol(table)?;
        if symbol.size == 0 && symbol.run < LONGEST_RUN {
            return Some(band_run(bits, symbol.run, at == band.start));
        }
        at += usize::from(symbol.run);
        if symbol.size != 0 {
            *block[..band.end].get_mut(at)? = value << shift;
        }
        at += 1;
    }
    Some(BandRun::default())
}

/// `is_ended` says that an earlier block's end-of-band symbol covers this one.
#[inline(always)]
pub fn refine_ac<V: Vector>(
    bits: &mut BitReader,
    table: &Table,
    band: &Range<usize>,
    shift: u32,
    is_ended: bool,
    block: &mut Block,
) -> Option<BandRun> {
    let known = significant::<V>(block, 0);
    let mut ahead = band_mask(band);
    let mut run = BandRun::default();
    while ahead != 0 && !is_ended {
        let (symbol, sign) = bits.symbol(table)?;
        if symbol.size == 0 && symbol.run < LONGEST_RUN {
            run = band_run(bits, symbol.run, ahead == band_mask(band));
            break;
        }
        // The run counts only coefficients that are still zero. Each turn of the loop clears the lowest of them.
        let mut zeros = ahead & !known;
        for _ in 0..symbol.run {
            zeros &= zeros.wrapping_sub(1);
        }
        if symbol.size > 1 || symbol.size == 1 && zeros == 0 {
            return None;
        }
        // This mask covers every place up to the lowest one that is left, or all places if none is.
        let passed = zeros ^ zeros.wrapping_sub(1);
        correct(bits, ahead & known & passed, shift, block);
        if symbol.size == 1 {
            block[zeros.trailing_zeros() as usize % 64] = sign << shift;
        }
        ahead &= !passed;
    }
    correct(bits, ahead & known, shift, block);
    Some(run)
}

/// Reads one more bit of each of these coefficients.
#[inline(always)]
fn correct(bits: &mut BitReader, mut places: u64, shift: u32, block: &mut Block) {
    while places != 0 {
        let value = &mut block[places.trailing_zeros() as usize];
        *value = value.wrapping_add((*value >> 15 | 1) * ((bits.take(1) as i16) << shift));
        places &= places - 1;
    }
}
