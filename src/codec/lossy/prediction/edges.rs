//! The samples above and left of a block.

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{Area, CELL, CELLS, SIDE};
use crate::simd::{LANES, Vector, kernel, lanes, unroll};

/// Which cells of a tile are reconstructed: a bit for each, row by row and column by column.
#[derive(Clone, Copy, Debug, Default)]
pub struct Done {
    by_row: u16,
    by_column: u16,
}

impl Done {
    #[inline(always)]
    pub fn with(self, area: Area) -> Self {
        // This table moves bit n to bit 4n. A product with it repeats a line's four bits in each line that is covered.
        const SPREAD: &[u16; 16] = &[
            0x0000, 0x0001, 0x0010, 0x0011, 0x0100, 0x0101, 0x0110, 0x0111, 0x1000, 0x1001, 0x1010, 0x1011, 0x1100,
            0x1101, 0x1110, 0x1111,
        ];
        let [columns, rows] = area.cell_spans();
        Self {
            by_row: self.by_row | (columns as u16 * SPREAD[rows % 16]),
            by_column: self.by_column | (rows as u16 * SPREAD[columns % 16]),
        }
    }

    /// Samples that are known along the line of cells before `line`, from `start` to the tile's edge.
    #[inline(always)]
    fn known(cells: u16, line: usize, start: usize) -> usize {
        let line = cells >> ((line / CELL - 1) * CELLS) & 0xf;
        (line >> (start / CELL)).trailing_ones() as usize * CELL
    }
}

/// Where the corner lies in an edge. A direction that looks past the corner extends the edge before it.
pub const CORNER: usize = LANES - 1;
pub type Edge = [i16; 4 * LANES];

/// Each edge is the corner and the samples after it. Past the last one that is known, that one repeats.
#[derive(Clone)]
#[repr(align(32))]
pub struct Edges {
    pub above: Edge,
    pub left: Edge,
}

impl Edges {
    pub const ZERO: Self = Self { above: [0; 4 * LANES], left: [0; 4 * LANES] };

    /// Reads the edges of a block in the tile whose corner is `origin`, counted from the stripe's corner.
    #[inline(always)]
    pub fn read<V: Vector>(&mut self, canvas: &Canvas, origin: [usize; 2], area: Area, done: Done) {
        if const { V::SPECIALIZES } && area == Area::TILE {
            kernel!(V, self.read_area::<V>(canvas, origin, Area::TILE, done))
        } else {
            kernel!(V, self.read_area::<V>(canvas, origin, area, done))
        }
    }

    #[inline(always)]
    fn read_area<V: Vector>(&mut self, canvas: &Canvas, origin: [usize; 2], area: Area, done: Done) {
        let (x, y) = (origin[0] + area.x(), area.y());
        let has_left = x > 0;
        let has_above = origin[1] + y > 0;
        let samples = canvas.from(x as isize - 1, y as isize - 1);
        let stride = canvas.stride();
        let corner = match (has_left, has_above) {
            (true, true) => samples[0],
            (true, false) => samples[stride],
            (false, true) => samples[1],
            (false, false) => 0,
        };
        (self.above[CORNER], self.left[CORNER]) = (corner, corner);

        let mut parts = [V::splat16(corner); 3];
        if has_above {
            let known = if y == 0 { 2 * SIDE } else { Done::known(done.by_row, y, area.x()).max(area.size().width()) };
            let last = V::splat16(samples[known]);
            let first =
                V::splat16(known as i16).greater16(V::from_row(lanes!(|x| x))).select(V::load(&samples[1..]), last);
            parts = [first, if y == 0 { V::load(&samples[1 + LANES..]) } else { last }, last];
        }
        for (index, part) in parts.into_iter().enumerate() {
            part.store(&mut self.above[(index + 1) * LANES..]);
        }

        let known = match area.x() {
            _ if !has_left => 0,
            0 => SIDE - y,
            x => Done::known(done.by_column, x, y).max(area.size().height()),
        };
        // Every row is read, known or not: a loop of varying length would mispredict.
        let samples = &samples[..=SIDE * stride];
        let mut column = [0; SIDE];
        unroll!(row < SIDE, { column[row] = samples[(row + 1) * stride] });
        let last = V::splat16(if has_left { samples[known * stride] } else { corner });
        let is_known = V::splat16(known as i16).greater16(V::from_row(lanes!(|y| y)));
        for (index, part) in [is_known.select(V::from_row(column), last), last, last].into_iter().enumerate() {
            part.store(&mut self.left[(index + 1) * LANES..]);
        }
    }
}
