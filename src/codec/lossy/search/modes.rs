//! Chooses a leaf's prediction: many modes by SATD, the best few by an estimate, and the best of those in full.

use super::artwork::try_artwork;
use super::candidate::{Candidate, keep_cheaper};
use super::effort::ModeEffort;
use super::leaf::LeafCoder;
use super::shortlist::{Entry, Shortlist};
use super::tuning::*;
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::syntax::{ModeContext, code_mode};
use crate::codec::lossy::tile::{Area, Group, specialized};
use crate::simd::Vector;

/// A set of modes is a word with a bit for each.
const _: () = assert!(Mode::INDICES <= u64::BITS as usize);

pub struct ModeSearch {
    /// There is one candidate for each mode that is tried.
    candidates: [Box<Candidate>; ModeEffort::MOST_MODES],
    /// These are for copies and palettes, and for the other choice of the secondary transform.
    pub spares: [Box<Candidate>; 2],
}

impl ModeSearch {
    pub fn new() -> Self {
        Self { candidates: std::array::from_fn(|_| Candidate::new()), spares: [Candidate::new(), Candidate::new()] }
    }

    /// Predicts the current leaf by each mode that the effort tries, and ranks them by SATD.
    #[inline(always)]
    fn by_satd<V: Vector>(&mut self, coder: &mut LeafCoder<V>, query: Query) -> Shortlist {
        let Query { group, area, effort, hint, .. } = query;
        debug_assert!(effort.undirected + 4 + 2 * effort.refinements <= ModeEffort::MOST_MODES);
        let context = ModeContext::new(&coder.stream.tile, group, area);
        let bit = |mode: Mode| 1u64 << mode.index();
        let mut waiting = ((1 << effort.undirected) - 1) | bit(hint);
        if effort.suggested {
            let suggestion = match group {
                Group::Luma => coder.source.gradients.direction(area),
                Group::Chroma => coder.stream.tile.luma_mode(area),
            };
            waiting |= if suggestion.uses_edges() { bit(suggestion) } else { 0 };
        }
        if effort.likely {
            waiting |= bit(context.likely[0]) | bit(context.likely[1]);
        }
        let has_rivals = !waiting.is_power_of_two();
        let mut tried = waiting;
        let mut refinements = 0..effort.refinements;
        let mut best_directed = Entry::WORST;
        let mut ranked = Shortlist::EMPTY;
        for (index, candidate) in self.candidates.iter_mut().enumerate() {
            let mode = Mode::from_index(waiting.trailing_zeros() as u8);
            let mut counter = coder.stream.costs.counter::<V>();
            code_mode(&mut counter, &context, mode);
            let side = counter.total + coder.predict(group, area, mode, candidate);
            let distance = if has_rivals { coder.satd_cost(group, area, &candidate.prediction) } else { 0.0 };
            let entry = Entry::new(index, mode, side).with_residual(distance);
            ranked.add(entry);
            // If the first mode leaves next to nothing, no other could win back the bits that name it.
            if distance < effort.good_enough && tried == waiting {
                break;
            }
            best_directed = best_directed.min(if mode.direction().is_some() { entry } else { Entry::WORST });
            waiting &= waiting - 1;
            if waiting == 0 && best_directed.cost() < ranked.0[0].cost() * REFINE_CUTOFF && refinements.next().is_some()
            {
                waiting = (bit(best_directed.mode().turned(-1)) | bit(best_directed.mode().turned(1))) & !tried;
                tried |= waiting;
            }
            if waiting == 0 {
                break;
            }
        }
        ranked
    }

    /// Transforms the best modes by SATD, and ranks them by their estimates.
    #[inline(always)]
    pub fn by_estimate<V: Vector>(&mut self, coder: &mut LeafCoder<V>, query: Query) -> Shortlist {
        let Query { group, area, effort, needs_cost, .. } = query;
        let by_satd = self.by_satd(coder, query);
        let entries = by_satd.best(effort.estimated, ESTIMATE_CUTOFF);
        let mut ranked = Shortlist::EMPTY;
        for entry in entries {
            let candidate = &mut *self.candidates[entry.index()];
            coder.transform(group, area, candidate);
            let mut bits = 0.0;
            if needs_cost || entries.len() > 1 {
                bits = coder.estimate(group, area, &candidate.coefficients);
                if effort.estimates_secondary {
                    bits -= coder.secondary_saving(group, candidate).max(0.0);
                }
            }
            ranked.add(entry.with_residual(bits));
        }
        ranked
    }

    /// Swaps the best candidate for the next leaf into `winner`. It is priced only if the query or a rival needs that.
    pub fn choose<V: Vector>(&mut self, coder: &mut LeafCoder<V>, query: Query, winner: &mut Box<Candidate>) {
        let Query { group, area, effort, needs_cost, .. } = query;
        let (search, leaf_coder) = (&mut *self, &mut *coder);
        let ranked = specialized!(V, group, area, {
            leaf_coder.enter_leaf(group, area, leaf_coder.stream.tile.groups[group as usize].done);
            search.by_estimate(leaf_coder, Query { group, area, needs_cost: false, ..query })
        });
        let finalists = ranked.best(effort.priced, PRICE_CUTOFF);
        let may_copy = coder.may_copy();
        winner.cost = f32::INFINITY;
        for entry in finalists {
            let candidate = &mut self.candidates[entry.index()];
            let saving = coder.secondary_saving(group, candidate);
            candidate.leaf.is_secondary = saving > 0.0;
            if saving.abs() < effort.secondary_margin {
                let rival = &mut self.spares[0];
                rival.mirror(candidate);
                coder.price(rival);
                keep_cheaper(winner, rival);
            } else if finalists.len() == 1 && !needs_cost && !may_copy {
                return std::mem::swap(winner, candidate);
            }
            coder.price(candidate);
            keep_cheaper(winner, candidate);
        }
        if may_copy && (winner.cost > ARTWORK_FLOOR || coder.stream.header.is_inter) {
            try_artwork(coder, &mut self.spares, winner);
        }
    }
}

/// The leaf that a mode is sought for, and how.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub group: Group,
    pub area: Area,
    pub effort: &'a ModeEffort,
    /// A mode that is tried in any case.
    pub hint: Mode,
    /// Whether the best mode needs a cost even if it has no rival.
    pub needs_cost: bool,
}
