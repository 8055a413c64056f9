//! Reconstructed samples, before the post filter.

use crate::codec::lossy::tile::{Area, Block, SIDE, sized};
use crate::codec::scratch::Scratch;
use crate::simd::{LINE_BYTES, Vector, prefetch, unroll};

/// Spare samples left of each row, and right of it: prediction reads two vectors past a block's corner.
const MARGINS: [usize; 2] = [SIDE, 2 * SIDE];
const LINE_SAMPLES: usize = LINE_BYTES / size_of::<i16>();

/// A window on one plane: the current row of tiles, and rows around it. Rows count from that row's top.
///
/// A sample that has not been written is arbitrary.
pub struct Canvas {
    samples: Scratch<i16>,
    /// The first sample in use. It starts a cache line, so that no row of a tile straddles two.
    start: usize,
    stride: usize,
    /// Rows above the current row of tiles.
    above: usize,
    /// The least that `above` can be.
    history: usize,
    /// All that there is room for.
    rows: usize,
}

impl Canvas {
    /// A canvas `columns` tiles wide with room for `history` rows above the current one, and for `rows` below.
    pub fn new(columns: usize, history: usize, rows: usize) -> Self {
        let stride = MARGINS[0] + columns * SIDE + MARGINS[1];
        let mut samples = Scratch::<i16>::take();
        samples.grow_to(LINE_SAMPLES + stride * (history + rows));
        let start = samples.as_ptr().addr().wrapping_neg() / size_of::<i16>() % LINE_SAMPLES;
        Self { samples, start, stride, above: history, history, rows: history + rows }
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
        (self.above.wrapping_add_signed(y) * self.stride + self.start + MARGINS[0]).wrapping_add_signed(x)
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
        if self.above + SIDE + spare > self.rows {
            let last_rows = (self.above - kept) * self.stride..self.above * self.stride;
            self.samples[self.start..].copy_within(last_rows, (self.history - kept) * self.stride);
            self.above = self.history;
        }
    }

    /// Fetches what the tiles after the one at `left` will write. A cache line spans two tiles, so each takes half the rows.
    #[inline(always)]
    pub fn prefetch_after(&self, left: usize) {
        let first = self.offset(
            (left / LINE_SAMPLES * LINE_SAMPLES + LINE_SAMPLES + SIDE) as isize,
            (left % LINE_SAMPLES / 2) as isize,
        );
        for y in 0..SIDE / 2 {
            let start = first + y * self.stride;
            prefetch(bytemuck::cast_slice(self.samples.get(start..start + LINE_SAMPLES).unwrap_or_default()));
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

    /// Writes the first rows of the tile that starts at `left`.
    pub fn put_rows(&mut self, left: usize, rows: &[[i16; SIDE]]) {
        for (y, row) in (0..).zip(rows) {
            let start = self.offset(left as isize, y);
            self.samples[start..][..SIDE].copy_from_slice(row);
        }
    }

    /// Fills the tile whose corner is `origin` with the row above it, or else with the column on its left.
    /// A missing edge is the first sample of the other one, as in prediction.
    #[inline(always)]
    pub fn repeat_edge<V: Vector>(&mut self, [left, top]: [usize; 2], is_downwards: bool) {
        let start = self.offset(left as isize - 1, -1);
        let stride = self.stride();
        let samples = &mut self.samples[start..][..SIDE * stride + 1 + SIDE];
        if !is_downwards && left > 0 {
            unroll!(y < SIDE, {
                let row = &mut samples[(y + 1) * stride..];
                V::splat16(row[0]).store(&mut row[1..]);
            });
            return;
        }
        let row = match (is_downwards, top > 0, left > 0) {
            (true, true, _) => V::load(&samples[1..]),
            (false, true, _) => V::splat16(samples[1]),
            (_, false, true) => V::splat16(samples[stride]),
            (_, false, false) => V::zero(),
        };
        unroll!(y < SIDE, { row.store(&mut samples[(y + 1) * stride + 1..]) });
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
