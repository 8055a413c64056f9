//! The orthonormal DCT-2 of a block, as Hadamard butterflies and a block-diagonal correction.
//!
//! Each direction transposes once, so coefficients are indexed `[horizontal][vertical]`. A pass works on one part
//! of each row, and depends on only one side of the block, so the nine sizes share a few passes.

pub mod correction;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use crate::codec::lossy::tile::{Block, COEFFICIENT_FRACTION, SAMPLE_FRACTION, SAMPLE_LIMIT, SIDE, Size, sized};
use crate::simd::{Row, Vector, kernel, lanes, shared, transpose, unroll};
use correction::{Correction, group, weight_fraction};

/// A residual reaches 255, and the first Hadamard adds 4 bits.
const RESIDUAL_FRACTION: u32 = 3;
/// Between the inverse passes values reach 1020; this leaves a factor of two for quantization error.
/// The butterflies wrap, so only their results must fit.
const INVERSE_FRACTION: u32 = 4;
const OUTPUT_FRACTION: u32 = 6;
/// For 4 and 16 points, the two diagonal blocks of size 1 are 2 to this power.
const LONE_WEIGHT_BITS: u32 = 14;

/// The coefficients of `source − prediction`. Lanes past the block's height are left arbitrary.
#[inline(always)]
pub fn forward<V: Vector>(size: Size, source: &Block, prediction: &Block, coefficients: &mut Block) {
    sized!(size, forward_sized::<V>(source, prediction, coefficients))
}

/// As [`forward`] for a whole tile, but with zeros for the upper half of the frequencies each way.
#[inline(always)]
pub fn forward_low<V: Vector>(source: &Block, prediction: &Block, coefficients: &mut Block) {
    kernel!(V, {
        forward_kept::<V, SIDE, SIDE, { SIDE / 2 }, { SIDE / 2 }>(source, prediction, coefficients);
        let is_kept = V::from_row(lanes!(|v| if v < SIDE / 2 { -1 } else { 0 }));
        unroll!(u < SIDE, {
            coefficients[u] = if u < SIDE / 2 { V::from_row(coefficients[u]).and(is_kept) } else { V::zero() }.row();
        });
    })
}

/// Adds the residual to `samples`. Coefficients with a frequency over `highest` either way are zero, and may be left unread.
#[inline(always)]
pub fn add_inverse<V: Vector>(size: Size, coefficients: &Block, highest: usize, samples: &mut Block) {
    sized!(size, add_inverse_sized::<V>(coefficients, highest, samples))
}

/// How many rows of coefficients [`add_inverse`] reads.
#[inline(always)]
pub fn rows_read(size: Size, highest: usize) -> usize {
    size.width().min(if highest < 4 { 4 } else { 8 << usize::from(highest >= 8) })
}

/// Runs a pass on each part of `$lanes` lanes. Its last constant is the lanes of the part, and its first argument the part.
macro_rules! in_parts {
    ($lanes:ident, $pass:ident::<$($generic:ident),*>($($argument:expr),*)) => {
        if const { $lanes > V::PART_LANES } {
            for part in 0..2 {
                $pass::<$($generic),*, 8>(part, $($argument),*);
            }
        } else {
            $pass::<$($generic),*, $lanes>(0, $($argument),*);
        }
    };
}

#[inline(always)]
fn forward_sized<V: Vector, const W: usize, const H: usize>(source: &Block, prediction: &Block, output: &mut Block) {
    forward_kept::<V, W, H, W, H>(source, prediction, output);
}

/// Only the first `ACROSS` horizontal and `DOWN` vertical frequencies are worked out.
#[inline(always)]
fn forward_kept<V: Vector, const W: usize, const H: usize, const ACROSS: usize, const DOWN: usize>(
    source: &Block,
    prediction: &Block,
    output: &mut Block,
) {
    // The first pass gains √H, and the second Hadamard W.
    let between = 7 - W.ilog2() - H.ilog2().div_ceil(2);
    let mut columns = [Row::default(); W];
    in_parts!(W, forward_down::<V, H, DOWN>(source, prediction, between, &mut columns));
    in_parts!(DOWN, forward_across::<V, W, ACROSS>(&columns, between, output));
}

/// Its results have `fraction` fractional bits.
#[inline(always)]
fn forward_down<V: Vector, const H: usize, const KEPT: usize, const LANES: usize>(
    part: usize,
    source: &Block,
    prediction: &Block,
    fraction: u32,
    columns: &mut [Row],
) {
    shared!(V, {
        let mut rows = [V::zero(); H];
        unroll!(y < H, {
            let residual = V::load_part(&source[y], part).sub16(V::load_part(&prediction[y], part));
            rows[y] = round_off(residual, SAMPLE_FRACTION - RESIDUAL_FRACTION);
        });
        hadamard(&mut rows);
        let rows = correct::<V, H, LANES, false, H>(&rows, weight_fraction(H) + RESIDUAL_FRACTION - fraction);
        store_transposed::<V, KEPT, LANES>(rows.first_chunk().expect("no more are kept than there are"), part, columns);
    })
}

#[inline(always)]
fn forward_across<V: Vector, const W: usize, const KEPT: usize, const LANES: usize>(
    part: usize,
    columns: &[Row; W],
    fraction: u32,
    output: &mut Block,
) {
    shared!(V, {
        let mut columns = load_parts::<V, W, W>(columns, part);
        hadamard(&mut columns);
        let columns = correct::<V, W, LANES, false, W>(&columns, weight_fraction(W) + fraction - COEFFICIENT_FRACTION);
        unroll!(u < KEPT, { columns[u].store_part(&mut output[u], part) });
    })
}

#[inline(always)]
fn add_inverse_sized<V: Vector, const W: usize, const H: usize>(input: &Block, highest: usize, samples: &mut Block) {
    if highest == 0 {
        let pass = |value: i32, weight: i16, shift: u32| (value * i32::from(weight) + (1 << (shift - 1))) >> shift;
        let saturate = |value: i32| value.clamp(i16::MIN.into(), i16::MAX.into());
        let column = saturate(pass(input[0][0].into(), const { correction::weight(W, 0, 0) }, first_shift(W)));
        let residual = saturate(pass(column, const { correction::weight(H, 0, 0) }, second_shift(H)));
        add_constant::<V>(residual as i16, W, &mut samples[..H]);
    } else if const { W * H > 16 } && highest < 4 {
        inverse::<V, W, H, 4, 4>(input, samples);
    } else if const { W == 4 && H == 16 } && highest < 8 {
        inverse::<V, W, H, 4, 8>(input, samples);
    } else if const { W == 16 && H == 4 } && highest < 8 {
        inverse::<V, W, H, 8, 4>(input, samples);
    } else if const { W * H > 64 } && highest < 8 {
        inverse::<V, W, H, 8, 8>(input, samples);
    } else {
        inverse::<V, W, H, W, H>(input, samples);
    }
}

const fn first_shift(width: usize) -> u32 {
    weight_fraction(width) + COEFFICIENT_FRACTION - INVERSE_FRACTION
}

const fn second_shift(height: usize) -> u32 {
    weight_fraction(height) + INVERSE_FRACTION - OUTPUT_FRACTION
}

/// Only the first `ACROSS` horizontal and `DOWN` vertical frequencies are in use.
#[inline(always)]
fn inverse<V: Vector, const W: usize, const H: usize, const ACROSS: usize, const DOWN: usize>(
    input: &Block,
    samples: &mut Block,
) {
    let mut rows = [Row::default(); DOWN];
    in_parts!(DOWN, inverse_across::<V, W, ACROSS>(input, &mut rows));
    in_parts!(W, inverse_down::<V, H, DOWN>(&rows, samples));
}

#[inline(always)]
fn inverse_across<V: Vector, const W: usize, const USED: usize, const LANES: usize>(
    part: usize,
    input: &Block,
    rows: &mut [Row],
) {
    shared!(V, {
        let mut input = load_parts::<V, W, USED>(&input.0, part);
        if const { 2 * LANES == V::PART_LANES } {
            // Eight lanes would leave the high half idle. With four in each half, they cost no more than four do.
            unroll!(u < USED, { input[u] = input[u].permute32(V::from_words([0, 1, 0, 1, 2, 3, 2, 3])) });
            let mut columns = correct::<V, W, 4, true, USED>(&input, first_shift(W));
            hadamard(&mut columns);
            let spaced = transpose::<V, W, SIDE>(&columns);
            unroll!(v < LANES, { rows[v] = spaced[v / 4 * 8 + v % 4].row() });
        } else {
            let mut columns = correct::<V, W, LANES, true, USED>(&input, first_shift(W));
            hadamard(&mut columns);
            store_transposed::<V, W, LANES>(&columns, part, rows);
        }
    })
}

#[inline(always)]
fn inverse_down<V: Vector, const H: usize, const USED: usize, const LANES: usize>(
    part: usize,
    rows: &[Row; USED],
    samples: &mut Block,
) {
    shared!(V, {
        let mut rows = correct::<V, H, LANES, true, USED>(&load_parts::<V, H, USED>(rows, part), second_shift(H));
        hadamard(&mut rows);
        unroll!(y < H, { add_residual(rows[y], part, &mut samples[y]) });
    })
}

#[inline(always)]
fn add_constant<V: Vector>(residual: i16, width: usize, rows: &mut [Row]) {
    shared!(V, {
        for part in V::parts(width) {
            for row in &mut *rows {
                add_residual(V::splat16(residual), part, row);
            }
        }
    })
}

#[inline(always)]
fn add_residual<V: Vector>(residual: V, part: usize, row: &mut Row) {
    let sum = V::load_part(row, part).add16(round_off(residual, OUTPUT_FRACTION - SAMPLE_FRACTION));
    clamp_samples(sum).store_part(row, part);
}

/// A part of each of the first `USED` rows, and then zeros.
#[inline(always)]
fn load_parts<V: Vector, const N: usize, const USED: usize>(rows: &[Row], part: usize) -> [V; N] {
    let mut parts = [V::zero(); N];
    unroll!(y < USED, { parts[y] = V::load_part(&rows[y], part) });
    parts
}

/// Each of the part's lanes becomes a row of the output.
#[inline(always)]
fn store_transposed<V: Vector, const N: usize, const LANES: usize>(rows: &[V; N], part: usize, output: &mut [Row]) {
    let columns = transpose::<V, N, LANES>(rows);
    let output = &mut output[part * LANES..][..LANES];
    unroll!(x < LANES, { output[x] = columns[x].row() });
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
pub fn correct<V: Vector, const N: usize, const LANES: usize, const INVERSE: bool, const USED: usize>(
    input: &[V; N],
    shift: u32,
) -> [V; N] {
    let Correction { inputs, outputs, weights } = const { &Correction::new(N, INVERSE) };
    let mut output = [V::zero(); N];
    unroll!(to < N, {
        let (start, end) = group(to);
        if to < 2 && weights[to][to] == 1 << LONE_WEIGHT_BITS {
            if inputs[to] < USED {
                output[outputs[to]] = apply_lone_weight(input[inputs[to]], shift);
            }
        } else if inputs[start] < USED {
            let mut sums = [V::splat32(1 << (shift - 1)); 2];
            for pair in start / 2..end / 2 {
                if inputs[2 * pair] < USED {
                    let terms = [input[inputs[2 * pair]], input[inputs[2 * pair + 1]]];
                    sums = V::add_weighted(sums, terms, [weights[to][2 * pair], weights[to][2 * pair + 1]]);
                }
            }
            let low = sums[0].shift_right32(shift);
            output[outputs[to]] = low.narrow32(if LANES > 4 { sums[1].shift_right32(shift) } else { low });
        }
    });
    output
}

/// What the sum, the rounding and the saturation of `correct` come to for a lone weight. `shift` is at least 13.
#[inline(always)]
fn apply_lone_weight<V: Vector>(values: V, shift: u32) -> V {
    match shift.cmp(&LONE_WEIGHT_BITS) {
        Ordering::Less => values.saturating_add16(values),
        Ordering::Equal => values,
        Ordering::Greater => round_off(values, shift - LONE_WEIGHT_BITS),
    }
}
