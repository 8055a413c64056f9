//! The network itself. Each unit reads only a few earlier values, so that every multiplication is one that counts.

use crate::simd::{Row, Vector, kernel, unroll};

/// The vectors that are evaluated together, so that they share each weight's load.
pub const BATCH: usize = 4;
/// The values that come before the hidden units.
pub const INPUTS: usize = 20;
/// How many values a unit reads.
const FAN_IN: usize = 10;
/// Room for the inputs and for every unit. It is a power of two, so that a remainder can replace a check of bounds.
const MOST_VALUES: usize = 128;

/// The bias, the indices of the values that a unit reads, and their weights.
///
/// A value has 11 fractional bits and a weight 12, so that a product by `mul_q15`, and the bias, have 8.
pub type Unit = (i16, [u8; FAN_IN], [i16; FAN_IN]);

/// One value of each of a batch's cells.
pub type Batch = [Row; BATCH];

/// The inputs, then the hidden units, and then the outputs.
#[repr(align(32))]
pub struct Values(pub [Batch; MOST_VALUES]);

impl Values {
    pub fn new() -> Box<Self> {
        Box::new(Self([Batch::default(); MOST_VALUES]))
    }

    /// Returns the outputs, which lie between −1 and 1 with 15 fractional bits.
    pub fn evaluate<V: Vector>(&mut self, [hidden, outputs]: [&[Unit]; 2]) -> &[Batch] {
        let first_output = INPUTS + hidden.len();
        // A hidden unit is rectified, and shifted back to 11 fractional bits.
        self.layer::<V>(INPUTS, hidden, [0, 4095], 3);
        self.layer::<V>(first_output, outputs, [-2047, 2047], 4);
        &self.0[first_output..][..outputs.len()]
    }

    fn layer<V: Vector>(&mut self, first: usize, units: &[Unit], [least, most]: [i16; 2], shift: u32) {
        kernel!(V, {
            for (index, (bias, sources, weights)) in (first..).zip(units) {
                let mut sums = [V::splat16(*bias); BATCH];
                unroll!(term < FAN_IN, {
                    let source = &self.0[usize::from(sources[term]) % MOST_VALUES];
                    let weight = V::splat16(weights[term]);
                    unroll!(at < BATCH, { sums[at] = sums[at].add16(V::from_row(source[at]).mul_q15(weight)) });
                });
                for (value, sum) in self.0[index % MOST_VALUES].iter_mut().zip(sums) {
                    *value = sum.clamp16(V::splat16(least), V::splat16(most)).shift_left16(shift).row();
                }
            }
        })
    }
}
