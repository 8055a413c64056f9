//! Tries intra block copy (IntraBC) and palettes on the current leaf, for text, charts and logos.
//!
//! Each search works in a pair of candidates: it keeps its best in the first, and tries the next in the second.

use super::candidate::{Candidate, keep_cheaper};
use super::leaf::LeafCoder;
use super::palette::Histogram;
use super::tuning::{COPY_BITS, COPY_FACTOR, MERGE_RADII, MOTION_FACTOR, RECENT_TRIED};
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::syntax::{Leaf, code_displacement};
use crate::codec::lossy::tile::COEFFICIENT_FRACTION;
use crate::simd::{Vector, kernel};

type Pair = [Box<Candidate>; 2];

/// Replaces the priced `winner` by a copy or a palette, if one costs less.
pub fn try_artwork<V: Vector>(coder: &mut LeafCoder<V>, pair: &mut Pair, winner: &mut Box<Candidate>) {
    let (group, area) = coder.place;
    if find_copy(coder, pair).is_some() {
        coder.price(&mut pair[0]);
        keep_cheaper(winner, &mut pair[0]);
    }
    if fit_palette(coder, winner.cost, pair) < winner.cost {
        std::mem::swap(winner, &mut pair[0]);
        winner.contents.palette.paint::<V>(area.size(), &mut winner.reconstruction[..group.planes().len()]);
    }
}

/// The least of `budget` and the estimates of a copy and a palette.
pub fn estimate_artwork<V: Vector>(coder: &LeafCoder<V>, mut budget: f32, pair: &mut Pair) -> f32 {
    if let Some(side) = find_copy(coder, pair) {
        let ((group, area), coefficients) = (coder.place, &pair[0].coefficients);
        let factor = if coder.stream.header.is_inter { MOTION_FACTOR } else { COPY_FACTOR };
        budget = budget.min(side + COPY_BITS + factor * kernel!(V, coder.estimate(group, area, coefficients)));
    }
    fit_palette(coder, budget, pair)
}

/// Transforms the best copy by SATD, and returns the bits of its displacement; `None` if there is nothing to copy.
fn find_copy<V: Vector>(coder: &LeafCoder<V>, [best, next]: &mut Pair) -> Option<f32> {
    kernel!(V, {
        let (group, area) = coder.place;
        if coder.stream.header.is_inter {
            let leaf = Leaf { mode: Mode::COPY, ..Leaf::new(group, area) };
            coder.reconstruction.copy::<V>(&leaf, &mut best.prediction);
            best.reset(leaf);
            coder.transform(group, area, best);
            return Some(0.0);
        }
        let recent = &coder.stream.recents.displacements;
        let mut tried = [[0; 2]; RECENT_TRIED + 4];
        let mut count = 0;
        let (mut least, mut side) = (f32::INFINITY, None);
        for displacement in recent.0.into_iter().take(RECENT_TRIED).chain(coder.source.matches.into_iter().flatten()) {
            let leaf = Leaf { mode: Mode::COPY, displacement, ..Leaf::new(group, area) };
            if tried[..count].contains(&displacement)
                || coder.reconstruction.copy::<V>(&leaf, &mut next.prediction).is_none()
            {
                continue;
            }
            tried[count] = displacement;
            count += 1;
            let mut counter = coder.stream.costs.counter::<V>();
            code_displacement(&mut counter, recent, group, displacement);
            let cost = counter.in_bits() + coder.satd_cost(group, area, &next.prediction);
            if cost < least {
                (least, side) = (cost, Some(counter.in_bits()));
                next.reset(leaf);
                std::mem::swap(best, next);
            }
        }
        if side.is_some() {
            coder.transform(group, area, best);
        }
        side
    })
}

/// Looks for a palette that costs less than `budget`, and returns the lesser of the two. The palette is not painted.
fn fit_palette<V: Vector>(coder: &LeafCoder<V>, mut budget: f32, [best, next]: &mut Pair) -> f32 {
    if !coder.source.is_artwork {
        return budget;
    }
    let (group, area) = coder.place;
    // These are the bits that a squared half level of error is worth in each plane. A palette's error is white noise,
    // so the step of a middle frequency stands for all of them.
    let weights = [0, 1].map(|index| {
        let step = coder.step_at(group.plane(index % group.planes().len()), 4);
        let half_level = (1 << (COEFFICIENT_FRACTION - 1)) as f32 / step;
        half_level * half_level / coder.tradeoff.lambda
    });
    kernel!(V, {
        let leaf = Leaf { mode: Mode::PALETTE, ..Leaf::new(group, area) };
        let Some(histogram) = &Histogram::of::<V>(area.size(), &coder.target[..group.planes().len()]) else {
            return budget;
        };
        let mut last_count = 0;
        for radius in MERGE_RADII {
            let recent = &coder.stream.recents.colours[group as usize];
            let Some((palette, error)) = histogram.reduce::<V>(weights, radius, recent) else { break };
            if std::mem::replace(&mut last_count, palette.count) == palette.count {
                break;
            }
            next.contents.palette = palette;
            let bits = coder.stream.leaf_bits(leaf, &mut next.contents);
            if bits + error < budget {
                budget = bits + error;
                next.reset(leaf);
                next.cost = budget;
                std::mem::swap(best, next);
            }
            // The next radius is smaller, so its palette has more colours and takes more bits.
            if bits >= budget {
                break;
            }
        }
        budget
    })
}
