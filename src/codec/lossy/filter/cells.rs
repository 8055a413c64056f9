//! What the filter knows of each cell.

use crate::codec::lossy::tile::{Area, CELL, CELLS, CellBytes};
use crate::simd::{Vector, lanes};

/// Bits of a cell's byte: which of its sides are a block's edges, and from `TEXTURE_SHIFT` on, two for its texture.
pub const LEFT: u8 = 1;
pub const RIGHT: u8 = 2;
pub const TOP: u8 = 4;
pub const BOTTOM: u8 = 8;
pub const TEXTURE_SHIFT: u32 = 4;
/// Clear for copies and palettes.
pub const FILTERED: u8 = 64;

/// The cells of one tile.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cells(CellBytes);

impl Cells {
    /// `busy` says how far into the spectrum the block has values, from 0 to 31.
    #[inline(always)]
    pub fn record(&mut self, area: Area, busy: u8, is_filtered: bool) {
        let edges = const { &CellBytes::of_areas([0, LEFT, RIGHT, TOP, BOTTOM]) };
        self.0.add(&edges[area.index().min(Area::TILE.index())]);
        let texture = u8::from(busy > 0) + u8::from(busy > 6) + u8::from(busy > 14);
        self.0.fill(area, (texture << TEXTURE_SHIFT) + u8::from(is_filtered) * FILTERED);
    }

    /// From 0, for no values, to 3, at the area's centre.
    #[inline(always)]
    pub fn texture(&self, area: Area) -> u8 {
        self.0.at_centre(area) >> TEXTURE_SHIFT & 3
    }

    #[inline(always)]
    pub fn are_unfiltered(&self) -> bool {
        u128::from_ne_bytes(self.0.0) & u128::from_ne_bytes([FILTERED; CELLS * CELLS]) == 0
    }

    /// The bytes of the tile's upper or lower half.
    #[inline(always)]
    pub fn half(&self, half: usize) -> u64 {
        u64::from_le_bytes(self.0.0.as_chunks().0[half % 2])
    }

    /// One row of cells, with each sample's lane holding the byte of its own cell. `mul_sign16` by one of that byte's bits
    /// then keeps or clears a value.
    #[inline(always)]
    pub fn lanes<V: Vector>(&self, row: usize) -> V {
        let bytes = i32::from_le_bytes(self.0.0.as_chunks().0[row % CELLS]);
        V::splat32(bytes).shuffle8(V::from_row(lanes!(|x| 0x8000 + x / CELL)))
    }
}
