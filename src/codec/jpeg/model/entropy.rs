//! Tokens under adaptive probabilities, and raw bits beside them, in a [`rans`] stream with four states.
//!
//! A context is one vector, which holds a cumulative distribution function (CDF):
//!
//! | Lane 0 | Lanes 1 to 14 | Lane 15 |
//! | --- | --- | --- |
//! | The rate of adaptation, negated | The first slot of each token | The end of the last token |
//!
//! The lossy codec has one rate for all contexts. Here contexts are many and each is seldom used, so each has its own
//! rate, which starts fast and slows down.

use crate::codec::rans::{self, Interval, SLOT_BITS};
use crate::codec::scratch::Scratch;
use crate::simd::{LANES, Row, Vector, lanes};

pub const TOKENS: usize = LANES - 2;
/// The last slot belongs to no token, so that the end of the last token fits in a signed lane.
const SLOTS: usize = (1 << SLOT_BITS) - 1;
const STATES: usize = 4;

/// Each token's code length in eighths of a bit, up to a common offset.
pub type Lengths = [u8; TOKENS];

/// Every token gets one slot, and the rest are shared in proportion to 2^−length.
pub fn starting_context(lengths: &Lengths, rate: i16) -> Row {
    let mut sums = [0; TOKENS + 1];
    for (token, &length) in lengths.iter().enumerate() {
        // The power is exact for whole bits, and linear between them.
        sums[token + 1] = sums[token] + ((16 - u64::from(length % 8)) << 16 >> (length / 8));
    }
    let start = |token: usize| (sums[token] * (SLOTS - TOKENS) as u64 / sums[TOKENS]) as i16 + token as i16;
    std::array::from_fn(|lane| lane.checked_sub(1).map_or(-rate, start))
}

/// Moves the CDF towards the one in which the coded token has every spare slot. `later` marks the lanes after that
/// token's first slot.
///
/// Lane 0 follows the same rule with a target of 0, so the rate `r` becomes `r − r²`. It falls as one over the number
/// of tokens, until rounding holds it at 1/256.
#[inline(always)]
fn adapt<V: Vector>(context: &mut Row, later: V) {
    let lowest = V::from_row(lanes!(|x| x.saturating_sub(1)));
    let target = lowest.add16(later.and(V::splat16((SLOTS - TOKENS) as i16)));
    let starts = V::from_row(*context);
    *context = starts.add16(starts.sub16(target).mul_q15(V::splat16(context[0]))).row();
}

/// The interval of the token that ends at lane `end`. Damage can make `end` 16, and the remainders keep that within the
/// row.
#[inline(always)]
fn interval(context: &Row, end: usize) -> Interval {
    let start = context[(end + LANES - 1) % LANES];
    [start as u16, context[end % LANES].wrapping_sub(start) as u16]
}

/// The syntax is written once against this: a writer codes the value given, a reader returns the one stored.
pub trait Coder: Default {
    const READS: bool = false;

    /// Bad data may give [`TOKENS`] itself.
    fn token<V: Vector>(&mut self, contexts: &mut [Row], context: usize, token: usize) -> usize;
    /// Up to 24 raw bits.
    fn bits(&mut self, count: u32, bits: u32) -> u32;
    /// Notes that the data is bad.
    fn fail(&mut self) {}
}

#[derive(Default)]
pub struct Writer {
    intervals: Vec<Interval>,
    raw: Vec<u8>,
    pending: u64,
    pending_count: u32,
}

impl Coder for Writer {
    #[inline(always)]
    fn token<V: Vector>(&mut self, contexts: &mut [Row], context: usize, token: usize) -> usize {
        let context = &mut contexts[context];
        self.intervals.push(interval(context, token + 2));
        adapt(context, V::from_row(lanes!(|x| x as i16 - 1)).greater16(V::splat16(token as i16)));
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.pending |= u64::from(bits) << self.pending_count;
        self.pending_count += count;
        if self.pending_count >= 32 {
            self.raw.extend((self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_count -= 32;
        }
        bits
    }
}

impl Writer {
    /// Appends what `write` codes. The intervals take megabytes, so their memory serves the thread's next stripe too.
    pub fn run(output: &mut Vec<u8>, write: impl FnOnce(&mut Self)) {
        let mut kept = Scratch::empty();
        let mut writer = Self { intervals: std::mem::take(&mut *kept), ..Self::default() };
        write(&mut writer);
        writer.finish(output);
        *kept = writer.intervals;
    }

    pub fn finish(&self, output: &mut Vec<u8>) {
        output.extend(&self.raw);
        output.extend(&self.pending.to_le_bytes()[..self.pending_count.div_ceil(8) as usize]);
        rans::write::<STATES>(&self.intervals, output);
    }
}

/// A reader never stops. Bad data gives arbitrary values, and [`Reader::is_intact`] reports it afterwards.
#[derive(Default)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    states: [u64; STATES],
    word_end: usize,
    bit: usize,
    has_failed: bool,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let (states, word_end) = rans::read_states(bytes)?;
        Some(Self { bytes: &bytes[..word_end], states, word_end, bit: 0, has_failed: false })
    }

    pub fn is_intact(&self) -> bool {
        !self.has_failed && rans::is_finished(self.states, self.bit, self.word_end)
    }

    /// The four bytes from `at`, with zeros past the end.
    #[inline(always)]
    fn word(&self, at: usize) -> u32 {
        let rest = self.bytes.get(at..).unwrap_or_default();
        match rest.first_chunk() {
            Some(&word) => u32::from_le_bytes(word),
            None => short_word(rest),
        }
    }
}

#[cold]
fn short_word(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |high, &low| high << 8 | u32::from(low))
}

impl Coder for Reader<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn token<V: Vector>(&mut self, contexts: &mut [Row], context: usize, _: usize) -> usize {
        let context = &mut contexts[context];
        let [state, second, third, fourth] = self.states;
        let later = V::from_row(*context).greater16(V::splat16(rans::slot(state) as i16));
        let end = later.first_set16();
        let [start, frequency] = interval(context, end);
        adapt(context, later);
        let state = rans::advance(state, start.into(), frequency.into(), || {
            self.word_end = self.word_end.wrapping_sub(4);
            self.word(self.word_end)
        });
        self.states = [second, third, fourth, state];
        end - 2
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        let bits = self.word(self.bit / 8) >> (self.bit % 8) & ((1 << count) - 1);
        self.bit += count as usize;
        bits
    }

    fn fail(&mut self) {
        self.has_failed = true;
    }
}
