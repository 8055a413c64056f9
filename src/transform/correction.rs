//! The block-diagonal matrix `A = C · H / 16` that turns Hadamard outputs into DCT-2 coefficients.
//!
//! It is derived from the definition while compiling.

use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

use crate::tile::{Block, SIDE, ZERO_BLOCK};

/// No entry is above 1/4, so 16 fractional bits fit a 16-bit weight.
pub const WEIGHT_FRACTION: u32 = 16;

/// The diagonal blocks. The two of size 1 share a group, because vectors multiply in pairs.
pub const GROUPS: [Range<usize>; 4] = [0..2, 2..4, 4..8, 8..16];

const HADAMARD_ORDER: [usize; SIDE] = [0, 3, 5, 6, 9, 10, 12, 15, 1, 2, 4, 7, 8, 11, 13, 14];
const FREQUENCY_ORDER: [usize; SIDE] = [0, 8, 4, 12, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15];

/// One direction of the correction. Within a group, `inputs` feed `outputs` by `weights[output][input]`.
pub struct Side {
    pub inputs: [usize; SIDE],
    pub outputs: [usize; SIDE],
    pub weights: Block,
}

pub const FORWARD: Side = Side { inputs: HADAMARD_ORDER, outputs: FREQUENCY_ORDER, weights: weights(false) };
pub const INVERSE: Side = Side { inputs: FREQUENCY_ORDER, outputs: HADAMARD_ORDER, weights: weights(true) };

/// cos(π · steps / 32) by its series, since `f64::cos` is not `const`.
const fn cosine(steps: usize) -> f64 {
    let angle = (steps % (4 * SIDE)) as f64 * PI / (2 * SIDE) as f64;
    let (mut sum, mut term, mut power) = (1.0, 1.0, 2.0);
    while power < 48.0 {
        term *= -angle * angle / (power * (power - 1.0));
        sum += term;
        power += 2.0;
    }
    sum
}

const fn weight(frequency: usize, sequence: usize) -> i16 {
    let (mut sum, mut n) = (0.0, 0);
    while n < SIDE {
        let sign = if (n & sequence).count_ones() & 1 == 0 { 1.0 } else { -1.0 };
        sum += sign * cosine(frequency * (2 * n + 1));
        n += 1;
    }
    let scale = if frequency == 0 { 0.25 } else { 0.25 * SQRT_2 };
    let scaled = sum * scale / SIDE as f64 * (1 << WEIGHT_FRACTION) as f64;
    (scaled + 0.5f64.copysign(scaled)) as i16
}

const fn weights(transposed: bool) -> Block {
    let (mut matrix, mut at) = (ZERO_BLOCK, 0);
    while at < SIDE * SIDE {
        let (row, column) = (at / SIDE, at % SIDE);
        matrix[row][column] = if transposed { weight(column, row) } else { weight(row, column) };
        at += 1;
    }
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_86_entries_lie_in_the_groups() {
        let in_group = |group: Range<usize>| {
            let entries = group.clone().flat_map(|to| group.clone().map(move |from| (to, from)));
            entries.filter(|&(to, from)| FORWARD.weights[FORWARD.outputs[to]][FORWARD.inputs[from]] != 0).count()
        };
        assert_eq!(GROUPS.map(in_group), [2, 4, 16, 64]);
        assert_eq!(FORWARD.weights.as_flattened().iter().filter(|&&weight| weight != 0).count(), 86);
    }
}
