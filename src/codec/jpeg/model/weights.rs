//! The trained numbers of the predictions, and what they come to under a component's steps.

use std::array::from_fn;
use std::ops::Range;

use super::positions::{DIAGONALS, frequencies};
use crate::codec::jpeg::frame::{Block, SIDE, ZIGZAG};

/// The first component, the second, and any other.
pub const CLASSES: usize = 3;
/// A diagonal's factors depend on its distance from the block's extent: 0, 1, 2, or more.
pub const GAPS: usize = 4;

/// The mean has four terms for the block above, and four for the block to the left: the neighbour's edge and slope, and
/// this block's edge and slope so far.
pub const MEAN_TERMS: usize = 8;
/// The terms of the three sums of magnitudes: the neighbours' around this frequency, the block's own at the higher
/// frequencies that are already coded, and the neighbours' at those higher frequencies.
pub const SUMS: [Range<usize>; 3] = [0..11, 11..25, 25..30];
pub const SCALE_TERMS: usize = SUMS[2].end;
/// The scale's factors are the logarithms of the three sums and of the first two together, and how far the extent was
/// from the expected one.
pub const FACTORS: usize = 5;
pub const STEP_FACTORS: usize = 2;
pub const EXTENT_TERMS: usize = 11;

/// Where each kind of weight starts in a class's bytes. The 64 weights of one term lie together, so that the table
/// compresses well in a binary.
pub const MEANS_AT: usize = 0;
pub const SCALES_AT: usize = MEANS_AT + MEAN_TERMS * 64;
pub const FACTORS_AT: usize = SCALES_AT + SCALE_TERMS * 64;
pub const STEP_FACTORS_AT: usize = FACTORS_AT + DIAGONALS * GAPS * FACTORS;
pub const OFFSETS_AT: usize = STEP_FACTORS_AT + DIAGONALS * STEP_FACTORS;
pub const EXTENT_AT: usize = OFFSETS_AT + DIAGONALS * DIAGONALS;
pub const BYTES: usize = EXTENT_AT + EXTENT_TERMS;
pub type Stored = [i8; BYTES];

/// Fractional bits: of edges, of the mean's weights, and of the factors' weights.
pub const EDGE_FRACTION: u32 = 3;
pub const MEAN_WEIGHT_FRACTION: u32 = 12;
pub const FACTOR_FRACTION: u32 = 6;
/// Predictions see no larger step, and no larger product of a step and a value.
const LARGEST_STEP: u16 = 255;
const LARGEST_VALUE: i16 = 2047;

pub struct Position {
    /// The quantizer's step, with the fractional bits of an edge.
    pub step: i16,
    /// The largest value that counts.
    pub limit: i16,
    /// The mean's weights, divided by `step / 2^step_octave`. The rest of that division is a shift.
    pub means: [i16; MEAN_TERMS],
    pub step_octave: u32,
    /// The weights of the scale's terms, with 15 fractional bits.
    pub scales: [i16; SCALE_TERMS],
    /// The logarithm of the step, and how much larger those of the next frequencies are, with 7 fractional bits.
    #[cfg_attr(not(feature = "train"), allow(dead_code))]
    pub step_logs: [i16; STEP_FACTORS],
    pub offset: i16,
}

pub struct Weights {
    #[cfg_attr(not(feature = "train"), allow(dead_code))]
    pub class: usize,
    pub positions: [Position; 64],
    /// By diagonal: for each factor and then for the offset, a byte for each extent.
    pub by_extent: [[[u8; 16]; FACTORS + 1]; DIAGONALS],
    pub extent: [i16; EXTENT_TERMS],
}

impl Weights {
    pub fn new(class: usize, stored: &Stored, steps: &Block) -> Box<Self> {
        // A weight is the signed square of its byte, which gives small weights finer steps than large ones.
        let squared = |at: usize| i16::from(stored[at]) * i16::from(stored[at]).abs();
        let step_at = |u: usize, v: usize| {
            (steps[usize::from(ZIGZAG[u.min(SIDE - 1)][v.min(SIDE - 1)])] as u16).clamp(1, LARGEST_STEP) as i16
        };
        let log_at = |u, v| ((f32::from(step_at(u, v)).to_bits() - 1f32.to_bits()) >> 16) as i16;
        let position = |place: usize| {
            let [u, v] = frequencies(place);
            let step = step_at(u, v);
            let step_logs = [log_at(u, v), log_at(u + 1, v) + log_at(u, v + 1) - 2 * log_at(u, v)];
            let weighted = |at: usize| i32::from(step_logs[at]) * i32::from(stored[step_factor_at(u + v, at)]);
            Position {
                step: step << EDGE_FRACTION,
                limit: LARGEST_VALUE / step,
                means: from_fn(|term| {
                    ((i32::from(squared(mean_at(term, place))) << step.ilog2()) / i32::from(step)) as i16
                }),
                step_octave: step.ilog2(),
                scales: from_fn(|term| 2 * squared(scale_at(term, place))),
                step_logs,
                offset: ((weighted(0) + weighted(1)) >> FACTOR_FRACTION) as i16,
            }
        };
        let by_extent = |diagonal: usize, factor: usize, extent: usize| {
            let extent = extent.clamp(diagonal, DIAGONALS - 1);
            stored[if factor == FACTORS { offset_at(diagonal, extent) } else { factors_at(diagonal, extent) + factor }]
                as u8
        };
        Box::new(Self {
            class,
            positions: from_fn(position),
            by_extent: from_fn(|diagonal| from_fn(|factor| from_fn(|extent| by_extent(diagonal, factor, extent)))),
            extent: from_fn(|term| 2 * squared(EXTENT_AT + term)),
        })
    }
}

pub fn mean_at(term: usize, place: usize) -> usize {
    MEANS_AT + 64 * term + place
}

pub fn scale_at(term: usize, place: usize) -> usize {
    SCALES_AT + 64 * term + place
}

pub fn factors_at(diagonal: usize, extent: usize) -> usize {
    FACTORS_AT + (diagonal * GAPS + (extent - diagonal).min(GAPS - 1)) * FACTORS
}

pub fn step_factor_at(diagonal: usize, factor: usize) -> usize {
    STEP_FACTORS_AT + diagonal * STEP_FACTORS + factor
}

pub fn offset_at(diagonal: usize, extent: usize) -> usize {
    OFFSETS_AT + diagonal * DIAGONALS + extent
}
