//! Estimates a tile's splits in open loop: the source stands in for the tile's own reconstruction. No block then
//! depends on how the others are split, so each is estimated once.

use std::hint::select_unpredictable;

use super::analysis::log2;
use super::artwork::estimate_artwork;
use super::candidate::Candidate;
use super::distance::{quarter_energies, satd};
use super::effort::{GroupEffort, PLANAR};
use super::leaf::LeafCoder;
use super::modes::{ModeSearch, Query};
use super::tuning::*;
use crate::codec::lossy::prediction::{Done, Mode, predict};
use crate::codec::lossy::tile::{Area, Block, Group, Size, Split, by_size};
use crate::codec::lossy::transform::forward;
use crate::simd::{Vector, kernel};

/// What is known of each area of a tile.
pub struct Survey {
    /// The estimate of each split; infinite if it was not tried.
    pub estimates: [[f32; 3]; Area::INDICES],
    pub best: [Split; Area::INDICES],
    /// The best mode for the area as one leaf.
    pub hints: [Mode; Area::INDICES],
    /// How unevenly the whole tile's luma residual lies over its quarters.
    unevenness: f32,
}

/// One run of the survey, over a tile's luma or chroma.
struct Run<'a, V> {
    survey: &'a mut Survey,
    coder: &'a mut LeafCoder<V>,
    modes: &'a mut ModeSearch,
    group: Group,
}

impl Survey {
    pub fn new() -> Self {
        Self {
            estimates: [[f32::INFINITY; 3]; Area::INDICES],
            best: [Split::Whole; Area::INDICES],
            hints: [Mode::PLANAR; Area::INDICES],
            unevenness: 0.0,
        }
    }

    #[inline(always)]
    pub fn run<V: Vector>(&mut self, coder: &mut LeafCoder<V>, modes: &mut ModeSearch, group: Group) {
        coder.source.crop::<V>(group, Area::TILE, &mut coder.target);
        coder.reconstruction.put::<V>(group, Area::TILE, &coder.target);
        Run { survey: self, coder, modes, group }.square(Area::TILE, Done::default());
    }

    /// Forgets what an earlier tile left for the area.
    #[inline(always)]
    fn clear(&mut self, area: Area) {
        (self.estimates[area.index()], self.best[area.index()]) = ([f32::INFINITY; 3], Split::Whole);
    }

    #[inline(always)]
    fn least(&self, area: Area) -> f32 {
        self.estimates[area.index()][self.best[area.index()] as usize]
    }
}

impl<V: Vector> Run<'_, V> {
    /// Estimates a square whole, then as quarters, and then, if those two are close, as rectangles.
    fn square(&mut self, square: Area, done: Done) {
        let &GroupEffort { split_floor, rectangle_margin: margin, .. } = self.coder.group_effort(self.group);
        self.survey.clear(square);
        let whole = self.leaf(square, done);
        let Some(rows) = square.halves(Split::Rows).filter(|_| self.may_gain(square, whole)) else { return };
        let mut quartered = 0.0;
        let mut known = done;
        for half in rows {
            for quarter in half.halves(Split::Columns).into_iter().flatten() {
                self.square(quarter, known);
                known = known.with(quarter);
            }
            self.survey.clear(half);
            quartered += self.join(half, Split::Columns);
        }
        if (whole - quartered).abs() >= margin * whole.min(quartered) {
            self.join(square, Split::Rows);
            return;
        }
        for (split, across) in [(Split::Rows, Split::Columns), (Split::Columns, Split::Rows)] {
            let mut known = done;
            for half in square.halves(split).into_iter().flatten() {
                self.survey.clear(half);
                let as_squares = self.join(half, across);
                let as_one = self.leaf(half, known);
                if let Some([first, second]) = half.halves(split)
                    && as_one >= split_floor
                    && as_one < as_squares * (1.0 + margin * THIN_SHARE)
                {
                    self.survey.clear(first);
                    self.survey.clear(second);
                    self.leaf(first, known);
                    self.leaf(second, known.with(first));
                    self.join(half, split);
                }
                known = known.with(half);
            }
            self.join(square, split);
        }
    }

    /// Whether a square's quarters are likely to save enough for the time that they take.
    #[inline(always)]
    fn may_gain(&self, square: Area, estimate: f32) -> bool {
        let effort = self.coder.group_effort(self.group);
        if square.size() == effort.smallest || estimate < effort.split_floor {
            return false;
        }
        if self.group == Group::Chroma || effort.survey.is_some() {
            return true;
        }
        let [above, left] = self.coder.stream.tile.neighbours(Group::Luma, square);
        let expected_gain = estimate * BY_NEIGHBOURS[above.log2_cells + left.log2_cells];
        match square {
            Area::TILE => expected_gain * self.survey.unevenness > effort.least_gains[0],
            _ => expected_gain > effort.least_gains[1],
        }
    }

    /// Estimates a split as the sum of the best of its halves.
    #[inline(always)]
    fn join(&mut self, area: Area, split: Split) -> f32 {
        let Some([first, second]) = area.halves(split) else { return f32::INFINITY };
        self.record(area, split, self.survey.least(first) + self.survey.least(second))
    }

    /// Adds the bits that name the split to `cost`, and records and returns the sum.
    #[inline(always)]
    fn record(&mut self, area: Area, split: Split, cost: f32) -> f32 {
        let cost = cost + self.coder.stream.split_bits(self.group, area, split);
        if cost < self.survey.least(area) {
            self.survey.best[area.index()] = split;
        }
        self.survey.estimates[area.index()][split as usize] = cost;
        cost
    }

    /// Estimates an area as one leaf.
    fn leaf(&mut self, area: Area, done: Done) -> f32 {
        let (group, size) = (self.group, area.size());
        let run = &mut *self;
        let (mode, bits) = match run.coder.group_effort(group).survey {
            None if group == Group::Luma => by_size!(V, size, run.estimate_luma(area.with_size(size), done)),
            effort => kernel!(V, {
                run.coder.enter_leaf(group, area, done);
                let query =
                    Query { group, area, effort: &effort.unwrap_or(PLANAR), hint: Mode::PLANAR, needs_cost: true };
                let best = run.modes.by_estimate(run.coder, query).0[0];
                (best.mode(), best.cost())
            }),
        };
        self.survey.hints[area.index()] = mode;
        let halvings = Size::S16x16.log2_cells() - size.log2_cells();
        let mut cost = bits * (1.0 + HALVING_SHARE * halvings as f32) + LEAF_BITS[group as usize];
        if self.coder.may_copy() && (cost > SURVEY_ARTWORK_FLOOR || self.coder.stream.header.is_inter) {
            cost = estimate_artwork(self.coder, cost, &mut self.modes.spares);
        }
        self.record(area, Split::Whole, cost)
    }

    /// The quick estimate of a luma leaf: the better of the planar mode and the direction that the source suggests, at
    /// fixed prices. [`ModeSearch::by_estimate`] could do this too, at twice the instructions.
    #[inline(always)]
    fn estimate_luma(&mut self, area: Area, done: Done) -> (Mode, f32) {
        let coder = &mut *self.coder;
        let Candidate { prediction: [planar, directed], coefficients, .. } = &mut *self.modes.spares[0];
        let size = area.size();
        coder.enter_leaf(Group::Luma, area, done);
        let (target, edges) = (&coder.target[0], &coder.reconstruction.edges[0]);
        let bits_per_sample = SATD_BITS[0] * coder.tradeoff.per_step;
        predict::<V>(edges, Mode::PLANAR, size, planar);
        let planar_bits = satd::<V>(size, target, planar) * bits_per_sample;
        let mut best = (Mode::PLANAR, PLANAR_BITS, &*planar);
        if planar_bits >= DIRECTION_FLOOR {
            let direction = coder.source.gradients.direction(area);
            predict::<V>(edges, direction, size, directed);
            let directed_bits = satd::<V>(size, target, directed) * bits_per_sample;
            let is_better = directed_bits + DIRECTION_BITS < planar_bits + PLANAR_BITS;
            best = select_unpredictable(is_better, (direction, DIRECTION_BITS, &*directed), best);
        }
        let (mode, mode_bits, prediction) = best;
        if size == Size::S16x16 {
            self.survey.unevenness = unevenness::<V>(target, prediction, coder.tradeoff.per_step);
        }
        forward::<V>(size, target, prediction, &mut coefficients[0]);
        (mode, mode_bits + coder.estimate(Group::Luma, area, coefficients))
    }
}

/// The octaves from the geometric mean of the quarters' energies up to their mean. By rate-distortion theory, that is
/// in proportion to what is saved by coding each quarter with its own variance.
#[inline(always)]
fn unevenness<V: Vector>(source: &Block, prediction: &Block, per_step: f32) -> f32 {
    // Below the knee, a quarter's 64 coefficients cost next to nothing, however faint they are.
    let floor = 64.0 * KNEE * KNEE;
    let [a, b, c, d] = quarter_energies::<V>(source, prediction).map(|energy| energy * per_step * per_step + floor);
    let mean = (a + b + c + d) / 4.0;
    log2(mean / a * (mean / b) * (mean / c) * (mean / d)) / 4.0 + LEAST_UNEVENNESS
}
