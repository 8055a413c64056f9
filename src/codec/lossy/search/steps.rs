//! Adaptive quantization: chooses each tile's step, and how error trades against bits in each of its leaves.

use super::analysis::{exp2, sum_over};
use super::masking::{Contrast, Emphasis};
use super::quantize::Step;
use super::tuning::{
    CALM_VARIANCE, FULL_MASKING_STEP, INERTIA, KNEE, MOST_LAMBDA, MOST_MISSED, PLAIN_STEP, Tuning,
    UNWEIGHTED_CALM_VARIANCE,
};
use crate::codec::lossy::syntax::{Header, OFFSETS, STEP_OFFSETS, TileStep, offset_index};
use crate::codec::lossy::tile::{Area, CELLS, COEFFICIENT_FRACTION, Group, Padded, SAMPLE_FRACTION};
use crate::simd::Vector;

/// A step, and how error trades against bits at it.
#[derive(Clone, Copy)]
pub struct Tradeoff {
    pub step: Step,
    /// The squared error that one bit is worth, in squares of the step.
    pub lambda: f32,
    /// The step at which a plain quantizer would strike the same balance, in coefficient units. Estimates go by this
    /// one, since they know nothing of the trellis or of lambda.
    effective_step: f32,
    /// One over the effective step, in sample units.
    pub per_step: f32,
    /// Where `log_energy` turns from quadratic to logarithmic, in coefficient units.
    pub knee: i16,
}

impl Tradeoff {
    #[inline(always)]
    pub fn new(step: Step, lambda: f32, effective_step: f32) -> Self {
        let per_step = 1.0 / (effective_step * (1 << (SAMPLE_FRACTION - COEFFICIENT_FRACTION)) as f32);
        let knee = (effective_step * KNEE).max(1.0) as i16;
        Self { step, lambda: lambda.min(MOST_LAMBDA), effective_step, per_step, knee }
    }
}

pub struct StepControl {
    /// How much coarser than its content asks for the tile should be.
    pub extra_octaves: f32,
    tuning: Tuning,
    splits_luma: bool,
    emphasis: Emphasis,
    /// The steps of luma and of chroma, by a tile's offset.
    steps: [[Step; OFFSETS]; 2],
    /// The octaves by which the tile's luma and chroma would differ from the stripe's step, if any offset came free.
    wanted: [f32; 2],
    /// How much error counts in each of luma's cells, with a mean of 1; `None` if it counts alike in all.
    cell_weights: Option<[[f32; CELLS]; CELLS]>,
}

impl StepControl {
    pub fn new(header: &Header, tuning: Tuning, splits_luma: bool) -> Self {
        let emphasis = Emphasis::new(header.quantizer, splits_luma);
        let steps = [Group::Luma, Group::Chroma].map(|group| header.steps(group).map(Step::new));
        Self { extra_octaves: 0.0, tuning, splits_luma, emphasis, steps, wanted: [0.0; 2], cell_weights: None }
    }

    /// Measures how much error the tile hides, and sets the offset of its step.
    #[inline(always)]
    pub fn enter_tile<V: Vector>(&mut self, header: &Header, luma: &Padded, step: &mut TileStep) {
        if !header.varies_step {
            return;
        }
        let base_step = header.quantizer.step() as f32;
        let strength = if self.tuning.masks { (base_step / FULL_MASKING_STEP).min(1.0) } else { 0.0 };
        let contrast = Contrast::of::<V>(luma);
        let weighs_cells = self.splits_luma && !header.has_artwork;
        let mut wanted = contrast.tile_octaves(if weighs_cells { CALM_VARIANCE } else { UNWEIGHTED_CALM_VARIANCE });
        let mut inertia = INERTIA;
        if !header.has_artwork {
            wanted = contrast.refine(wanted, &self.emphasis);
            inertia = contrast.inertia(base_step);
            if weighs_cells {
                wanted = contrast.refine_further(wanted, &self.emphasis);
                self.cell_weights = Some(contrast.cell_weights(strength));
            }
        }
        self.wanted = wanted.map(|octaves| strength * octaves + self.extra_octaves);
        // A change costs bits, so a small one is dropped, and a larger one is rounded towards the predicted offset.
        let change = 4.0 * self.wanted[0] - f32::from(step.predicted);
        let change = if change.abs() < 0.5 + inertia { 0.0 } else { (change.abs() + 0.5 - INERTIA).copysign(change) };
        step.offset = (step.predicted + (change as i8).clamp(-7, 8)).clamp(*STEP_OFFSETS.start(), *STEP_OFFSETS.end());
    }

    /// The coded `offset` misses the wanted step by some factor. Lambda makes up for it, and goes as its square.
    #[inline(always)]
    pub fn of_group(&self, header: &Header, group: Group, offset: i8) -> Tradeoff {
        let step = self.steps[group as usize][offset_index(offset)];
        let share = if group == Group::Luma { 1.0 } else { f32::from(header.chroma_share) / 8.0 };
        let octaves = self.wanted[group as usize] - f32::from(offset) * share / 4.0;
        let missed = exp2(octaves.clamp(-MOST_MISSED, MOST_MISSED));
        let plain_step = if header.has_trellis() { 1.0 } else { PLAIN_STEP };
        let lambda = self.tuning.lambdas[group as usize] * missed * missed / (plain_step * plain_step);
        Tradeoff::new(step, lambda, step.size * missed * PLAIN_STEP / plain_step)
    }

    /// Adjusts the tradeoff of the tile's luma to the cells of one leaf; `None` if all cells count alike.
    #[inline(always)]
    pub fn of_luma_leaf(&self, tile: &Tradeoff, area: Area) -> Option<Tradeoff> {
        let weight = sum_over(self.cell_weights.as_ref()?, area) / (1 << area.size().log2_cells()) as f32;
        let tolerance = 1.0 / weight;
        Some(Tradeoff::new(tile.step, tile.lambda * tolerance, tile.effective_step * tolerance.sqrt()))
    }
}
