//! What tokens cost, for the encoder's decisions.

use std::marker::PhantomData;

use super::prefix::{Codes, Pair};
use super::{Coder, Model, SLOT_BITS, TOKENS, contexts};
use crate::simd::{Row, Vector, kernel};

const COST_FRACTION: u32 = 9;
/// The cost of one bit.
pub const BIT: i32 = 1 << COST_FRACTION;

#[repr(align(32))]
pub struct Costs(pub [Row; contexts::COUNT]);

impl Costs {
    pub fn new() -> Box<Self> {
        Box::new(Self([[0; TOKENS]; contexts::COUNT]))
    }

    /// Takes the costs from the model as it now is.
    pub fn refresh<V: Vector>(&mut self, model: &Model) {
        kernel!(V, {
            for (context, costs) in self.0.iter_mut().enumerate() {
                let mut halves = model.0.frequencies::<V>(context).zip16(V::zero());
                for half in &mut halves {
                    *half = half.float_bits32().sub32(V::splat32(127 << 23)).shift_right32(23 - COST_FRACTION);
                }
                // Read as an integer, a float is its logarithm, but linear within each octave. `bend` corrects that by
                // log2(1 + m) ≈ m + 0.346 m (1 − m), where 22/64 stands for 0.346.
                let linear = halves[0].narrow32(halves[1]);
                let mantissa = linear.and(V::splat16(BIT as i16 - 1));
                let bend = mantissa.mul_q15(V::splat16(BIT as i16).sub16(mantissa).mul16(V::splat16(22)));
                *costs = V::splat16((SLOT_BITS << COST_FRACTION) as i16).sub16(linear).sub16(bend).row();
            }
        })
    }

    #[inline(always)]
    pub fn counter<V>(&self) -> Counter<'_, V> {
        Counter { costs: self, total: 0, level: PhantomData }
    }
}

/// Adds up what a writer would spend.
pub struct Counter<'a, V> {
    costs: &'a Costs,
    pub total: i32,
    level: PhantomData<V>,
}

impl<V> Counter<'_, V> {
    #[inline(always)]
    pub fn in_bits(&self) -> f32 {
        self.total as f32 / BIT as f32
    }
}

impl<V: Vector> Coder for Counter<'_, V> {
    type Level = V;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        debug_assert!(token < TOKENS);
        self.total += i32::from(self.costs.0[context][token % TOKENS]);
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.total += count as i32 * BIT;
        bits
    }

    #[inline(always)]
    fn pair(&mut self, codes: &Codes, code: usize, pair: Pair) -> Pair {
        self.bits(codes.words[code][usize::from(pair.symbol)].whole_length.into(), 0);
        pair
    }
}
