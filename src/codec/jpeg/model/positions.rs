//! The places of a block's coefficients, which go by zigzag order.

use std::ops::Range;

use crate::codec::jpeg::frame::{SIDE, ZIGZAG};

pub const DIAGONALS: usize = 2 * SIDE - 1;

const FREQUENCIES: [[u8; 2]; 64] = {
    let mut frequencies = [[0; 2]; 64];
    let mut at = 0;
    while at < 64 {
        frequencies[ZIGZAG[at / SIDE][at % SIDE] as usize] = [(at / SIDE) as u8, (at % SIDE) as u8];
        at += 1;
    }
    frequencies
};

/// The horizontal and vertical frequency of a place. The remainders change nothing, and spare the callers' bounds
/// checks.
#[inline(always)]
pub fn frequencies(place: usize) -> [usize; 2] {
    debug_assert!(place < 64);
    let [u, v] = FREQUENCIES[place % 64];
    [usize::from(u) % SIDE, usize::from(v) % SIDE]
}

#[inline(always)]
pub fn places(diagonal: usize) -> Range<usize> {
    const STARTS: [u8; DIAGONALS + 1] = [0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54, 58, 61, 63, 64];
    STARTS[diagonal].into()..STARTS[diagonal + 1].into()
}
