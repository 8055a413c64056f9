//! Codes one stripe. `shape.height` is the stripe's own height throughout.
//!
//! A payload is a lossless one; or [`LOSSY`] or [`SOFT_ALPHA`], then alpha if there is any, and then the colour.

mod decode;
mod depth;
mod encode;
mod joining;
mod soft_alpha;
#[cfg(test)]
mod tests;
mod two_colours;

pub use crate::codec::lossy::output::{Border, Borders};
pub use crate::codec::lossy::search::{ContentStats, Effort, Lookahead, content_stats};
pub use decode::{Pieces, decode, mend_seam, needs_version_3, outlines};
pub use encode::{Decoded, Encoded, encode};
pub use joining::Joining;

use crate::picture::shape::{Layout, Shape};

/// The rows on each side of a seam that [`mend_seam`] rewrites.
pub const SEAM_ROWS: usize = crate::codec::lossy::filter::LAG;
/// No lossless payload starts with this byte.
const LOSSY: u8 = 0x80;
/// This takes the place of [`LOSSY`] where alpha is lossy too.
const SOFT_ALPHA: u8 = 0x81;

/// Alpha is coded as a grey picture, after its length in four bytes.
fn alpha_shape(shape: &Shape) -> Shape {
    Shape { layout: Layout::Grey, ..*shape }
}
