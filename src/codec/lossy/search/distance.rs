//! Measures of how far a prediction is from the source, from cheapest to most exact.

use super::tuning::EMPHASIS;
use crate::codec::lossy::tile::{Block, COEFFICIENT_FRACTION, SAMPLE_FRACTION, SIDE, Size, sized};
use crate::codec::lossy::transform::{hadamard, round_off};
use crate::simd::{Row, Vector, lanes, unroll};

/// A residual has 13 bits. This many are dropped, so that all but the last stage of its Hadamard transform fit in 15.
const fn satd_shift(vectors: usize) -> u32 {
    vectors.ilog2() + 1
}

/// The sum of the magnitudes of the residual's orthonormal Hadamard transform, in sample units.
#[inline(always)]
pub fn satd<V: Vector>(size: Size, source: &Block, prediction: &Block) -> f32 {
    // Each scale undoes `satd_shift`, and divides by the square root of the number of pixels.
    const SCALES: &[f32; 5] = &[0.5, 0.7, 1.0, 1.4, 2.0];
    let sum = sized!(size, satd_sized::<V>(source, prediction));
    sum as f32 * SCALES[size.log2_cells()]
}

/// A 2-D Hadamard transform is a 1-D one of all the samples, and reordering the bits of their index only reorders its
/// results. So narrow rows are first packed into full vectors, in whatever order is cheapest.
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
    // Each zip moves one bit of the lane's index out to the pair, where a butterfly can get at it.
    let mut sum = V::zero();
    unroll!(pair < N.div_ceil(2), {
        let [a, b] = rows[2 * pair].zip128(rows[(2 * pair + 1) % N]);
        let [a, b] = a.add16(b).zip16(a.sub16(b));
        let [a, b] = a.add16(b).zip16(a.sub16(b));
        let [a, b] = a.add16(b).zip16(a.sub16(b));
        // The last stage is left out, since |a + b| + |a − b| = 2 · max(|a|, |b|).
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
    let mut rows = [V::zero(); W];
    unroll!(u < W, { rows[u] = V::from_row(coefficients[u]).mul_q15(V::from_row(reciprocals[u])) });
    if H <= 8 {
        unroll!(u < W / 2, { rows[u] = rows[2 * u].zip128(rows[2 * u + 1])[0] });
    }
    let mut sum = LogSum::new(knee);
    unroll!(u < if H <= 8 { W / 2 } else { W }, { sum.add(rows[u], if H == 4 { 1 } else { 2 }) });
    sum.total()
}

/// As [`log_energy`], for the points of the secondary transform's region, which are already weighted.
#[inline(always)]
pub fn log_energy_of_points<V: Vector>([low, high]: [V; 2], knee: i16) -> f32 {
    let mut sum = LogSum::new(knee);
    sum.add(low.mul_q15(V::from_row(EMPHASIS[0])), 2);
    sum.add(high.mul_q15(V::from_row(EMPHASIS[1])), 2);
    sum.total()
}

/// Adds up `log2(x² + knee²)`. A float's bits, read as an integer, are within 0.09 of its logarithm plus a constant. So
/// one conversion stands for the logarithm, and the constant drops out when `log2(knee²)` is taken off each term.
struct LogSum<V> {
    knee: i16,
    sums: V,
    terms: i32,
}

impl<V: Vector> LogSum<V> {
    const DROPPED_BITS: u32 = 8;

    #[inline(always)]
    fn new(knee: i16) -> Self {
        Self { knee, sums: V::zero(), terms: 0 }
    }

    /// Takes the first four lanes of each half of a row, and with two `parts` the others too.
    #[inline(always)]
    fn add(&mut self, row: V, parts: usize) {
        for pairs in row.zip16(V::splat16(self.knee)).into_iter().take(parts) {
            self.sums = self.sums.add32(pairs.mul_add_pairs(pairs).float_bits32().shift_right32(Self::DROPPED_BITS));
            self.terms += 8;
        }
    }

    #[inline(always)]
    fn total(&self) -> f32 {
        let floor = (i32::from(self.knee).pow(2) as f32).to_bits() as i32 >> Self::DROPPED_BITS;
        self.sums.sum32().wrapping_sub(floor.wrapping_mul(self.terms)) as f32 / (1 << (23 - Self::DROPPED_BITS)) as f32
    }
}

/// The weighted squared difference of two sets of coefficients. Rows that are left out of `restored` count as zero.
#[inline(always)]
pub fn squared_error<V: Vector>(size: Size, original: &Block, restored: &[Row], reciprocals: &Block) -> f32 {
    let mut sums = [0.0f32; 8];
    for u in 0..size.width() {
        let restored = if u < restored.len() { V::from_row(restored[u]) } else { V::zero() };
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
    let mut squares = V::zero();
    let mut products = V::zero();
    for y in (0..size.height()).step_by(rows_step) {
        let detail = V::from_row(detail[y]).shift_right16(DROPPED_BITS).and(inside);
        let residual = V::from_row(source[y]).sub16(V::from_row(prediction[y])).shift_right16(DROPPED_BITS);
        squares = squares.add32(detail.mul_add_pairs(detail));
        products = products.add32(detail.mul_add_pairs(residual));
    }
    let scale = (rows_step << (2 * DROPPED_BITS)) as f32;
    [squares.sum32() as f32 * scale, products.sum32() as f32 * scale]
}

/// The DC coefficient of a whole tile's residual, and the energy of the others. By Parseval, that needs no transform.
#[inline(always)]
pub fn mean_and_energy<V: Vector>(source: &Block, prediction: &Block) -> (i16, f32) {
    let mut sum = V::zero();
    let mut squares = V::zero();
    unroll!(y < SIDE, {
        // Eleven bits and a sign leave room for 16 terms, and for 256 squares.
        let residual =
            round_off(V::from_row(source[y]).sub16(V::from_row(prediction[y])), SAMPLE_FRACTION - COEFFICIENT_FRACTION);
        (sum, squares) = (sum.add16(residual), squares.add32(residual.mul_add_pairs(residual)));
    });
    let first = sum.mul_add_pairs(V::splat16(1)).sum32() as f32 / SIDE as f32;
    (first as i16, squares.sum32() as f32 - first * first)
}

/// The energy of each quarter of a whole tile's residual, in squared sample units.
#[inline(always)]
pub fn quarter_energies<V: Vector>(source: &Block, prediction: &Block) -> [f32; 4] {
    // Values of 11 bits leave room for 64 squares.
    const DROPPED_BITS: u32 = 2;
    let mut sums = [V::zero(); 2];
    unroll!(y < SIDE, {
        let residual = V::from_row(source[y]).sub16(V::from_row(prediction[y])).shift_right16(DROPPED_BITS);
        sums[y / 8] = sums[y / 8].add32(residual.mul_add_pairs(residual));
    });
    let words = [sums[0].words(), sums[1].words()];
    let mut energies = [0.0; 4];
    for (energy, words) in energies.iter_mut().zip(words.as_flattened().as_chunks::<4>().0) {
        *energy = words.iter().sum::<i32>() as f32 * (1 << (2 * DROPPED_BITS)) as f32;
    }
    energies
}
