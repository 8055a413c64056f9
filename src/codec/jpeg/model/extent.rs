//! A block's extent: the last diagonal that it codes.

use std::ops::Range;

use super::contexts::{EXPECTATIONS, EXTENTS};
use super::entropy::{Coder, TOKENS};
use super::lanes::{LOG_FRACTION, extents_of};
use super::positions::DIAGONALS;
use super::wave::{SUMMARY, Wavefront};
use super::weights::{EXTENT_TERMS, Weights};
use crate::simd::{LANES, Row, Vector};

/// The term that gives the expectation a constant.
const CONSTANT: i16 = 4 << LOG_FRACTION;
/// The neighbours disagree if their extents are further apart than this.
const AGREEMENT: i16 = 2 << LOG_FRACTION;

#[inline(always)]
pub fn terms(wave: &Wavefront) -> [Row; EXTENT_TERMS] {
    let mut terms = [[CONSTANT; LANES]; EXTENT_TERMS];
    terms[..4].copy_from_slice(&wave.above[SUMMARY..][..4]);
    terms[4..8].copy_from_slice(&wave.left[SUMMARY..][..4]);
    terms[8..10].copy_from_slice(&wave.guide_summary);
    terms
}

/// Codes the extents of the blocks in `lanes`, and returns the largest. The last token stands for both of the last two
/// diagonals.
#[inline(always)]
pub fn code<V: Vector, C: Coder>(
    coder: &mut C,
    contexts: &mut [Row],
    weights: &Weights,
    wave: &mut Wavefront,
    lanes: Range<usize>,
) -> usize {
    let terms = terms(wave);
    let mut expected = V::zero();
    for (&term, weight) in terms.iter().zip(weights.extent) {
        expected = expected.add16(V::from_row(term).mul_q15(V::splat16(weight)));
    }
    let expected = expected.clamp16(V::zero(), V::splat16(((DIAGONALS as i16) << LOG_FRACTION) - 1));
    let disagree = V::from_row(terms[0]).sub16(V::from_row(terms[4])).abs16().greater16(V::splat16(AGREEMENT));
    let numbers = expected.shift_right16(LOG_FRACTION - 1).add16(disagree.and(V::splat16(EXPECTATIONS as i16))).row();

    let given = if C::READS { V::zero() } else { extents_of::<V>(&wave.values) }.row();
    let mut last = 0;
    wave.extents = [-1; LANES];
    for lane in lanes {
        let token =
            coder.token::<V>(contexts, EXTENTS + numbers[lane] as usize, (given[lane] as usize).min(TOKENS - 1));
        if token == TOKENS {
            coder.fail();
        }
        let extent = if token >= TOKENS - 1 { DIAGONALS - 1 } else { token };
        wave.extents[lane] = extent as i16;
        last = last.max(extent);
    }
    wave.surprise = V::from_row(wave.extents).shift_left16(LOG_FRACTION).sub16(expected).shift_right16(2).row();
    last
}
