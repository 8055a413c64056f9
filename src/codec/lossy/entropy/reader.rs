//! Reads what `Writer` wrote. It never fails: bad data gives arbitrary values, and `is_intact` tells afterwards.

use std::marker::PhantomData;

use super::{Coder, LOWEST_STATE, Model, PROBABILITY_BITS, STATE_BYTES};
use crate::simd::Vector;

#[repr(C)]
pub struct Reader<'a, V> {
    bytes: &'a [u8],
    states: [u64; 2],
    word_end: usize,
    bit: usize,
    model: Model,
    level: PhantomData<V>,
}

impl<'a, V> Reader<'a, V> {
    pub fn new(model: Model, bytes: &'a [u8]) -> Option<Self> {
        let word_end = bytes.len().checked_sub(2 * STATE_BYTES)?;
        let state =
            |bytes: &[u8]| bytes[..STATE_BYTES].iter().rev().fold(0, |state, &byte| state << 8 | u64::from(byte));
        let states = [state(&bytes[word_end..]), state(&bytes[word_end + STATE_BYTES..])];
        Some(Self { bytes, states, word_end, bit: 0, model, level: PhantomData })
    }

    /// Whether the two streams have run into each other, which no intact stripe does.
    pub fn is_overrun(&self) -> bool {
        self.word_end > self.bytes.len() || self.bit.div_ceil(8) > self.word_end
    }

    /// True when both states are back at their start and the two streams have just met.
    pub fn is_intact(&self) -> bool {
        self.states == [LOWEST_STATE; 2] && self.bit.div_ceil(8) == self.word_end
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u32 {
        self.bytes
            .get(at..at.wrapping_add(4))
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |bytes| u32::from_le_bytes(*bytes))
    }
}

impl<V: Vector> Reader<'_, V> {
    #[inline(always)]
    fn slot(&self) -> u32 {
        self.states[0] as u32 % (1 << PROBABILITY_BITS)
    }

    #[inline(always)]
    fn advance(&mut self, context: usize, token: usize) -> usize {
        let slot = self.slot();
        let (start, slots) = self.model.take_found::<V>(context, token, slot);
        let mut state = u64::from(slots) * (self.states[0] >> PROBABILITY_BITS) + u64::from(slot - start);
        if state < LOWEST_STATE {
            self.word_end = self.word_end.wrapping_sub(4);
            state = state << 32 | u64::from(self.word(self.word_end));
        }
        self.states = [self.states[1], state];
        token
    }
}

impl<V: Vector> Coder for Reader<'_, V> {
    const READS: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, _: usize) -> usize {
        self.advance(context, self.model.find::<V>(context, self.slot()))
    }

    /// Searches both contexts, so that the search need not wait for the token before, which decides between them.
    #[inline(always)]
    fn token_of_pair(&mut self, context: usize, is_next: bool, _: usize) -> usize {
        let (first, next) =
            (self.model.find::<V>(context, self.slot()), self.model.find::<V>(context + 1, self.slot()));
        self.advance(context + usize::from(is_next), std::hint::select_unpredictable(is_next, next, first))
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        let bits = self.word(self.bit / 8) >> (self.bit % 8) & ((1 << count) - 1);
        self.bit += count as usize;
        bits
    }
}
