//! Collects the intervals of tokens and packs raw bits, and then writes both as a [`rans`] stream.

use std::marker::PhantomData;

use super::prefix::{Codes, Pair};
use super::{Cdfs, Coder, Model, STATES, TIGHT_BYTES, TIGHT_TOKENS};
use crate::codec::rans::{self, Interval};
use crate::codec::scratch::Scratch;
use crate::simd::Vector;

pub struct Writer<V> {
    /// Only the first `tokens` count.
    intervals: Scratch<Interval>,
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
        let (start, frequency) = self.model.0.encode::<V>(context, token, self.model.0.rate::<V>());
        *room(&mut self.intervals, self.tokens) = [[start as u16, frequency as u16]];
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
        LocalCoder {
            intervals: room(&mut self.intervals, self.tokens),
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

struct LocalCoder<'a, V> {
    intervals: &'a mut [Interval; TIGHT_TOKENS],
    tokens: usize,
    raw: &'a mut [u8; TIGHT_BYTES + 8],
    raw_bytes: usize,
    pending: Pending,
    rate: V,
    model: &'a mut Cdfs,
    home: (&'a mut usize, &'a mut usize, &'a mut Pending),
}

impl<V> LocalCoder<'_, V> {
    /// Appends up to 56 bits. Every call stores eight bytes, because a branch on whether any are full would mispredict.
    #[inline(always)]
    fn add_raw(&mut self, count: u32, bits: u64) {
        let (bits, count) = (self.pending.bits | bits << self.pending.count, self.pending.count + count);
        debug_assert!(self.raw_bytes < TIGHT_BYTES);
        self.raw[self.raw_bytes % TIGHT_BYTES..][..8].copy_from_slice(&bits.to_le_bytes());
        self.raw_bytes += count as usize / 8;
        self.pending = Pending { bits: bits >> (count / 8 * 8), count: count % 8 };
    }
}

impl<V: Vector> Coder for LocalCoder<'_, V> {
    type Level = V;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        debug_assert!(self.tokens < TIGHT_TOKENS);
        let (start, frequency) = self.model.encode::<V>(context, token, self.rate);
        self.intervals[self.tokens % TIGHT_TOKENS] = [start as u16, frequency as u16];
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

impl<V> Drop for LocalCoder<'_, V> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home.0 += self.tokens;
        *self.home.1 += self.raw_bytes;
        *self.home.2 = self.pending;
    }
}

impl<V> Writer<V> {
    pub fn new(model: Model) -> Self {
        let (intervals, raw) = (Scratch::take(), Scratch::take());
        Self { intervals, tokens: 0, raw, raw_bytes: 0, pending: Pending::default(), model, level: PhantomData }
    }

    pub fn finish(&self, output: &mut Vec<u8>) {
        output.extend(&self.raw[..self.raw_bytes]);
        output.extend(&self.pending.bits.to_le_bytes()[..self.pending.count.div_ceil(8) as usize]);
        rans::write::<STATES>(&self.intervals[..self.tokens], output);
    }
}
