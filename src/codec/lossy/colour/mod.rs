//! Pixels to and from planes: one of luma and, unless the picture is grey, two of chroma.

pub mod alpha;
mod curve;
mod join;
mod matrix;
pub mod packing;
mod split;
mod tables;

pub use join::{Joiner, Rows};
pub use matrix::Matrix;
pub use split::Splitter;

use crate::picture::shape::Shape;
use crate::simd::LANES;

/// A vector's worth of pixels with four samples of two bytes.
const MOST_VECTOR_BYTES: usize = 8 * LANES;

/// How planes relate to pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    pub matrix: Matrix,
    /// Whether samples pass through the curve that spreads out shadows.
    pub curved: bool,
}

impl Space {
    /// Whether a sample is a byte that only needs shifting.
    fn is_direct(&self, shape: &Shape) -> bool {
        shape.max_value == 255 && !self.curved
    }
}
