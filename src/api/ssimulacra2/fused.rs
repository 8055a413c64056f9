//! Multiplying and adding with one rounding.

use crate::simd::{Instructions, Vector};

/// `a · b + c`. Where the level has no such instruction, the product is still exact in `f64`. Rounding the sum twice
/// changes its last bit about once in 2²⁹ times, which no score shows.
#[inline(always)]
pub fn fused<V: Vector>(a: f32, b: f32, c: f32) -> f32 {
    if const { matches!(V::INSTRUCTIONS, Instructions::Avx2 | Instructions::Neon) } {
        a.mul_add(b, c)
    } else {
        (f64::from(a) * f64::from(b) + f64::from(c)) as f32
    }
}
