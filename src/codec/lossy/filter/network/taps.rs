//! The filter whose weights the network sets: a weighted sum of clipped differences from the centre, as in deringing.

use super::designs::{Clip, Design, MOST_TAPS, Tap};
use super::units::{BATCH, Batch};
use super::{Half, Run, SPREAD, Window};
use crate::codec::lossy::filter::cells::{BOTTOM, LEFT, RIGHT, TOP};
use crate::codec::lossy::filter::{Filtered, LAG, RUN};
use crate::codec::lossy::tile::{CELL, PLANES, SIDE};
use crate::codec::lossy::transform::clamp_samples;
use crate::simd::{Row, Vector, lanes, unroll};

/// The outputs for a batch, and the place of one half in it.
#[derive(Clone, Copy)]
pub struct Weights<'a> {
    pub outputs: &'a [Batch],
    pub index: usize,
}

impl Weights<'_> {
    /// An output for the samples of the half's upper or lower row of cells.
    #[inline(always)]
    fn of<V: Vector>(self, output: usize, cell_row: usize) -> V {
        let spread = const { &SPREAD }[self.index % 2 * 2 + cell_row];
        V::from_row(self.outputs[output][self.index / 2 % BATCH]).shuffle8(V::from_row(spread))
    }

    /// A group's weights, which start at the output `first`.
    #[inline(always)]
    fn of_group<V: Vector>(self, first: usize, taps: usize, cell_row: usize) -> (V, [V; MOST_TAPS]) {
        let mut by_tap = [V::zero(); MOST_TAPS];
        unroll!(tap < MOST_TAPS, {
            if tap < taps {
                by_tap[tap] = self.of(first + 1 + tap, cell_row)
            }
        });
        (self.of(first, cell_row), by_tap)
    }

    /// A limit for a tile's step. An output of a quarter gives the step itself.
    #[inline(always)]
    fn limit<V: Vector>(self, output: usize, cell_row: usize, step: i16) -> V {
        V::splat16(4 * step).mul_q15(self.of::<V>(output, cell_row).max16(V::zero()))
    }
}

#[inline(always)]
pub fn filter<V: Vector, D: Design>(run: &Run, half: Half, weights: Weights, planes: &mut [Filtered; PLANES]) {
    let [luma, chroma @ ..] = planes;
    filter_luma::<V, D>(run, half, weights, luma);
    if D::CHROMA_TAPS.is_empty() {
        return;
    }
    for (plane, output) in (1..run.canvases.len()).zip(chroma) {
        filter_chroma::<V, D>(run.window(plane, half), half, run.info(1, half).limits.step, weights, output);
    }
}

#[inline(always)]
fn row_of(output: &mut Filtered, half: Half, y: usize) -> &mut Row {
    &mut output[(half.side * LAG + y) % SIDE][half.at % RUN]
}

#[inline(always)]
fn filter_luma<V: Vector, D: Design>(run: &Run, half: Half, weights: Weights, output: &mut Filtered) {
    let (window, info) = (run.window(0, half), run.info(0, half));
    for cell_row in 0..LAG / CELL {
        let window = window.rows_from::<CELL>(cell_row * CELL);
        let (kept, by_tap) = weights.of_group::<V>(D::LUMA, D::LUMA_TAPS.len(), cell_row);
        let wide = weights.limit::<V>(D::WIDE_LIMIT, cell_row, info.limits.step);
        let (mut narrow, mut across, mut down) = (wide, V::zero(), [V::zero(); CELL]);
        if D::IS_DETAILED {
            let cells = info.cells.lanes::<V>(2 * (1 - half.side) + cell_row);
            narrow = weights.limit(D::NARROW_LIMIT, cell_row, info.limits.step);
            across = weights.of::<V>(D::ACROSS_EDGES, cell_row).mul_sign16(cells.and(V::from_row(SIDES)));
            down = smooth_down(window, cells, wide, weights.of(D::DOWN_EDGES, cell_row));
        }
        for (y, down) in down.into_iter().enumerate() {
            let around = Around::<V>::new(window.rows_from(y), [wide, narrow]);
            let row = row_of(output, half, cell_row * CELL + y);
            let mut sum = around.keep(V::from_row(*row), kept);
            if D::IS_DETAILED {
                sum = sum.add16(down).add16(around.smooth_across(across));
            }
            unroll!(tap < D::LUMA_TAPS.len(), {
                sum = sum.add16(around.difference(D::LUMA_TAPS[tap]).mul_q15(by_tap[tap]))
            });
            *row = clamp_samples(sum).row();
        }
    }
}

#[inline(always)]
fn filter_chroma<V: Vector, D: Design>(
    window: Window<LAG>,
    half: Half,
    step: i16,
    weights: Weights,
    output: &mut Filtered,
) {
    for cell_row in 0..LAG / CELL {
        let (kept, by_tap) = weights.of_group::<V>(D::CHROMA, D::CHROMA_TAPS.len(), cell_row);
        for y in cell_row * CELL..(cell_row + 1) * CELL {
            let around = Around::<V>::new(window.rows_from(y), [V::splat16(step >> 1); 2]);
            let row = row_of(output, half, y);
            let mut sum = around.keep(V::from_row(*row), kept);
            unroll!(tap < D::CHROMA_TAPS.len(), {
                sum = sum.add16(around.difference(D::CHROMA_TAPS[tap]).mul_q15(by_tap[tap]))
            });
            *row = clamp_samples(sum).row();
        }
    }
}

/// The side of its cell that each sample is nearer to.
const SIDES: Row = lanes!(|x| if x % CELL < 2 { LEFT } else { RIGHT });

/// The third difference of four samples, clipped. Across a block's edge it is twice the jump that slopes do not explain.
/// It takes 16 bits.
#[inline(always)]
fn jump<V: Vector>([first, second, third, fourth]: [V; 4], limit: V) -> V {
    let inner = third.sub16(second);
    inner.add16(inner).add16(inner.sub16(fourth.sub16(first))).clamp16(V::zero().sub16(limit), limit)
}

/// The corrections of a cell's four rows for the edges of blocks above and below it.
#[inline(always)]
fn smooth_down<V: Vector>(window: Window<CELL>, cells: V, limit: V, weight: V) -> [V; CELL] {
    let mut rows = [V::zero(); CELL + 4];
    unroll!(y < CELL + 4, { rows[y] = window.at(0, y as isize - 2) });
    let [a, b, c, d, e, f, g, h] = rows;
    let above = jump([a, b, c, d], limit).mul_q15(weight.mul_sign16(cells.and(V::splat16(TOP.into()))));
    let below = jump([e, f, g, h], limit).mul_q15(weight.mul_sign16(cells.and(V::splat16(BOTTOM.into()))));
    [V::zero().sub16(above), above, V::zero().sub16(below), below]
}

/// Sixteen samples with their surroundings.
struct Around<'a, V> {
    window: Window<'a, 1>,
    centre: V,
    /// The wide limit and the narrow one.
    limits: [V; 2],
}

impl<'a, V: Vector> Around<'a, V> {
    #[inline(always)]
    fn new(window: Window<'a, 1>, limits: [V; 2]) -> Self {
        Self { window, centre: window.at(0, 0), limits }
    }

    #[inline(always)]
    fn at(&self, x: isize, y: isize) -> V {
        self.window.at(x, y)
    }

    /// The samples with a share of what the earlier filters did to them. A weight of a quarter keeps all of that.
    #[inline(always)]
    fn keep(&self, filtered: V, weight: V) -> V {
        self.centre.add16(filtered.sub16(self.centre).shift_left16(2).mul_q15(weight))
    }

    #[inline(always)]
    fn difference(&self, (x, y, clip): Tap) -> V {
        let [ahead, behind] = [self.at(x, y), self.at(-x, -y)];
        let twice = self.centre.add16(self.centre);
        let limit = self.limits[usize::from(matches!(clip, Clip::Narrow))];
        let [low, high] = [self.centre.sub16(limit), self.centre.add16(limit)];
        match clip {
            Clip::Wide | Clip::Narrow => ahead.clamp16(low, high).add16(behind.clamp16(low, high)).sub16(twice),
            Clip::Sum => ahead.add16(behind).sub16(twice).clamp16(V::zero().sub16(limit), limit),
        }
    }

    /// The corrections for the edges of blocks left and right of each cell. `weights` are zero where there is none.
    #[inline(always)]
    fn smooth_across(&self, weights: V) -> V {
        // A cell's first lane has the jump at its left edge, and its last lane the one at its right edge.
        let left = jump([self.at(-2, 0), self.at(-1, 0), self.centre, self.at(1, 0)], self.limits[0]);
        let right = jump([self.at(-1, 0), self.centre, self.at(1, 0), self.at(2, 0)], self.limits[0]);
        const NOTHING: usize = 0x8080;
        let left = left.shuffle8(V::from_row(lanes!(|x| if x % 4 < 2 { (x & 4) * 0x202 + 0x100 } else { NOTHING })));
        let right = right.shuffle8(V::from_row(lanes!(|x| if x % 4 < 2 { NOTHING } else { (x & 4) * 0x202 + 0x706 })));
        left.or(right).mul_q15(weights).mul_sign16(V::from_row(lanes!(|x| if x.is_multiple_of(2) { -1 } else { 1 })))
    }
}
