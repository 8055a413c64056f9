//! The filter whose weights the network sets: a weighted sum of clipped differences from the centre, as in deringing.

use super::designs::{Clip, Design, Tap};
use super::units::{BATCH, Batch};
use super::{CellRow, Half, Run, SPREAD};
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
    fn spread<V: Vector>(self, output: &Batch, row: usize) -> V {
        V::from_row(output[self.index / 2 % BATCH]).shuffle8(V::from_row(const { &SPREAD }[self.index % 2 * 2 + row]))
    }
}

#[inline(always)]
pub fn filter<V: Vector>(design: &Design, run: &Run, half: Half, weights: Weights, planes: &mut [Filtered; PLANES]) {
    let [wide, luma_outputs @ ..] = weights.outputs else { return };
    let count = if design.chroma_taps.is_empty() { 1 } else { run.canvases.len() };
    for (plane, output) in planes.iter_mut().enumerate().take(count) {
        let info = run.info(plane.min(1), half);
        let (taps, outputs) = match plane {
            0 => (design.luma_taps, luma_outputs),
            _ => (design.chroma_taps, &luma_outputs[1 + design.luma_taps.len()..]),
        };
        let output = &mut output[half.side * LAG % SIDE..][..LAG];
        for (row, (cells, output)) in run.cell_rows(plane, half).into_iter().zip(output.as_chunks_mut().0).enumerate() {
            let mut sums = Sums::<V>::new(cells, output, half.at, weights.spread(&outputs[0], row));
            let mut limits = [V::splat16(info.limits.step >> 1); 2];
            if plane == 0 {
                limits[0] = limit(info.limits.step, weights.spread(wide, row));
                if design.is_detailed
                    && let [.., narrow, across, down] = outputs
                {
                    limits[1] = limit(info.limits.step, weights.spread(narrow, row));
                    let edges = info.cells.lanes(2 * (1 - half.side) + row);
                    sums.smooth_across(edges, limits[0], weights.spread(across, row));
                    sums.smooth_down(edges, limits[0], weights.spread(down, row));
                }
            }
            for (&tap, weight) in taps.iter().zip(&outputs[1..]) {
                sums.add_tap(tap, limits, weights.spread(weight, row));
            }
            unroll!(y < CELL, { output[y][half.at % RUN] = clamp_samples(sums.sums[y]).row() });
        }
    }
}

/// An output of a quarter gives the step itself.
#[inline(always)]
fn limit<V: Vector>(step: i16, output: V) -> V {
    V::splat16(4 * step).mul_q15(output.max16(V::zero()))
}

#[inline(always)]
fn within<V: Vector>(difference: V, limit: V) -> V {
    difference.clamp16(V::zero().sub16(limit), limit)
}

/// The third difference of four samples. Across a block's edge it is twice the jump that slopes do not explain. It takes
/// 16 bits.
#[inline(always)]
fn jump<V: Vector>([first, second, third, fourth]: [V; 4]) -> V {
    let inner = third.sub16(second);
    inner.add16(inner).add16(inner.sub16(fourth.sub16(first)))
}

/// A row of cells while it is filtered. All four rows of samples take each tap together, and so share its weight.
struct Sums<'a, V> {
    cells: CellRow<'a>,
    centres: [V; CELL],
    sums: [V; CELL],
}

impl<'a, V: Vector> Sums<'a, V> {
    /// Starts with a share of what the earlier filters did to the tile `at`. A weight of a quarter keeps all of that.
    #[inline(always)]
    fn new(cells: CellRow<'a>, filtered: &[[Row; RUN]; CELL], at: usize, weight: V) -> Self {
        let centres = cells.at::<V>(0, 0);
        let mut sums = centres;
        unroll!(y < CELL, {
            let correction = V::from_row(filtered[y][at % RUN]).sub16(centres[y]);
            sums[y] = sums[y].add16(correction.shift_left16(2).mul_q15(weight));
        });
        Self { cells, centres, sums }
    }

    #[inline(always)]
    fn add_tap(&mut self, (dx, dy, clip): Tap, [wide, narrow]: [V; 2], weight: V) {
        let (cells, centres) = (self.cells, self.centres);
        if let Clip::Sum = clip {
            let [ahead, behind] = [cells.at::<V>(dx, dy), cells.at(-dx, -dy)];
            unroll!(y < CELL, {
                let bend = ahead[y].add16(behind[y]).sub16(centres[y].add16(centres[y]));
                self.add(y, within(bend, wide).mul_q15(weight));
            });
        } else {
            let limit = if let Clip::Narrow = clip { narrow } else { wide };
            let [behind, ahead] = [cells.at::<V>(-dx, -dy), cells.at(dx, dy)];
            unroll!(y < CELL, {
                let sum = within(ahead[y].sub16(centres[y]), limit).add16(within(behind[y].sub16(centres[y]), limit));
                self.add(y, sum.mul_q15(weight));
            });
        }
    }

    #[inline(always)]
    fn add(&mut self, y: usize, term: V) {
        self.sums[y] = self.sums[y].add16(term);
    }

    /// Smooths the edges of blocks left and right of each cell. `edges` has each sample's cell's byte.
    #[inline(always)]
    fn smooth_across(&mut self, edges: V, limit: V, weight: V) {
        const NOTHING: usize = 0x8080;
        // A cell's first lane gets the jump at its left edge, and its last lane the one at its right edge.
        const FROM_LEFT: Row = lanes!(|x| if x % CELL < 2 { (x & CELL) * 0x202 + 0x100 } else { NOTHING });
        const FROM_RIGHT: Row = lanes!(|x| if x % CELL < 2 { NOTHING } else { (x & CELL) * 0x202 + 0x706 });
        const SIGNS: Row = lanes!(|x| if x.is_multiple_of(2) { -1 } else { 1 });
        let weight = weight.mul_sign16(edges.and(V::from_row(lanes!(|x| if x % CELL < 2 { LEFT } else { RIGHT }))));
        let cells = self.cells;
        let [a, b, c, d, e] = [cells.at::<V>(-2, 0), cells.at(-1, 0), self.centres, cells.at(1, 0), cells.at(2, 0)];
        unroll!(y < CELL, {
            let left = jump([a[y], b[y], c[y], d[y]]).shuffle8(V::from_row(FROM_LEFT));
            let right = jump([b[y], c[y], d[y], e[y]]).shuffle8(V::from_row(FROM_RIGHT));
            self.add(y, within(left.or(right), limit).mul_q15(weight).mul_sign16(V::from_row(SIGNS)));
        });
    }

    /// The same for the edges above and below.
    #[inline(always)]
    fn smooth_down(&mut self, edges: V, limit: V, weight: V) {
        for (y, edge) in [(0, TOP), (2, BOTTOM)] {
            let weight = weight.mul_sign16(edges.and(V::splat16(edge.into())));
            let term = within(jump(self.cells.at(0, 2 * y as isize - 2)), limit).mul_q15(weight);
            self.add(y, V::zero().sub16(term));
            self.add(y + 1, term);
        }
    }
}
