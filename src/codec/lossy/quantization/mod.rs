//! Steps, and quantized values back to coefficients.
//!
//! A value counts half steps. A plain quantizer uses the even values. Trellis-coded quantization (TCQ) switches between
//! that one and another that has zero and the odd values, as the parities of earlier magnitudes decide.

mod weights;

pub use weights::{Profile, WEIGHT_FRACTION, Weights};

use crate::codec::lossy::tile::Block;
use crate::picture::quantizer::STEP_FRACTION;
use crate::simd::{LANES, Row, Vector};

/// The next state, by state and parity. Odd states use the odd quantizer. This is Ungerboeck's code of eight states.
pub const TRANSITIONS: [[u8; 2]; 8] = [[0, 2], [5, 7], [1, 3], [6, 4], [2, 0], [4, 6], [3, 1], [7, 5]];

/// Scales the first `rows` rows, whose values lie in the first `lanes`.
#[inline(always)]
pub fn dequantize<V: Vector>(
    values: &Block,
    weights: &Block,
    half_step: i32,
    [rows, lanes]: [usize; 2],
    coefficients: &mut Block,
) {
    let inputs = values.as_chunks::<2>().0.iter().zip(weights.as_chunks::<2>().0);
    for (output, (values, weights)) in coefficients.as_chunks_mut().0.iter_mut().zip(inputs).take(rows.div_ceil(2)) {
        let values = [V::from_row(values[0]), V::from_row(values[1])];
        let weights = [V::from_row(weights[0]), V::from_row(weights[1])];
        let [first, second] = if lanes <= LANES / 2 {
            // Two short rows share one vector.
            scale(values[0].zip128(values[1])[0], weights[0].zip128(weights[1])[0], half_step).zip128(V::zero())
        } else {
            [scale(values[0], weights[0], half_step), scale(values[1], weights[1], half_step)]
        };
        *output = [first.row(), second.row()];
    }
}

/// Products fit 31 bits when the coefficient fits 16, and wrap otherwise.
#[inline(always)]
fn scale<V: Vector>(values: V, weights: V, half_step: i32) -> V {
    const SHIFT: u32 = WEIGHT_FRACTION + STEP_FRACTION;
    let mut halves = values.zip16(V::zero());
    for (half, weights) in halves.iter_mut().zip(weights.zip16(V::zero())) {
        let product = half.mul_add_pairs(weights).mul32(V::splat32(half_step));
        *half = product.add32(V::splat32(1 << (SHIFT - 1))).shift_right32(SHIFT);
    }
    halves[0].narrow32(halves[1])
}

/// Multiplies coefficients by their weights.
#[inline(always)]
pub fn weigh<V: Vector>(coefficients: V, weights: &Row) -> V {
    let rounding = V::splat16(1 << (WEIGHT_FRACTION - 1));
    let [low, high] = coefficients.zip16(rounding);
    let weights = V::from_row(*weights).zip16(V::splat16(1));
    let low = low.mul_add_pairs(weights[0]).shift_right32(WEIGHT_FRACTION);
    low.narrow32(high.mul_add_pairs(weights[1]).shift_right32(WEIGHT_FRACTION))
}
