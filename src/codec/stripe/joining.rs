//! Which stripes gain from more rows. Text does, since its letters recur.

use super::two_colours::find_colours;
use crate::codec::{artwork, lossless};
use crate::picture::options::Options;
use crate::picture::shape::Shape;

/// A lossy stripe of artwork is all in memory at 6 bytes a pixel, so only one of up to so many rows grows.
const SHORT_LOSSY_ROWS: u32 = 128;

/// Sees a picture's stripes in order.
#[derive(Default)]
pub struct Joining {
    has_many_colours: bool,
}

impl Joining {
    /// Whether `rows` gain from the tallest stripes. The bilevel coder has many contexts to learn, and is quick.
    pub fn wants_most_rows(shape: &Shape, rows: &[u8]) -> bool {
        find_colours(shape, rows).is_some()
    }

    /// Whether `rows` should share a stripe with the rows after them.
    pub fn wants_more_rows(&mut self, shape: &Shape, options: &Options, rows: &[u8]) -> bool {
        if !artwork::repeats_rows(shape, rows) {
            return false;
        }
        if options.quantizer().is_none() {
            return true;
        }
        // A picture of few colours is likely to be stored losslessly.
        self.has_many_colours = self.has_many_colours || !lossless::has_few_colours(shape, rows);
        !self.has_many_colours || shape.height <= SHORT_LOSSY_ROWS
    }
}
