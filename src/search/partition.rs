//! Chooses a tile's splits.
//!
//! A survey estimates blocks with the source standing in for the tile's own reconstruction, so each is visited once.
//! Higher efforts then code the splits that came close on trial.

use super::Search;
use super::tuning::{ARTWORK_FLOORS, HALVING_SHARE, LEAF_BITS, THIN_SHARE, TRIAL_BITS};
use crate::prediction::{Done, Mode};
use crate::simd::{Vector, kernel};
use crate::syntax::{Leaf, Surround, code_split};
use crate::tile::{Area, Block, Group, Size, Split};

/// What is known of each area of a tile.
pub struct Tree {
    /// The estimate of each split, in bits; infinite if it was not tried.
    estimates: [[f32; 3]; Area::INDICES],
    best: [Split; Area::INDICES],
    /// The survey's best mode.
    hints: [Mode; Area::INDICES],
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

/// The leaves of a tile that trials chose, in order, and the splits that lead to them.
#[derive(Clone, Copy)]
struct Choices {
    splits: [Split; Area::INDICES],
    leaves: [Leaf; 16],
    count: usize,
}

/// All that a trial changes.
struct Snapshot {
    surround: Surround,
    choices: Choices,
    samples: [Block; 2],
}

impl<V: Vector> Search<V> {
    #[inline(always)]
    pub(super) fn encode_tree(&mut self, group: Group) {
        let plan = self.plans[group as usize];
        if plan.smallest == Size::S16x16 {
            (self.tree.best[Area::TILE.index()], self.tree.hints[Area::TILE.index()]) = (Split::Whole, Mode::PLANAR);
            return self.write_tree(group, Area::TILE, &mut [].iter());
        }
        self.crop_source(group, Area::TILE);
        self.reconstruction.put::<V>(group, Area::TILE, &self.scratch.source);
        self.survey_square(group, Area::TILE, Done::default());
        let Some(margin) = plan.trial_margin else { return self.write_tree(group, Area::TILE, &mut [].iter()) };
        let mut choices = Choices { splits: self.tree.best, leaves: [Leaf::new(group, Area::TILE); 16], count: 0 };
        let surround = self.surround;
        self.try_splits(group, Area::TILE, margin, f32::INFINITY, &mut choices);
        (self.surround, self.tree.best) = (surround, choices.splits);
        self.write_tree(group, Area::TILE, &mut choices.leaves.iter());
    }

    #[inline(always)]
    fn split_bits(&self, group: Group, area: Area, split: Split) -> f32 {
        let mut counter = self.costs.counter();
        code_split(&mut counter, &self.surround, group, area, split);
        counter.in_bits()
    }

    fn survey_leaf(&mut self, group: Group, area: Area, done: Done) -> f32 {
        kernel!(V, {
            self.enter_leaf(group, area, done);
            let survey = self.plans[group as usize].survey;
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
    fn survey_square(&mut self, group: Group, square: Area, done: Done) {
        let plan = &self.plans[group as usize];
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

    /// As [`Search::decide_by_edges`], but with the tools for artwork too.
    fn decide_leaf(&mut self, group: Group, area: Area, needs_cost: bool) -> (Leaf, Option<f32>) {
        let (leaf, cost) = self.decide_by_edges(group, area, needs_cost || self.is_drawn);
        let Some(budget) = cost.filter(|&cost| self.is_drawn && cost > ARTWORK_FLOORS[1]) else {
            return (leaf, cost);
        };
        let samples = self.scratch.samples;
        if let Some((leaf, cost)) = self.try_artwork(group, area, budget) {
            return (leaf, Some(cost));
        }
        self.scratch.samples = samples;
        (leaf, cost)
    }

    /// Chooses a leaf's mode from the reconstruction. With `needs_cost` or several finalists it is priced in full,
    /// and the scratch blocks hold its reconstruction; otherwise they hold its prediction and coefficients.
    fn decide_by_edges(&mut self, group: Group, area: Area, needs_cost: bool) -> (Leaf, Option<f32>) {
        kernel!(V, {
            self.enter_leaf(group, area, self.surround.trees[group as usize].done);
            let decision = self.plans[group as usize].decision;
            let shortlist = self.shortlist(group, area, &decision, self.tree.hints[area.index()], false);
            if shortlist.count() == 1 {
                let mut leaf = shortlist.first().leaf(group, area);
                let cost = needs_cost.then(|| self.price(&mut leaf));
                return (leaf, cost);
            }
            let mut best = (Leaf::new(group, area), f32::INFINITY, self.scratch.samples);
            for candidate in (0..shortlist.count()).map(|at| shortlist.get(at)) {
                let mut leaf = candidate.leaf(group, area);
                self.prepare(&mut leaf);
                let cost = self.price(&mut leaf);
                if cost < best.1 {
                    best = (leaf, cost, self.scratch.samples);
                }
            }
            self.scratch.samples = best.2;
            (best.0, Some(best.1))
        })
    }

    /// Codes the area's promising splits on trial, and keeps the best. Gives up on any that passes `budget`.
    fn try_splits(&mut self, group: Group, area: Area, margin: f32, budget: f32, choices: &mut Choices) -> f32 {
        let estimates = self.tree.estimates[area.index()];
        let mut order = Split::ALL;
        order.sort_by(|&a, &b| estimates[a as usize].total_cmp(&estimates[b as usize]));
        let cutoff = estimates[order[0] as usize] * (1.0 + margin) + margin * TRIAL_BITS;
        let contenders = &order[..order.partition_point(|&split| estimates[split as usize] <= cutoff)];
        let (surround, count) = (self.surround, choices.count);
        let (mut best, mut kept) = (f32::INFINITY, None);
        for (at, &split) in contenders.iter().enumerate() {
            (self.surround, choices.count) = (surround, count);
            choices.splits[area.index()] = split;
            let (mut cost, limit) = (self.split_bits(group, area, split), best.min(budget));
            if let Some(halves) = area.halves(split) {
                for half in halves {
                    cost += if cost < limit {
                        self.try_splits(group, half, margin, limit - cost, choices)
                    } else {
                        f32::INFINITY
                    };
                }
            } else {
                let (leaf, price) = self.decide_leaf(group, area, true);
                cost += price.unwrap_or_default();
                self.keep(&leaf, choices);
            }
            if cost < best {
                best = cost;
                kept = (at + 1 < contenders.len()).then(|| self.snapshot(group, area, choices));
            }
        }
        if let Some(snapshot) = kept {
            (self.surround, *choices) = (snapshot.surround, snapshot.choices);
            self.reconstruction.put::<V>(group, area, &snapshot.samples);
        }
        best
    }

    fn keep(&mut self, leaf: &Leaf, choices: &mut Choices) {
        self.reconstruction.put::<V>(leaf.group, leaf.area, &self.scratch.samples);
        self.surround.record(leaf);
        choices.leaves[choices.count] = *leaf;
        choices.count += 1;
    }

    fn snapshot(&self, group: Group, area: Area, choices: &Choices) -> Snapshot {
        kernel!(V, {
            let mut samples = [Block::ZERO; 2];
            let (x, y) = (self.reconstruction.origin[0] + area.x(), area.y());
            for (plane, block) in group.planes().zip(&mut samples) {
                self.reconstruction.canvases[plane].get::<V>(x as isize, y as isize, area.size().height(), block);
            }
            Snapshot { surround: self.surround, choices: *choices, samples }
        })
    }

    /// Writes the splits, and the leaves: those that are `chosen`, and after them ones decided here.
    fn write_tree(&mut self, group: Group, area: Area, chosen: &mut std::slice::Iter<Leaf>) {
        let split = self.tree.best[area.index()];
        let (writer, surround) = (&mut self.writer, &self.surround);
        kernel!(V, code_split(writer, surround, group, area, split));
        if let Some(halves) = area.halves(split) {
            return halves.into_iter().for_each(|half| self.write_tree(group, half, chosen));
        }
        let (mut leaf, is_ready) = match chosen.next() {
            Some(leaf) => {
                let search = &mut *self;
                kernel!(V, search.enter_leaf(group, area, search.surround.trees[group as usize].done));
                (*leaf, false)
            }
            None => {
                let (leaf, cost) = self.decide_leaf(group, area, false);
                (leaf, cost.is_none())
            }
        };
        if !is_ready {
            self.prepare(&mut leaf);
        }
        self.write(&mut leaf);
    }
}
