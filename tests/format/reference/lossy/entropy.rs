//! lossy.md, "Entropy coding".

use super::header::Header;
use crate::reference::input::{Bits, little_endian};
use crate::reference::notation::mul;
use crate::reference::{Result, must};

pub const MAGNITUDE: i64 = 0;
pub const LAST_MAGNITUDE: i64 = 552;
pub const EOB: i64 = 575;
pub const FAR_EOB: i64 = 725;
pub const PLACE: i64 = 745;
pub const SPLIT: i64 = 790;
pub const MODE: i64 = 854;
pub const DIRECTION: i64 = 914;
pub const SLOPE: i64 = 920;
pub const STEP: i64 = 952;
pub const RECENT_DISPLACEMENT: i64 = 956;
pub const DISPLACEMENT: i64 = 958;
pub const PALETTE_COUNT: i64 = 960;
pub const RECENT_COLOUR: i64 = 970;
pub const PALETTE_INDEX: i64 = 976;
pub const TOOL: i64 = 1136;
pub const SECONDARY: i64 = 1172;
pub const AXIS_PLACE: i64 = 1196;
pub const REFINED_SLOPE: i64 = 1286;
pub const REFINED_STEP: i64 = 1350;
pub const REPEAT: i64 = 1398;

/// What tiles are read from: coded data, or a test that makes them up.
pub trait Source {
    fn token(&mut self, context: i64) -> Result<i64>;

    fn raw(&mut self, n: i64) -> Result<i64>;

    fn number(&mut self, k: i64) -> Result<i64> {
        let mut n = k;
        while n < 22 && self.raw(1)? == 1 {
            n += 1;
        }
        Ok((1 << n) + self.raw(n)? - (1 << k))
    }
}

pub struct Context {
    pub start: [i64; 17],
}

impl Context {
    pub fn new(lengths: &[u8; 16]) -> Self {
        let weight = lengths.map(i64::from).map(|length| (32 - length % 16) << (15 - length / 16));
        let before = |t: usize| weight[..t].iter().sum::<i64>();
        Self { start: std::array::from_fn(|t| t as i64 + before(t) * 32752 / before(16)) }
    }

    pub fn adapt(&mut self, t: i64, rate: i64) {
        for (i, start) in (0..16).zip(&mut self.start) {
            *start += mul(if i <= t { i } else { 32752 + i } - *start, 8 * rate);
        }
    }
}

/// They may go on into the next frame.
pub struct Probabilities {
    contexts: Vec<Context>,
    rate: i64,
}

impl Probabilities {
    pub fn new(header: &Header) -> Self {
        Self { contexts: header.lengths.iter().map(Context::new).collect(), rate: header.rate }
    }
}

pub struct CodedData<'a> {
    probabilities: &'a mut Probabilities,
    raw: Bits<'a>,
    before_words: &'a [u8],
    state: i64,
    other: i64,
}

impl<'a> CodedData<'a> {
    pub fn new(bytes: &'a [u8], probabilities: &'a mut Probabilities) -> Result<Self> {
        must(bytes.len() >= 14, "the states are missing")?;
        let (before_words, states) = bytes.split_at(bytes.len() - 14);
        let (state, other) = (little_endian(&states[..7]), little_endian(&states[7..]));
        Ok(Self { probabilities, raw: Bits::new(before_words), before_words, state, other })
    }

    pub fn finish(self) -> Result<()> {
        must(self.state == 1 << 24 && self.other == 1 << 24, "a final state is wrong")?;
        must(self.raw.bytes_begun() == self.before_words.len(), "the raw bits do not meet the words")
    }

    fn word(&mut self) -> Result<i64> {
        must(self.before_words.len() >= 4, "words are missing")?;
        let (before, word) = self.before_words.split_at(self.before_words.len() - 4);
        self.before_words = before;
        Ok(little_endian(word))
    }
}

impl Source for CodedData<'_> {
    fn token(&mut self, context: i64) -> Result<i64> {
        let context = &mut self.probabilities.contexts[context as usize];
        let (start, slot) = (context.start, self.state % (1 << 15));
        let t = start.partition_point(|&start| start <= slot) - 1;
        context.adapt(t as i64, self.probabilities.rate);

        let mut next = (start[t + 1] - start[t]) * (self.state >> 15) + slot - start[t];
        if next < 1 << 24 {
            next = next << 32 | self.word()?;
        }
        (self.state, self.other) = (self.other, next);
        Ok(t as i64)
    }

    fn raw(&mut self, n: i64) -> Result<i64> {
        self.raw.take(n)
    }
}
