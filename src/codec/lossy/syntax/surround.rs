//! What earlier blocks tell the next one.

use std::ops::RangeInclusive;

use super::{Header, Leaf};
use crate::codec::lossy::filter::Cells;
use crate::codec::lossy::prediction::{Done, Mode, Slope};
use crate::codec::lossy::tile::{Area, CELL, CELLS, CellBytes, Group, Size};

/// A tile's step, in quarter octaves from the stripe's.
pub const STEP_OFFSETS: RangeInclusive<i8> = -16..=15;

/// The latest leaf in a row or column of cells.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
pub struct Neighbour {
    pub size: Size,
    pub mode: Mode,
    pub slopes: [Slope; 2],
    /// How far into the spectrum each plane has values, from 0 to 31.
    pub busy: [u8; 2],
    /// With no gap in it, a neighbour moves as one word.
    padding: [u8; 2],
}

const NOBODY: Neighbour =
    Neighbour { size: Size::S16x16, mode: Mode::PLANAR, slopes: [Slope::NONE; 2], busy: [0; 2], padding: [0; 2] };

#[derive(Clone, Copy, Debug)]
pub struct Tree {
    above: [Neighbour; CELLS],
    left: [Neighbour; CELLS],
    pub done: Done,
    pub cells: Cells,
}

impl Tree {
    /// Of a complete tile that is one leaf with an undirected mode, the larger `busy`.
    #[inline(always)]
    pub fn smooth_busy(&self) -> Option<u8> {
        let Neighbour { size, mode, busy, .. } = self.above[0];
        ((size == Size::S16x16) & (mode.index() < Mode::UNDIRECTED.len())).then_some(busy[0].max(busy[1]))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct TileStep {
    /// An encoder sets this to the one it wants, at most 7 below and 8 above `predicted`.
    pub offset: i8,
    pub predicted: i8,
    /// How far the neighbours' steps differ, up to 3.
    pub doubt: u8,
    pub is_coded: bool,
}

/// The state within one tile. It is small, so that a search can copy it.
#[derive(Clone, Copy, Debug)]
pub struct Surround {
    pub trees: [Tree; 2],
    luma_modes: CellBytes,
    pub step: TileStep,
    pub refines_contexts: bool,
    /// Whether chroma's leaves have slopes. With refined contexts, that takes luma which is more than a prediction.
    pub has_slopes: bool,
}

impl Surround {
    /// The leaves above and left of a block's first sample.
    #[inline(always)]
    pub fn neighbours(&self, group: Group, area: Area) -> [&Neighbour; 2] {
        let tree = &self.trees[group as usize];
        [&tree.above[area.x() / CELL], &tree.left[area.y() / CELL]]
    }

    #[inline(always)]
    pub fn luma_mode(&self, area: Area) -> Mode {
        Mode::from_index(self.luma_modes.at_centre(area))
    }

    #[inline(always)]
    pub fn expected_slope(&self, area: Area, index: usize) -> Slope {
        let [above, left] = self.neighbours(Group::Chroma, area).map(|neighbour| neighbour.slopes[index]);
        if left == Slope::NONE { above } else { left }
    }

    #[inline(always)]
    pub fn record(&mut self, leaf: &Leaf) {
        let &Leaf { group, area, mode, mut slopes, .. } = leaf;
        if group == Group::Chroma && !self.has_slopes {
            // They are handed on across smooth tiles.
            slopes = [self.expected_slope(area, 0), self.expected_slope(area, 1)];
        }
        let busy = [busyness(leaf, 0), busyness(leaf, 1)];
        let neighbour = Neighbour { size: area.size(), mode, slopes, busy, padding: [0; 2] };
        let tree = &mut self.trees[group as usize];
        for (line, cells) in [(&mut tree.above, area.cell_columns()), (&mut tree.left, area.cell_rows())] {
            // Four stores whatever the size: a loop of varying length would mispredict.
            let (first, last) = (cells.start, cells.end - 1);
            for cell in [first, (3 * first + last + 1) / 4, (first + last).div_ceil(2), last] {
                line[cell % CELLS] = neighbour;
            }
        }
        tree.done = tree.done.with(area);
        tree.cells.record(area, busy[0].max(busy[1]), mode.uses_edges());
        if group == Group::Luma {
            self.luma_modes.fill(area, mode.index() as u8);
            self.has_slopes |= (leaf.ends[0] > 0) | !mode.uses_edges();
        }
    }
}

#[inline(always)]
pub fn busyness(leaf: &Leaf, index: usize) -> u8 {
    // 512 over the sum of the sides.
    const SCALES: &[usize; Size::COUNT] = &[64, 42, 25, 42, 32, 21, 25, 21, 16];
    (leaf.diagonals(index) * SCALES[leaf.area.size() as usize] / 16) as u8
}

/// The state between tiles.
pub struct Neighbours {
    above: Vec<([[Neighbour; CELLS]; 2], i8)>,
    left: ([[Neighbour; CELLS]; 2], i8),
    refines_contexts: bool,
}

impl Neighbours {
    pub fn new(columns: usize, header: &Header) -> Self {
        let nobody = ([[NOBODY; CELLS]; 2], 0);
        Self { above: vec![nobody; columns], left: nobody, refines_contexts: header.refines_contexts }
    }

    #[inline(always)]
    pub fn enter(&self, column: usize, row: usize) -> Surround {
        let mut above = self.above[column];
        let left = if column > 0 { self.left } else { ([[NOBODY; CELLS]; 2], above.1) };
        if row == 0 {
            above.1 = left.1;
        }
        let tree = |group: usize| Tree {
            above: above.0[group],
            left: left.0[group],
            done: Done::default(),
            cells: Cells::default(),
        };
        let predicted = (above.1 + left.1 + 1) >> 1;
        Surround {
            trees: [tree(0), tree(1)],
            luma_modes: CellBytes::default(),
            step: TileStep { offset: predicted, predicted, doubt: above.1.abs_diff(left.1).min(3), is_coded: false },
            refines_contexts: self.refines_contexts,
            has_slopes: !self.refines_contexts,
        }
    }

    #[inline(always)]
    pub fn leave(&mut self, column: usize, surround: &Surround) {
        let ([luma, chroma], step) = (&surround.trees, &surround.step);
        let offset = if step.is_coded { step.offset } else { step.predicted };
        self.above[column] = ([luma.above, chroma.above], offset);
        self.left = ([luma.left, chroma.left], offset);
    }
}
