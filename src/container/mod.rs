//! The header and the chunks. docs/format/container.md has the layout.

mod frames;
mod header;
mod jpeg;
mod metadata;
mod preview;
mod reader;
mod writer;

use std::ops::Range;

use crate::codec::stripe::Effort;
use crate::picture::options::Options;
use crate::picture::shape::Shape;

pub use frames::{LONGEST_DURATION, Opening};
pub use header::{Content, Header};
pub use jpeg::JpegParts;
pub use preview::{PreviewChunk, framed_bytes};
pub use reader::{Advance, Coding, Part, Reader, Stripe};
pub use writer::{Chunks, Writer};

type Tag = [u8; 4];

const STRIPE: Tag = *b"STRP";
/// A stripe like any other, but older releases know by its tag that they cannot decode it. The header cannot tell them,
/// since it is written before the encoder has chosen its tools.
const VERSION_3_STRIPE: Tag = *b"STR3";
const STRIPES: [Tag; 2] = [STRIPE, VERSION_3_STRIPE];
const END: Tag = *b"WEND";
const CHECKSUM_BYTES: usize = 4;
/// The first row and the height, at the start of a stripe's body.
const PLACE_BYTES: usize = 4;
const FIRST_ROW_BITS: u32 = 20;

/// Every stripe but the last is a multiple of this high. Those of a JPEG follow its blocks, and are at least this high.
pub const ROW_MULTIPLE: u32 = 16;
const MAX_STRIPE_ROWS: u32 = 1024;
const MAX_STRIPE_PIXELS: u64 = 1 << 24;

const USUAL_STRIPE_ROWS: u32 = 256;
/// Past this width stripes are half as high: their buffers cost fewer page faults, and threads finish closer together.
const WIDE: u32 = 1024;
/// Up to this width a file is small either way, and stripes stay as they are.
const NARROW: u32 = 128;
/// Very wide pictures get shorter stripes still, to bound memory.
const USUAL_STRIPE_BYTES: usize = 8 << 20;

/// Stripes whose content gains by it are joined, up to either of these numbers of rows and bytes. More bytes cost a
/// decoder more in page faults than they save.
const JOINED_STRIPES: [(usize, usize); 2] = [(512, 2 << 20), (256, 4 << 20)];

/// The rows of the stripes that the encoder plans: one, or an even number of near-equal ones.
pub fn plan_stripes(shape: &Shape, options: &Options) -> impl ExactSizeIterator<Item = Range<u32>> + Send + use<> {
    let effort = Effort::of(options).filter(|_| shape.width > NARROW);
    let doublings = effort.map_or(0, |effort| effort.stripe_doublings);
    let allows_one = effort.is_some_and(|effort| effort.allows_one_tall_stripe);
    let usual = USUAL_STRIPE_ROWS >> u32::from(shape.width > WIDE);
    let tallest = (usual << doublings).min(MAX_STRIPE_ROWS).min((USUAL_STRIPE_BYTES / shape.row_bytes()) as u32);
    let height = shape.height;
    let bands = height.div_ceil(ROW_MULTIPLE);
    let needed = bands.div_ceil((tallest / ROW_MULTIPLE).max(1));
    let is_alone = needed == 1 && (allows_one || height <= usual);
    let count = if is_alone { 1 } else { needed.next_multiple_of(2).min(bands) };
    let edge = move |index: u32| (u64::from(bands) * u64::from(index) / u64::from(count)) as u32 * ROW_MULTIPLE;
    (0..count).map(move |index| edge(index)..edge(index + 1).min(height))
}

/// Whether the encoder may join planned stripes into one with these rows.
pub fn may_join(shape: &Shape, rows: &Range<u32>) -> bool {
    JOINED_STRIPES.iter().any(|&(most_rows, most_bytes)| rows.len() <= most_rows.min(most_bytes / shape.row_bytes()))
}

/// The same, for content that gains from the tallest stripes.
pub fn may_join_to_most(shape: &Shape, rows: &Range<u32>) -> bool {
    rows.len() <= (MAX_STRIPE_ROWS as usize).min(USUAL_STRIPE_BYTES / shape.row_bytes())
}

/// The shape of some rows of a picture.
pub fn shape_of(shape: &Shape, rows: &Range<u32>) -> Shape {
    Shape { height: rows.end - rows.start, ..*shape }
}

/// The longest payload that the format allows a stripe of this shape.
fn max_payload(stripe: &Shape) -> u64 {
    let padded = |side: u32| u64::from(side.next_multiple_of(ROW_MULTIPLE));
    (1 << 20) + 8 * padded(stripe.width) * padded(stripe.height) * stripe.layout.channels() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::shape::Layout;

    #[test]
    fn planned_stripes_are_legal_and_cover_the_picture() {
        let tallest = Options::default().with_quality(0.0).and_then(|options| options.with_effort(5)).unwrap();
        let settings = [(Options::default(), 256), (tallest, 1024)];
        for (width, (options, most)) in [1, 2048, 20_000, 1 << 20].into_iter().flat_map(|w| settings.map(|s| (w, s))) {
            for height in (1..1100).chain([15_000, 1 << 20]) {
                let mut next = 0;
                for rows in plan_stripes(&Shape::new(width, height, Layout::Rgb), &options) {
                    assert!(rows.start == next && next % ROW_MULTIPLE == 0 && (1..=most).contains(&rows.len()));
                    assert!(rows.len() as u64 * u64::from(width) <= MAX_STRIPE_PIXELS);
                    next = rows.end;
                }
                assert_eq!(next, height);
            }
        }
    }
}
