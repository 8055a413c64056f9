//! The codec's inner loops, for benchmarks.

use crate::simd::{Level, dispatch};
use crate::tile::{Block, SIDE, Size};
use crate::transform::forward;

/// The forward 16×16 transform as the encoder calls it: the prediction is subtracted, and the input is kept.
pub fn forward_16x16(samples: [[i16; SIDE]; SIDE]) -> impl FnMut() {
    let (level, mut blocks) = (Level::fastest(), [Block(samples), Block::ZERO, Block::ZERO]);
    move || {
        let (size, [source, prediction, coefficients]) = (Size::S16x16, std::hint::black_box(&mut blocks));
        dispatch!(level, forward(size: Size, source: &'a Block, prediction: &'a Block, coefficients: &'a mut Block) -> ());
    }
}
