//! One way to code a leaf, with all that has been worked out for it.

use crate::codec::lossy::secondary::Points;
use crate::codec::lossy::syntax::{Contents, Leaf};
use crate::codec::lossy::tile::{Area, Block, Group};

/// A candidate is predicted, then transformed, and then priced, and it keeps the result of each stage. So a search can
/// drop it or take it further at any point, and the winner is written as it stands. Luma uses the first of each pair.
///
/// It takes over 4 kB, so candidates live in boxes, which the searches swap and reuse.
pub struct Candidate {
    pub leaf: Leaf,
    pub prediction: [Block; 2],
    /// The transform of the source less the prediction.
    pub coefficients: [Block; 2],
    /// How many rows of each plane's coefficients may be other than zero.
    pub used_rows: [usize; 2],
    /// What the secondary transform makes of luma's coefficients, once it has been tried on them.
    pub secondary: Option<Secondary>,
    pub contents: Contents,
    pub reconstruction: [Block; 2],
    /// Error and bits together. It is infinite until the candidate has its contents and its reconstruction.
    pub cost: f32,
}

#[derive(Clone, Copy)]
pub struct Secondary {
    pub points: Points,
    /// The estimated cost that it saves, which is negative if the leaf is better off without it.
    pub saving: f32,
}

impl Candidate {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            leaf: Leaf::new(Group::Luma, Area::TILE),
            prediction: [Block::ZERO; 2],
            coefficients: [Block::ZERO; 2],
            used_rows: [0; 2],
            secondary: None,
            contents: Contents::EMPTY,
            reconstruction: [Block::ZERO; 2],
            cost: f32::INFINITY,
        })
    }

    /// Starts afresh as `leaf`, which has no residual until it is transformed.
    #[inline(always)]
    pub fn reset(&mut self, leaf: Leaf) {
        (self.leaf, self.used_rows, self.secondary, self.cost) = (leaf, [0; 2], None, f32::INFINITY);
    }

    /// Becomes a copy of a transformed luma candidate, but with the opposite choice of the secondary transform.
    #[inline(always)]
    pub fn mirror(&mut self, other: &Self) {
        self.reset(Leaf { is_secondary: !other.leaf.is_secondary, ..other.leaf });
        self.prediction[0] = other.prediction[0];
        self.coefficients[0] = other.coefficients[0];
        (self.used_rows, self.secondary) = (other.used_rows, other.secondary);
    }
}

/// Leaves the cheaper of two candidates in `best`. In a tie, the one that was there stays.
#[inline(always)]
pub fn keep_cheaper(best: &mut Box<Candidate>, rival: &mut Box<Candidate>) {
    if rival.cost < best.cost {
        std::mem::swap(best, rival);
    }
}
