//! Learns how often each token occurs in each context.

use super::tokens::{EXTRA_BITS, FIRST_SCALED_LEVEL, LEVELS, TOKENS};
use crate::simd::{Row, Vector, kernel};

/// The frequencies of a context add up to 2 to this power.
pub const PRECISION: u32 = 13;
/// Each level has this many contexts.
pub const CLASSES: usize = 4;
/// The context of a lane that has nothing to code. Its first token is certain.
pub const IDLE: usize = 255;
const _: () = assert!(LEVELS * CLASSES <= IDLE, "a context is passed as a byte");
/// What a token adds to its count.
const COUNT_STEP: u32 = 8;
/// About what a context's counts add up to at the start.
const PRIOR_COUNT: u32 = 384;
/// Counts that add up to more than this lose a quarter when they are refreshed.
const MEMORY: u32 = 12288;
/// The most steps between refreshes.
const LONGEST_REFRESH: usize = 256;

/// A token's slots, packed so that one load fetches them. From the lowest bit come the first slot in 13 bits, the
/// frequency in 14, and the token in 4.
pub type Interval = i32;
pub const FREQUENCY_SHIFT: u32 = PRECISION;
pub const TOKEN_SHIFT: u32 = 2 * PRECISION + 1;

/// All that coding a token touches.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Context {
    /// Where each token's interval ends: the cumulative distribution.
    ends: Row,
    /// Occurrences since the last refresh.
    fresh: [u16; TOKENS],
    intervals: [Interval; TOKENS],
}

impl Context {
    const IDLE: Self = Self {
        ends: [1 << PRECISION; TOKENS],
        fresh: [0; TOKENS],
        intervals: [1 << PRECISION << FREQUENCY_SHIFT; TOKENS],
    };

    /// Every token gets one slot, and the rest are shared out by the counts. The first gets what rounding leaves.
    #[inline(always)]
    fn normalize(&mut self, counts: &[u32; TOKENS]) {
        let mut tails = [0; TOKENS + 1];
        for token in (0..TOKENS).rev() {
            tails[token] = tails[token + 1] + counts[token];
        }
        let scale = (((1 << PRECISION) - TOKENS as u32) << 18) / tails[0];
        let mut starts = [0; TOKENS + 1];
        for token in 1..TOKENS + 1 {
            starts[token] = (1 << PRECISION) - ((tails[token] * scale) >> 18) - (TOKENS - token) as u32;
        }
        for token in 0..TOKENS {
            let frequency = starts[token + 1] - starts[token];
            self.ends[token] = starts[token + 1] as i16;
            self.intervals[token] =
                (starts[token] | frequency << FREQUENCY_SHIFT | (token as u32) << TOKEN_SHIFT) as Interval;
        }
    }
}

/// The token probabilities of one channel. They change only now and then, so that the lanes of a step are independent.
pub struct Statistics {
    contexts: [Context; IDLE + 1],
    counts: [[u32; TOKENS]; LEVELS * CLASSES],
    steps: usize,
    next_refresh: usize,
}

impl Default for Statistics {
    fn default() -> Self {
        Self { contexts: [Context::IDLE; IDLE + 1], counts: [[0; TOKENS]; LEVELS * CLASSES], steps: 0, next_refresh: 0 }
    }
}

impl Statistics {
    /// Forgets all that was learnt.
    pub fn start(&mut self) {
        self.steps = 0;
        self.next_refresh = 1;
        for level in 0..LEVELS {
            let mut context = Context::IDLE;
            // Scaling makes each octave of levels like the one before.
            let is_scaled = level >= FIRST_SCALED_LEVEL as usize;
            let counts = if is_scaled { self.counts[(level - 3) * CLASSES] } else { prior(level) };
            context.normalize(&counts);
            self.counts[level * CLASSES..][..CLASSES].fill(counts);
            self.contexts[level * CLASSES..][..CLASSES].fill(context);
        }
    }

    /// Counts the token that holds `slot`, and returns its interval.
    #[inline(always)]
    pub fn find<V: Vector>(&mut self, context: u8, slot: i16) -> Interval {
        let ends = V::from_row(self.contexts[usize::from(context)].ends);
        self.count(context, ends.greater16(V::splat16(slot)).first_set16())
    }

    /// Returns the token's interval.
    #[inline(always)]
    pub fn count(&mut self, context: u8, token: usize) -> Interval {
        // The last end is above every slot, so the remainders change nothing. They spare the bounds checks.
        debug_assert!(token < TOKENS);
        let context = &mut self.contexts[usize::from(context)];
        context.fresh[token % TOKENS] = context.fresh[token % TOKENS].wrapping_add(1);
        context.intervals[token % TOKENS]
    }

    #[inline(always)]
    pub fn end_step<V: Vector>(&mut self) {
        self.steps += 1;
        if self.steps == self.next_refresh {
            self.next_refresh += (self.steps / 4 + 4).min(LONGEST_REFRESH);
            kernel!(V, self.refresh());
        }
    }

    #[inline(always)]
    fn refresh(&mut self) {
        for (context, counts) in self.contexts.iter_mut().zip(&mut self.counts) {
            if context.fresh != [0; TOKENS] {
                let forgotten = if counts.iter().sum::<u32>() > MEMORY { u32::MAX } else { 0 };
                for (count, fresh) in counts.iter_mut().zip(std::mem::take(&mut context.fresh)) {
                    *count = *count - ((*count / 4) & forgotten) + COUNT_STEP * u32::from(fresh);
                }
                context.normalize(counts);
            }
        }
    }
}

/// The counts that an unscaled level starts with: a geometric distribution.
fn prior(level: usize) -> [u32; TOKENS] {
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
