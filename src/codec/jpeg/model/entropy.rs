//! Tokens under adaptive probabilities, coded by rANS, and raw bits beside them.
//!
//! Unlike the lossy codec's, these contexts are many and each is seldom used. So each has a rate of its own, which
//! takes the room of two tokens. And tokens come in independent runs, so four states take turns.

use std::hint::select_unpredictable;

use crate::simd::{LANES, Row, Vector, lanes};

pub const TOKENS: usize = LANES - 2;
const SLOT_BITS: u32 = 15;
/// The last slot belongs to no token, so that their end fits a lane.
const SLOTS: usize = (1 << SLOT_BITS) - 1;
const STATES: usize = 4;
/// A state lies from here up to 2^32 times as much, and moves 32 bits at a time.
const LOWEST_STATE: u64 = 1 << 24;
const STATE_BYTES: usize = 7;
/// Tokens whose words are gathered before they are appended.
const BATCH: usize = 1024;

/// Each token's code length in eighths of a bit, up to a common offset.
pub type Lengths = [u8; TOKENS];

/// A context is its rate, negated; where each token's slots start; and where the last one's end.
/// Every token gets one slot, and the rest are shared in proportion to 2^−length.
pub fn starting_context(lengths: &Lengths, rate: i16) -> Row {
    let mut sums = [0; TOKENS + 1];
    for (token, &length) in lengths.iter().enumerate() {
        // Linear between powers of two.
        sums[token + 1] = sums[token] + ((16 - u64::from(length % 8)) << 16 >> (length / 8));
    }
    let start = |token: usize| (sums[token] * (SLOTS - TOKENS) as u64 / sums[TOKENS]) as i16 + token as i16;
    std::array::from_fn(|lane| lane.checked_sub(1).map_or(-rate, start))
}

/// Moves towards where the starts would be if one token had every spare slot. `later` marks the lanes after its start.
/// The rate moves by the same rule, so it falls as one over the number of tokens, until rounding holds it at 1/256.
#[inline(always)]
fn adapt<V: Vector>(context: &mut Row, later: V) {
    let lowest = V::from_row(lanes!(|x| x.saturating_sub(1)));
    let target = lowest.add16(later.and(V::splat16((SLOTS - TOKENS) as i16)));
    let starts = V::from_row(*context);
    *context = starts.add16(starts.sub16(target).mul_q15(V::splat16(context[0]))).row();
}

/// The first slot and the number of slots of the token that ends at a lane.
#[inline(always)]
fn range(context: &Row, end: usize) -> [u16; 2] {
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

/// Writes raw bits forwards, and then words that are read backwards from the end.
#[derive(Default)]
pub struct Writer {
    /// rANS codes them last to first.
    ranges: Vec<[u16; 2]>,
    raw: Vec<u8>,
    pending: u64,
    pending_count: u32,
}

impl Coder for Writer {
    #[inline(always)]
    fn token<V: Vector>(&mut self, contexts: &mut [Row], context: usize, token: usize) -> usize {
        let context = &mut contexts[context];
        self.ranges.push(range(context, token + 2));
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
    pub fn finish(&self, output: &mut Vec<u8>) {
        output.extend(&self.raw);
        output.extend(&self.pending.to_le_bytes()[..self.pending_count.div_ceil(8) as usize]);
        let mut states = [LOWEST_STATE; STATES];
        let mut words = [[0; 4]; BATCH];
        for ranges in self.ranges.rchunks(BATCH) {
            let mut count = 0;
            for &[start, slots] in ranges.iter().rev() {
                let [first, second, third, state] = states;
                let slots = u64::from(slots);
                let is_full = state >> (LOWEST_STATE.ilog2() + 32 - SLOT_BITS) >= slots;
                words[count % BATCH] = (state as u32).to_le_bytes();
                count += usize::from(is_full);
                let state = select_unpredictable(is_full, state >> 32, state);
                states = [((state / slots) << SLOT_BITS) + state % slots + u64::from(start), first, second, third];
            }
            output.extend(words[..count].as_flattened());
        }
        states.iter().for_each(|state| output.extend(&state.to_le_bytes()[..STATE_BYTES]));
    }
}

/// It never stops: bad data gives arbitrary values, and [`Reader::is_intact`] tells afterwards.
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
        let (bytes, last) = bytes.split_last_chunk::<{ STATES * STATE_BYTES }>()?;
        let state = |at: usize| {
            last[at * STATE_BYTES..][..STATE_BYTES].iter().rfold(0, |high, &low| high << 8 | u64::from(low))
        };
        Some(Self { bytes, states: std::array::from_fn(state), word_end: bytes.len(), bit: 0, has_failed: false })
    }

    /// True when the states are back at their start and the two streams have just met.
    pub fn is_intact(&self) -> bool {
        !self.has_failed && self.states == [LOWEST_STATE; STATES] && self.bit.div_ceil(8) == self.word_end
    }

    /// Zeros follow the end.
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
        let slot = state % (1 << SLOT_BITS);
        let later = V::from_row(*context).greater16(V::splat16(slot as i16));
        let end = later.first_set16();
        let [start, slots] = range(context, end);
        adapt(context, later);
        let mut state = u64::from(slots).wrapping_mul(state >> SLOT_BITS).wrapping_add(slot - u64::from(start));
        if state < LOWEST_STATE {
            self.word_end = self.word_end.wrapping_sub(4);
            state = state << 32 | u64::from(self.word(self.word_end));
        }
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
