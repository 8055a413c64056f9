//! The best few candidates for a leaf, kept in order without branches.

use crate::codec::lossy::entropy::BIT;
use crate::codec::lossy::prediction::Mode;

/// From the highest bits down, an entry holds a candidate's cost as a float, what naming its prediction costs, its
/// mode, and its index among the candidates. Positive floats sort as their bits do, so entries compare by cost as
/// integers, and ties fall the same way everywhere.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry(u64);

impl Entry {
    pub const WORST: Self = Self((f32::INFINITY.to_bits() as u64) << 32);

    /// `side` is the cost of the mode and the slopes, in units of [`BIT`].
    #[inline(always)]
    pub fn new(index: usize, mode: Mode, side: i32) -> Self {
        Self(u64::from(side.max(0) as u16) << 16 | (mode.index() << 8 | index) as u64)
    }

    /// The same entry, with `bits` as the cost of its residual.
    #[inline(always)]
    pub fn with_residual(self, bits: f32) -> Self {
        let cost = f32::from((self.0 >> 16) as u16) / BIT as f32 + bits;
        Self(u64::from(cost.to_bits()) << 32 | u64::from(self.0 as u32))
    }

    #[inline(always)]
    pub fn cost(self) -> f32 {
        f32::from_bits((self.0 >> 32) as u32)
    }

    #[inline(always)]
    pub fn mode(self) -> Mode {
        Mode::from_index((self.0 >> 8) as u8)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0 as u8)
    }
}

/// The cheapest entries so far, cheapest first.
pub struct Shortlist(pub [Entry; 5]);

impl Shortlist {
    pub const EMPTY: Self = Self([Entry::WORST; _]);

    /// This is one pass of an insertion sort: each place keeps the lesser entry and hands the greater on.
    #[inline(always)]
    pub fn add(&mut self, mut entry: Entry) {
        for place in &mut self.0 {
            (*place, entry) = (Entry(place.0.min(entry.0)), Entry(place.0.max(entry.0)));
        }
    }

    /// The first `most` entries, but none that costs more than `factor` times the best, plus `bits`.
    #[inline(always)]
    pub fn best(&self, most: usize, (factor, bits): (f32, f32)) -> &[Entry] {
        let cutoff = self.0[0].cost() * factor + bits;
        &self.0[..self.0.iter().filter(|entry| entry.cost() <= cutoff).count().min(most)]
    }
}
