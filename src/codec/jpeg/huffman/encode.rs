//! Writes one block, in each kind of scan.

use std::ops::Range;

use super::bit_writer::{BitWriter, Table};
use super::{END_OF_BLOCK, ZERO_RUN, band_mask, significant};
use crate::codec::jpeg::frame::Block;
use crate::simd::Vector;

#[inline(always)]
pub fn dc(bits: &mut BitWriter, table: &Table, previous: &mut i16, value: i16) {
    bits.value(table, 0, value.wrapping_sub(std::mem::replace(previous, value)));
}

/// Writes the coefficients at `places`, less `shift` bits, counting zeros from `at`. Returns the place after the last.
#[inline(always)]
fn values(bits: &mut BitWriter, table: &Table, mut at: usize, mut places: u64, shift: u32, block: &Block) -> usize {
    while places != 0 {
        let place = places.trailing_zeros() as usize;
        while place - at >= 16 {
            bits.symbol(table, ZERO_RUN);
            at += 16;
        }
        let value = block[place];
        let kept = if shift == 0 { value } else { value.signum() * (value.unsigned_abs() >> shift) as i16 };
        bits.value(table, place - at, kept);
        at = place + 1;
        places &= places - 1;
    }
    at
}

#[inline(always)]
pub fn sequential_ac<V: Vector>(bits: &mut BitWriter, table: &Table, zero_runs: u8, block: &Block) {
    let mut at = values(bits, table, 1, significant::<V>(block, 0) & !1, 0, block);
    for _ in 0..zero_runs {
        if at < 64 {
            bits.symbol(table, ZERO_RUN);
            at += 16;
        }
    }
    if at < 64 {
        bits.symbol(table, END_OF_BLOCK);
    }
}

/// Writes the AC scans of a progressive file, where one symbol ends the bands of many blocks.
pub struct Bands {
    band: Range<usize>,
    shift: u32,
    longest_run: u32,
    run: u32,
    /// The further bits of known coefficients that follow the run's symbol: bits, and how many.
    corrections: Vec<(u64, u32)>,
}

impl Bands {
    pub fn new(band: Range<usize>, shift: u32, longest_run: u32) -> Self {
        Self { band, shift, longest_run, run: 0, corrections: Vec::new() }
    }

    /// No fewer than the bytes that wait for the end of the run.
    pub fn held_bytes(&self) -> usize {
        4 * self.corrections.len()
    }

    #[inline(always)]
    pub fn first<V: Vector>(&mut self, bits: &mut BitWriter, table: &Table, block: &Block) {
        let places = significant::<V>(block, self.shift) & band_mask(&self.band);
        if places != 0 {
            self.end_run(bits, table);
        }
        if values(bits, table, self.band.start, places, self.shift, block) < self.band.end {
            self.extend_run(bits, table);
        }
    }

    #[inline(always)]
    pub fn refine<V: Vector>(&mut self, bits: &mut BitWriter, table: &Table, block: &Block) {
        let known = significant::<V>(block, self.shift + 1);
        let new = significant::<V>(block, self.shift) & !known;
        let mut ahead = band_mask(&self.band);
        if new & ahead != 0 {
            self.end_run(bits, table);
        }
        while new & ahead != 0 {
            let place = (new & ahead).trailing_zeros();
            let mut passed = u64::MAX >> (63 - place);
            let mut zeros = ahead & passed & !known;
            if zeros.count_ones() > 16 {
                (1..16).for_each(|_| zeros &= zeros - 1);
                passed = zeros ^ (zeros - 1);
                bits.symbol(table, ZERO_RUN);
            } else {
                bits.value(table, zeros.count_ones() as usize - 1, block[place as usize].signum());
            }
            self.correct(ahead & known & passed, block, |word, count| bits.put(word, count));
            ahead &= !passed;
        }
        if ahead != 0 {
            let mut corrections = std::mem::take(&mut self.corrections);
            self.correct(ahead & known, block, |word, count| corrections.push((word, count)));
            self.corrections = corrections;
            self.extend_run(bits, table);
        }
    }

    /// Gives out one more bit of each of these coefficients, up to 32 at a time.
    #[inline(always)]
    fn correct(&self, mut places: u64, block: &Block, mut put: impl FnMut(u64, u32)) {
        while places != 0 {
            let count = places.count_ones().min(32);
            let mut word = 0;
            for _ in 0..count {
                let magnitude = block[places.trailing_zeros() as usize % 64].unsigned_abs();
                word = word << 1 | u64::from(magnitude >> self.shift & 1);
                places &= places - 1;
            }
            put(word, count);
        }
    }

    #[inline(always)]
    fn extend_run(&mut self, bits: &mut BitWriter, table: &Table) {
        self.run += 1;
        if self.run == self.longest_run {
            self.end_run(bits, table);
        }
    }

    #[inline(always)]
    pub fn end_run(&mut self, bits: &mut BitWriter, table: &Table) {
        let Some(size) = self.run.checked_ilog2() else { return };
        bits.symbol(table, 16 * size as usize);
        bits.put((self.run - (1 << size)).into(), size);
        for &(word, count) in &self.corrections {
            bits.put(word, count);
        }
        self.corrections.clear();
        self.run = 0;
    }
}
