//! Chooses a tile's splits, and writes them. Higher efforts code those that came close in the survey on trial.

use super::candidate::Candidate;
use super::effort::GroupEffort;
use super::leaf::LeafCoder;
use super::modes::{ModeSearch, Query};
use super::survey::Survey;
use super::tuning::TRIAL_BITS;
use crate::codec::lossy::prediction::{Done, Mode};
use crate::codec::lossy::tile::{Area, Group, Size, Split, specialized};
use crate::simd::{Vector, kernel};

pub struct PartitionSearch {
    survey: Survey,
    modes: ModeSearch,
    /// The first `kept` are the leaves that trials have priced, in the order of coding. At least one more is spare.
    leaves: Vec<Box<Candidate>>,
    kept: usize,
    /// The group that is being searched.
    group: Group,
}

impl PartitionSearch {
    pub fn new() -> Self {
        Self {
            survey: Survey::new(),
            modes: ModeSearch::new(),
            leaves: vec![Candidate::new()],
            kept: 0,
            group: Group::Luma,
        }
    }

    /// A candidate that is free between tiles.
    #[inline(always)]
    pub fn spare(&mut self) -> &mut Candidate {
        &mut self.modes.spares[0]
    }

    /// Searches and writes the tile's luma or chroma.
    #[inline(always)]
    pub fn encode<V: Vector>(&mut self, coder: &mut LeafCoder<V>, group: Group) {
        let &GroupEffort { smallest, trial_margin, .. } = coder.group_effort(group);
        if smallest == Size::S16x16 {
            return write_planar_tile(coder, group, self.spare());
        }
        self.survey.run(coder, &mut self.modes, group);
        (self.group, self.kept) = (group, 0);
        if let Some(margin) = trial_margin {
            let before = coder.stream.tile;
            self.try_splits(coder, Area::TILE, margin, f32::INFINITY);
            coder.stream.tile = before;
        }
        self.write(coder, Area::TILE, &mut 0);
    }

    /// Chooses a leaf for the area, and returns it. It takes the place after the kept leaves.
    fn choose_leaf<V: Vector>(&mut self, coder: &mut LeafCoder<V>, area: Area, needs_cost: bool) -> &mut Candidate {
        let effort = &{ coder.group_effort(self.group).decision };
        let query = Query { group: self.group, area, effort, hint: self.survey.hints[area.index()], needs_cost };
        let winner = &mut self.leaves[self.kept];
        self.modes.choose(coder, query, winner);
        winner
    }

    /// Codes the area's best splits by estimate on trial, keeps the leaves of the cheapest, and returns its cost.
    /// It gives up on a split whose cost passes `budget`.
    fn try_splits<V: Vector>(&mut self, coder: &mut LeafCoder<V>, area: Area, margin: f32, budget: f32) -> f32 {
        let estimates = self.survey.estimates[area.index()];
        let mut order = Split::ALL;
        order.sort_by(|&a, &b| estimates[a as usize].total_cmp(&estimates[b as usize]));
        let cutoff = estimates[order[0] as usize] * (1.0 + margin) + margin * TRIAL_BITS;
        let contenders = &order[..order.partition_point(|&split| estimates[split as usize] <= cutoff)];
        let (before, first) = (coder.stream.tile, self.kept);
        let mut best = f32::INFINITY;
        // What the best split left behind, if a later trial has overwritten it.
        let mut overwritten = None;
        for (at, &split) in contenders.iter().enumerate() {
            coder.stream.tile = before;
            self.survey.best[area.index()] = split;
            // This split's leaves are kept after those of the best so far, and replace them if it wins.
            let best_count = self.kept - first;
            let limit = best.min(budget);
            let mut cost = coder.stream.split_bits(self.group, area, split);
            match area.halves(split) {
                Some(halves) => halves.into_iter().for_each(|half| {
                    cost +=
                        if cost < limit { self.try_splits(coder, half, margin, limit - cost) } else { f32::INFINITY };
                }),
                None => cost += self.try_leaf(coder, area),
            }
            if cost < best {
                best = cost;
                self.leaves[first..self.kept].rotate_left(best_count);
                self.kept -= best_count;
                overwritten = (at + 1 < contenders.len()).then_some((coder.stream.tile, self.survey.best));
            } else {
                self.kept = first + best_count;
            }
        }
        if let Some(state) = overwritten {
            (coder.stream.tile, self.survey.best) = state;
            for kept in &self.leaves[first..self.kept] {
                coder.reconstruction.put::<V>(self.group, kept.leaf.area, &kept.reconstruction);
            }
        }
        best
    }

    /// Prices and keeps a leaf, and lets the next ones predict from it as if it had been written.
    fn try_leaf<V: Vector>(&mut self, coder: &mut LeafCoder<V>, area: Area) -> f32 {
        let winner = self.choose_leaf(coder, area, true);
        coder.reconstruction.put::<V>(winner.leaf.group, area, &winner.reconstruction);
        coder.stream.tile.record(&winner.leaf);
        coder.stream.tile.step.is_coded |= winner.leaf.ends != [0; 2];
        let cost = winner.cost;
        self.kept += 1;
        if self.kept == self.leaves.len() {
            self.leaves.push(Candidate::new());
        }
        cost
    }

    /// Writes the area's splits and leaves. Where trials kept no leaves, it chooses them as it goes.
    fn write<V: Vector>(&mut self, coder: &mut LeafCoder<V>, area: Area, written: &mut usize) {
        let split = self.survey.best[area.index()];
        let (stream, group) = (&mut coder.stream, self.group);
        kernel!(V, stream.write_split(group, area, split));
        if let Some(halves) = area.halves(split) {
            return halves.into_iter().for_each(|half| self.write(coder, half, written));
        }
        let winner = if self.kept > 0 { &mut self.leaves[*written] } else { self.choose_leaf(coder, area, false) };
        coder.write(winner);
        *written += 1;
    }
}

/// Writes the tile's luma or chroma as one planar leaf. Only its slopes are chosen.
#[inline(always)]
fn write_planar_tile<V: Vector>(coder: &mut LeafCoder<V>, group: Group, candidate: &mut Candidate) {
    let area = Area::TILE;
    let (leaf_coder, planar) = (&mut *coder, &mut *candidate);
    specialized!(V, group, area, {
        leaf_coder.stream.write_split(group, area, Split::Whole);
        leaf_coder.enter_leaf_without_edges(group, area, Done::default());
        if !leaf_coder.reconstruction.is_inner_planar_tile(area, Mode::PLANAR) {
            leaf_coder.read_edges(group, area);
        }
        leaf_coder.predict(group, area, Mode::PLANAR, planar);
        leaf_coder.transform(group, area, planar);
    });
    coder.quantize_and_write(candidate);
}
