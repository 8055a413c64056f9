//! The mean and the scale of each coefficient of a diagonal, and the contexts that follow from them.
//!
//! Pixels tend to continue across the edge between two blocks. The *mean* is a trained estimate of the coefficient that
//! would close what is left of the gap, in value and in slope, with the blocks above and to the left. The *scale* is
//! the expected size of the residual. Its logarithm is a trained mix of the logarithms of three weighted sums of the
//! magnitudes nearby.

use super::contexts::{self, LEANS, LEVELS, LEVELS_IN_OCTAVE, UNSHIFTED_OCTAVES};
use super::lanes::{LOG_FRACTION, Prediction, Predictions, log2, look_up};
use super::positions::{frequencies, places};
use super::wave::{BOTTOM, Cell, GRID_SIDE, MAGNITUDE_FRACTION, MEANS, RESIDUALS, Wavefront, cell_of};
use super::weights::{EDGE_FRACTION, FACTORS, MEAN_TERMS, MEAN_WEIGHT_FRACTION, Position, SCALE_TERMS, SUMS, Weights};
use crate::simd::{Vector, kernel, unroll};

/// The fractional bits of the scale's logarithm, of the offsets that are added to it, and of a mean in quantizer steps.
pub const SCALE_FRACTION: u32 = 7;
pub const OFFSET_FRACTION: u32 = 5;
pub const MEAN_FRACTION: u32 = 6;
/// The term that gives each sum a constant.
const CONSTANT: i16 = 1 << MAGNITUDE_FRACTION;
/// Scales are told apart from this many octaves below one quantizer step.
const OCTAVES_BELOW: i16 = 6;
/// They are told apart over this many octaves in all.
const OCTAVES: i16 = 15;

#[inline(always)]
pub fn predict<V: Vector>(weights: &Weights, wave: &Wavefront, diagonal: usize, predictions: &mut Predictions) {
    kernel!(V, {
        let extents = V::from_row(wave.extents);
        let is_coded = extents.greater16(V::splat16(diagonal as i16 - 1));
        let mut shares = [V::zero(); FACTORS + 1];
        for (share, &table) in shares.iter_mut().zip(&weights.by_extent[diagonal]) {
            *share = look_up(table, extents);
        }
        let offset = shares[FACTORS].shift_right16(8 + OFFSET_FRACTION - SCALE_FRACTION);
        let offset = offset.add16(V::from_row(wave.surprise).mul_q15(shares[FACTORS - 1]));
        let base = if diagonal == 0 { V::from_row(wave.base) } else { V::zero() };
        for (place, prediction) in places(diagonal).zip(&mut predictions.0) {
            let position = &weights.positions[place];
            let means = means::<V>(position, wave, place);
            let terms = scale_terms(wave, place, means);
            let outer = sum::<V, 0>(&terms, position);
            let inner = sum::<V, 1>(&terms, position);
            let sums = [outer, inner, sum::<V, 2>(&terms, position), outer.saturating_add16(inner)];
            let mut scale = offset.add16(V::splat16(position.offset));
            unroll!(at < FACTORS - 1, { scale = scale.add16(log2(sums[at], MAGNITUDE_FRACTION).mul_q15(shares[at])) });
            let centres = classify(means[0].saturating_add16(means[1]), scale, place, prediction);
            prediction.centres = centres.add16(base).and(is_coded).row();
        }
    })
}

#[inline(always)]
pub fn mean_terms<V: Vector>(wave: &Wavefront, place: usize) -> [V; MEAN_TERMS] {
    let at = frequencies(place);
    let facing = [&wave.above[BOTTOM + 2 * at[0]..][..2], &wave.beside[at[1]]];
    let mut terms = [V::zero(); MEAN_TERMS];
    unroll!(term < MEAN_TERMS / 2, {
        let axis = term / 2;
        let [even, odd] = &wave.sums.edges[axis][at[axis]];
        terms[4 * axis + term % 2] = V::from_row(facing[axis][term % 2]);
        terms[4 * axis + term % 2 + 2] = V::from_row(even[term % 2]).add16(V::from_row(odd[term % 2]));
    });
    terms
}

/// What the block above adds to the mean, and what that to the left does.
#[inline(always)]
pub fn means<V: Vector>(position: &Position, wave: &Wavefront, place: usize) -> [V; 2] {
    let terms = mean_terms::<V>(wave, place);
    let shift = EDGE_FRACTION + MEAN_WEIGHT_FRACTION - MEAN_FRACTION + position.step_octave;
    let mut means = [V::zero(); 2];
    unroll!(axis < 2, {
        let mut sums = [V::splat32(1 << (shift - 1)); 2];
        for at in [4 * axis, 4 * axis + 2] {
            sums = V::add_weighted(sums, [terms[at], terms[at + 1]], [position.means[at], position.means[at + 1]]);
        }
        let mean = sums[0].shift_right32(shift).narrow32(sums[1].shift_right32(shift));
        means[axis] = mean.and(V::from_row(wave.has_neighbour[axis]));
    });
    means
}

#[inline(always)]
pub fn scale_terms<V: Vector>(wave: &Wavefront, place: usize, means: [V; 2]) -> [V; SCALE_TERMS] {
    let [u, v] = frequencies(place);
    let around = &wave.grid[u * GRID_SIDE + v..][..3 * GRID_SIDE + 4];
    let cell =
        |across: isize, down: isize| -> &Cell { &around[((across + 1) * GRID_SIDE as isize + down + 1) as usize] };
    let load = V::from_row;
    let place = place % 64;
    [
        load(wave.above[RESIDUALS + place]),
        load(wave.left[RESIDUALS + place]),
        load(wave.above[MEANS + place]),
        load(wave.left[MEANS + place]),
        load(cell(-1, 0).near),
        load(cell(0, -1).near),
        load(cell(-1, 0).near_mean),
        load(cell(0, -1).near_mean),
        load(cell(0, 0).guide),
        load(wave.grid[cell_of(if place == 0 { [0, 1] } else { [u.div_ceil(2), v.div_ceil(2)] })].guide),
        V::splat16(CONSTANT),
        load(cell(1, 0).own),
        load(cell(0, 1).own),
        load(cell(1, 1).own),
        load(cell(2, 0).own),
        load(cell(0, 2).own),
        load(cell(2, -1).own),
        load(cell(-1, 2).own),
        load(wave.sums.lines[0][u]),
        load(wave.sums.lines[1][v]),
        load(wave.sums.total),
        magnitude(means[0]),
        magnitude(means[1]),
        magnitude(means[0].saturating_sub16(means[1])),
        V::splat16(CONSTANT),
        load(cell(1, 0).near),
        load(cell(0, 1).near),
        load(cell(1, 0).near_mean),
        load(cell(0, 1).near_mean),
        V::splat16(CONSTANT),
    ]
}

#[inline(always)]
fn magnitude<V: Vector>(mean: V) -> V {
    let shift = MAGNITUDE_FRACTION - MEAN_FRACTION;
    mean.abs16().min_u16(V::splat16(i16::MAX >> shift)).shift_left16(shift)
}

/// One weighted sum of magnitudes. No term and no weight is negative, so saturation gives the same result in any order,
/// and two chains of additions can run side by side.
#[inline(always)]
fn sum<V: Vector, const SUM: usize>(terms: &[V; SCALE_TERMS], position: &Position) -> V {
    let mut sums = [V::splat16(1), V::zero()];
    unroll!(at < SUMS[SUM].end - SUMS[SUM].start, {
        let term = SUMS[SUM].start + at;
        sums[at % 2] = sums[at % 2].saturating_add16(terms[term].mul_q15(V::splat16(position.scales[term])));
    });
    sums[0].saturating_add16(sums[1])
}

/// `scale` is the logarithm of the residual's expected magnitude. Returns the centres.
#[inline(always)]
fn classify<V: Vector>(mean: V, scale: V, place: usize, prediction: &mut Prediction) -> V {
    let centres = mean.mul_q15(V::splat16(1 << (15 - MEAN_FRACTION)));
    let rest = mean.sub16(centres.shift_left16(MEAN_FRACTION));
    // The residual is mirrored so that the mean always lies on its positive side.
    prediction.signs = rest.shift_right16(15).or(V::splat16(1)).row();

    let lowest = V::splat16(-OCTAVES_BELOW << SCALE_FRACTION);
    let scale = scale.clamp16(lowest, V::splat16(((OCTAVES - OCTAVES_BELOW) << SCALE_FRACTION) - 1));
    // Zero has no logarithm, so a mean that is a whole number counts as a quarter of the smallest fraction.
    let quarters = rest.abs16().shift_left16(2).max16(V::splat16(1));
    let distance = log2(quarters, MEAN_FRACTION + 2).shift_right16(LOG_FRACTION - SCALE_FRACTION).sub16(scale);
    let leans = distance.shift_right16(SCALE_FRACTION).add16(V::splat16(LEANS as i16));
    let leans = leans.clamp16(V::zero(), V::splat16(LEANS as i16 - 1));

    let height = scale.sub16(lowest);
    let octaves = height.shift_right16(SCALE_FRACTION);
    let shifts = octaves.saturating_sub_u16(V::splat16(UNSHIFTED_OCTAVES as i16 - 1));
    let dropped = octaves.saturating_sub_u16(V::splat16(UNSHIFTED_OCTAVES as i16)).shift_left16(SCALE_FRACTION);
    let levels = height.sub16(dropped).mul_high_u16(V::splat16((LEVELS_IN_OCTAVE as i16) << (16 - SCALE_FRACTION)));
    prediction.shifts = shifts.row();
    let contexts = levels.add16(leans.mul16(V::splat16(LEVELS as i16)));
    prediction.contexts = contexts.add16(V::splat16(contexts::of_place(place) as i16)).row();
    centres
}
