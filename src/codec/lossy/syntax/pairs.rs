//! Values two at a time, by prefix codes. That takes about 3% more bits than tokens do.

use super::scan::ScanEntry;
use super::spread::Spread;
use crate::codec::lossy::entropy::Coder;
use crate::codec::lossy::entropy::prefix::{Codes, PAIR_SPREADS, Pair, low_bit_count};
use crate::codec::lossy::tile::Block;
use crate::simd::cold_path;

/// A range of magnitudes: 0, 1, 2, and then each up to the next power of two.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
struct Octave {
    /// What is added to the low bits to give the value. Values are even, so the lowest bit is free to hold the sign, and
    /// it picks the offset: `least + bits` if it is clear, and `bits − 1 − most`, which is `!most + bits`, if it is set.
    offsets: [i16; 2],
    /// The half steps that stand for it in contexts.
    typical: u16,
    /// This has a one for each of the low bits.
    mask: u16,
    bit_count: u8,
}

static OCTAVES: [Octave; 16] = {
    let mut octaves = [Octave { offsets: [0; 2], typical: 0, mask: 0, bit_count: 0 }; 16];
    let mut at = 1;
    while at < octaves.len() {
        let (least, most) = (if at == 1 { 2 } else { (1 << (at - 1)) + 2 }, 1 << at);
        let middle = (least + most) / 2;
        octaves[at] = Octave {
            offsets: [least as i16, !most as i16],
            typical: if middle < Spread::CAP { middle } else { Spread::CAP } as u16,
            mask: (1 << low_bit_count(at as u8)) - 1,
            bit_count: low_bit_count(at as u8) as u8,
        };
        at += 1;
    }
    octaves
};

/// The two octaves of each symbol.
static SYMBOLS: [[Octave; 2]; 256] = {
    let mut symbols = [[OCTAVES[0]; 2]; 256];
    let mut symbol = 0;
    while symbol < symbols.len() {
        symbols[symbol] = [OCTAVES[symbol % 16], OCTAVES[symbol / 16]];
        symbol += 1;
    }
    symbols
};

/// Codes the values at these entries of the scan, last to first. If the first is left over, a zero makes up its pair.
#[inline(always)]
pub fn code_pairs<C: Coder>(coder: &mut C, entries: &[ScanEntry], spread: &mut Spread, values: &mut Block) {
    let codes = &Codes::built_in(C::READS);
    let values = values.as_flattened_mut();
    let (left_over, pairs) = entries.as_rchunks();
    coder.expect_pairs();
    for &[second, first] in pairs.iter().rev() {
        let places = [usize::from(first.position), usize::from(second.position)];
        let near = [spread.near(&first), spread.near(&second)];
        let code = code_of(&first, near[0] + near[1]);
        let pair = coder.pair(codes, code, fold::<C>([values[places[0]], values[places[1]]]));
        let octaves = &SYMBOLS[usize::from(pair.symbol)];
        spread.add(&first, near[0], octaves[0].typical.into());
        spread.add(&second, near[1], octaves[1].typical.into());
        if C::READS {
            values[places[0]] = unfold(&octaves[0], pair.low_bits);
            values[places[1]] = unfold(&octaves[1], pair.low_bits.wrapping_shr(octaves[0].bit_count.into()));
        }
    }
    if let [first] = left_over {
        let pair = coder.pair(codes, code_of(first, spread.near(first)), fold::<C>([values[0], 0]));
        if C::READS {
            values[0] = unfold(&SYMBOLS[usize::from(pair.symbol)][0], pair.low_bits);
        }
    }
}

/// Picks a prefix code by the place in the scan, and by the octave of the magnitudes nearby.
#[inline(always)]
fn code_of(first: &ScanEntry, near: u32) -> usize {
    usize::from(first.pair_code) + ((near + 8).ilog2() as usize - 3).min(PAIR_SPREADS - 1)
}

/// Turns two even values into a symbol, which holds the octave of each, and their low bits.
#[inline(always)]
fn fold<C: Coder>([first, second]: [i16; 2]) -> Pair {
    if C::READS {
        return Pair { symbol: 0, low_bits: 0 };
    }
    let [first, second] = [look_up(first), look_up(second)];
    let low_bits = u32::from(first.low_bits) | u32::from(second.low_bits).wrapping_shl(first.bit_count.into());
    Pair { symbol: first.octave | second.octave << 4, low_bits }
}

#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct Folded {
    octave: u8,
    bit_count: u8,
    low_bits: u16,
}

/// Values under this magnitude are folded by a table.
const SMALL: i16 = 256;

static FOLDED: [Folded; SMALL as usize] = {
    let mut table = [fold_one(0); SMALL as usize];
    let mut at = 0;
    while at < table.len() {
        table[at] = fold_one(2 * at as i16 - SMALL);
        at += 1;
    }
    table
};

#[inline(always)]
fn look_up(value: i16) -> Folded {
    match FOLDED.get(usize::from(value.wrapping_add(SMALL) as u16 / 2)) {
        Some(folded) => *folded,
        None => {
            cold_path();
            fold_one(value)
        }
    }
}

#[inline(always)]
const fn fold_one(value: i16) -> Folded {
    let octave = (u16::BITS - value.unsigned_abs().saturating_sub(1).leading_zeros()) as u8;
    let Octave { offsets, bit_count, .. } = OCTAVES[octave as usize % 16];
    Folded { octave, bit_count, low_bits: value.wrapping_sub(offsets[(value < 0) as usize]) as u16 }
}

#[inline(always)]
fn unfold(octave: &Octave, low_bits: u32) -> i16 {
    let low_bits = low_bits as u16 & octave.mask;
    octave.offsets[usize::from(low_bits) % 2].wrapping_add(low_bits as i16)
}
