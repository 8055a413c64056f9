//! A block's quantized values.

use super::magnitudes::{code_last, code_magnitudes};
use super::pairs::code_pairs;
use super::scan::ScanEntry;
use super::spread::Spread;
use crate::codec::lossy::entropy::Coder;
use crate::codec::lossy::tile::Block;
use crate::simd::kernel;

/// How a stripe codes its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueCoding {
    /// A token for each magnitude.
    Plain,
    /// A token for each magnitude, under the two quantizers of trellis-coded quantization.
    Trellis,
    /// One prefix code for each pair of values.
    Pairs,
}

/// Codes the values at these entries of the scan, last to first.
#[inline(always)]
pub fn code_values<C: Coder>(coder: &mut C, entries: &[ScanEntry], coding: ValueCoding, values: &mut Block) {
    let Some((last, earlier)) = entries.split_last() else { return };
    // Each loop is a function of its own, so that it has all the registers and its callers share one copy.
    if coding == ValueCoding::Pairs {
        kernel!(C::Level, {
            let mut coder = coder.tight();
            let mut spread = Spread::new();
            code_last(&mut coder, last, &mut spread, values);
            code_pairs(&mut coder, earlier, &mut spread, values);
        });
    } else {
        kernel!(C::Level, {
            let mut coder = coder.tight();
            let mut spread = Spread::new();
            let last = code_last(&mut coder, last, &mut spread, values);
            code_magnitudes(&mut coder, earlier, last, coding == ValueCoding::Trellis, &mut spread, values);
        });
    }
}
