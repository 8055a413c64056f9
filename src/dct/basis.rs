//! The entries of the DCT matrix `C` and of the correction `A = C · H / N`.
//!
//! Nothing here calls the platform's mathematics library: it runs while compiling, and gives the same bits everywhere.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

/// `cos(π · steps / 2N)`, exact at every right angle.
pub const fn cosine(steps: usize, length: usize) -> f64 {
    let steps = steps % (4 * length);
    let steps = if steps > 2 * length { 4 * length - steps } else { steps };
    // The sine of the distance from the right angle keeps small results precise.
    let angle = (length as f64 - steps as f64) / length as f64 * FRAC_PI_2;
    if steps.is_multiple_of(2 * length) {
        return angle.signum();
    }
    let mut series = 1.0;
    let mut power = 25.0;
    while power > 1.0 {
        series = 1.0 - series * angle * angle / (power * (power - 1.0));
        power -= 2.0;
    }
    angle * series
}

/// `sin(π · steps / 2N)`.
pub const fn sine(steps: usize, length: usize) -> f64 {
    cosine(steps + 3 * length, length)
}

/// `s(k)`, which makes the transform orthonormal.
pub fn scale(frequency: usize, length: usize) -> f64 {
    (if frequency == 0 { 1.0 } else { 2.0 } / length as f64).sqrt()
}

/// One row of the correction, for a length that is a power of two.
///
/// A Walsh function and a complex exponential both factor over the bits of the sample's index. So the sum of `N`
/// terms behind an entry is a product of one sine or cosine for each bit, and the zeros are exact.
pub struct CorrectionRow {
    frequency: usize,
    bits: usize,
    scale: f64,
    /// For each bit of a Hadamard output's index, the factor when it is clear and when it is set.
    factors: [[f64; 2]; u16::BITS as usize],
}

impl CorrectionRow {
    pub const fn new(length: usize, frequency: usize) -> Self {
        let bits = length.ilog2() as usize;
        // `scale` again, because `sqrt` is not `const`.
        let halvings = if frequency == 0 { bits } else { bits - 1 };
        let scale = if halvings % 2 == 1 { FRAC_1_SQRT_2 } else { 1.0 } / (1 << (halvings / 2)) as f64;
        let mut factors = [[0.0; 2]; u16::BITS as usize];
        let mut bit = 0;
        while bit < bits {
            factors[bit] = [cosine(frequency << bit, length), sine(frequency << bit, length)];
            bit += 1;
        }
        Self { frequency, bits, scale, factors }
    }

    /// The weight of Hadamard output `sequence`, in Sylvester's order.
    pub const fn entry(&self, sequence: usize) -> f64 {
        // The real part of i^frequency · (−i)^(set bits).
        let phase = [1.0, 0.0, -1.0, 0.0][(self.frequency + 3 * sequence.count_ones() as usize) % 4];
        let mut product = phase * self.scale;
        let mut bit = 0;
        while bit < self.bits {
            product *= self.factors[bit][(sequence >> bit) & 1];
            bit += 1;
        }
        product
    }
}
