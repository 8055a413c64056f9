//! Writes raw bits forwards, and then rANS words that are read backwards from the end.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::{Coder, LOWEST_STATE, Model, PROBABILITY_BITS, STATE_BYTES};
use crate::codec::scratch::Scratch;
use crate::simd::Vector;

/// Tokens whose words are gathered before they are appended.
const BATCH: usize = 1024;
/// A tight coder takes no more tokens than this: one block's values.
const TIGHT_TOKENS: usize = 256;

/// The first slot and the number of slots of a token.
type Range = [u16; 2];

pub struct Writer<V> {
    /// rANS codes them last to first. Only the first `tokens` count, and there is room for a tight coder's after them.
    ranges: Scratch<Range>,
    tokens: usize,
    raw: Vec<u8>,
    pending: Pending,
    pub model: Model,
    level: PhantomData<V>,
}

/// Raw bits that do not yet fill a word.
#[derive(Clone, Copy, Default)]
struct Pending {
    bits: u64,
    count: u32,
}

impl Pending {
    #[inline(always)]
    fn add(&mut self, count: u32, bits: u32, raw: &mut Vec<u8>) {
        self.bits |= u64::from(bits) << self.count;
        self.count += count;
        if self.count >= 32 {
            raw.extend((self.bits as u32).to_le_bytes());
            self.bits >>= 32;
            self.count -= 32;
        }
    }
}

impl<V: Vector> Coder for Writer<V> {
    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        self.tight().token(context, token)
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.pending.add(count, bits, &mut self.raw);
        bits
    }

    #[inline(always)]
    fn tight(&mut self) -> impl Coder {
        if self.ranges.len() < self.tokens + TIGHT_TOKENS {
            self.grow();
        }
        Tight {
            ranges: self.ranges[self.tokens..].first_chunk_mut().expect("there is room"),
            count: 0,
            pending: self.pending,
            rate: self.model.rate::<V>(),
            model: &mut self.model,
            raw: &mut self.raw,
            home: (&mut self.tokens, &mut self.pending),
        }
    }
}

struct Tight<'a, V> {
    ranges: &'a mut [Range; TIGHT_TOKENS],
    count: usize,
    pending: Pending,
    rate: V,
    model: &'a mut Model,
    raw: &'a mut Vec<u8>,
    home: (&'a mut usize, &'a mut Pending),
}

impl<V: Vector> Coder for Tight<'_, V> {
    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        debug_assert!(self.count < TIGHT_TOKENS);
        let (start, slots) = self.model.take::<V>(context, token, self.rate);
        self.ranges[self.count % TIGHT_TOKENS] = [start as u16, slots as u16];
        self.count += 1;
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.pending.add(count, bits, self.raw);
        bits
    }
}

impl<V> Drop for Tight<'_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home.0 += self.count;
        *self.home.1 = self.pending;
    }
}

impl<V> Writer<V> {
    pub fn new(model: Model) -> Self {
        let ranges = Scratch::take();
        Self { ranges, tokens: 0, raw: Vec::new(), pending: Pending::default(), model, level: PhantomData }
    }

    /// By little at a time, so that no page is touched before it is needed.
    #[cold]
    fn grow(&mut self) {
        self.ranges.resize(self.tokens + 8 * TIGHT_TOKENS, [0; 2]);
    }

    pub fn finish(&self, output: &mut Vec<u8>) {
        output.extend(&self.raw);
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
