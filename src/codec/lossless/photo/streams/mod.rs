//! Codes 16 residuals at a time: tokens with one rANS state a lane, and plain bits in a stream of their own.

mod reader;
mod writer;

pub use reader::Reader;
pub use writer::{Shelf, Writer};

use super::statistics::{PRECISION, Share, Statistics};
use super::tokens::Split;
use crate::simd::Vector;

/// The states start afresh after this many steps, which bounds what the encoder holds back.
const SEGMENT_STEPS: usize = 1 << 14;
const SLOT_MASK: u32 = (1 << PRECISION) - 1;
const FREQUENCY_MASK: u32 = (2 << PRECISION) - 1;

pub trait Residuals<V> {
    const DECODES: bool;

    /// Returns the folded residuals that are coded. A decoder ignores `folded`.
    fn code(&mut self, statistics: &mut Statistics, contexts: V, split: Split<V>, folded: V) -> V;
}

/// A share for each lane.
type Shares = [[Share; 8]; 2];

#[inline(always)]
fn field<V: Vector>(shares: &Shares, shift: u32, mask: u32) -> V {
    let mask = V::splat32(mask as i32);
    let [low, high] = V::from_words(shares[0]).zip128(V::from_words(shares[1]));
    low.shift_right32(shift).and(mask).narrow32(high.shift_right32(shift).and(mask))
}
