//! Reads what `Writer` wrote. It never fails: bad data gives arbitrary values, and `is_intact` tells afterwards.

use std::marker::PhantomData;

use super::prefix::{Codes, ESCAPE, Pair, low_bits_of_both};
use super::{Coder, LOWEST_STATE, Model, PROBABILITY_BITS, STATE_BYTES, Starts};
use crate::simd::{Vector, cold_path};

/// How many raw bits one load is sure to give.
const WINDOW_BITS: usize = 56;

pub struct Reader<V> {
    model: Model,
    source: Source,
    level: PhantomData<fn() -> V>,
}

struct Source {
    bytes: Vec<u8>,
    /// The words before this byte are yet to be read.
    word_end: usize,
    registers: Registers,
}

/// What changes with every value.
#[derive(Clone, Copy)]
struct Registers {
    states: [u64; 2],
    /// How many raw bits are taken.
    raw_end: usize,
}

impl<V> Reader<V> {
    pub fn new(model: Model, bytes: &[u8]) -> Option<Self> {
        let word_end = bytes.len().checked_sub(2 * STATE_BYTES)?;
        let state =
            |bytes: &[u8]| bytes[..STATE_BYTES].iter().rev().fold(0, |state, &byte| state << 8 | u64::from(byte));
        let states = [state(&bytes[word_end..]), state(&bytes[word_end + STATE_BYTES..])];
        let registers = Registers { states, raw_end: 0 };
        Some(Self { model, source: Source { bytes: bytes.to_vec(), word_end, registers }, level: PhantomData })
    }

    /// Whether the two streams have run into each other, which no intact stripe does.
    pub fn is_overrun(&self) -> bool {
        self.source.word_end > self.source.bytes.len() || self.raw_bytes() > self.source.word_end
    }

    /// True when both states are back at their start and the two streams have just met.
    pub fn is_intact(&self) -> bool {
        self.source.registers.states == [LOWEST_STATE; 2] && self.raw_bytes() == self.source.word_end
    }

    fn raw_bytes(&self) -> usize {
        self.source.registers.raw_end.div_ceil(8)
    }
}

impl Source {
    /// Zero past the end. Intact raw bits have the states after them, so they never come near that.
    #[inline(always)]
    fn load(&self, at: usize) -> u64 {
        self.bytes
            .get(at..at.wrapping_add(8))
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |bytes| u64::from_le_bytes(*bytes))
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
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.tight().bits(count, bits)
    }

    #[inline(always)]
    fn pair(&mut self, codes: &Codes, code: usize, pair: Pair) -> Pair {
        self.tight().pair(codes, code, pair)
    }

    #[inline(always)]
    fn tight(&mut self) -> impl Coder<Level = Self::Level> {
        let Self { model: Model(model), source, .. } = self;
        Tight { registers: source.registers, signs: NO_SIGNS, rate: model.rate::<V>(), model, source }
    }
}

const NO_SIGNS: u64 = 1;

struct Tight<'a, V> {
    model: &'a mut Starts,
    source: &'a mut Source,
    registers: Registers,
    /// Raw bits that were taken ahead for signs, under a marker bit.
    signs: u64,
    rate: V,
}

impl<V> Tight<'_, V> {
    #[inline(always)]
    fn give_back_signs(&mut self) {
        self.registers.raw_end -= (std::mem::replace(&mut self.signs, NO_SIGNS) | 1).ilog2() as usize;
    }

    /// At least the next [`WINDOW_BITS`] raw bits. They are not taken.
    #[inline(always)]
    fn window(&mut self) -> u64 {
        self.give_back_signs();
        self.source.load(self.registers.raw_end / 8) >> (self.registers.raw_end % 8)
    }
}

impl<V: Vector> Coder for Tight<'_, V> {
    type Level = V;
    const READS: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, _: usize) -> usize {
        let [state, other] = self.registers.states;
        let slot = state as u32 % (1 << PROBABILITY_BITS);
        let (token, start, slots) = self.model.take_at::<V>(context, slot, self.rate);
        let mut state = u64::from(slots) * (state >> PROBABILITY_BITS) + u64::from(slot - start);
        if state < LOWEST_STATE {
            cold_path();
            self.source.word_end = self.source.word_end.wrapping_sub(4);
            state = state << 32 | u64::from(self.source.load(self.source.word_end) as u32);
        }
        self.registers.states = [other, state];
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        let bits = self.window() as u32 & ((1 << count) - 1);
        self.registers.raw_end += count as usize;
        bits
    }

    #[inline(always)]
    fn pair(&mut self, codes: &Codes, code: usize, _: Pair) -> Pair {
        let window = self.window();
        let entry = codes.entries[code][usize::from(window as u8)];
        let rest = window >> entry.word_length();
        if entry.symbol == ESCAPE {
            cold_path();
            self.registers.raw_end += (entry.word_length() + u8::BITS + low_bits_of_both(rest as u8)) as usize;
            return Pair { symbol: rest as u8, low_bits: (rest >> u8::BITS) as u32 };
        }
        self.registers.raw_end += entry.whole_length() as usize;
        Pair { symbol: entry.symbol, low_bits: rest as u32 }
    }

    #[inline(always)]
    fn expect_signs(&mut self) {
        self.signs = self.window() % (1 << WINDOW_BITS) + (1 << WINDOW_BITS);
        self.registers.raw_end += WINDOW_BITS;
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

impl<V> Drop for Tight<'_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        self.give_back_signs();
        self.source.registers = self.registers;
    }
}
