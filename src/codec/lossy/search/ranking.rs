//! Candidate predictions, kept in order without branches.

use crate::codec::lossy::entropy::BIT;
use crate::codec::lossy::prediction::{Mode, Slope};
use crate::codec::lossy::syntax::Leaf;
use crate::codec::lossy::tile::{Area, Group};

/// From the highest bits down: error and bits together as a float; what naming the prediction costs; the mode; and
/// the slopes. So candidates compare by cost, and ties fall the same way everywhere.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate(u64);

impl Candidate {
    pub const WORST: Self = Self((f32::INFINITY.to_bits() as u64) << 32);

    #[inline(always)]
    pub fn new(leaf: &Leaf, side: i32) -> Self {
        Self(
            u64::from(side.max(0) as u16) << 16
                | (leaf.mode.index() as u64) << 8
                | u64::from(leaf.slopes[0].0 << 4 | leaf.slopes[1].0),
        )
    }

    /// With the cost of its residual, in bits.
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
    pub fn leaf(self, group: Group, area: Area) -> Leaf {
        Leaf {
            mode: self.mode(),
            slopes: [Slope(self.0 as u8 >> 4), Slope(self.0 as u8 & 15)],
            ..Leaf::new(group, area)
        }
    }
}

const ROOM: usize = 5;

/// The best few candidates, cheapest first.
pub struct Ranking {
    entries: [Candidate; ROOM],
    count: usize,
}

impl Ranking {
    #[inline(always)]
    pub fn new() -> Self {
        Self { entries: [Candidate::WORST; ROOM], count: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, mut candidate: Candidate) {
        for entry in &mut self.entries {
            (*entry, candidate) = (Candidate(entry.0.min(candidate.0)), Candidate(entry.0.max(candidate.0)));
        }
    }

    /// Sets the count: at most `most`, and none that costs more than `factor` times the best plus `bits`.
    #[inline(always)]
    pub fn keep(&mut self, most: usize, (factor, bits): (f32, f32)) {
        let cutoff = self.first().cost() * factor + bits;
        self.count = self.entries.iter().filter(|entry| entry.cost() <= cutoff).count().min(most);
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Candidate {
        self.entries[at]
    }

    #[inline(always)]
    pub fn first(&self) -> Candidate {
        self.entries[0]
    }
}
