//! Learns how often each token occurs in each context.

use super::tokens::{EXTRA_BITS, FIRST_SCALED_LEVEL, LEVELS, TOKENS};
use crate::simd::{Row, Vector};

/// The frequencies of a context add up to 2 to this power.
pub const PRECISION: u32 = 13;
/// Each level has this many contexts.
pub const CLASSES: usize = 4;
/// The context of a lane that has nothing to code. Its first token is certain.
pub const IDLE: usize = 255;
/// What a token adds to its count.
const COUNT_STEP: u32 = 8;
/// About what a context's counts add up to at the start.
const PRIOR_COUNT: u32 = 384;
/// Counts that add up to more than this lose a quarter when they are refreshed.
const MEMORY: u32 = 12288;
/// The most steps between refreshes.
const LONGEST_REFRESH: usize = 256;

/// A token's share of the probability: from the lowest bit, its start in 13 bits, its frequency in 14, and the token.
pub type Share = i32;
pub const FREQUENCY_SHIFT: u32 = PRECISION;
pub const TOKEN_SHIFT: u32 = 2 * PRECISION + 1;

/// A symbol is a context and a token: `context · 16 + token`.
const SYMBOLS: usize = (IDLE + 1) * TOKENS;

/// The token probabilities of one channel. They change only now and then, so that the lanes of a step are independent.
#[repr(C, align(64))]
pub struct Statistics {
    /// Where each symbol's share ends.
    ends: [i16; SYMBOLS],
    shares: [Share; SYMBOLS],
    /// Occurrences since the last refresh.
    fresh: [u16; SYMBOLS],
    counts: [[u32; TOKENS]; LEVELS * CLASSES],
    steps: usize,
    next_refresh: usize,
}

impl Statistics {
    pub fn new() -> Box<Self> {
        let mut statistics = Box::new(Self {
            ends: [1 << PRECISION; SYMBOLS],
            shares: [1 << PRECISION << FREQUENCY_SHIFT; SYMBOLS],
            fresh: [0; SYMBOLS],
            counts: [[0; TOKENS]; LEVELS * CLASSES],
            steps: 0,
            next_refresh: 1,
        });
        for level in 0..LEVELS {
            statistics.counts[level * CLASSES..][..CLASSES].fill(prior(level));
        }
        (0..LEVELS * CLASSES).for_each(|context| statistics.share_out(context));
        statistics
    }

    /// The share that holds `slot`.
    #[inline(always)]
    pub fn find<V: Vector>(&self, context: i16, slot: i16) -> Share {
        let context = usize::from(context as u8);
        let beyond = V::from_row(self.ends.as_chunks().0[context]).greater16(V::splat16(slot));
        self.shares.as_chunks::<TOKENS>().0[context][beyond.first_set16() % TOKENS]
    }

    #[inline(always)]
    pub fn share(&self, symbol: i16) -> Share {
        self.shares[symbol as usize % SYMBOLS]
    }

    /// Ends a step.
    #[inline(always)]
    pub fn count(&mut self, symbols: Row) {
        for symbol in symbols {
            let fresh = &mut self.fresh[symbol as usize % SYMBOLS];
            *fresh = fresh.wrapping_add(1);
        }
        self.steps += 1;
        if self.steps == self.next_refresh {
            self.next_refresh += (self.steps / 4 + 4).min(LONGEST_REFRESH);
            self.refresh();
        }
    }

    #[inline(always)]
    fn refresh(&mut self) {
        for context in 0..LEVELS * CLASSES {
            let fresh = std::mem::take(&mut self.fresh.as_chunks_mut::<TOKENS>().0[context]);
            if fresh != [0; TOKENS] {
                let counts = &mut self.counts[context];
                let forgets = counts.iter().sum::<u32>() > MEMORY;
                for token in 0..TOKENS {
                    counts[token] -= if forgets { counts[token] / 4 } else { 0 };
                    counts[token] += COUNT_STEP * u32::from(fresh[token]);
                }
                self.share_out(context);
            }
        }
    }

    /// Every token gets one slot, and the rest are shared out by the counts. The first gets what rounding leaves.
    #[inline(always)]
    fn share_out(&mut self, context: usize) {
        let counts = &self.counts[context];
        let scale = (((1 << PRECISION) - TOKENS as u32) << 18) / counts.iter().sum::<u32>();
        let (mut end, mut tail) = (1 << PRECISION, 0);
        for token in (0..TOKENS).rev() {
            tail += counts[token] * scale;
            let start = if token == 0 { 0 } else { (1 << PRECISION) - (tail >> 18) - (TOKENS - token) as u32 };
            self.ends[context * TOKENS + token] = end as i16;
            self.shares[context * TOKENS + token] =
                (start | (end - start) << FREQUENCY_SHIFT | (token as u32) << TOKEN_SHIFT) as Share;
            end = start;
        }
    }
}

/// The counts that a level starts with: a geometric distribution.
fn prior(level: usize) -> [u32; TOKENS] {
    let first = FIRST_SCALED_LEVEL as usize - 3;
    let level = if level < first { level } else { first + (level - first) % 3 };
    // The mean of the scaled residual, in 32nds.
    let mean = [4, 5, 6][level % 3] << (level / 3);
    let mut weight = PRIOR_COUNT << 16;
    let mut counts = [1; TOKENS];
    for (count, extra_bits) in counts.iter_mut().zip(EXTRA_BITS).take(TOKENS - 3) {
        let before = weight;
        (0..1 << extra_bits).for_each(|_| weight = weight / (mean + 32) * mean);
        *count += (before - weight) >> 16;
    }
    counts
}
