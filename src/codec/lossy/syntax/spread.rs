//! What the values coded so far say of the next one.

use super::scan::ScanEntry;
use crate::codec::lossy::tile::SIDE;

/// The magnitudes coded so far, each spread over the lower frequencies and fading with distance.
///
/// A position holds 8 times its own magnitude, plus 5/16 of its two neighbours at the next higher frequencies. So two
/// loads give a weighted sum of all higher frequencies, where other codecs add up a template of five or so.
///
/// Position `16u + 16` stands in for `v = 16`: it is on an earlier diagonal, so it is still zero.
pub struct Spread([[u16; SIDE]; SIDE + 1]);

impl Spread {
    /// The most half steps that count. With the same `h` everywhere a position tends to `8h / (1 − 10/16)`, or about
    /// `21.3h`, so this keeps the sum of two under 2^16.
    pub const CAP: u32 = 1023;

    #[inline(always)]
    pub fn new() -> Self {
        // A row that the compiler cannot see into is copied by a few vectors. Zeros would be left to a call of `memset`.
        Self([std::hint::black_box([0; SIDE]); SIDE + 1])
    }

    /// About 85 times the mean magnitude, in whole steps, of the higher frequencies nearby.
    #[inline(always)]
    pub fn near(&self, entry: &ScanEntry) -> u32 {
        let position = usize::from(entry.position);
        let sums = self.0.as_flattened();
        u32::from(sums[position + 1]) + u32::from(sums[position + SIDE])
    }

    /// `half_steps` is at most [`Spread::CAP`].
    #[inline(always)]
    pub fn add(&mut self, entry: &ScanEntry, near: u32, half_steps: u32) {
        self.0.as_flattened_mut()[usize::from(entry.position)] = (8 * half_steps + near * 5 / 16) as u16;
    }
}
