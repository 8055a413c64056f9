//! Binarizes a sample: codes it as the answers to questions of the form "is it at least this?", which are called cuts.

use super::mixer::{Context, Mixer};
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::bit_length;

/// The length of a difference, in 4 bits.
#[inline(always)]
pub fn size(difference: i32) -> usize {
    bit_length(difference.unsigned_abs()).min(15) as usize
}

/// The sign and length of a difference, in 5 bits.
#[inline(always)]
pub fn grade(difference: i32) -> usize {
    (bit_length((difference ^ difference >> 31) as u32).min(15) as usize) << 1 | usize::from(difference < 0)
}

/// One question about a sample: whether it is at least `first`.
#[derive(Clone, Copy)]
pub struct Cut {
    /// The number of the stride, or from 8 up the size of the range that is halved.
    kind: usize,
    /// Tells the cuts of one hashed context apart.
    pub variant: usize,
    pub first: i32,
}

impl Cut {
    /// The kind, and which side of the cut `hint` is on and how far, in 9 bits.
    #[inline(always)]
    pub fn locate(self, hint: i32) -> usize {
        self.kind << 5 | grade(hint - self.first)
    }
}

/// Narrows the range from 0 to `maximum` until one value is left. With an `aim`, the cuts start beside it and move
/// away in doubling strides until they pass the value. After that, or without one, each cut is in the middle.
#[inline(always)]
pub fn binarize<const N: usize>(
    coder: &mut impl Coder,
    mixer: &mut Mixer,
    maximum: u16,
    aim: Option<i32>,
    wanted: i32,
    contexts: impl Fn(Cut) -> [Context; N],
) -> i32 {
    let mut low = 0;
    let mut high = i32::from(maximum);
    let mut strides = 0;
    let mut stride_up = true;
    // `node` holds up to three of the latest answers under a leading 1, and `group` holds the earlier ones. Together
    // they name the place in the tree of questions.
    let mut node = 1;
    let mut group = 0;
    let mut is_striding = aim.is_some();
    while low < high {
        let stride = 1 << strides.clamp(2, 18) >> 2;
        let (kind, first) = match aim {
            Some(aim) if strides == 0 => (0, aim + 1),
            _ if is_striding => (strides.min(7), if stride_up { low + stride } else { high + 1 - stride }),
            _ => (8 + size((high - low) >> 1).min(7), (low + high + 1) / 2),
        };
        let first = first.clamp(low + 1, high);
        let variant = if aim.is_some() { (first as usize) << 1 | usize::from(stride_up) } else { group << 4 | node };
        let is_upper = mixer.code(coder, contexts(Cut { kind, variant, first }), wanted >= first);
        (low, high) = if is_upper { (first, high) } else { (low, first - 1) };
        if strides == 0 {
            stride_up = is_upper;
        }
        is_striding &= is_upper == stride_up;
        strides += 1;
        node = node << 1 | usize::from(is_upper);
        // Four cuts in a row differ only in the low four bits of `variant`, so their weights lie together in the cache.
        if node >= 16 {
            group = (group << 4) ^ node;
            node = 1;
        }
    }
    low
}
