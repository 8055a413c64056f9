//! Writes raw bits forwards, and then rANS words that are read backwards from the end.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::{Coder, LOWEST_STATE, Model, PROBABILITY_BITS, STATE_BYTES};
use crate::simd::Vector;

/// Room that is not used costs nothing, while growing copies and touches fresh pages.
const USUAL_TOKENS: usize = 1 << 17;
/// Tokens whose words are gathered before they are appended.
const BATCH: usize = 1024;

pub struct Writer<V> {
    /// The first slot and the number of slots of each token. rANS codes them last to first.
    ranges: Vec<[u16; 2]>,
    raw: Vec<u8>,
    pending: u64,
    pending_count: u32,
    pub model: Model,
    level: PhantomData<V>,
}

impl<V: Vector> Coder for Writer<V> {
    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        let (start, slots) = self.model.take::<V>(context, token);
        self.ranges.push([start as u16, slots as u16]);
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

impl<V> Writer<V> {
    pub fn new(model: Model) -> Self {
        Self {
            ranges: Vec::with_capacity(USUAL_TOKENS),
            raw: Vec::new(),
            pending: 0,
            pending_count: 0,
            model,
            level: PhantomData,
        }
    }

    pub fn finish(&self, output: &mut Vec<u8>) {
        output.extend(&self.raw);
        output.extend(&self.pending.to_le_bytes()[..self.pending_count.div_ceil(8) as usize]);
        // Two states take turns, so that consecutive tokens overlap in the CPU.
        let (mut states, mut words, mut count) = ([LOWEST_STATE; 2], [[0; 4]; BATCH], 0);
        for ranges in self.ranges.rchunks(BATCH) {
            for &[start, slots] in ranges.iter().rev() {
                // Every state is stored, and only a full one is kept: a branch here would mispredict.
                let slots = u64::from(slots);
                let is_full = states[1] >> (LOWEST_STATE.ilog2() + 32 - PROBABILITY_BITS) >= slots;
                words[count % BATCH] = (states[1] as u32).to_le_bytes();
                count += usize::from(is_full);
                let state = select_unpredictable(is_full, states[1] >> 32, states[1]);
                states = [((state / slots) << PROBABILITY_BITS) + state % slots + u64::from(start), states[0]];
            }
            output.extend(words[..std::mem::take(&mut count)].as_flattened());
        }
        for state in states {
            output.extend(&state.to_le_bytes()[..STATE_BYTES]);
        }
    }
}
