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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::shape::Layout;
    use crate::simd::{Level, Vector, dispatch};

    fn round_trip<V: Vector>(space: &Space, pixels: &[u8]) -> Vec<u8> {
        let shape = &Shape::new(13, 16, Layout::Rgb);
        let mut tile = [[[0; LANES]; _]; 3];
        Splitter::new(shape, space).read_tile::<V>(pixels, 0, 0, &mut tile);
        let mut joined = vec![0; pixels.len()];
        Joiner::new(shape, space).write::<V>(
            tile.each_ref().map(|vectors| Rows { vectors, stride: 1 }),
            0..13,
            &mut joined,
        );
        joined
    }

    #[test]
    fn joining_the_planes_gives_back_the_pixels() {
        let pixels = &(0..13 * 16 * 3).map(|at: u32| (at * at % 251) as u8).collect::<Vec<_>>()[..];
        for (matrix, curved) in [(Matrix::VISUAL, false), (Matrix::ORTHOGONAL, true)] {
            let space = &Space { matrix, curved };
            assert_eq!(dispatch!(Level::fastest(), round_trip(space: &'a Space, pixels: &'a [u8]) -> Vec<u8>), pixels);
        }
    }
}
