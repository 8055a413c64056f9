//! Estimates a tile's splits. The source stands in for the tile's own reconstruction, so each block is visited once.

use std::hint::select_unpredictable;

use super::Search;
use super::analysis::log2;
use super::distance::{log_energy, quarter_energies, satd};
use super::effort::{PLANAR, Plan};
use super::leaf::Scratch;
use super::tuning::*;
use crate::codec::lossy::prediction::{Done, Mode, predict};
use crate::codec::lossy::tile::{Area, Block, Group, Size, Split, by_size};
use crate::codec::lossy::transform::forward;
use crate::simd::{Vector, kernel};

/// What is known of each area of a tile.
pub struct Tree {
    /// The estimate of each split, in bits; infinite if it was not tried.
    pub estimates: [[f32; 3]; Area::INDICES],
    pub best: [Split; Area::INDICES],
    /// The survey's best mode.
    pub hints: [Mode; Area::INDICES],
    /// How unevenly the whole tile's luma residual lies over its quarters.
    unevenness: f32,
}

impl Tree {
    pub fn new() -> Self {
        Self {
            estimates: [[f32::INFINITY; 3]; Area::INDICES],
            best: [Split::Whole; Area::INDICES],
            hints: [Mode::PLANAR; Area::INDICES],
            unevenness: 0.0,
        }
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

    #[inline(always)]
    fn record(&mut self, area: Area, split: Split, cost: f32) {
        if cost < self.least(area) {
            self.best[area.index()] = split;
        }
        self.estimates[area.index()][split as usize] = cost;
    }
}

impl<V: Vector> Search<V> {
    fn survey_leaf(&mut self, group: Group, area: Area, done: Done) -> f32 {
        let search = &mut *self;
        let (mode, bits) = match search.plan(group).survey {
            None if group == Group::Luma => {
                let size = area.size();
                by_size!(V, size, search.glance_at_luma(area.with_size(size), done))
            }
            breadth => kernel!(V, {
                search.enter_leaf(group, area, done);
                let best = search.shortlist(group, area, &breadth.unwrap_or(PLANAR), Mode::PLANAR, true).first();
                (best.mode(), best.cost())
            }),
        };
        let mut cost = bits * (1.0 + HALVING_SHARE * (4 - area.size().rank()) as f32) + LEAF_BITS[group as usize];
        if self.is_drawn && cost > ARTWORK_FLOORS[0] {
            cost = self.estimate_artwork(group, area, cost);
        }
        cost += self.split_bits(group, area, Split::Whole);
        self.tree.record(area, Split::Whole, cost);
        self.tree.hints[area.index()] = mode;
        cost
    }

    /// The better of the planar mode and the direction that the source suggests, and its estimate.
    /// [`Search::shortlist`] could do this too, at twice the instructions.
    #[inline(always)]
    fn glance_at_luma(&mut self, area: Area, done: Done) -> (Mode, f32) {
        let size = area.size();
        self.enter_leaf(Group::Luma, area, done);
        let Scratch { source: [source, _], samples: [planar, directed], coefficients, .. } = &mut self.scratch;
        let edges = &self.reconstruction.edges[0];
        let bits_per_sample = SATD_BITS[0] * self.per_step;
        predict::<V>(edges, Mode::PLANAR, size, planar);
        let planar_bits = satd::<V>(size, source, planar) * bits_per_sample;
        let mut best = (Mode::PLANAR, PLANAR_BITS, &*planar);
        if planar_bits >= GLANCE_FLOOR {
            let direction = self.gradients.direction(area);
            predict::<V>(edges, direction, size, directed);
            let directed_bits = satd::<V>(size, source, directed) * bits_per_sample;
            let is_better = directed_bits + DIRECTION_BITS < planar_bits + best.1;
            best = select_unpredictable(is_better, (direction, DIRECTION_BITS, &*directed), best);
        }
        let (mode, mode_bits, prediction) = best;
        if size == Size::S16x16 {
            self.tree.unevenness = unevenness::<V>(source, prediction, self.per_step);
        }
        forward::<V>(size, source, prediction, &mut coefficients[0]);
        (mode, mode_bits + log_energy::<V>(size, &coefficients[0], self.reciprocals.of(0, size), self.knee))
    }

    /// Whether a square's quarters are likely to save enough for the time that they take.
    #[inline(always)]
    fn is_promising(&self, group: Group, square: Area, estimate: f32) -> bool {
        let plan = self.plan(group);
        if square.size() == plan.smallest || estimate < plan.split_floor {
            return false;
        }
        if group == Group::Chroma || plan.survey.is_some() {
            return true;
        }
        let [above, left] = self.surround.neighbours(group, square);
        let promise = estimate * BY_NEIGHBOURS[above.rank() + left.rank()];
        match square {
            Area::TILE => promise * self.tree.unevenness > plan.least_promises[0],
            _ => promise > plan.least_promises[1],
        }
    }

    /// Records a split as the sum of the best of its halves.
    #[inline(always)]
    fn join(&mut self, group: Group, area: Area, split: Split) -> f32 {
        let Some([first, second]) = area.halves(split) else { return f32::INFINITY };
        let cost = self.tree.least(first) + self.tree.least(second) + self.split_bits(group, area, split);
        self.tree.record(area, split, cost);
        cost
    }

    /// Estimates a square whole, then as quarters, and then, if those two are close, as rectangles.
    pub(super) fn survey_square(&mut self, group: Group, square: Area, done: Done) {
        let &Plan { split_floor: floor, rectangle_margin: margin, .. } = self.plan(group);
        self.tree.clear(square);
        let whole = self.survey_leaf(group, square, done);
        let Some(rows) = square.halves(Split::Rows).filter(|_| self.is_promising(group, square, whole)) else {
            return;
        };
        let mut quartered = 0.0;
        let mut known = done;
        for half in rows {
            for quarter in half.halves(Split::Columns).into_iter().flatten() {
                self.survey_square(group, quarter, known);
                known = known.with(quarter);
            }
            self.tree.clear(half);
            quartered += self.join(group, half, Split::Columns);
        }
        if (whole - quartered).abs() >= margin * whole.min(quartered) {
            self.join(group, square, Split::Rows);
            return;
        }
        for (split, across) in [(Split::Rows, Split::Columns), (Split::Columns, Split::Rows)] {
            let mut known = done;
            for half in square.halves(split).into_iter().flatten() {
                self.tree.clear(half);
                let as_squares = self.join(group, half, across);
                let as_one = self.survey_leaf(group, half, known);
                if let Some([first, second]) = half.halves(split)
                    && as_one >= floor
                    && as_one < as_squares * (1.0 + margin * THIN_SHARE)
                {
                    self.tree.clear(first);
                    self.tree.clear(second);
                    self.survey_leaf(group, first, known);
                    self.survey_leaf(group, second, known.with(first));
                    self.join(group, half, split);
                }
                known = known.with(half);
            }
            self.join(group, square, split);
        }
    }
}

/// The octaves from the geometric mean of the quarters' energies up to their mean, and a little more.
#[inline(always)]
fn unevenness<V: Vector>(source: &Block, prediction: &Block, per_step: f32) -> f32 {
    let floor = 64.0 * KNEE * KNEE;
    let [a, b, c, d] = quarter_energies::<V>(source, prediction).map(|energy| energy * per_step * per_step + floor);
    let mean = (a + b + c + d) / 4.0;
    log2(mean / a * (mean / b) * (mean / c) * (mean / d)) / 4.0 + LEAST_UNEVENNESS
}
