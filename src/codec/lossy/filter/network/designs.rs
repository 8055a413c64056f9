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

/// A network's outputs are the wide limit, luma's weights, chroma's if it has taps, and what else its taps need. A
/// group's weights say how much of the earlier filters' correction is kept, and then how much each tap counts.
pub struct Design {
    /// The offsets along which luma is measured.
    pub directions: &'static [(isize, isize)],
    pub luma_taps: &'static [Tap],
    pub chroma_taps: &'static [Tap],
    /// Whether the last outputs are the narrow limit, and the weights for the edges of blocks across and down.
    pub is_detailed: bool,
    /// The hidden units, and the outputs.
    pub units: [&'static [Unit]; 2],
}

pub const LIGHT: Design = Design {
    directions: FULL.directions.split_at(4).0,
    luma_taps: FULL.luma_taps.split_at(8).0,
    chroma_taps: &[],
    is_detailed: true,
    units: trained_light::UNITS,
};

#[rustfmt::skip]
pub const FULL: Design = Design {
    directions: &[(1, 0), (0, 1), (1, 1), (-1, 1), (4, 0), (0, 4)],
    luma_taps: &[
        (1, 0, Wide), (0, 1, Wide), (1, 1, Wide), (-1, 1, Wide), (2, 0, Narrow), (0, 2, Narrow), (4, 0, Sum), (0, 4, Sum),
        (2, 1, Wide), (1, 2, Wide), (-2, 1, Wide), (-1, 2, Wide), (3, 3, Sum), (-3, 3, Sum), (6, 0, Sum), (0, 6, Sum),
    ],
    chroma_taps: &[(2, 0, Wide), (0, 2, Wide), (6, 0, Sum), (0, 6, Sum)],
    is_detailed: true,
    units: trained_full::UNITS,
};

/// This goes with [`FULL`], for the smooth tiles. Their error lies in the lowest frequencies, so a few long taps do.
pub const SMOOTH: Design = Design {
    directions: &[(1, 0), (0, 1), (4, 0), (0, 4)],
    luma_taps: &[(2, 0, Sum), (0, 2, Sum), (6, 0, Sum), (0, 6, Sum)],
    chroma_taps: &[(6, 0, Sum), (0, 6, Sum)],
    is_detailed: false,
    units: trained_smooth::UNITS,
};
