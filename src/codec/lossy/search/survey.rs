//! Estimates a tile's splits. The source stands in for the tile's own reconstruction, so each block is visited once.

use super::Search;
use super::tuning::{ARTWORK_FLOORS, HALVING_SHARE, LEAF_BITS, THIN_SHARE};
use crate::codec::lossy::prediction::{Done, Mode};
use crate::codec::lossy::tile::{Area, Group, Split};
use crate::simd::{Vector, kernel};

/// What is known of each area of a tile.
pub struct Tree {
    /// The estimate of each split, in bits; infinite if it was not tried.
    pub estimates: [[f32; 3]; Area::INDICES],
    pub best: [Split; Area::INDICES],
    /// The survey's best mode.
    pub hints: [Mode; Area::INDICES],
}

impl Tree {
    pub fn new() -> Self {
        Self {
            estimates: [[f32::INFINITY; 3]; Area::INDICES],
            best: [Split::Whole; Area::INDICES],
            hints: [Mode::PLANAR; Area::INDICES],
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
        kernel!(V, {
            self.enter_leaf(group, area, done);
            let survey = self.plan(group).survey;
            let best = self.shortlist(group, area, &survey, Mode::PLANAR, true).first();

            let mut cost =
                best.cost() * (1.0 + HALVING_SHARE * (4 - area.size().rank()) as f32) + LEAF_BITS[group as usize];
            if self.is_drawn && cost > ARTWORK_FLOORS[0] {
                cost = self.try_artwork(group, area, cost).map_or(cost, |(_, cost)| cost);
            }
            cost += self.split_bits(group, area, Split::Whole);
            self.tree.record(area, Split::Whole, cost);
            self.tree.hints[area.index()] = best.mode();
            cost
        })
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
        let plan = self.plan(group);
        let (smallest, floor, margin) = (plan.smallest, plan.split_floor, plan.rectangle_margin);
        self.tree.clear(square);
        let whole = self.survey_leaf(group, square, done);
        let Some(rows) = square.halves(Split::Rows).filter(|_| square.size() != smallest && whole >= floor) else {
            return;
        };
        let (mut quartered, mut known) = (0.0, done);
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
