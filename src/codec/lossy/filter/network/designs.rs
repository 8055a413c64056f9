//! What each of the three networks measures, and which taps it sets.

use super::units::Unit;
use super::{trained_full, trained_light, trained_smooth};
use Clip::*;

/// What keeps a tap from smoothing across an edge.
#[derive(Clone, Copy)]
pub enum Clip {
    /// Each of its two differences is clipped at the wide limit, or at the narrow one.
    Wide,
    Narrow,
    /// Their sum is clipped at the wide limit, so that a slope passes unchanged.
    Sum,
}

/// A tap takes the samples at an offset and at its opposite.
pub type Tap = (isize, isize, Clip);

/// The most taps of a plane.
pub const MOST_TAPS: usize = 16;

/// A network's outputs are the wide limit, luma's weights, chroma's if it has taps, and what else its taps need. A
/// group's weights say how much of the earlier filters' correction is kept, and then how much each tap counts.
pub trait Design {
    /// The offsets along which luma is measured.
    const DIRECTIONS: &[(isize, isize)];
    const LUMA_TAPS: &[Tap];
    const CHROMA_TAPS: &[Tap];
    /// Whether the last outputs are the narrow limit, and the weights for the edges of blocks across and down.
    const IS_DETAILED: bool;
    /// The hidden units, and the outputs.
    const UNITS: [&[Unit]; 2];

    const WIDE_LIMIT: usize = 0;
    const LUMA: usize = 1;
    const CHROMA: usize = Self::LUMA + 1 + Self::LUMA_TAPS.len();
    const NARROW_LIMIT: usize = Self::CHROMA + !Self::CHROMA_TAPS.is_empty() as usize + Self::CHROMA_TAPS.len();
    const ACROSS_EDGES: usize = Self::NARROW_LIMIT + 1;
    const DOWN_EDGES: usize = Self::NARROW_LIMIT + 2;
    const OUTPUTS: usize = Self::NARROW_LIMIT + 3 * Self::IS_DETAILED as usize;
}

pub struct Light;

impl Design for Light {
    const DIRECTIONS: &[(isize, isize)] = &[(1, 0), (0, 1), (1, 1), (-1, 1)];
    const LUMA_TAPS: &[Tap] = Full::LUMA_TAPS.split_at(8).0;
    const CHROMA_TAPS: &[Tap] = &[];
    const IS_DETAILED: bool = true;
    const UNITS: [&[Unit]; 2] = trained_light::UNITS;
}

pub struct Full;

impl Design for Full {
    const DIRECTIONS: &[(isize, isize)] = &[(1, 0), (0, 1), (1, 1), (-1, 1), (4, 0), (0, 4)];
    #[rustfmt::skip]
    const LUMA_TAPS: &[Tap] = &[
        (1, 0, Wide), (0, 1, Wide), (1, 1, Wide), (-1, 1, Wide), (2, 0, Narrow), (0, 2, Narrow), (4, 0, Sum), (0, 4, Sum),
        (2, 1, Wide), (1, 2, Wide), (-2, 1, Wide), (-1, 2, Wide), (3, 3, Sum), (-3, 3, Sum), (6, 0, Sum), (0, 6, Sum),
    ];
    const CHROMA_TAPS: &[Tap] = &[(2, 0, Wide), (0, 2, Wide), (6, 0, Sum), (0, 6, Sum)];
    const IS_DETAILED: bool = true;
    const UNITS: [&[Unit]; 2] = trained_full::UNITS;
}

/// This goes with [`Full`], for the smooth tiles. Their error lies in the lowest frequencies, so a few long taps do.
pub struct Smooth;

impl Design for Smooth {
    const DIRECTIONS: &[(isize, isize)] = &[(1, 0), (0, 1), (4, 0), (0, 4)];
    const LUMA_TAPS: &[Tap] = &[(2, 0, Sum), (0, 2, Sum), (6, 0, Sum), (0, 6, Sum)];
    const CHROMA_TAPS: &[Tap] = &[(6, 0, Sum), (0, 6, Sum)];
    const IS_DETAILED: bool = false;
    const UNITS: [&[Unit]; 2] = trained_smooth::UNITS;
}
