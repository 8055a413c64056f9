//! The contexts of a component's tokens, and their starting probabilities.
//!
//! A residual's context is a mixed-radix number. From the most significant, its digits are:
//!
//! | Digit | Values | Meaning |
//! | --- | --- | --- |
//! | Place | 64 | The coefficient, in zigzag order |
//! | Searching | 2 | Whether the block has had only zero tokens, on the diagonal that must have another |
//! | Lean | [`LEANS`] | How far the predicted mean lies from a whole number, compared with the scale |
//! | Level | [`LEVELS`] | The logarithm of the scale, which is the expected size of the residual |
//!
//! The contexts of extents follow those of residuals. Many contexts share one prior, which keeps the trained table
//! small.

use super::entropy::starting_context;
use super::positions::{frequencies, places};
use super::trained;
use crate::simd::Row;

pub const LEVELS_IN_OCTAVE: usize = 3;
/// Above this many octaves of scale, each octave sends one more low bit of the residual raw. One further octave of
/// levels then serves all larger scales.
pub const UNSHIFTED_OCTAVES: usize = 8;
pub const LEVELS: usize = (UNSHIFTED_OCTAVES + 1) * LEVELS_IN_OCTAVE;
pub const LEANS: usize = 3;
/// The contexts of one place, with or without searching.
pub const GROUP: usize = LEVELS * LEANS;

/// The expected extent is counted in half diagonals. Each has two contexts, by whether the neighbours disagree.
pub const EXPECTATIONS: usize = 30;
const EXTENT_CONTEXTS: usize = 2 * EXPECTATIONS;
pub const EXTENTS: usize = 64 * 2 * GROUP;
pub const COUNT: usize = EXTENTS + EXTENT_CONTEXTS;

/// The groups of priors. A search that comes to the last places of a diagonal has its own, because a zero is unlikely
/// or impossible there.
const USUAL: usize = 0;
const SEARCHING: usize = 1;
const NEXT_TO_LAST: usize = 2;
const LAST: usize = 3;
const EXTENT_PRIORS: usize = 4 * GROUP;
pub const PRIORS: usize = EXTENT_PRIORS + 2 * EXTENT_CONTEXTS;

/// How fast a context follows its first token, in 32768ths. It slows down from there.
const RESIDUAL_RATE: i16 = 512;
const EXTENT_RATE: i16 = 1024;

#[inline(always)]
pub fn of_place(place: usize) -> usize {
    place * 2 * GROUP
}

pub fn prior_of(class: usize, context: usize) -> usize {
    if let Some(extent) = context.checked_sub(EXTENTS) {
        return EXTENT_PRIORS + class.min(1) * EXTENT_CONTEXTS + extent;
    }
    let place = context / (2 * GROUP);
    let [u, v] = frequencies(place);
    let group = match places(u + v).end - place {
        _ if place == 0 || (context / GROUP).is_multiple_of(2) => USUAL,
        1 if place < 63 => LAST,
        1 | 2 => NEXT_TO_LAST,
        _ => SEARCHING,
    };
    group * GROUP + context % GROUP
}

pub fn start(class: usize, contexts: &mut Vec<Row>) {
    let rate = |prior: usize| if prior < EXTENT_PRIORS { RESIDUAL_RATE } else { EXTENT_RATE };
    let priors: Vec<_> = (0..PRIORS).map(|prior| starting_context(&trained::LENGTHS[prior], rate(prior))).collect();
    contexts.clear();
    contexts.reserve(COUNT);
    for first in (0..COUNT).step_by(GROUP) {
        contexts.extend_from_slice(&priors[prior_of(class, first)..][..GROUP.min(COUNT - first)]);
    }
}
