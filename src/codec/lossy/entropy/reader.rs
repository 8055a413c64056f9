//! Reads what `Writer` wrote. It never fails: bad data gives arbitrary values, and `is_intact` tells afterwards.

use std::marker::PhantomData;

use super::prefix::{Codes, ESCAPE, Pair, low_bits_of_both};
use super::{Cdfs, Coder, Model, STATES};
use crate::codec::rans;
use crate::simd::{Vector, cold_path};

/// How many raw bits one load is sure to give.
const WINDOW_BITS: usize = 56;

pub struct Reader<V> {
    pub model: Model,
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
    states: [u64; STATES],
    /// How many raw bits are taken.
    raw_end: usize,
}

impl<V> Reader<V> {
    pub fn new(model: Model, bytes: &[u8]) -> Option<Self> {
        let (states, word_end) = rans::read_states(bytes)?;
        let registers = Registers { states, raw_end: 0 };
        Some(Self { model, source: Source { bytes: bytes.to_vec(), word_end, registers }, level: PhantomData })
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

impl Source {
    /// Eight bytes from `at`, or zero if there are fewer. The states follow the raw bits, so an intact stream always
    /// has eight.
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
        LocalCoder { registers: source.registers, signs: NO_SIGNS, rate: model.rate::<V>(), model, source }
    }
}

const NO_SIGNS: u64 = 1;

struct LocalCoder<'a, V> {
    model: &'a mut Cdfs,
    source: &'a mut Source,
    registers: Registers,
    /// Raw bits that were taken ahead for signs, so that a sign costs one shift. A 1 above them marks how many are left.
    signs: u64,
    rate: V,
}

impl<V> LocalCoder<'_, V> {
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

impl<V: Vector> Coder for LocalCoder<'_, V> {
    type Level = V;
    const READS: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, _: usize) -> usize {
        let [state, other] = self.registers.states;
        let (token, start, frequency) = self.model.decode::<V>(context, rans::slot(state), self.rate);
        let state = rans::advance(state, start, frequency, || {
            cold_path();
            self.source.word_end = self.source.word_end.wrapping_sub(4);
            self.source.load(self.source.word_end) as u32
        });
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

impl<V> Drop for LocalCoder<'_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        self.give_back_signs();
        self.source.registers = self.registers;
    }
}
