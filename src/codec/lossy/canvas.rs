//! Reconstructed samples, before the post filter.

use crate::codec::lossy::tile::{Area, Block, SIDE, sized};
use crate::codec::scratch::Scratch;
use crate::simd::{Vector, unroll};

/// Spare samples left of each row, and right of it: prediction reads two vectors past a block's corner.
const MARGINS: [usize; 2] = [SIDE, 2 * SIDE];

/// A window on one plane: the current row of tiles, and rows around it. Rows count from that row's top.
pub struct Canvas {
    samples: Scratch<i16>,
    stride: usize,
    /// Rows above the current row of tiles.
    above: usize,
    /// The least that `above` can be.
    history: usize,
}

impl Canvas {
    /// A canvas `columns` tiles wide with room for `history` rows above the current one, and for `rows` below.
    pub fn new(columns: usize, history: usize, rows: usize) -> Self {
        let stride = MARGINS[0] + columns * SIDE + MARGINS[1];
        let mut samples = Scratch::take();
        samples.resize(stride * (history + rows), 0);
        Self { samples, stride, above: history, history }
    }

    #[inline(always)]
    pub fn stride(&self) -> usize {
        // Bounding it lets one check cover every row of a block.
        self.stride as u32 as usize
    }

    /// The width, in tiles.
    #[inline(always)]
    pub fn columns(&self) -> usize {
        (self.stride - MARGINS[0] - MARGINS[1]) / SIDE
    }

    #[inline(always)]
    fn offset(&self, x: isize, y: isize) -> usize {
        (self.above.wrapping_add_signed(y) * self.stride + MARGINS[0]).wrapping_add_signed(x)
    }

    /// Everything from one sample on.
    #[inline(always)]
    pub fn from(&self, x: isize, y: isize) -> &[i16] {
        &self.samples[self.offset(x, y)..]
    }

    /// Whole rows, with their margins.
    pub fn rows(&self, first: isize, count: usize) -> &[i16] {
        &self.from(-(MARGINS[0] as isize), first)[..count * self.stride]
    }

    pub fn rows_mut(&mut self, first: isize, count: usize) -> &mut [i16] {
        let start = self.offset(0, first) - MARGINS[0];
        &mut self.samples[start..][..count * self.stride]
    }

    pub fn copy_row(&mut self, from: isize, to: isize) {
        let (from, to) = (self.offset(0, from) - MARGINS[0], self.offset(0, to) - MARGINS[0]);
        self.samples.copy_within(from..from + self.stride, to);
    }

    /// Repeats the first and last sample of each row of the current tiles across the margins.
    pub fn fill_margins(&mut self) {
        let end = self.stride - MARGINS[1];
        for y in 0..SIDE as isize {
            let row = self.rows_mut(y, 1);
            let (first, last) = (row[MARGINS[0]], row[end - 1]);
            row[..MARGINS[0]].fill(first);
            row[end..].fill(last);
        }
    }

    /// Moves on to the next row of tiles. Without room for it and `spare` more rows, the last `kept` rows slide up.
    pub fn advance(&mut self, spare: usize, kept: usize) {
        self.above += SIDE;
        if (self.above + SIDE + spare) * self.stride > self.samples.len() {
            let last_rows = (self.above - kept) * self.stride..self.above * self.stride;
            self.samples.copy_within(last_rows, (self.history - kept) * self.stride);
            self.above = self.history;
        }
    }

    /// Writes a block of the tile that starts at `left`.
    #[inline(always)]
    pub fn put<V: Vector>(&mut self, left: usize, area: Area, block: &Block) {
        let start = self.offset((left + area.x()) as isize, area.y() as isize);
        let stride = self.stride();
        let samples = &mut self.samples[start..];
        sized!(area.size(), put_sized::<V>(block, samples, stride))
    }

    /// Reads `rows` whole vectors, from `(x, y)` down.
    #[inline(always)]
    pub fn get<V: Vector>(&self, x: isize, y: isize, rows: usize, block: &mut Block) {
        let samples = self.from(x, y);
        for (y, row) in block.iter_mut().enumerate().take(rows) {
            *row = V::load(&samples[y * self.stride..]).row();
        }
    }
}

#[inline(always)]
fn put_sized<V: Vector, const W: usize, const H: usize>(block: &Block, samples: &mut [i16], stride: usize) {
    let stride = stride as u32 as usize;
    let samples = &mut samples[..(H - 1) * stride + W];
    unroll!(y < H, { samples[y * stride..][..W].copy_from_slice(&V::from_row(block[y]).row()[..W]) });
}
