//! Chooses a leaf's prediction: many modes by SATD, the best few by an estimate, and the best of those in full.

use super::Search;
use super::distance::{correlate, satd};
use super::effort::Breadth;
use super::tuning::knob;
use crate::prediction::{Done, Mode, Slope, add_luma_detail, predict};
use crate::simd::{Vector, kernel};
use crate::syntax::{Leaf, code_mode, code_slope, likely_directions};
use crate::tile::{Area, COEFFICIENT_FRACTION, Group, SAMPLE_FRACTION};

const MOST_FINALISTS: usize = 8;
const SAMPLE_UNITS: f32 = (1 << (SAMPLE_FRACTION - COEFFICIENT_FRACTION)) as f32;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub mode: Mode,
    pub slopes: [Slope; 2],
    /// What naming it costs, in bits.
    side: f32,
    /// Error and bits together, in bits, by the latest measure.
    pub cost: f32,
}

/// The best candidates so far, cheapest first.
pub struct Ranking {
    entries: [Candidate; MOST_FINALISTS],
    count: usize,
    room: usize,
}

impl Ranking {
    #[inline(always)]
    fn new(room: usize) -> Self {
        let nothing = Candidate { mode: Mode::PLANAR, slopes: [Slope::NONE; 2], side: 0.0, cost: 0.0 };
        Self { entries: [nothing; MOST_FINALISTS], count: 0, room }
    }

    #[inline(always)]
    fn add(&mut self, candidate: Candidate) {
        let mut at = self.count;
        while at > 0 && candidate.cost < self.entries[at - 1].cost {
            self.entries[at] = self.entries[at - 1];
            at -= 1;
        }
        self.entries[at] = candidate;
        self.count = (self.count + 1).min(self.room);
    }

    #[inline(always)]
    pub fn best(&self) -> &[Candidate] {
        &self.entries[..self.count]
    }
}

impl Candidate {
    #[inline(always)]
    pub fn leaf(&self, group: Group, area: Area) -> Leaf {
        Leaf { mode: self.mode, slopes: self.slopes, ..Leaf::new(group, area) }
    }
}

impl<V: Vector> Search<V> {
    /// Crops the source and reads the edges, for the calls below.
    #[inline(always)]
    pub(super) fn enter_leaf(&mut self, group: Group, area: Area, done: Done) {
        self.crop_source(group, area);
        for plane in 0..group.planes().end {
            self.reconstruction.read_edges::<V>(plane, area, done);
        }
    }

    /// Predicts the leaf's planes. With `FIT`, it first chooses the slopes, and returns their bits.
    #[inline(always)]
    pub(super) fn predict<const FIT: bool>(&mut self, leaf: &mut Leaf) -> f32 {
        let size = leaf.area.size;
        if leaf.group == Group::Luma {
            predict::<V>(&self.reconstruction.edges[0], leaf.mode, size, &mut self.scratch.samples[0]);
            return 0.0;
        }
        kernel!(V, {
            let mut bits = 0.0;
            self.reconstruction.find_detail::<V>(leaf);
            for index in 0..2 {
                predict::<V>(&self.reconstruction.edges[1 + index], leaf.mode, size, &mut self.scratch.samples[index]);
                if FIT {
                    bits += self.fit_slope(leaf, index);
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
            bits
        })
    }

    /// Least squares, with the bits of each slope counted in.
    #[inline(always)]
    fn fit_slope(&self, leaf: &mut Leaf, index: usize) -> f32 {
        let (source, prediction) = (&self.scratch.source[index], &self.scratch.samples[index]);
        let [squares, products] = correlate::<V>(leaf.area.size, &self.reconstruction.detail, source, prediction);
        let step = self.felt_step * SAMPLE_UNITS;
        let bits_per_error = knob!("slope", 1.5) / (step * step);
        let mut best = (f32::INFINITY, Slope::NONE, 0.0);
        for slope in (0..Slope::VALUES.len() as u8).map(Slope) {
            let (mut counter, value) = (self.costs.counter(), f32::from(slope.value()) / 64.0);
            code_slope(&mut counter, &self.surround, leaf.area, index, slope);
            let cost = (value * squares - 2.0 * products) * value * bits_per_error + counter.in_bits();
            best = if cost < best.0 { (cost, slope, counter.in_bits()) } else { best };
        }
        leaf.slopes[index] = best.1;
        best.2
    }

    #[inline(always)]
    pub(super) fn satd_in_bits(&self, group: Group, satd: f32) -> f32 {
        satd * if group == Group::Luma { knob!("satd", 2.0) } else { knob!("csatd", 1.5) } / (self.felt_step * SAMPLE_UNITS)
    }

    /// Predicts by one mode, and ranks it by SATD unless it is the only one.
    fn try_mode(&mut self, group: Group, area: Area, mode: Mode, ranked: bool) -> Candidate {
        kernel!(V, {
            let (mut leaf, mut counter) = (Leaf { mode, ..Leaf::new(group, area) }, self.costs.counter());
            code_mode(&mut counter, &self.surround, &leaf);
            let side = counter.in_bits() + self.predict::<true>(&mut leaf);
            let mut distance = 0.0;
            for index in 0..if ranked { group.planes().len() } else { 0 } {
                distance += satd::<V>(area.size, &self.scratch.source[index], &self.scratch.samples[index]);
            }
            Candidate { mode, slopes: leaf.slopes, side, cost: side + self.satd_in_bits(group, distance) }
        })
    }

    /// The best modes by SATD, and the one whose prediction the scratch blocks now hold.
    #[inline(always)]
    fn rank(&mut self, group: Group, area: Area, breadth: &Breadth, hint: Mode) -> (Ranking, Mode) {
        let mut ranking = Ranking::new(breadth.estimated);
        if !breadth.suggested {
            ranking.add(self.try_mode(group, area, Mode::PLANAR, false));
            return (ranking, Mode::PLANAR);
        }
        let bit = |mode: Mode| 1u64 << mode.index();
        let suggestion =
            if group == Group::Luma { self.gradients.direction(area) } else { self.surround.luma_mode(area) };
        let mut waiting = ((1 << breadth.undirected) - 1) | ((bit(suggestion) | bit(hint)) % bit(Mode::COPY));
        if breadth.likely {
            let ([first, second], _) = likely_directions(&self.surround, group, area);
            waiting |= bit(first) | bit(second);
        }
        if breadth.sweep {
            waiting |= 0x1_1111_1111 << Mode::UNDIRECTED.len();
        }
        let (mut tried, mut turns, mut latest) = (0, breadth.turns.iter(), Mode::PLANAR);
        let mut best_directed = (f32::INFINITY, Mode::VERTICAL);
        loop {
            tried |= waiting;
            while waiting != 0 {
                latest = Mode::from_index(waiting.trailing_zeros() as u8);
                waiting &= waiting - 1;
                let candidate = self.try_mode(group, area, latest, true);
                if latest.direction().is_some() && candidate.cost < best_directed.0 {
                    best_directed = (candidate.cost, latest);
                }
                ranking.add(candidate);
            }
            let Some(&turn) = turns.next() else { return (ranking, latest) };
            waiting = (bit(best_directed.1.turned(-turn)) | bit(best_directed.1.turned(turn))) & !tried;
        }
    }

    /// The best modes by estimate. If one is left, the scratch blocks hold its prediction and coefficients.
    pub(super) fn shortlist(
        &mut self,
        group: Group,
        area: Area,
        breadth: &Breadth,
        hint: Mode,
        needs_cost: bool,
    ) -> Ranking {
        kernel!(V, {
            let (ranked, mut latest) = self.rank(group, area, breadth, hint);
            let mut shortlist = Ranking::new(breadth.priced);
            let cutoff = ranked.best()[0].cost * knob!("cutoff", 1.15) + knob!("cutoff_bits", 2.0);
            let finalists = &ranked.best()[..ranked.best().partition_point(|candidate| candidate.cost <= cutoff)];
            // The favourite goes last, so that its blocks usually remain.
            for candidate in finalists.iter().rev() {
                let mut leaf = candidate.leaf(group, area);
                if std::mem::replace(&mut latest, leaf.mode) != leaf.mode {
                    self.predict::<false>(&mut leaf);
                }
                self.transform(&leaf);
                let residual = if needs_cost || finalists.len() > 1 { self.estimate(&leaf) } else { 0.0 };
                shortlist.add(Candidate { cost: candidate.side + residual, ..*candidate });
            }
            if let [only] = shortlist.best()
                && only.mode != latest
            {
                self.prepare(&mut only.leaf(group, area));
            }
            shortlist
        })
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
}
