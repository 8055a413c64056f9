//! A linear predictor for each lane, which learns from its errors by normalised least mean squares.

use crate::simd::{Row, Vector};

/// The most inputs that a filter has.
const TAPS: usize = 20;
/// Weights have this many fractional bits.
const WEIGHT_BITS: u32 = 14;
/// Lanes share their weights once in this many steps.
const SHARING_STEPS: usize = 8;

/// The inputs of one step. Two taps of eight lanes share a vector, as `mul_add_pairs` wants them.
pub struct Inputs<V> {
    pairs: [[V; 2]; TAPS / 2],
    count: usize,
}

impl<V: Vector> Inputs<V> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { pairs: [[V::zero(); 2]; TAPS / 2], count: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, first: V, second: V) {
        self.pairs[self.count] = first.zip16(second);
        self.count += 1;
    }

    /// The sum of the inputs' sizes, in 32-bit lanes.
    #[inline(always)]
    pub fn activity(&self) -> [V; 2] {
        let mut sums = [V::zero(); 2];
        for pair in &self.pairs[..self.count] {
            for half in 0..2 {
                sums[half] = sums[half].add32(pair[half].abs16().mul_add_pairs(V::splat16(1)));
            }
        }
        sums
    }
}

#[derive(Default)]
#[repr(align(32))]
pub struct Filter {
    /// Laid out like [`Inputs`].
    weights: [[Row; 2]; TAPS / 2],
    steps: usize,
}

impl Filter {
    /// `weights` are in sixteenths. Taps beyond them start at zero.
    pub fn new(weights: &[i16]) -> Self {
        let weight = |tap: usize| weights.get(tap).map_or(0, |weight| weight << (WEIGHT_BITS - 4));
        let weights = std::array::from_fn(|pair| [std::array::from_fn(|lane| weight(2 * pair + lane % 2)); 2]);
        Self { weights, steps: 0 }
    }

    #[inline(always)]
    pub fn apply<V: Vector>(&self, inputs: &Inputs<V>) -> V {
        let mut sums = [V::splat32(1 << (WEIGHT_BITS - 1)); 2];
        for (pair, weights) in inputs.pairs[..inputs.count].iter().zip(&self.weights) {
            for half in 0..2 {
                sums[half] = sums[half].add32(pair[half].mul_add_pairs(V::from_row(weights[half])));
            }
        }
        sums[0].shift_right32(WEIGHT_BITS).narrow32(sums[1].shift_right32(WEIGHT_BITS))
    }

    /// Adds `gain / 2¹⁵` of each input to its weight.
    #[inline(always)]
    pub fn learn<V: Vector>(&mut self, inputs: &Inputs<V>, gain: V) {
        let gains = gain.zip16(gain);
        for (pair, weights) in inputs.pairs[..inputs.count].iter().zip(&mut self.weights) {
            for half in 0..2 {
                weights[half] = V::from_row(weights[half]).saturating_add16(pair[half].mul_q15(gains[half])).row();
            }
        }
        self.steps += 1;
        if self.steps.is_multiple_of(SHARING_STEPS) {
            self.share::<V>(inputs.count, 1 << (self.steps / SHARING_STEPS % 3 + 1));
        }
    }

    /// Averages the weights of each lane with those of lane `lane ^ partner`, so that a row learns from others too.
    /// Even and odd rows stay apart, because they differ in pictures whose chroma was once subsampled.
    #[inline(always)]
    fn share<V: Vector>(&mut self, pairs: usize, partner: i32) {
        // `zip16` put bit 2 of a lane's number into the choice of vector, and bit 3 into the choice of half. So partner
        // 2 swaps words within a half, partner 8 swaps the halves, and partner 4 swaps the vectors.
        let words = V::from_words([0, 1, 2, 3, 4, 5, 6, 7]).xor(V::splat32(partner & 3 | partner >> 1 & 4));
        for weights in &mut self.weights[..pairs] {
            let old = [V::from_row(weights[0]), V::from_row(weights[1])];
            let others = if partner == 4 { [old[1], old[0]] } else { old };
            for half in 0..2 {
                let other = others[half].permute32(words);
                weights[half] = old[half].shift_right16(1).add16(other.mul_q15(V::splat16(1 << 14))).row();
            }
        }
    }
}
