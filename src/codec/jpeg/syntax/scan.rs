//! A scan, and the order in which it visits blocks.

use std::ops::Range;

use crate::codec::jpeg::array::BlockArray;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Sequential,
    FirstDc,
    RefineDc,
    FirstAc,
    RefineAc,
}

/// A component of a scan. Its Huffman tables are as a DHT segment holds them, and empty if they are not defined.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub component: usize,
    pub dc_table: &'a [u8],
    pub ac_table: &'a [u8],
}

pub struct Scan<'a> {
    pub pass: Pass,
    pub parts: Vec<Part<'a>>,
    /// The coefficients of a block that it codes.
    pub band: Range<usize>,
    /// The low bits that it leaves to later scans.
    pub shift: u32,
    /// How many units it codes. A unit is an MCU, or a block if the scan has one component.
    pub units: [usize; 2],
    /// The units between restart markers.
    pub interval: usize,
    /// Where the coded data is in the file. It runs up to the next segment.
    pub data: Range<usize>,
}

/// The units in one row of one array.
pub struct Span {
    pub array: usize,
    pub units: usize,
    /// One for each block of a unit.
    pub slots: Vec<Slot>,
}

#[derive(Clone, Copy)]
pub struct Slot {
    pub part: usize,
    /// The block of the first unit, and how far it is to that of the next.
    pub first: usize,
    pub step: usize,
}

impl Scan<'_> {
    /// In coding order. The arrays are whole rows of MCUs from the top down, or whole columns from the left.
    pub fn spans(&self, arrays: &[BlockArray]) -> Vec<Span> {
        let mut spans = Vec::new();
        let mut start = 0;
        for abreast in arrays.chunk_by(|a, b| a.area.origin[1] == b.area.origin[1]) {
            for y in 0..self.units_in(&abreast[0], 1) {
                spans.extend(abreast.iter().zip(start..).map(|(array, index)| self.span(array, index, y)));
            }
            start += abreast.len();
        }
        spans
    }

    fn units_in(&self, array: &BlockArray, axis: usize) -> usize {
        let mcus = array.area.mcus[axis];
        let [only] = self.parts[..] else { return mcus };
        let blocks = array.planes[only.component].size[axis];
        blocks.min(self.units[axis].saturating_sub(array.area.origin[axis] * (blocks / mcus)))
    }

    fn span(&self, array: &BlockArray, index: usize, y: usize) -> Span {
        let mut slots = Vec::new();
        for (part, Part { component, .. }) in self.parts.iter().enumerate() {
            let plane = array.planes[*component];
            let blocks = |axis: usize| if self.parts.len() == 1 { 1 } else { plane.size[axis] / array.area.mcus[axis] };
            for row in y * blocks(1)..(y + 1) * blocks(1) {
                slots.extend(plane.row(row).take(blocks(0)).map(|first| Slot { part, first, step: blocks(0) }));
            }
        }
        Span { array: index, units: self.units_in(array, 0), slots }
    }
}
