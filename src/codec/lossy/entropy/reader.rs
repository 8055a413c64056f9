//! Reads what `Writer` wrote. It never fails: bad data gives arbitrary values, and `is_intact` tells afterwards.

use std::marker::PhantomData;

use super::{Coder, LOWEST_STATE, Model, PROBABILITY_BITS, STATE_BYTES};
use crate::simd::Vector;

#[repr(C)]
pub struct Reader<'a, V> {
    source: Source<'a>,
    registers: Registers,
    model: Model,
    level: PhantomData<V>,
}

/// The bytes, and how far they are taken from each end.
struct Source<'a> {
    bytes: &'a [u8],
    /// In bits.
    raw_end: usize,
    word_end: usize,
}

/// What changes with every value.
#[derive(Clone, Copy)]
struct Registers {
    states: [u64; 2],
    /// Raw bits that are taken and not yet read, under a marker bit.
    raw: u64,
}

impl<'a, V> Reader<'a, V> {
    pub fn new(model: Model, bytes: &'a [u8]) -> Option<Self> {
        let word_end = bytes.len().checked_sub(2 * STATE_BYTES)?;
        let state =
            |bytes: &[u8]| bytes[..STATE_BYTES].iter().rev().fold(0, |state, &byte| state << 8 | u64::from(byte));
        let states = [state(&bytes[word_end..]), state(&bytes[word_end + STATE_BYTES..])];
        let source = Source { bytes, raw_end: 0, word_end };
        Some(Self { source, registers: Registers { states, raw: 1 }, model, level: PhantomData })
    }

    /// Whether the two streams have run into each other, which no intact stripe does.
    pub fn is_overrun(&self) -> bool {
        self.source.word_end > self.source.bytes.len() || self.raw_bytes() > self.source.word_end
    }

    /// True when both states are back at their start and the two streams have just met.
    pub fn is_intact(&self) -> bool {
        self.registers.states == [LOWEST_STATE; 2] && self.raw_bytes() == self.source.word_end
    }

    fn raw_bytes(&self) -> usize {
        (self.source.raw_end - self.registers.raw.ilog2() as usize).div_ceil(8)
    }
}

impl Source<'_> {
    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        let bytes = self.bytes.get(at..).and_then(<[u8]>::first_chunk);
        bytes.map_or(0, |bytes| u32::from_le_bytes(*bytes).into())
    }

    /// Adds 32 bits to fewer than 32. Intact raw bits have the states after them, so a whole word is there.
    #[inline(always)]
    fn refill(&mut self, raw: u64) -> u64 {
        let count = (raw | 1).ilog2();
        let fresh = self.word(self.raw_end / 8) | 1 << 32;
        self.raw_end += 32;
        raw ^ 1 << count | fresh << count
    }
}

impl Registers {
    #[inline(always)]
    fn token<V: Vector>(&mut self, source: &mut Source, model: &mut Model, context: usize, rate: V) -> usize {
        let slot = self.states[0] as u32 % (1 << PROBABILITY_BITS);
        let (token, start, slots) = model.take_at::<V>(context, slot, rate);
        let mut state = u64::from(slots) * (self.states[0] >> PROBABILITY_BITS) + u64::from(slot - start);
        if state < LOWEST_STATE {
            source.word_end = source.word_end.wrapping_sub(4);
            state = state << 32 | source.word(source.word_end);
        }
        self.states = [self.states[1], state];
        token
    }

    #[inline(always)]
    fn bits(&mut self, source: &mut Source, count: u32) -> u32 {
        if self.raw >> count == 0 {
            self.raw = source.refill(self.raw);
        }
        let bits = self.raw as u32 & ((1 << count) - 1);
        self.raw >>= count;
        bits
    }
}

impl<V: Vector> Coder for Reader<'_, V> {
    const READS: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, _: usize) -> usize {
        let rate = self.model.rate::<V>();
        self.registers.token(&mut self.source, &mut self.model, context, rate)
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        self.registers.bits(&mut self.source, count)
    }

    #[inline(always)]
    fn tight(&mut self) -> impl Coder {
        Tight { registers: self.registers, rate: self.model.rate::<V>(), reader: self }
    }
}

struct Tight<'a, 'b, V> {
    reader: &'a mut Reader<'b, V>,
    registers: Registers,
    rate: V,
}

impl<V: Vector> Coder for Tight<'_, '_, V> {
    const READS: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, _: usize) -> usize {
        self.registers.token(&mut self.reader.source, &mut self.reader.model, context, self.rate)
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        self.registers.bits(&mut self.reader.source, count)
    }

    #[inline(always)]
    fn sign(&mut self, is_coded: bool, _: bool) -> bool {
        let raw = &mut self.registers.raw;
        if *raw == 1 {
            *raw = self.reader.source.refill(1);
        }
        let is_negative = *raw & 1 == 1;
        *raw >>= u32::from(is_coded);
        is_negative
    }
}

impl<V> Drop for Tight<'_, '_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        self.reader.registers = self.registers;
    }
}
