//! Chooses a tile's splits, and writes them. Higher efforts code those that came close in the survey on trial.

use super::Search;
use super::effort::Plan;
use super::modes::Decision;
use super::tuning::TRIAL_BITS;
use crate::codec::lossy::prediction::{Done, Mode};
use crate::codec::lossy::syntax::{Leaf, Surround, code_split};
use crate::codec::lossy::tile::{Area, Block, Group, Size, Split};
use crate::simd::{Vector, kernel};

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
        let &Plan { smallest, trial_margin, .. } = self.plan(group);
        if smallest == Size::S16x16 {
            return self.write_planar_tile(group);
        }
        self.crop_source(group, Area::TILE);
        self.reconstruction.put::<V>(group, Area::TILE, &self.scratch.source);
        self.survey_square(group, Area::TILE, Done::default());
        let Some(margin) = trial_margin else { return self.write_tree(group, Area::TILE, &mut [].iter()) };
        let mut choices = Choices { splits: self.tree.best, leaves: [Leaf::new(group, Area::TILE); 16], count: 0 };
        let surround = self.surround;
        self.try_splits(group, Area::TILE, margin, f32::INFINITY, &mut choices);
        (self.surround, self.tree.best) = (surround, choices.splits);
        self.write_tree(group, Area::TILE, &mut choices.leaves.iter());
    }

    #[inline(always)]
    pub(super) fn split_bits(&self, group: Group, area: Area, split: Split) -> f32 {
        let mut counter = self.costs.counter::<V>();
        code_split(&mut counter, &self.surround, group, area, split);
        counter.in_bits()
    }

    /// Codes the area's promising splits on trial, and keeps the best. Gives up on any that passes `budget`.
    fn try_splits(&mut self, group: Group, area: Area, margin: f32, budget: f32, choices: &mut Choices) -> f32 {
        let estimates = self.tree.estimates[area.index()];
        let mut order = Split::ALL;
        order.sort_by(|&a, &b| estimates[a as usize].total_cmp(&estimates[b as usize]));
        let cutoff = estimates[order[0] as usize] * (1.0 + margin) + margin * TRIAL_BITS;
        let contenders = &order[..order.partition_point(|&split| estimates[split as usize] <= cutoff)];
        let (surround, count) = (self.surround, choices.count);
        let mut best = f32::INFINITY;
        let mut kept = None;
        for (at, &split) in contenders.iter().enumerate() {
            (self.surround, choices.count) = (surround, count);
            choices.splits[area.index()] = split;
            let mut cost = self.split_bits(group, area, split);
            let limit = best.min(budget);
            if let Some(halves) = area.halves(split) {
                for half in halves {
                    cost += if cost < limit {
                        self.try_splits(group, half, margin, limit - cost, choices)
                    } else {
                        f32::INFINITY
                    };
                }
            } else {
                let Decision::Priced(leaf, price) = self.decide_leaf(group, area, true) else {
                    unreachable!("a price was asked for")
                };
                cost += price;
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
            let (x, y) = (self.reconstruction.origin()[0] + area.x(), area.y());
            for (plane, block) in group.planes().zip(&mut samples) {
                self.reconstruction.canvases[plane].get::<V>(x as isize, y as isize, area.size().height(), block);
            }
            Snapshot { surround: self.surround, choices: *choices, samples }
        })
    }

    /// Writes the splits, and the leaves: those that are `chosen`, and after them ones decided here.
    fn write_tree(&mut self, group: Group, area: Area, chosen: &mut std::slice::Iter<Leaf>) {
        let split = self.tree.best[area.index()];
        let writer = &mut self.writer;
        let surround = &self.surround;
        kernel!(V, code_split(writer, surround, group, area, split));
        if let Some(halves) = area.halves(split) {
            return halves.into_iter().for_each(|half| self.write_tree(group, half, chosen));
        }
        let mut leaf = match chosen.next() {
            Some(&leaf) => {
                let search = &mut *self;
                kernel!(V, search.enter_leaf(group, area, search.surround.trees[group as usize].done));
                leaf
            }
            None => match self.decide_leaf(group, area, false) {
                Decision::Transformed(leaf) => return self.write(&leaf),
                Decision::Priced(leaf, _) if leaf.mode == Mode::PALETTE => return self.write(&leaf),
                Decision::Priced(leaf, _) => leaf,
            },
        };
        self.prepare(&mut leaf);
        self.write(&leaf);
    }
}
