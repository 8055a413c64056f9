//! Chooses a leaf's prediction: many modes by SATD, the best few by an estimate, and the best of those in full.

use super::Search;
use super::distance::{correlate, satd};
use super::effort::Breadth;
use super::ranking::{Candidate, Ranking};
use super::tuning::{ARTWORK_FLOORS, ESTIMATE_CUTOFF, PRICE_CUTOFF, SATD_BITS, SLOPE_BITS, TURN_CUTOFF};
use crate::codec::lossy::entropy::BIT;
use crate::codec::lossy::prediction::{Done, Mode, Slope, add_luma_detail, predict};
use crate::codec::lossy::syntax::{Leaf, ModeContext, code_mode, slope_context};
use crate::codec::lossy::tile::{Area, Group, specialized};
use crate::simd::{Vector, kernel};

impl<V: Vector> Search<V> {
    /// Crops the source and reads the edges, for the calls below.
    #[inline(always)]
    pub(super) fn enter_leaf(&mut self, group: Group, area: Area, done: Done) {
        self.crop_source(group, area);
        for plane in 0..group.planes().end {
            self.reconstruction.read_edges::<V>(plane, area, done);
        }
    }

    /// Predicts the leaf's planes. With `FIT`, it first chooses the slopes, and returns what naming them costs.
    #[inline(always)]
    fn predict<const FIT: bool>(&mut self, leaf: &mut Leaf) -> i32 {
        let size = leaf.area.size();
        if leaf.group == Group::Luma {
            predict::<V>(&self.reconstruction.edges[0], leaf.mode, size, &mut self.scratch.samples[0]);
            return 0;
        }
        let mut side = 0;
        if FIT || leaf.slopes != [Slope::NONE; 2] {
            self.reconstruction.find_detail::<V>(leaf);
        }
        for index in 0..2 {
            predict::<V>(&self.reconstruction.edges[1 + index], leaf.mode, size, &mut self.scratch.samples[index]);
            if FIT {
                side += self.fit_slope(leaf, index);
            }
            if leaf.slopes[index] != Slope::NONE {
                add_luma_detail::<V>(
                    &self.reconstruction.detail,
                    leaf.slopes[index],
                    size.height(),
                    &mut self.scratch.samples[index],
                );
            }
        }
        side
    }

    /// Least squares, with the bits of each slope counted in.
    #[inline(always)]
    fn fit_slope(&self, leaf: &mut Leaf, index: usize) -> i32 {
        let (source, prediction) = (&self.scratch.source[index], &self.scratch.samples[index]);
        let [squares, products] = correlate::<V>(leaf.area.size(), &self.reconstruction.detail, source, prediction);
        let worth = SLOPE_BITS * self.per_step * self.per_step * BIT as f32;
        let sides = &self.costs.0[slope_context(&self.surround, leaf.area, index)];
        // The slope's index replaces the lowest bits of a positive float, so that one minimum finds both.
        let (perfect, mut best) = (products * products / (squares + 1.0), i32::MAX);
        for (at, (&value, &side)) in Slope::VALUES.iter().zip(sides).enumerate() {
            let value = f32::from(value) / 64.0;
            let cost = ((value * squares - 2.0 * products) * value + perfect) * worth + f32::from(side) + 4096.0;
            best = best.min(cost.to_bits() as i32 & !15 | at as i32);
        }
        leaf.slopes[index] = Slope(best as u8 & 15);
        sides[best as usize & 15].into()
    }

    #[inline(always)]
    pub(super) fn satd_in_bits(&self, group: Group, area: Area) -> f32 {
        let mut distance = satd::<V>(area.size(), &self.scratch.source[0], &self.scratch.samples[0]);
        if group == Group::Chroma {
            distance += satd::<V>(area.size(), &self.scratch.source[1], &self.scratch.samples[1]);
        }
        distance * (SATD_BITS[group as usize] * self.per_step)
    }

    /// The best modes by SATD, and the one whose prediction the scratch blocks now hold.
    #[inline(always)]
    fn rank(&mut self, group: Group, area: Area, breadth: &Breadth, hint: Mode) -> (Ranking, Mode) {
        let (mut ranking, context) = (Ranking::new(), ModeContext::new(&self.surround, group, area));
        let bit = |mode: Mode| 1u64 << mode.index();
        let mut waiting = ((1 << breadth.undirected) - 1) | bit(hint);
        if breadth.suggested {
            waiting |=
                bit(if group == Group::Luma { self.gradients.direction(area) } else { self.surround.luma_mode(area) })
                    % bit(Mode::COPY);
        }
        if breadth.likely {
            waiting |= bit(context.likely[0]) | bit(context.likely[1]);
        }
        if breadth.sweep {
            waiting |= 0x1_1111_1111 << Mode::UNDIRECTED.len();
        }
        let (has_rivals, mut tried, mut turns) = (!waiting.is_power_of_two(), waiting, breadth.turns.iter());
        let mut best_directed = Candidate::WORST;
        loop {
            let mode = Mode::from_index(waiting.trailing_zeros() as u8);
            let (mut leaf, mut counter) = (Leaf { mode, ..Leaf::new(group, area) }, self.costs.counter());
            code_mode(&mut counter, &context, mode);
            let side = counter.total + self.predict::<true>(&mut leaf);
            let distance = if has_rivals { self.satd_in_bits(group, area) } else { 0.0 };
            let candidate = Candidate::new(&leaf, side).with_residual(distance);
            ranking.add(candidate);
            // No other mode could win back its own bits.
            if distance < breadth.good_enough && tried == waiting {
                return (ranking, mode);
            }
            best_directed = best_directed.min(if mode.direction().is_some() { candidate } else { Candidate::WORST });
            waiting &= waiting - 1;
            while waiting == 0 {
                let is_promising = best_directed.cost() < ranking.first().cost() * TURN_CUTOFF;
                let Some(&turn) = turns.next().filter(|_| is_promising) else { return (ranking, mode) };
                waiting = (bit(best_directed.mode().turned(-turn)) | bit(best_directed.mode().turned(turn))) & !tried;
                tried |= waiting;
            }
        }
    }

    /// The best modes by estimate. If one is left, the scratch blocks hold its prediction and coefficients.
    #[inline(always)]
    pub(super) fn shortlist(
        &mut self,
        group: Group,
        area: Area,
        breadth: &Breadth,
        hint: Mode,
        needs_cost: bool,
    ) -> Ranking {
        let (mut ranked, mut latest) = self.rank(group, area, breadth, hint);
        ranked.keep(breadth.estimated, ESTIMATE_CUTOFF);
        let mut shortlist = Ranking::new();
        // The favourite goes last, so that its blocks usually remain.
        for candidate in (0..ranked.count()).rev().map(|at| ranked.get(at)) {
            let mut leaf = candidate.leaf(group, area);
            if std::mem::replace(&mut latest, leaf.mode) == leaf.mode {
                self.transform(&leaf);
            } else {
                self.prepare(&mut leaf);
            }
            shortlist.add(candidate.with_residual(if needs_cost || ranked.count() > 1 {
                self.estimate(&leaf)
            } else {
                0.0
            }));
        }
        shortlist.keep(breadth.priced, PRICE_CUTOFF);
        if shortlist.count() == 1 && shortlist.first().mode() != latest && !needs_cost {
            self.prepare(&mut shortlist.first().leaf(group, area));
        }
        shortlist
    }

    /// Predicts and transforms a leaf whose mode is known.
    pub(super) fn prepare(&mut self, leaf: &mut Leaf) {
        if leaf.mode == Mode::PALETTE {
            self.fit_palette(leaf);
            return self.paint(leaf);
        }
        kernel!(V, {
            if leaf.mode == Mode::COPY {
                self.reconstruction.copy::<V>(leaf, &mut self.scratch.samples);
            } else {
                self.predict::<false>(leaf);
            }
            self.transform(leaf);
        })
    }

    /// As [`Search::decide_by_edges`], but with the tools for artwork too.
    pub(super) fn decide_leaf(&mut self, group: Group, area: Area, needs_cost: bool) -> (Leaf, Option<f32>) {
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
        specialized!(V, group, area, {
            self.enter_leaf(group, area, self.surround.trees[group as usize].done);
            let decision = self.plan(group).decision;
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
}
