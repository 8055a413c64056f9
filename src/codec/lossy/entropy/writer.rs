//! Writes raw bits forwards, and then rANS words that are read backwards from the end.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::prefix::{Codes, Pair};
use super::{Coder, LOWEST_STATE, Model, PROBABILITY_BITS, STATE_BYTES, Starts};
use crate::codec::scratch::Scratch;
use crate::simd::Vector;

/// Tokens whose words are gathered before they are appended.
const BATCH: usize = 1024;
/// A tight coder takes no more tokens than this: one block's values.
const TIGHT_TOKENS: usize = 256;
/// Nor more bytes of raw bits. A value has under 48 bits.
const TIGHT_BYTES: usize = 8 * TIGHT_TOKENS;

/// The first slot and the number of slots of a token.
type Range = [u16; 2];

pub struct Writer<V> {
    /// rANS codes them last to first. Only the first `tokens` count.
    ranges: Scratch<Range>,
    tokens: usize,
    /// Only the first `raw_bytes` count.
    raw: Scratch<u8>,
    raw_bytes: usize,
    pending: Pending,
    pub model: Model,
    level: PhantomData<V>,
}

/// Raw bits that do not yet fill a byte.
#[derive(Clone, Copy, Default)]
struct Pending {
    bits: u64,
    count: u32,
}

/// The room for `N` more items after the `used` ones. It grows by little, so that no page is touched before its time.
#[inline(always)]
fn room<T: Copy + Default, const N: usize>(buffer: &mut Scratch<T>, used: usize) -> &mut [T; N] {
    if buffer.len() < used + N {
        buffer.grow_to(used + N + 4096);
    }
    buffer[used..].first_chunk_mut().expect("there is room")
}

impl<V: Vector> Coder for Writer<V> {
    type Level = V;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        let (start, slots) = self.model.0.take::<V>(context, token, self.model.0.rate::<V>());
        *room(&mut self.ranges, self.tokens) = [[start as u16, slots as u16]];
        self.tokens += 1;
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.tight().bits(count, bits)
    }

    #[inline(always)]
    fn pair(&mut self, codes: &Codes, code: usize, pair: Pair) -> Pair {
        self.tight().pair(codes, code, pair)
    }

    #[inline(always)]
    fn tight(&mut self) -> impl Coder<Level = Self::Level> {
        Tight {
            ranges: room(&mut self.ranges, self.tokens),
            tokens: 0,
            raw: room(&mut self.raw, self.raw_bytes),
            raw_bytes: 0,
            pending: self.pending,
            rate: self.model.0.rate::<V>(),
            model: &mut self.model.0,
            home: (&mut self.tokens, &mut self.raw_bytes, &mut self.pending),
        }
    }
}

struct Tight<'a, V> {
    ranges: &'a mut [Range; TIGHT_TOKENS],
    tokens: usize,
    raw: &'a mut [u8; TIGHT_BYTES + 8],
    raw_bytes: usize,
    pending: Pending,
    rate: V,
    model: &'a mut Starts,
    home: (&'a mut usize, &'a mut usize, &'a mut Pending),
}

impl<V> Tight<'_, V> {
    /// Up to 56 bits. Every call stores them, since a branch would mispredict.
    #[inline(always)]
    fn add_raw(&mut self, count: u32, bits: u64) {
        let (bits, count) = (self.pending.bits | bits << self.pending.count, self.pending.count + count);
        self.raw[self.raw_bytes % TIGHT_BYTES..][..8].copy_from_slice(&bits.to_le_bytes());
        self.raw_bytes += count as usize / 8;
        self.pending = Pending { bits: bits >> (count / 8 * 8), count: count % 8 };
    }
}

impl<V: Vector> Coder for Tight<'_, V> {
    type Level = V;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        debug_assert!(self.tokens < TIGHT_TOKENS);
        let (start, slots) = self.model.take::<V>(context, token, self.rate);
        self.ranges[self.tokens % TIGHT_TOKENS] = [start as u16, slots as u16];
        self.tokens += 1;
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.add_raw(count, bits.into());
        bits
    }

    #[inline(always)]
    fn pair(&mut self, codes: &Codes, code: usize, pair: Pair) -> Pair {
        let word = &codes.words[code][usize::from(pair.symbol)];
        self.add_raw(word.whole_length.into(), u64::from(word.bits) | u64::from(pair.low_bits) << word.length);
        pair
    }
}

impl<V> Drop for Tight<'_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home.0 += self.tokens;
        *self.home.1 += self.raw_bytes;
        *self.home.2 = self.pending;
    }
}

impl<V> Writer<V> {
    pub fn new(model: Model) -> Self {
        let (ranges, raw) = (Scratch::take(), Scratch::take());
        Self { ranges, tokens: 0, raw, raw_bytes: 0, pending: Pending::default(), model, level: PhantomData }
    }

    pub fn finish(&self, output: &mut Vec<u8>) {
        output.extend(&self.raw[..self.raw_bytes]);
        output.extend(&self.pending.bits.to_le_bytes()[..self.pending.count.div_ceil(8) as usize]);
        // Two states take turns, so that consecutive tokens overlap in the CPU.
        let mut states = [LOWEST_STATE; 2];
        let mut words = [[0; 4]; BATCH];
        for ranges in self.ranges[..self.tokens].rchunks(BATCH) {
            let mut count = 0;
            for &[start, slots] in ranges.iter().rev() {
                // Every state is stored, and only a full one is kept: a branch here would mispredict.
                let slots = u64::from(slots);
                let is_full = states[1] >> (LOWEST_STATE.ilog2() + 32 - PROBABILITY_BITS) >= slots;
                words[count % BATCH] = (states[1] as u32).to_le_bytes();
                count += usize::from(is_full);
                let state = select_unpredictable(is_full, states[1] >> 32, states[1]);
                states = [((state / slots) << PROBABILITY_BITS) + state % slots + u64::from(start), states[0]];
            }
            output.extend(words[..count].as_flattened());
        }
        for state in states {
            output.extend(&state.to_le_bytes()[..STATE_BYTES]);
        }
    }
}
