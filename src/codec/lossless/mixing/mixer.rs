//! Learns the odds of a bit by online logistic regression.
//!
//! Each of a bit's contexts owns one weight, and the log-odds of a 1 are the sum of those weights. After the bit, each
//! weight moves by the error of the probability times a rate, which is a step of gradient descent on the code length.
//! The rate falls as a weight gathers evidence, so a new context learns quickly and an old one is steady.

use std::hint::select_unpredictable;

use crate::codec::lossless::range::{CERTAIN, Coder};
use crate::codec::lossless::raster::cleared;
use crate::picture::memory;

/// Log-odds are in 256ths of a bit, and go this far either way.
const LIMIT: i32 = 16 * 256 - 1;
/// An error below this, out of [`CERTAIN`], skips the update, so that well-predicted bits write no memory.
const LEAST_ERROR: i32 = 256;

/// The logistic function: the chance of a 1, for log-odds from 0 up in steps of 4.
static CHANCES: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut index = 0;
    let mut odds_against = 1u64 << 32;
    while index < table.len() {
        table[index] = ((1 << 48) / ((1 << 32) + odds_against)) as u16;
        // Times 2^(−1/64).
        odds_against = (odds_against * 64830) >> 16;
        index += 1;
    }
    table
};

/// How fast a weight learns, by the top byte of its evidence.
static RATES: [u8; 256] = {
    let mut table = [0; 256];
    let mut evidence = 0;
    while evidence < table.len() {
        table[evidence] = (1416 / (evidence + 8) + 16) as u8;
        evidence += 1;
    }
    table
};

/// The contexts that are few enough for a table each, of [`TABLE_SIZE`] weights.
#[derive(Clone, Copy)]
pub enum Table {
    RowRepeats,
    RunSize,
    RunHistory,
    BreakAtOnce,
    BreakMiddle,
    BreakPlace,
    CopyVotes,
    CopyHistory,
    GuessVotes,
    GuessStreaks,
    GuessHits,
    GuessPattern,
    GuessHistory,
    CompletionHistory,
    CompletionBlend,
    CompletionPlane,
    FirstPlane,
    FirstSides,
    FirstCopy,
    LaterBlend,
    LaterPlane,
    LaterCompletion,
    LaterGrey,
    // The temporal coder has these too.
    QuickHistory,
    QuickPattern,
    QuickColumn,
    GuessChanges,
}

/// How many tables the mixing coder has, and how many there are in all.
const STILL_TABLES: usize = Table::LaterGrey as usize + 1;
pub const ALL_TABLES: usize = Table::GuessChanges as usize + 1;
/// A little over a power of two, so that the tables do not compete for cache sets.
const TABLE_SIZE: usize = (1 << 14) + 80;

/// The place of a weight.
#[derive(Clone, Copy)]
pub struct Context(usize);

impl Table {
    /// Each caller packs its context into `index`, which must have at most 14 bits.
    #[inline(always)]
    pub fn at(self, index: usize) -> Context {
        debug_assert!(index < 1 << 14);
        Context(self as usize * TABLE_SIZE + index)
    }
}

/// Gives places to all other contexts by their hashes. They may collide.
#[derive(Clone, Copy)]
pub struct Hashed {
    /// Their weights follow those of the tables.
    first: usize,
    bits: u32,
}

impl Hashed {
    /// Small `variant`s of one hash share a cache line.
    #[inline(always)]
    pub fn at(self, hash: u64, variant: usize) -> Context {
        Context(self.first + (((hash >> (64 - self.bits)) as usize ^ variant) & ((1 << self.bits) - 1)))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Weight {
    log_odds: i16,
    /// The sum of the probabilities of the less likely answer, over the bits that it has learnt from.
    evidence: u16,
}

/// Weights that outlive the mixers that use them.
#[derive(Clone)]
pub struct Weights {
    weights: Vec<Weight>,
    hashed: Hashed,
}

impl Weights {
    pub fn new(tables: usize, bits: u32) -> Self {
        let first = tables * TABLE_SIZE;
        Self { weights: memory::filled(Weight::default(), first + (1 << bits)), hashed: Hashed { first, bits } }
    }

    pub fn mixer(&mut self) -> Mixer<'_> {
        Mixer { weights: &mut self.weights, hashed: self.hashed }
    }
}

pub struct Mixer<'a> {
    weights: &'a mut [Weight],
    pub hashed: Hashed,
}

impl<'a> Mixer<'a> {
    pub fn new(bits: u32, memory: &'a mut Vec<Weight>) -> Self {
        let first = STILL_TABLES * TABLE_SIZE;
        Self { weights: cleared(memory, first + (1 << bits)), hashed: Hashed { first, bits } }
    }

    #[inline(always)]
    pub fn code<const N: usize>(&mut self, coder: &mut impl Coder, contexts: [Context; N], bit: bool) -> bool {
        let weights = &mut *self.weights;
        let sum: i32 = contexts.iter().map(|context| i32::from(weights[context.0].log_odds)).sum();
        let likelier = u32::from(CHANCES[(sum.abs().min(LIMIT) / 4) as usize]);
        let chance = select_unpredictable(sum < 0, CERTAIN - likelier, likelier);
        let bit = coder.bit(chance, bit);
        let error = i32::from(bit) * CERTAIN as i32 - chance as i32;
        if error.abs() > LEAST_ERROR {
            let uncertainty = ((CERTAIN - likelier) >> 7) as u16 + 1;
            for context in contexts {
                let Weight { log_odds, evidence } = &mut weights[context.0];
                let step = (error * i32::from(RATES[usize::from(*evidence >> 8)]) + (1 << 15)) >> 16;
                *log_odds = log_odds.saturating_add(step as i16);
                *evidence = evidence.saturating_add(uncertainty);
            }
        }
        bit
    }
}
