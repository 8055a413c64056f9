//! Codes 16 residuals at a time: tokens by interleaved rANS with one state a lane, and plain bits in a stream of their
//! own.
//!
//! ```text
//!  the length of the plain bits │ the plain bits │ segment │ segment │ …
//!  segment = 16 high halves of states │ 16 low halves │ words, in the order in which the lanes need them
//! ```
//!
//! A state has 32 bits and is at least 2¹⁶. Its low 13 bits are a *slot*, which names a token. Decoding the token
//! shrinks the state, and a state that falls below 2¹⁶ takes in one 16-bit word. The encoder runs the same steps
//! backwards from states of exactly 2¹⁶, so a decoder that ends anywhere else has met damage.
//!
//! Both ends keep the states as a vector of high halves and a vector of low halves, so that each instruction serves all
//! 16 lanes.

mod reader;
mod writer;

pub use reader::Reader;
pub use writer::{PendingOutput, Writer};

use super::statistics::{Interval, PRECISION, Statistics};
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

/// An interval for each lane.
type Intervals = [[Interval; 8]; 2];

/// One field of each interval, in 16-bit lanes.
#[inline(always)]
fn field<V: Vector>(intervals: &Intervals, shift: u32, mask: u32) -> V {
    let mask = V::splat32(mask as i32);
    let [low, high] = V::from_words(intervals[0]).zip128(V::from_words(intervals[1]));
    low.shift_right32(shift).and(mask).narrow32(high.shift_right32(shift).and(mask))
}
