//! The orthonormal DCT-2 of a block, as Hadamard butterflies and a block-diagonal correction.
//!
//! Each direction transposes once, so coefficients are indexed `[horizontal][vertical]`.

pub mod correction;
#[cfg(test)]
mod tests;

use crate::codec::lossy::tile::{Block, COEFFICIENT_FRACTION, SAMPLE_FRACTION, SAMPLE_LIMIT, Size, sized};
use crate::simd::{Vector, transpose, unroll};
use correction::{Correction, group, weight_fraction};

/// A residual reaches 255, and the first Hadamard adds 4 bits.
const RESIDUAL_FRACTION: u32 = 3;
/// Between the inverse passes values reach 1020; this leaves a factor of two for quantization error.
/// The butterflies wrap, so only their results must fit.
const INVERSE_FRACTION: u32 = 4;
const OUTPUT_FRACTION: u32 = 6;

/// The coefficients of `source − prediction`. Lanes past the block's height are left arbitrary.
#[inline(always)]
pub fn forward<V: Vector>(size: Size, source: &Block, prediction: &Block, coefficients: &mut Block) {
    sized!(size, forward_sized::<V>(source, prediction, coefficients))
}

/// Adds the residual to `samples`. Coefficients past the diagonal `u + v = reach` are zero, and may be left unread.
#[inline(always)]
pub fn add_inverse<V: Vector>(size: Size, coefficients: &Block, reach: usize, samples: &mut Block) {
    sized!(size, add_inverse_sized::<V>(coefficients, reach, samples))
}

/// How many rows of coefficients [`add_inverse`] reads.
#[inline(always)]
pub fn rows_read(size: Size, reach: usize) -> usize {
    size.width().min(if reach < 4 { 4 } else { 8 << usize::from(reach >= 8) })
}

#[inline(always)]
fn forward_sized<V: Vector, const W: usize, const H: usize>(source: &Block, prediction: &Block, output: &mut Block) {
    // The first pass gains √H, and the second Hadamard W.
    let between = 7 - W.ilog2() - H.ilog2().div_ceil(2);
    let mut rows = [V::zero(); H];
    unroll!(y < H, {
        let residual = V::from_row(source[y]).sub16(V::from_row(prediction[y]));
        rows[y] = round_off(residual, SAMPLE_FRACTION - RESIDUAL_FRACTION);
    });
    hadamard(&mut rows);
    let rows = correct::<V, H, W, false, H>(&rows, weight_fraction(H) + RESIDUAL_FRACTION - between);
    let mut columns = transpose::<V, H, W>(&rows);
    hadamard(&mut columns);
    let columns = correct::<V, W, H, false, W>(&columns, weight_fraction(W) + between - COEFFICIENT_FRACTION);
    unroll!(u < W, { output[u] = columns[u].row() });
}

#[inline(always)]
fn add_inverse_sized<V: Vector, const W: usize, const H: usize>(input: &Block, reach: usize, samples: &mut Block) {
    let rows = if reach == 0 {
        let pass = |value: i32, weight: i16, shift: u32| (value * i32::from(weight) + (1 << (shift - 1))) >> shift;
        let saturate = |value: i32| value.clamp(i16::MIN.into(), i16::MAX.into());
        let column = saturate(pass(input[0][0].into(), const { correction::weight(W, 0, 0) }, first_shift(W)));
        [V::splat16(saturate(pass(column, const { correction::weight(H, 0, 0) }, second_shift(H))) as i16); H]
    } else if reach < 4 {
        inverse::<V, W, H, 4>(input)
    } else if reach < 8 && (W > 8 || H > 8) {
        inverse::<V, W, H, 8>(input)
    } else {
        inverse::<V, W, H, 16>(input)
    };
    unroll!(y < H, {
        let sum = V::from_row(samples[y]).add16(round_off(rows[y], OUTPUT_FRACTION - SAMPLE_FRACTION));
        samples[y] = clamp_samples(sum).row();
    });
}

const fn first_shift(width: usize) -> u32 {
    weight_fraction(width) + COEFFICIENT_FRACTION - INVERSE_FRACTION
}

const fn second_shift(height: usize) -> u32 {
    weight_fraction(height) + INVERSE_FRACTION - OUTPUT_FRACTION
}

/// Frequencies from `USED` on are zero.
#[inline(always)]
fn inverse<V: Vector, const W: usize, const H: usize, const USED: usize>(input: &Block) -> [V; H] {
    let mut columns = [V::zero(); W];
    unroll!(u < if W < USED { W } else { USED }, { columns[u] = V::from_row(input[u]) });
    let mut columns = if USED < H {
        correct::<V, W, USED, true, USED>(&columns, first_shift(W))
    } else {
        correct::<V, W, H, true, USED>(&columns, first_shift(W))
    };
    hadamard(&mut columns);
    let mut rows = transpose::<V, W, H>(&columns);
    unroll!(v < H, {
        if v >= USED {
            rows[v] = V::zero();
        }
    });
    let mut rows = correct::<V, H, W, true, USED>(&rows, second_shift(H));
    hadamard(&mut rows);
    rows
}

#[inline(always)]
pub fn clamp_samples<V: Vector>(samples: V) -> V {
    samples.clamp16(V::splat16(-SAMPLE_LIMIT), V::splat16(SAMPLE_LIMIT))
}

/// Drops fractional bits, rounding halves up.
#[inline(always)]
pub fn round_off<V: Vector>(values: V, bits: u32) -> V {
    values.mul_q15(V::splat16(1 << (15 - bits)))
}

/// The Sylvester Hadamard transform down the columns.
#[inline(always)]
pub fn hadamard<V: Vector, const N: usize>(rows: &mut [V; N]) {
    butterflies::<V, N, 1>(rows);
    butterflies::<V, N, 2>(rows);
    butterflies::<V, N, 4>(rows);
    butterflies::<V, N, 8>(rows);
}

#[inline(always)]
fn butterflies<V: Vector, const N: usize, const SPAN: usize>(rows: &mut [V; N]) {
    unroll!(pair < if SPAN < N { N / 2 } else { 0 }, {
        let top = pair / SPAN * 2 * SPAN + pair % SPAN;
        (rows[top], rows[top + SPAN]) = (rows[top].add16(rows[top + SPAN]), rows[top].sub16(rows[top + SPAN]));
    });
}

/// Corrects the first `LANES` lanes. Inputs from `USED` on are zero.
///
/// A row of weights has norm 2^14 at most, over at most 8 entries, so any 16-bit input sums to under 2^31.
#[inline(always)]
fn correct<V: Vector, const N: usize, const LANES: usize, const INVERSE: bool, const USED: usize>(
    input: &[V; N],
    shift: u32,
) -> [V; N] {
    let Correction { inputs, outputs, weights } = const { &Correction::new(N, INVERSE) };
    let mut output = [V::zero(); N];
    unroll!(to < N, {
        let (start, end) = group(to);
        let mut sums = [V::splat32(1 << (shift - 1)); 2];
        for pair in start / 2..end / 2 {
            if inputs[2 * pair] < USED {
                let terms = [input[inputs[2 * pair]], input[inputs[2 * pair + 1]]];
                sums = V::add_weighted(sums, terms, [weights[to][2 * pair], weights[to][2 * pair + 1]]);
            }
        }
        let low = sums[0].shift_right32(shift);
        output[outputs[to]] = low.narrow32(if LANES > 4 { sums[1].shift_right32(shift) } else { low });
    });
    output
}
