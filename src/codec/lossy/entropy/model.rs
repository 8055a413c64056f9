//! The probabilities of tokens, and how they follow what is coded.

use std::sync::OnceLock;

use super::contexts::REPEATS;
use super::priors::{Lengths, Priors};
use super::{SLOT_BITS, TOKENS, contexts};
use crate::simd::{Row, Vector, lanes};

const TOTAL: usize = 1 << SLOT_BITS;

/// The cumulative distribution functions (CDFs) of all contexts, a vector each.
///
/// Row 0 holds the rate in every lane: how far a CDF moves towards each token, with 15 fractional bits. Row `1 +
/// context` holds the first slot of each token. The last row is all zeros.
///
/// The end of token 15 is 2¹⁵, and is not stored. The next number in memory is the first slot of the next row's token
/// 0, which is always 0, and that equals 2¹⁵ in the 15 bits that a frequency keeps. So every token's interval is two
/// neighbouring numbers.
#[derive(Clone)]
#[repr(align(32))]
pub struct Cdfs([Row; contexts::COUNT + 2]);

#[derive(Clone)]
pub struct Model(pub Box<Cdfs>);

/// Each model is worked out at its first use, because it would take twice the room of its lengths in the binary.
static BUILT_IN: [OnceLock<Model>; Priors::ALL.len()] = [const { OnceLock::new() }; Priors::ALL.len()];

/// A tile most likely repeats an edge as its neighbours do. These lengths are not trained, because photographs have no
/// such tiles.
fn repeat_lengths(neighbours: [usize; 2]) -> Lengths {
    let agreeing = |token| neighbours.iter().filter(|&&neighbour| neighbour == token).count() as u8;
    std::array::from_fn(|token| if token < REPEATS { 64 - 32 * agreeing(token) } else { 240 })
}

impl Model {
    /// `rate` is in 4096ths.
    pub fn built_in(priors: Priors, rate: u8) -> Self {
        let built_in = BUILT_IN[priors as usize].get_or_init(|| {
            let mut model = Self(Box::new(Cdfs([[0; TOKENS]; contexts::COUNT + 2])));
            for (context, lengths) in priors.lengths().enumerate() {
                model.set(context, lengths);
            }
            for neighbours in 0..REPEATS * REPEATS {
                model.set(contexts::REPEAT + neighbours, repeat_lengths([neighbours / REPEATS, neighbours % REPEATS]));
            }
            model
        });
        let mut model = built_in.clone();
        model.0.0[0] = [i16::from(rate) << 3; TOKENS];
        model
    }

    /// Every token gets one slot, and the rest are shared in proportion to 2^−length.
    pub fn set(&mut self, context: usize, lengths: Lengths) {
        let mut sums = [0; TOKENS + 1];
        for (token, length) in lengths.into_iter().enumerate() {
            // The power is exact for whole bits, and linear between them.
            sums[token + 1] = sums[token] + ((32 - u64::from(length) % 16) << (15 - length / 16));
        }
        let start = |token: usize| sums[token] * (TOTAL - TOKENS) as u64 / sums[TOKENS] + token as u64;
        self.0.0[1 + context] = std::array::from_fn(|token| start(token) as i16);
    }
}

impl Cdfs {
    #[inline(always)]
    pub fn rate<V: Vector>(&self) -> V {
        V::from_row(self.0[0])
    }

    /// Returns the token that owns `slot`, with its first slot and its frequency. The context then adapts.
    #[inline(always)]
    pub fn decode<V: Vector>(&mut self, context: usize, slot: u32, rate: V) -> (usize, u32, u32) {
        let later = V::from_row(self.0[1 + context]).greater16(V::splat16(slot as i16));
        let next = later.first_set_byte().min(size_of::<Row>());
        let (start, frequency) = self.interval_then_adapt(context, next, later, rate);
        // Token 0 starts at slot 0, which is never later than `slot`, so `next` is at least 2.
        ((next / 2).wrapping_sub(1), start, frequency)
    }

    /// If token 0 owns `slot`, this returns its frequency, and the context adapts.
    #[inline(always)]
    pub fn decode_zero<V: Vector>(&mut self, context: usize, slot: u32, rate: V) -> Option<u32> {
        let frequency = u32::from(self.0[1 + context][1] as u16);
        if slot >= frequency {
            return None;
        }
        self.encode::<V>(context, 0, rate);
        Some(frequency)
    }

    /// Returns a token's first slot and its frequency. The context then adapts.
    #[inline(always)]
    pub fn encode<V: Vector>(&mut self, context: usize, token: usize, rate: V) -> (u32, u32) {
        debug_assert!(token < TOKENS);
        let later = V::from_row(lanes!(|x| x)).greater16(V::splat16(token as i16));
        self.interval_then_adapt(context, 2 * (token % TOKENS + 1), later, rate)
    }

    /// `later` marks the tokens after the coded one, and `next` is the byte of the row at which the first of them lies.
    /// The decoder gets both straight from its comparison. Working out the token first would lengthen the chain of
    /// instructions from one state to the next.
    #[inline(always)]
    fn interval_then_adapt<V: Vector>(&mut self, context: usize, next: usize, later: V, rate: V) -> (u32, u32) {
        let rows = &mut self.0[context..][..3];
        let bytes = &bytemuck::cast_slice(rows)[size_of::<Row>() - 2 + next..];
        let (start, end) = (u16::from_ne_bytes([bytes[0], bytes[1]]), u16::from_ne_bytes([bytes[2], bytes[3]]));
        // The CDF moves towards the one in which each other token has a single slot.
        let starts = V::from_row(rows[1]);
        let distance = V::from_row(lanes!(|x| x)).sub16(starts).add16(later.and(V::splat16((TOTAL - TOKENS) as i16)));
        rows[1] = starts.add16(distance.mul_q15(rate)).row();
        (start.into(), u32::from(end.wrapping_sub(start)) % TOTAL as u32)
    }

    /// The frequency of each token.
    #[inline(always)]
    pub fn frequencies<V: Vector>(&self, context: usize) -> V {
        let starts = &self.0[1 + context..].as_flattened();
        V::load(&starts[1..]).sub16(V::load(starts)).and(V::splat16(i16::MAX))
    }
}
