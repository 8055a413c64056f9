//! Reads what `Writer` wrote. It never fails: bad data gives arbitrary values, and `is_intact` tells afterwards.

use std::marker::PhantomData;

use super::prefix::{Codes, ESCAPE, Pair, low_bits_of_both};
use super::{Cdfs, Coder, Model, STATES, TIGHT_BYTES};
use crate::codec::rans;
use crate::picture::memory;
use crate::simd::{Vector, cold_path};

/// How many raw bits one load is sure to give.
const WINDOW_BITS: usize = 56;

pub struct Reader<V> {
    pub model: Model,
    source: Source,
    level: PhantomData<fn() -> V>,
}

/// The raw bits that a tight loop can reach, and room for a load at the last of them.
type Reach = [u8; TIGHT_BYTES + 8];

struct Source {
    /// The stream, and then a [`Reach`] of zeros.
    bytes: Vec<u8>,
    /// The words before this byte are yet to be read.
    word_end: usize,
    registers: Registers,
}

/// What changes with every value.
#[derive(Clone, Copy)]
struct Registers {
    states: [u64; STATES],
    /// How many raw bits are taken.
    raw_end: usize,
}

impl<V> Reader<V> {
    pub fn new(model: Model, bytes: &[u8]) -> Option<Self> {
        let (states, word_end) = rans::read_states(bytes)?;
        let registers = Registers { states, raw_end: 0 };
        Some(Self {
            model,
            source: Source { bytes: memory::concat(&[bytes, &[0; size_of::<Reach>()]]), word_end, registers },
            level: PhantomData,
        })
    }

    /// Whether the two streams have run into each other, which no intact stripe does.
    pub fn is_overrun(&self) -> bool {
        let Source { bytes, word_end, registers } = &self.source;
        *word_end > bytes.len() || registers.raw_end.div_ceil(8) > *word_end
    }

    pub fn is_intact(&self) -> bool {
        let Source { word_end, registers, .. } = self.source;
        rans::is_finished(registers.states, registers.raw_end, word_end)
    }
}

impl<V: Vector> Coder for Reader<V> {
    type Level = V;
    const READS: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        self.tight().token(context, token)
    }

    #[inline(always)]
    fn likely_zero(&mut self, context: usize, token: usize) -> usize {
        self.tight().likely_zero(context, token)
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
        let Self { model: Model(model), source: Source { bytes, word_end, registers }, .. } = self;
        LocalCoder {
            rate: model.rate::<V>(),
            model,
            bytes,
            word_end,
            states: registers.states,
            raw: bytes.get(registers.raw_end / 8..).and_then(<[u8]>::first_chunk).unwrap_or(&[0; _]),
            raw_end: registers.raw_end % 8,
            signs: NO_SIGNS,
            next_word: None,
            home: registers,
        }
    }
}

const NO_SIGNS: u64 = 1;

struct LocalCoder<'a, V> {
    model: &'a mut Cdfs,
    bytes: &'a [u8],
    word_end: &'a mut usize,
    states: [u64; STATES],
    /// These bytes start with the one that has the first raw bit, and `raw_end` counts from there. They are indexed by
    /// remainders, which need no bounds checks.
    raw: &'a Reach,
    raw_end: usize,
    /// Raw bits that were taken ahead for signs, so that a sign costs one shift. A 1 above them marks how many are left.
    signs: u64,
    /// In a run of pairs, the next eight raw bits. A pair takes at most 44, so one window holds both.
    next_word: Option<u8>,
    rate: V,
    home: &'a mut Registers,
}

impl<V> LocalCoder<'_, V> {
    #[inline(always)]
    fn give_back_signs(&mut self) {
        self.raw_end -= (std::mem::replace(&mut self.signs, NO_SIGNS) | 1).ilog2() as usize;
    }

    /// At least the next [`WINDOW_BITS`] raw bits. They are not taken.
    #[inline(always)]
    fn window(&mut self) -> u64 {
        self.give_back_signs();
        let bytes = self.raw[self.raw_end / 8 % TIGHT_BYTES..].first_chunk().expect("a reach has room for a load");
        u64::from_le_bytes(*bytes) >> (self.raw_end % 8)
    }

    /// Takes a token's interval out of the state whose turn it is.
    #[inline(always)]
    fn advance(&mut self, start: u32, frequency: u32) {
        let [state, other] = self.states;
        let state = rans::advance(state, start, frequency, || {
            *self.word_end = self.word_end.wrapping_sub(4);
            self.bytes.get(*self.word_end..).and_then(<[u8]>::first_chunk).map_or(0, |word| u32::from_le_bytes(*word))
        });
        self.states = [other, state];
    }
}

impl<V: Vector> Coder for LocalCoder<'_, V> {
    type Level = V;
    const READS: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, _: usize) -> usize {
        let (token, start, frequency) = self.model.decode::<V>(context, rans::slot(self.states[0]), self.rate);
        self.advance(start, frequency);
        token
    }

    #[inline(always)]
    fn likely_zero(&mut self, context: usize, token: usize) -> usize {
        let Some(frequency) = self.model.decode_zero::<V>(context, rans::slot(self.states[0]), self.rate) else {
            // The token is not zero, and saying so spares the caller its own test.
            return self.token(context, token).max(1);
        };
        self.advance(0, frequency);
        0
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        let bits = self.window() as u32 & ((1 << count) - 1);
        self.raw_end += count as usize;
        bits
    }

    #[inline(always)]
    fn pair(&mut self, codes: &Codes, code: usize, _: Pair) -> Pair {
        let window = self.window();
        // The next word does not wait for that load, since the window of the pair before has it too.
        let entry = codes.entries[code][usize::from(self.next_word.unwrap_or(window as u8))];
        let mut pair = Pair { symbol: entry.symbol, low_bits: (window >> entry.word_length()) as u32 };
        let mut length = entry.whole_length();
        if entry.symbol == ESCAPE {
            cold_path();
            let rest = window >> entry.word_length();
            pair = Pair { symbol: rest as u8, low_bits: (rest >> u8::BITS) as u32 };
            length = entry.word_length() + u8::BITS + low_bits_of_both(pair.symbol);
        }
        self.raw_end += length as usize;
        self.next_word = Some((window >> length) as u8);
        pair
    }

    #[inline(always)]
    fn expect_pairs(&mut self) {
        self.next_word = Some(self.window() as u8);
    }

    #[inline(always)]
    fn expect_signs(&mut self) {
        self.signs = self.window() % (1 << WINDOW_BITS) + (1 << WINDOW_BITS);
        self.raw_end += WINDOW_BITS;
    }

    #[inline(always)]
    fn sign(&mut self, is_coded: bool, _: bool) -> bool {
        if self.signs == NO_SIGNS {
            cold_path();
            self.expect_signs();
        }
        let is_negative = self.signs & 1 == 1;
        self.signs >>= u32::from(is_coded);
        is_negative
    }
}

impl<V> Drop for LocalCoder<'_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        self.give_back_signs();
        *self.home = Registers { states: self.states, raw_end: self.home.raw_end / 8 * 8 + self.raw_end };
    }
}
