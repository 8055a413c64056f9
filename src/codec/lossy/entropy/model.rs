//! The probabilities of tokens, and how they follow what is coded.

use std::sync::OnceLock;

use super::{PROBABILITY_BITS, TOKENS, contexts, trained, trained_v2};
use crate::simd::{Row, Vector, lanes};

const TOTAL: usize = 1 << PROBABILITY_BITS;

/// A context's starting probabilities: each token's code length in 16ths of a bit, up to a common offset.
pub type Lengths = [u8; TOKENS];

/// The built-in sets of starting probabilities, by what they were trained on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priors {
    /// Photographs without the trellis.
    Plain,
    Fine,
    Coarse,
    Psnr,
    Artwork,
}

impl Priors {
    pub const ALL: [Self; trained::LENGTHS.len()] = [Self::Plain, Self::Fine, Self::Coarse, Self::Psnr, Self::Artwork];
}

/// For each context, where each token's slots start. A last row of zeros ends the last context's last token.
#[derive(Clone)]
#[repr(align(32))]
#[repr(C)]
pub struct Model {
    /// The share of the way that probabilities move towards each token, with 15 fractional bits, in every lane.
    rate: Row,
    starts: [Row; contexts::COUNT + 1],
}

/// Each is worked out at its first use: stored, they would take twice the room of their lengths.
static BUILT_IN: [OnceLock<Box<Model>>; Priors::ALL.len()] = [const { OnceLock::new() }; Priors::ALL.len()];

impl Model {
    /// `rate` is in 4096ths.
    pub fn built_in(priors: Priors, rate: u8) -> Self {
        let set = priors as usize;
        let built_in = BUILT_IN[set].get_or_init(|| {
            let mut model = Box::new(Self { rate: [0; TOKENS], starts: [[0; TOKENS]; contexts::COUNT + 1] });
            for (context, lengths) in trained::LENGTHS[set].iter().chain(&trained_v2::LENGTHS).enumerate() {
                model.set(context, lengths.to_be_bytes());
            }
            model
        });
        Self { rate: [i16::from(rate) << 3; TOKENS], starts: built_in.starts }
    }

    /// Every token gets one slot, and the rest are shared in proportion to 2^−length.
    pub const fn set(&mut self, context: usize, lengths: Lengths) {
        let mut sums = [0; TOKENS + 1];
        let mut token = 0;
        while token < TOKENS {
            // Linear between powers of two.
            sums[token + 1] = sums[token] + ((32 - lengths[token] as u64 % 16) << (15 - lengths[token] / 16));
            token += 1;
        }
        while token > 0 {
            token -= 1;
            self.starts[context][token] = (sums[token] * (TOTAL - TOKENS) as u64 / sums[TOKENS] + token as u64) as i16;
        }
    }

    #[inline(always)]
    pub fn rate<V: Vector>(&self) -> V {
        V::from_row(self.rate)
    }

    /// The token that owns a slot, its first slot and its number of slots. Then the context adapts.
    #[inline(always)]
    pub fn take_at<V: Vector>(&mut self, context: usize, slot: u32, rate: V) -> (usize, u32, u32) {
        let later = V::from_row(self.starts[context]).greater16(V::splat16(slot as i16));
        // The first start is zero, which is never later.
        let token = later.first_set16().wrapping_sub(1) % TOKENS;
        let (start, slots) = self.range_then_adapt(context, token, later, rate);
        (token, start, slots)
    }

    /// A token's first slot and its number of slots. Then the context adapts.
    #[inline(always)]
    pub fn take<V: Vector>(&mut self, context: usize, token: usize, rate: V) -> (u32, u32) {
        let later = V::from_row(lanes!(|x| x)).greater16(V::splat16(token as i16));
        self.range_then_adapt(context, token % TOKENS, later, rate)
    }

    /// `later` marks the tokens after this one. Taking it, and not the token, keeps a run in one context quick.
    #[inline(always)]
    fn range_then_adapt<V: Vector>(&mut self, context: usize, token: usize, later: V, rate: V) -> (u32, u32) {
        let rows = &mut self.starts[context..][..2];
        let (start, end) = (rows.as_flattened()[token], rows.as_flattened()[token + 1]);
        // Towards where the starts would be if this token had every slot but one for each other token.
        let starts = V::from_row(rows[0]);
        let distance = V::from_row(lanes!(|x| x)).sub16(starts).add16(later.and(V::splat16((TOTAL - TOKENS) as i16)));
        rows[0] = starts.add16(distance.mul_q15(rate)).row();
        (u32::from(start as u16), u32::from(end.wrapping_sub(start) as u16) % TOTAL as u32)
    }

    /// The number of slots of each token.
    #[inline(always)]
    pub fn slots<V: Vector>(&self, context: usize) -> V {
        let starts = &self.starts.as_flattened()[context * TOKENS..];
        V::load(&starts[1..]).sub16(V::load(starts)).and(V::splat16(i16::MAX))
    }
}
