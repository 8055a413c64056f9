//! A block's quantized values.

use super::magnitudes::{code_last, code_magnitudes, state_after};
use super::pairs::code_pairs;
use super::scan::Stop;
use super::spread::Spread;
use crate::codec::lossy::entropy::Coder;
use crate::codec::lossy::tile::Block;
use crate::simd::kernel;

/// How a stripe codes its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Values {
    /// A token for each magnitude.
    Plain,
    /// The same, with two quantizers.
    Trellis,
    /// A prefix code for each two.
    Pairs,
}

/// Codes the values at the stops, last to first.
#[inline(always)]
pub fn code_values<C: Coder>(coder: &mut C, stops: &[Stop], coding: Values, values: &mut Block) {
    let Some((last, earlier)) = stops.split_last() else { return };
    // Out of line, each loop has all the registers, and its callers share it.
    if coding == Values::Pairs {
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
            let state = state_after(code_last(&mut coder, last, &mut spread, values), coding == Values::Trellis);
            code_magnitudes(&mut coder, earlier, state, &mut spread, values);
        });
    }
}
