//! Predicts a block from samples that are already reconstructed.

mod copy;
mod edges;
mod intra;
mod palette;
mod reference;
mod slope;

pub use copy::{Displacement, can_copy};
pub use edges::{Done, Edges};
pub use intra::{TANGENTS, predict, predict_inner_planar_tile};
pub use palette::{Colour, Palette};
pub use reference::Reference;
pub use slope::{Slope, add_luma_detail};

/// How a block is predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode(u8);

impl Mode {
    /// The size of tables by [`Mode::index`]. It is a power of two, so that a remainder can replace a check of bounds.
    pub const INDICES: usize = (Self::PALETTE.index() + 1).next_power_of_two();
    /// Blends the edges towards the far corners.
    pub const PLANAR: Self = Self(0);
    /// The mean of the edges, which other codecs call DC.
    pub const FLAT: Self = Self(1);
    pub const HORIZONTAL: Self = Self::from_direction(8);
    pub const VERTICAL: Self = Self::from_direction(24);
    /// Directions turn clockwise from the lower left to the upper right.
    pub const DIRECTIONS: usize = 33;
    pub const COPY: Self = Self::from_direction(Self::DIRECTIONS);
    pub const PALETTE: Self = Self(Self::COPY.0 + 1);
    pub const UNDIRECTED: [Self; 2] = [Self::PLANAR, Self::FLAT];

    pub const fn from_direction(direction: usize) -> Self {
        Self((Self::UNDIRECTED.len() + direction) as u8)
    }

    #[inline(always)]
    pub fn direction(self) -> Option<usize> {
        self.index().checked_sub(Self::UNDIRECTED.len()).filter(|&direction| direction < Self::DIRECTIONS)
    }

    #[inline(always)]
    pub fn from_index(index: u8) -> Self {
        Self(index)
    }

    /// Whether the block is predicted from its edges.
    #[inline(always)]
    pub fn uses_edges(self) -> bool {
        self.0 < Self::COPY.0
    }

    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// A nearby direction; past one end comes the other. Only for a directed mode.
    #[inline(always)]
    pub fn turned(self, steps: isize) -> Self {
        let direction = (self.index() + Self::DIRECTIONS - Self::UNDIRECTED.len()).wrapping_add_signed(steps);
        Self::from_direction(direction % Self::DIRECTIONS)
    }
}
