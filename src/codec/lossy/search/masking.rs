//! How much error a tile hides, for adaptive quantization.

use super::analysis::{cell_sums, exp2, log2};
use super::tuning::*;
use crate::codec::lossy::tile::{CELL, CELLS, Padded, SAMPLE_FRACTION};
use crate::picture::quantizer::Quantizer;
use crate::simd::Vector;

const DROPPED_BITS: u32 = 2;
const LEVEL: f32 = (1 << (SAMPLE_FRACTION - DROPPED_BITS)) as f32;
/// Turns 256 times a variance of samples into squared levels.
const PER_SQUARED_LEVEL: f32 = 1.0 / (256.0 * LEVEL * LEVEL);

/// Measures of a tile's luma. The mean is in levels from mid-grey, and the variances are in squared levels.
pub struct Contrast {
    /// Each cell's variance.
    variances: [f32; CELLS * CELLS],
    /// The mean of the cells' variances, which grain and fine texture raise.
    pub within_cells: f32,
    /// The variance of the cells' means, which bold shapes raise.
    pub between_cells: f32,
    pub mean: f32,
}

impl Contrast {
    #[inline(always)]
    pub fn of<V: Vector>(luma: &Padded) -> Self {
        let mut sums = [[0; CELLS]; CELLS];
        let mut squares = [[0; CELLS]; CELLS];
        for (at, rows) in luma.as_chunks::<CELL>().0.iter().enumerate() {
            let mut sum = V::zero();
            let mut square = V::zero();
            for row in rows {
                let row = V::from_row(*row).shift_right16(DROPPED_BITS);
                sum = sum.add16(row);
                square = square.add32(row.mul_add_pairs(row));
            }
            sums[at] = cell_sums(sum.mul_add_pairs(V::splat16(1)));
            squares[at] = cell_sums(square);
        }
        let (sums, squares) = (sums.as_flattened(), squares.as_flattened());
        let mut variances = [0.0; CELLS * CELLS];
        let mut squared_means = [0.0; CELLS * CELLS];
        let total: i32 = sums.iter().sum();
        for cell in 0..CELLS * CELLS {
            variances[cell] = (16 * squares[cell] - sums[cell] * sums[cell]) as f32 * PER_SQUARED_LEVEL;
            let deviation = (sums[cell] - total / 16) as f32;
            squared_means[cell] = deviation * deviation * PER_SQUARED_LEVEL;
        }
        let mean_level = total as f32 / (256.0 * LEVEL);
        Self { variances, within_cells: mean(variances), between_cells: mean(squared_means), mean: mean_level }
    }

    /// This is 1 for a tile so smooth that nothing in it would hide bands, and falls to 0 at twice that variance.
    #[inline(always)]
    pub fn bareness(&self) -> f32 {
        (2.0 - self.within_cells / BARE_VARIANCE).clamp(0.0, 1.0)
    }

    /// How many octaves coarser than the stripe's the steps of luma and chroma should be, by contrast alone.
    #[inline(always)]
    pub fn tile_octaves(&self, calm_variance: f32) -> [f32; 2] {
        let mut terms = self.variances;
        for term in &mut terms {
            let octaves = log2((*term + calm_variance) / (USUAL_VARIANCE + calm_variance));
            *term = exp2(0.5 * BY_CONTRAST * MEAN_POWER * octaves);
        }
        let luma = log2(mean(terms)) / MEAN_POWER - BARE_OCTAVES * self.bareness();
        [luma, luma * f32::from(CHROMA_SHARE) / 8.0]
    }

    /// Corrects those octaves for a photograph, where bold shapes hide more error than grain does.
    #[inline(always)]
    pub fn refine(&self, [luma, chroma]: [f32; 2], emphasis: &Emphasis) -> [f32; 2] {
        let grain = log2((self.within_cells + 1.0) / USUAL_VARIANCE);
        let boldness = log2((self.between_cells + CALM_BOLDNESS) / USUAL_BOLDNESS);
        [luma + emphasis.by_shapes * boldness + AGAINST_GRAIN * grain, chroma]
    }

    /// Corrects them further, for brightness and for lone edges. Effort 1 gains nothing by that.
    #[inline(always)]
    pub fn refine_further(&self, [luma, chroma]: [f32; 2], emphasis: &Emphasis) -> [f32; 2] {
        let mut octaves = self.variances;
        for octaves in &mut octaves {
            *octaves = log2(*octaves + CALM_VARIANCE);
        }
        let unevenness = log2(self.within_cells + CALM_VARIANCE) - mean(octaves);
        let brightness = self.mean / 128.0;
        let by_level = (BY_EXTREME * brightness + emphasis.by_darkness) * brightness;
        [luma + by_level - emphasis.against_unevenness * unevenness, chroma + CHROMA_BY_BRIGHTNESS * brightness]
    }

    /// How much error counts in each cell, with a mean of 1: more in the calm ones. `strength` goes from 0 to 1.
    #[inline(always)]
    pub fn cell_weights(&self, strength: f32) -> [[f32; CELLS]; CELLS] {
        let floor = CALM_VARIANCE + SPILLED_SHARE * self.within_cells;
        let mut weights = self.variances;
        for weight in &mut weights {
            *weight = exp2(strength * BY_CELL_VARIANCE * log2(*weight + floor));
        }
        let scale = 1.0 / mean(weights);
        std::array::from_fn(|y| std::array::from_fn(|x| weights[y * CELLS + x] * scale))
    }

    /// Quarter octaves, beyond rounding, by which the wanted step must differ from the predicted one to be coded.
    /// A tile of few bits gains little from its own step, and pays the same for it.
    #[inline(always)]
    pub fn inertia(&self, base_step: f32) -> f32 {
        let deviation = 4.0 * self.within_cells + self.between_cells;
        INERTIA + FAINT_INERTIA / (1.0 + deviation / (base_step * base_step))
    }
}

/// The tuning constants that depend on a stripe's step.
#[derive(Clone, Copy)]
pub struct Emphasis {
    by_shapes: f32,
    against_unevenness: f32,
    by_darkness: f32,
}

impl Emphasis {
    /// Bold shapes hide less at coarse steps, and in tiles that cannot split, because there their edges ring.
    pub fn new(base: Quantizer, may_split: bool) -> Self {
        let [fine, coarse] = FINE_AND_COARSE_STEPS;
        let along = (log2(base.step() as f32 / fine) / log2(coarse / fine)).clamp(0.0, 1.0);
        let between = |[first, second]: [f32; 2]| first + along * (second - first);
        Self {
            by_shapes: between(BY_SHAPES) - if may_split { 0.0 } else { UNSPLIT_SHAPES },
            against_unevenness: between(AGAINST_UNEVENNESS),
            by_darkness: between(BY_DARKNESS),
        }
    }
}

/// Adds in an order that vectors follow too, so that every level rounds alike.
#[inline(always)]
fn mean(mut terms: [f32; CELLS * CELLS]) -> f32 {
    for half in [8, 4, 2, 1] {
        for at in 0..half {
            terms[at] += terms[at + half];
        }
    }
    terms[0] / (CELLS * CELLS) as f32
}
