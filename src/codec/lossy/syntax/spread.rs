//! What the values coded so far say of the next one.

use super::scan::Stop;
use crate::codec::lossy::tile::SIDE;

/// The magnitudes coded so far, each spread over the lower frequencies and fading with distance.
///
/// Position `16u + 16` stands in for `v = 16`: it is on an earlier diagonal, so it is still zero.
pub struct Spread([u16; SIDE * (SIDE + 2)]);

impl Spread {
    /// The most half steps that count. It keeps a sum under 2^16.
    pub const CAP: u32 = 1023;

    #[inline(always)]
    pub fn new() -> Self {
        Self([0; SIDE * (SIDE + 2)])
    }

    /// About 85 times the mean magnitude of the higher frequencies nearby.
    #[inline(always)]
    pub fn near(&self, stop: &Stop) -> u32 {
        let position = usize::from(stop.position);
        u32::from(self.0[position + 1]) + u32::from(self.0[position + SIDE])
    }

    /// `half_steps` is at most [`Spread::CAP`].
    #[inline(always)]
    pub fn add(&mut self, stop: &Stop, near: u32, half_steps: u32) {
        self.0[usize::from(stop.position)] = (8 * half_steps + near * 5 / 16) as u16;
    }
}
