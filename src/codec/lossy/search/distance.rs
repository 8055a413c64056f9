//! Measures of how far a prediction is from the source, from cheapest to most exact.

use crate::codec::lossy::tile::{Block, COEFFICIENT_FRACTION, SAMPLE_FRACTION, SIDE, Size, sized};
use crate::codec::lossy::transform::{hadamard, round_off};
use crate::simd::{Vector, lanes, unroll};

/// Bits dropped from a residual of 13, so that all but the last stage of its Hadamard transform fit in 15.
const fn satd_shift(vectors: usize) -> u32 {
    vectors.ilog2() + 1
}

/// The sum of the magnitudes of the residual's orthonormal Hadamard transform, in sample units.
#[inline(always)]
pub fn satd<V: Vector>(size: Size, source: &Block, prediction: &Block) -> f32 {
    // What was dropped, over the root of the number of pixels.
    const SCALES: [f32; 5] = [0.5, 0.7, 1.0, 1.4, 2.0];
    let sum = sized!(size, satd_sized::<V>(source, prediction));
    sum as f32 * SCALES[size.rank()]
}

/// A 2-D Hadamard transform is a 1-D one of the samples in any order of index bits. So narrow rows are packed first.
#[inline(always)]
fn satd_sized<V: Vector, const W: usize, const H: usize>(source: &Block, prediction: &Block) -> i32 {
    let mut rows = [V::zero(); H];
    unroll!(y < H, { rows[y] = V::from_row(source[y]).sub16(V::from_row(prediction[y])) });
    if W == 4 {
        unroll!(y < H / 2, { rows[y] = rows[2 * y].zip16(rows[2 * y + 1])[0] });
    }
    if W <= 8 {
        unroll!(y < H * W / 16, { rows[y] = rows[2 * y].zip128(rows[2 * y + 1])[0] });
    }
    match W * H / 16 {
        1 => packed_satd::<V, 1>(&rows),
        2 => packed_satd::<V, 2>(&rows),
        4 => packed_satd::<V, 4>(&rows),
        8 => packed_satd::<V, 8>(&rows),
        _ => packed_satd::<V, 16>(&rows),
    }
}

#[inline(always)]
fn packed_satd<V: Vector, const N: usize>(packed: &[V]) -> i32 {
    let mut rows = [V::zero(); N];
    unroll!(y < N, { rows[y] = round_off(packed[y], satd_shift(N)) });
    hadamard(&mut rows);
    // Each zip moves one bit of the lane's index out to the pair, where a butterfly can reach it.
    let mut sum = V::zero();
    unroll!(pair < N.div_ceil(2), {
        let [a, b] = rows[2 * pair].zip128(rows[(2 * pair + 1) % N]);
        let [a, b] = a.add16(b).zip16(a.sub16(b));
        let [a, b] = a.add16(b).zip16(a.sub16(b));
        let [a, b] = a.add16(b).zip16(a.sub16(b));
        // |a + b| + |a − b| = 2 max(|a|, |b|).
        sum = sum.add32(a.abs16().max16(b.abs16()).mul_add_pairs(V::splat16(if N == 1 { 1 } else { 2 })));
    });
    sum.sum32()
}

/// The sum of `log2(1 + (coefficient · reciprocal / knee)²)`: quadratic like the error of a coefficient that is
/// dropped, then logarithmic like the bits of one that is kept. `reciprocals` are zero outside the block.
#[inline(always)]
pub fn log_energy<V: Vector>(size: Size, coefficients: &Block, reciprocals: &Block, knee: i16) -> f32 {
    sized!(size, log_energy_sized::<V>(coefficients, reciprocals, knee))
}

#[inline(always)]
fn log_energy_sized<V: Vector, const W: usize, const H: usize>(
    coefficients: &Block,
    reciprocals: &Block,
    knee: i16,
) -> f32 {
    const DROPPED_BITS: u32 = 8;
    let floor = (i32::from(knee).pow(2) as f32).to_bits() as i32;
    let (knee, mut sum, mut terms) = (V::splat16(knee), V::zero(), 0);
    let mut rows = [V::zero(); W];
    unroll!(u < W, { rows[u] = V::from_row(coefficients[u]).mul_q15(V::from_row(reciprocals[u])) });
    if H <= 8 {
        unroll!(u < W / 2, { rows[u] = rows[2 * u].zip128(rows[2 * u + 1])[0] });
    }
    unroll!(u < if H <= 8 { W / 2 } else { W }, {
        for half in rows[u].zip16(knee).into_iter().take(if H == 4 { 1 } else { 2 }) {
            sum = sum.add32(half.mul_add_pairs(half).float_bits32().shift_right32(DROPPED_BITS));
            terms += 8;
        }
    });
    sum.sum32().wrapping_sub((floor >> DROPPED_BITS).wrapping_mul(terms)) as f32 / (1 << (23 - DROPPED_BITS)) as f32
}

/// The weighted squared difference of two sets of coefficients. Rows of `restored` from `restored_rows` on count as zero.
#[inline(always)]
pub fn squared_error<V: Vector>(
    size: Size,
    original: &Block,
    restored: &Block,
    restored_rows: usize,
    reciprocals: &Block,
) -> f32 {
    let mut sums = [0.0f32; 8];
    for u in 0..size.width() {
        let restored = if u < restored_rows { V::from_row(restored[u]) } else { V::zero() };
        let error = V::from_row(original[u]).saturating_sub16(restored).mul_q15(V::from_row(reciprocals[u]));
        for (sum, squares) in sums.iter_mut().zip(error.mul_add_pairs(error).words()) {
            *sum += squares as f32;
        }
    }
    sums.iter().sum()
}

/// Sums of `detail²` and of `detail · (source − prediction)` over a block, in squared sample units.
#[inline(always)]
pub fn correlate<V: Vector>(size: Size, detail: &Block, source: &Block, prediction: &Block) -> [f32; 2] {
    // Values of 10 bits leave room for 256 products.
    const DROPPED_BITS: u32 = 3;
    let inside = V::splat16(size.width() as i16).greater16(V::from_row(lanes!(|x| x)));
    // Every other row says enough of a whole tile.
    let rows_step = 1 + usize::from(size == Size::S16x16);
    let (mut squares, mut products) = (V::zero(), V::zero());
    for y in (0..size.height()).step_by(rows_step) {
        let detail = V::from_row(detail[y]).shift_right16(DROPPED_BITS).and(inside);
        let residual = V::from_row(source[y]).sub16(V::from_row(prediction[y])).shift_right16(DROPPED_BITS);
        squares = squares.add32(detail.mul_add_pairs(detail));
        products = products.add32(detail.mul_add_pairs(residual));
    }
    let scale = (rows_step << (2 * DROPPED_BITS)) as f32;
    [squares.sum32() as f32 * scale, products.sum32() as f32 * scale]
}

/// Of a whole tile's residual: its first coefficient, and the energy of the others, in coefficient units.
#[inline(always)]
pub fn mean_and_energy<V: Vector>(source: &Block, prediction: &Block) -> (i16, f32) {
    let (mut sum, mut squares) = (V::zero(), V::zero());
    unroll!(y < SIDE, {
        // Eleven bits and a sign leave room for 16 terms, and for 256 squares.
        let residual =
            round_off(V::from_row(source[y]).sub16(V::from_row(prediction[y])), SAMPLE_FRACTION - COEFFICIENT_FRACTION);
        (sum, squares) = (sum.add16(residual), squares.add32(residual.mul_add_pairs(residual)));
    });
    let first = sum.mul_add_pairs(V::splat16(1)).sum32() as f32 / SIDE as f32;
    (first as i16, squares.sum32() as f32 - first * first)
}
