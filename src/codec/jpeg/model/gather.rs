//! Moves a wavefront's blocks between an array and vectors, which hold one coefficient of each block.

use std::ops::Range;

use super::lanes::Blocks;
use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::frame::Block;
use crate::simd::{LANES, Row, Vector, kernel, transpose, unroll};

/// Lane `i` is the block in row `top + i` and column `step − i`.
pub struct Front {
    pub component: usize,
    pub top: usize,
    pub step: usize,
    /// The lanes whose blocks lie within the plane.
    pub lanes: Range<usize>,
}

impl Front {
    pub fn new(array: &BlockArray, component: usize, top: usize, step: usize) -> Self {
        let [width, height] = array.planes[component].size;
        Self { component, top, step, lanes: (step + 1).saturating_sub(width)..LANES.min(height - top).min(step + 1) }
    }

    #[inline(always)]
    fn block(&self, array: &BlockArray, lane: usize) -> usize {
        array.planes[self.component].row(self.top + lane).start + self.step - lane
    }

    #[inline(always)]
    pub fn load<V: Vector>(&self, array: &BlockArray, values: &mut Blocks) {
        let mut blocks = [&[0; 64]; LANES];
        for lane in self.lanes.clone() {
            blocks[lane] = &array.blocks[self.block(array, lane)];
        }
        to_lanes::<V>(&blocks, values);
    }

    /// Loads each block's guide: the block of the component before that lies under its centre.
    #[inline(always)]
    pub fn load_guides<V: Vector>(&self, array: &BlockArray, values: &mut Blocks) {
        let own = array.planes[self.component];
        let guide = array.planes[self.component - 1];
        let centre =
            |axis: usize, at: usize| (2 * at + 1) as u64 * guide.size[axis] as u64 / (2 * own.size[axis] as u64);
        let mut blocks = [&[0; 64]; LANES];
        for lane in self.lanes.clone() {
            let row = guide.row(centre(1, self.top + lane) as usize);
            blocks[lane] = &array.blocks[row.start + centre(0, self.step - lane) as usize];
        }
        to_lanes::<V>(&blocks, values);
    }

    #[inline(always)]
    pub fn store<V: Vector>(&self, values: &Blocks, array: &mut BlockArray) {
        let mut quarters = [[[0; LANES]; LANES]; 4];
        for (from, to) in values.as_chunks().0.iter().zip(&mut quarters) {
            transpose_square::<V>(from, to);
        }
        for lane in self.lanes.clone() {
            let at = self.block(array, lane);
            for (to, quarter) in array.blocks[at].as_chunks_mut().0.iter_mut().zip(&quarters) {
                *to = quarter[lane];
            }
        }
    }
}

#[inline(always)]
fn to_lanes<V: Vector>(blocks: &[&Block; LANES], values: &mut Blocks) {
    for (quarter, to) in values.as_chunks_mut().0.iter_mut().enumerate() {
        let mut from = [[0; LANES]; LANES];
        for (row, block) in from.iter_mut().zip(blocks) {
            *row = block.as_chunks().0[quarter];
        }
        transpose_square::<V>(&from, to);
    }
}

#[inline(always)]
fn transpose_square<V: Vector>(from: &[Row; LANES], to: &mut [Row; LANES]) {
    kernel!(V, {
        let mut rows = [V::zero(); LANES];
        unroll!(y < LANES, { rows[y] = V::from_row(from[y]) });
        let columns = transpose::<V, LANES, LANES>(&rows);
        unroll!(x < LANES, { to[x] = columns[x].row() });
    })
}
