//! The coefficients of a rectangle of MCUs, which libjpeg calls a block array. An MCU (minimum coded unit) is the
//! smallest rectangle that holds whole blocks of every component.

use std::ops::Range;

use super::frame::{Block, Frame};
use crate::picture::memory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    pub origin: [usize; 2],
    pub mcus: [usize; 2],
}

/// Where a component's blocks are in [`BlockArray::blocks`].
#[derive(Clone, Copy)]
pub struct Plane {
    pub first: usize,
    pub size: [usize; 2],
}

impl Plane {
    pub fn row(&self, y: usize) -> Range<usize> {
        let start = self.first + y * self.size[0];
        start..start + self.size[0]
    }
}

pub struct BlockArray {
    pub area: Area,
    pub planes: Vec<Plane>,
    pub blocks: Vec<Block>,
}

impl BlockArray {
    /// Reuses the memory of a `used` array, whose blocks keep whatever they hold. Blocks beyond those are zero.
    pub fn new(frame: &Frame, area: Area, used: Option<Self>) -> Self {
        let mut planes = Vec::new();
        let mut count = 0;
        for component in &frame.components {
            let size = [0, 1].map(|axis| area.mcus[axis] * component.sampling[axis]);
            planes.push(Plane { first: count, size });
            count += size[0] * size[1];
        }
        let mut blocks = used.map_or_else(Vec::new, |used| used.blocks);
        memory::resize(&mut blocks, count, [0; 64]);
        Self { area, planes, blocks }
    }

    pub fn row(&self, component: usize, y: usize) -> &[Block] {
        &self.blocks[self.planes[component].row(y)]
    }

    pub fn row_mut(&mut self, component: usize, y: usize) -> &mut [Block] {
        &mut self.blocks[self.planes[component].row(y)]
    }
}
