//! A frame of an animation, coded as its difference from the frame before. docs/format/frames.md specifies the payload.
//!
//! Each tile is first predicted from the frame before, at an offset of its own (`motion`). A map says which tiles need
//! more than that (`tiles`). Those go to the lossy coder, which may use the prediction or not, or to the exact one.
//! Both keep what they learn until the next key frame.

mod motion;
pub mod search;
mod state;
mod tiles;
mod window;

pub use state::State;

use crate::picture::shape::Shape;

/// A larger animation has only key frames. This many pixels hold 3840×2160, and the coders keep about 24 bytes for each.
const MOST_PIXELS: u64 = 1 << 23;

/// Whether frames of this shape may be differences.
pub fn allows_differences(shape: &Shape) -> bool {
    let padded = |side: u32| u64::from(side.next_multiple_of(tiles::SIDE as u32));
    padded(shape.width) * padded(shape.height) <= MOST_PIXELS
}
