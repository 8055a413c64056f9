//! The orthonormal 16×16 DCT-2, as Hadamard butterflies and a block-diagonal correction.
//!
//! Each direction transposes once, so coefficients are indexed `[horizontal][vertical]`.

pub mod correction;

use std::array::from_fn;

use crate::tile::{Block, COEFFICIENT_FRACTION, DECODED_FRACTION, SIDE, SOURCE_FRACTION, ZERO_BLOCK};
use correction::{FORWARD, GROUPS, INVERSE, Side, WEIGHT_FRACTION};

/// Between the passes values reach 512, and the second Hadamard adds 4 bits: 2 fractional bits are left.
const FORWARD_FRACTION: u32 = 2;
/// Leaves a factor of two for quantization error. The butterflies wrap, so only their results must fit.
const INVERSE_FRACTION: u32 = 5;

pub const FORWARD_SHIFTS: [u32; 2] =
    [WEIGHT_FRACTION + SOURCE_FRACTION - FORWARD_FRACTION, WEIGHT_FRACTION + FORWARD_FRACTION - COEFFICIENT_FRACTION];
pub const INVERSE_SHIFTS: [u32; 2] =
    [WEIGHT_FRACTION + COEFFICIENT_FRACTION - INVERSE_FRACTION, WEIGHT_FRACTION + INVERSE_FRACTION - DECODED_FRACTION];

pub fn forward_dct(block: &mut Block) {
    hadamard(block, butterfly);
    *block = transpose(&correct(block, &FORWARD, FORWARD_SHIFTS[0]));
    hadamard(block, butterfly);
    *block = correct(block, &FORWARD, FORWARD_SHIFTS[1]);
}

pub fn inverse_dct(block: &mut Block) {
    *block = correct(block, &INVERSE, INVERSE_SHIFTS[0]);
    hadamard(block, butterfly);
    *block = correct(&transpose(block), &INVERSE, INVERSE_SHIFTS[1]);
    hadamard(block, butterfly);
}

/// What `inverse_dct` gives when the DC is the only coefficient.
pub fn inverse_dct_of_dc(dc: i16) -> Block {
    let pass = |value: i32, shift: &u32| (value * i32::from(INVERSE.weights[0][0]) + (1 << (shift - 1))) >> shift;
    [[INVERSE_SHIFTS.iter().fold(dc.into(), pass) as i16; SIDE]; SIDE]
}

/// The Sylvester Hadamard transform down the columns, for any type of row.
#[inline(always)]
pub fn hadamard<Row: Copy>(rows: &mut [Row; SIDE], butterfly: impl Fn(Row, Row) -> (Row, Row)) {
    for stage in 0..SIDE.ilog2() {
        let span = 1 << stage;
        for pair in 0..SIDE / 2 {
            let top = pair / span * 2 * span + pair % span;
            (rows[top], rows[top + span]) = butterfly(rows[top], rows[top + span]);
        }
    }
}

fn butterfly(a: [i16; SIDE], b: [i16; SIDE]) -> ([i16; SIDE], [i16; SIDE]) {
    (from_fn(|x| a[x].wrapping_add(b[x])), from_fn(|x| a[x].wrapping_sub(b[x])))
}

/// A row of weights has norm 2^14 over at most 8 entries, so any 16-bit input sums to under 2^31.
fn correct(input: &Block, side: &Side, shift: u32) -> Block {
    let mut output = ZERO_BLOCK;
    for group in GROUPS {
        for &to in &side.outputs[group.clone()] {
            let mut sums = [1 << (shift - 1); SIDE];
            for &from in &side.inputs[group.clone()] {
                for (sum, value) in sums.iter_mut().zip(input[from]) {
                    *sum += i32::from(value) * i32::from(side.weights[to][from]);
                }
            }
            output[to] = sums.map(|sum: i32| (sum >> shift).clamp(i16::MIN.into(), i16::MAX.into()) as i16);
        }
    }
    output
}

fn transpose(block: &Block) -> Block {
    from_fn(|y| from_fn(|x| block[x][y]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    /// In levels: 1/8 of rounding between the passes times a gain of 4, and 1/8 for the last rounding and the weights.
    const FORWARD_TOLERANCE: f64 = 0.625;
    const INVERSE_TOLERANCE: f64 = 0.5;

    fn basis(frequency: usize, n: usize) -> f64 {
        let scale = if frequency == 0 { 1.0f64 / 16.0 } else { 2.0 / 16.0 }.sqrt();
        scale * (std::f64::consts::PI * (frequency * (2 * n + 1)) as f64 / 32.0).cos()
    }

    fn positions() -> impl Iterator<Item = (usize, usize)> {
        (0..SIDE * SIDE).map(|at| (at / SIDE, at % SIDE))
    }

    fn real(value: i16, fraction: u32) -> f64 {
        f64::from(value) / f64::from(1 << fraction)
    }

    /// Noise, and for each frequency the block that drives it furthest.
    fn blocks() -> Vec<Block> {
        let mut random = Random::new(1);
        let mut blocks: Vec<Block> = (0..40).map(|_| random.block(1016)).collect();
        for (high, low) in [(1020, -1024), (-1024, 1020)] {
            let extreme = |(u, v)| from_fn(|y| from_fn(|x| if basis(u, x) * basis(v, y) > 0.0 { high } else { low }));
            blocks.extend(positions().map(extreme));
        }
        blocks
    }

    #[test]
    fn both_directions_match_the_defining_sum() {
        for samples in blocks() {
            let mut coefficients = samples;
            forward_dct(&mut coefficients);
            let mut back = coefficients;
            inverse_dct(&mut back);
            for (a, b) in positions() {
                let forward: f64 =
                    positions().map(|(y, x)| real(samples[y][x], SOURCE_FRACTION) * basis(a, x) * basis(b, y)).sum();
                assert!((real(coefficients[a][b], COEFFICIENT_FRACTION) - forward).abs() <= FORWARD_TOLERANCE);
                let inverse: f64 = positions()
                    .map(|(u, v)| real(coefficients[u][v], COEFFICIENT_FRACTION) * basis(u, b) * basis(v, a))
                    .sum();
                assert!((real(back[a][b], DECODED_FRACTION) - inverse).abs() <= INVERSE_TOLERANCE);
            }
        }
    }
}
