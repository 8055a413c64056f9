//! The forward DCT-2 of two 8×8 blocks, one in each half of a vector, and their quantization.

use crate::codec::jpeg::frame::{Block, SIDE};
use crate::codec::jpeg::pixels::transform::{reorder, shuffles, spread_steps};
use crate::codec::lossy::transform::correction::weight_fraction;
use crate::codec::lossy::transform::{correct, hadamard};
use crate::simd::{LANES, Row, Vector, transpose_halves, unroll};

/// Samples reach 128, values between the passes 362, and coefficients 1024. Each Hadamard adds 3 bits.
pub const INPUT_FRACTION: u32 = 4;
const BETWEEN_FRACTION: u32 = 3;
const OUTPUT_FRACTION: u32 = 4;

pub struct Quantizer {
    half_steps: [Row; SIDE],
    /// Unsigned, with 16 fractional bits.
    reciprocals: [Row; SIDE],
}

impl Quantizer {
    pub fn new(steps: &Block) -> Self {
        Self {
            half_steps: spread_steps(&steps.map(|step| step << (OUTPUT_FRACTION - 1))),
            reciprocals: spread_steps(&steps.map(|step| (u16::MAX / step as u16).saturating_add(1) as i16)),
        }
    }
}

#[inline(always)]
pub fn forward<V: Vector>(rows: [V; SIDE], quantizer: &Quantizer) -> [Block; 2] {
    let rows = pass(rows, weight_fraction(SIDE) + INPUT_FRACTION - BETWEEN_FRACTION);
    let mut columns = pass(transpose_halves(rows), weight_fraction(SIDE) + BETWEEN_FRACTION - OUTPUT_FRACTION);
    unroll!(u < SIDE, {
        let rounded = columns[u].abs16().add16(V::from_row(quantizer.half_steps[u]));
        let steps = rounded.mul_high_u16(V::from_row(quantizer.reciprocals[u])).shift_right16(OUTPUT_FRACTION);
        columns[u] = steps.mul_sign16(columns[u]);
    });
    let eighths = reorder(columns, const { &shuffles(true) });
    let mut blocks = [[0; 64]; 2];
    unroll!(at < SIDE / 2, {
        let [first, second] = eighths[2 * at].zip128(eighths[2 * at + 1]);
        first.store(&mut blocks[0][LANES * at..]);
        second.store(&mut blocks[1][LANES * at..]);
    });
    blocks
}

#[inline(always)]
fn pass<V: Vector>(mut input: [V; SIDE], shift: u32) -> [V; SIDE] {
    hadamard(&mut input);
    correct::<V, SIDE, LANES, false, SIDE>(&input, shift)
}
