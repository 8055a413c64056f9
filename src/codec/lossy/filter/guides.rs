//! What the filter knows of each cell.

use crate::codec::lossy::tile::{Area, CELL, CELLS, CellBytes, Size, for_each_size};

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
pub struct Guides(CellBytes);

const fn edges(size: Size) -> u128 {
    let (mut bytes, mut at) = (0, 0);
    let (columns, rows) = (size.width() / CELL, size.height() / CELL);
    while at < columns * rows {
        let (x, y) = (at % columns, at / columns);
        let across = (x == 0) as u8 * LEFT + (x + 1 == columns) as u8 * RIGHT;
        let down = (y == 0) as u8 * TOP + (y + 1 == rows) as u8 * BOTTOM;
        bytes |= ((across + down) as u128) << (8 * (y * CELLS + x));
        at += 1;
    }
    bytes
}

impl Guides {
    /// `busy` says how far the block's values reach into the spectrum, from 0 to 31.
    #[inline(always)]
    pub fn record(&mut self, area: Area, busy: u8, is_filtered: bool) {
        const EDGES: [u128; Size::COUNT] = for_each_size!(edges);
        self.0.add(area, EDGES[area.size() as usize]);
        let texture = u8::from(busy > 0) + u8::from(busy > 6) + u8::from(busy > 14);
        self.0.fill(area, (texture << TEXTURE_SHIFT) + u8::from(is_filtered) * FILTERED);
    }

    /// From 0, for no values, to 3, at the area's centre.
    #[inline(always)]
    pub fn texture(self, area: Area) -> u8 {
        self.0.at_centre(area) >> TEXTURE_SHIFT & 3
    }

    /// The bytes of one row of cells.
    #[inline(always)]
    pub fn row(self, row: usize) -> u32 {
        (self.0.0 >> (32 * row)) as u32
    }
}

/// One row of cells in one tile.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strip {
    pub cells: u32,
    /// The wider of the two limits on a difference, in sample units.
    pub limit: i16,
}
