//! Chooses a leaf's prediction: many modes by SATD, the best few by an estimate, and the best of those in full.

use super::Search;
use super::analysis::sum_over;
use super::distance::{correlate, satd};
use super::effort::Breadth;
use super::ranking::{Candidate, Ranking};
use super::tuning::{ARTWORK_FLOORS, ESTIMATE_CUTOFF, PRICE_CUTOFF, SATD_BITS, SLOPE_BITS, TURN_CUTOFF};
use crate::codec::lossy::entropy::BIT;
use crate::codec::lossy::prediction::{Done, Mode, Slope, add_luma_detail, predict};
use crate::codec::lossy::syntax::{Leaf, ModeContext, code_mode, code_split, slope_context};
use crate::codec::lossy::tile::{Area, Block, Group, Split, for_planes, specialized};
use crate::simd::{Vector, kernel};

/// A leaf whose prediction is chosen, and how far the scratch blocks have got with it.
pub enum Decision {
    /// They hold its prediction and coefficients.
    Transformed(Leaf),
    /// They hold its reconstruction. The number is its error and bits together.
    Priced(Leaf, f32),
}

impl<V: Vector> Search<V> {
    /// Crops the source and reads the edges, for the calls below.
    #[inline(always)]
    pub(super) fn enter_leaf(&mut self, group: Group, area: Area, done: Done) {
        self.crop_source(group, area);
        self.done = done;
        if let (Group::Luma, Some(weights)) = (group, &self.cell_weights) {
            self.weigh_error(sum_over(weights, area) / (1 << area.size().rank()) as f32);
        }
        for plane in group.planes() {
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
        let fits = FIT && self.surround.has_slopes;
        if fits || leaf.has_slopes() {
            self.reconstruction.find_detail::<V>(leaf, self.done);
        }
        let mut side = 0;
        for_planes!(index in leaf.group, {
            predict::<V>(&self.reconstruction.edges[1 + index], leaf.mode, size, &mut self.scratch.samples[index]);
            if fits {
                side += self.fit_slope(leaf, index);
            }
            if leaf.slopes[index] != Slope::NONE {
                let samples = &mut self.scratch.samples[index];
                add_luma_detail::<V>(&self.reconstruction.detail, leaf.slopes[index], size.height(), samples);
            }
        });
        side
    }

    /// Least squares, with the bits of each slope counted in.
    #[inline(always)]
    fn fit_slope(&self, leaf: &mut Leaf, index: usize) -> i32 {
        const INDEX_MASK: i32 = Slope::VALUES.len() as i32 - 1;
        // Keeps a cost positive whatever the rounding, since only positive floats sort as their bits do.
        const HEADROOM: f32 = 8.0 * BIT as f32;
        let (source, prediction) = (&self.scratch.source[index], &self.scratch.samples[index]);
        let [squares, products] = correlate::<V>(leaf.area.size(), &self.reconstruction.detail, source, prediction);
        let worth = SLOPE_BITS * self.per_step * self.per_step * BIT as f32;
        let sides = &self.costs.0[slope_context(&self.surround, leaf, index)];
        let most_removed = products * products / (squares + 1.0);
        let mut best = i32::MAX;
        for (at, (&value, &side)) in Slope::VALUES.iter().zip(sides).enumerate() {
            let value = f32::from(value) / f32::from(Slope::ONE);
            let error = (value * squares - 2.0 * products) * value + most_removed;
            let cost = error * worth + f32::from(side) + HEADROOM;
            // The slope's index replaces the lowest bits, so that one minimum finds both.
            best = best.min(cost.to_bits() as i32 & !INDEX_MASK | at as i32);
        }
        leaf.slopes[index] = Slope((best & INDEX_MASK) as u8);
        sides[(best & INDEX_MASK) as usize].into()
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
        let mut ranking = Ranking::new();
        let context = ModeContext::new(&self.surround, group, area);
        let bit = |mode: Mode| 1u64 << mode.index();
        let mut waiting = ((1 << breadth.undirected) - 1) | bit(hint);
        if breadth.suggested {
            let suggestion =
                if group == Group::Luma { self.gradients.direction(area) } else { self.surround.luma_mode(area) };
            waiting |= if suggestion.uses_edges() { bit(suggestion) } else { 0 };
        }
        if breadth.likely {
            waiting |= bit(context.likely[0]) | bit(context.likely[1]);
        }
        let has_rivals = !waiting.is_power_of_two();
        let mut tried = waiting;
        let mut turns = breadth.turns.iter();
        let mut best_directed = Candidate::WORST;
        loop {
            let mode = Mode::from_index(waiting.trailing_zeros() as u8);
            let mut leaf = Leaf { mode, ..Leaf::new(group, area) };
            let mut counter = self.costs.counter::<V>();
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
            let mut bits = 0.0;
            if needs_cost || ranked.count() > 1 {
                bits = self.estimate(&leaf);
                if breadth.estimates_secondary {
                    bits -= self.secondary_saving(&leaf).max(0.0);
                }
            }
            shortlist.add(candidate.with_residual(bits));
        }
        shortlist.keep(breadth.priced, PRICE_CUTOFF);
        if shortlist.count() == 1 && shortlist.first().mode() != latest && !needs_cost {
            self.prepare(&mut shortlist.first().leaf(group, area));
        }
        shortlist
    }

    /// Writes the tile's luma or chroma as one planar leaf. Only its slopes are chosen.
    #[inline(always)]
    pub(super) fn write_planar_tile(&mut self, group: Group) {
        let search = &mut *self;
        let area = Area::TILE;
        let leaf = specialized!(V, group, area, {
            let mut leaf = Leaf::new(group, area);
            code_split(&mut search.writer, &search.surround, group, area, Split::Whole);
            search.enter_leaf(group, area, Done::default());
            search.predict::<true>(&mut leaf);
            search.transform(&leaf);
            leaf
        });
        self.write(&leaf);
    }

    /// Predicts and transforms a leaf whose mode is known.
    pub(super) fn prepare(&mut self, leaf: &mut Leaf) {
        if leaf.mode == Mode::PALETTE {
            self.fit_palette(leaf, f32::INFINITY);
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
    pub(super) fn decide_leaf(&mut self, group: Group, area: Area, needs_price: bool) -> Decision {
        let decision = self.decide_by_edges(group, area, needs_price || self.is_drawn);
        if let Decision::Priced(_, budget) = decision
            && self.is_drawn
            && budget > ARTWORK_FLOORS[1]
        {
            let samples = self.scratch.samples;
            if let Some((leaf, cost)) = self.try_artwork(group, area, budget) {
                return Decision::Priced(leaf, cost);
            }
            self.scratch.samples = samples;
        }
        decision
    }

    /// Chooses a leaf's mode from the reconstruction. It is priced if that is asked for, or needed for the choice.
    fn decide_by_edges(&mut self, group: Group, area: Area, needs_price: bool) -> Decision {
        let breadth = self.plan(group).decision;
        let search = &mut *self;
        let breadth = &breadth;
        let shortlist = specialized!(V, group, area, {
            search.enter_leaf(group, area, search.surround.trees[group as usize].done);
            search.shortlist(group, area, breadth, search.tree.hints[area.index()], false)
        });
        let mut best = Finalist { leaf: Leaf::new(group, area), cost: f32::INFINITY, samples: None };
        for at in 0..shortlist.count() {
            let mut leaf = shortlist.get(at).leaf(group, area);
            if shortlist.count() > 1 {
                self.prepare(&mut leaf);
            }
            let saving = self.secondary_saving(&leaf);
            leaf.is_secondary = saving > 0.0;
            let is_close = saving.abs() < breadth.secondary_doubt;
            if shortlist.count() == 1 && !is_close && !needs_price {
                return Decision::Transformed(leaf);
            }
            let is_last = at + 1 == shortlist.count();
            if is_close {
                let prediction = self.scratch.samples[0];
                self.contend(Leaf { is_secondary: !leaf.is_secondary, ..leaf }, false, &mut best);
                self.scratch.samples[0] = prediction;
            }
            self.contend(leaf, is_last, &mut best);
        }
        if let Some(samples) = best.samples {
            self.scratch.samples = samples;
        }
        Decision::Priced(best.leaf, best.cost)
    }

    /// Prices a transformed leaf, and keeps it if it is the best so far.
    fn contend(&mut self, mut leaf: Leaf, is_last: bool, best: &mut Finalist) {
        let cost = self.price(&mut leaf);
        if cost < best.cost {
            (best.leaf, best.cost) = (leaf, cost);
            best.samples = if is_last { None } else { Some(self.scratch.samples) };
        }
    }
}

struct Finalist {
    leaf: Leaf,
    cost: f32,
    /// Its reconstruction, unless that is still in the scratch blocks.
    samples: Option<[Block; 2]>,
}
