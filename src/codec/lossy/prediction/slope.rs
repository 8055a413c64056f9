//! Chroma from luma (CfL): what the edges fail to predict in luma, they also miss in chroma, in proportion.

use crate::codec::lossy::tile::Block;
use crate::codec::lossy::transform::clamp_samples;
use crate::simd::Vector;

/// Chroma's change for each unit of luma's, as an index into [`Slope::VALUES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slope(pub u8);

impl Slope {
    /// In 64ths.
    pub const VALUES: [i16; 16] = [-80, -52, -35, -23, -15, -9, -4, 0, 4, 9, 15, 23, 35, 52, 80, 120];
    pub const ONE: i16 = 64;
    pub const NONE: Self = Self(7);

    #[inline(always)]
    pub fn value(self) -> i16 {
        Self::VALUES[usize::from(self.0) % Self::VALUES.len()]
    }
}

/// `detail` is reconstructed luma, less what chroma's mode predicts from luma's edges.
#[inline(always)]
pub fn add_luma_detail<V: Vector>(detail: &Block, slope: Slope, rows: usize, prediction: &mut Block) {
    let slope = V::splat16(slope.value() << 8);
    for (row, detail) in prediction.iter_mut().zip(detail.iter()).take(rows) {
        *row = clamp_samples(V::from_row(*row).add16(V::from_row(*detail).shift_left16(1).mul_q15(slope))).row();
    }
}
