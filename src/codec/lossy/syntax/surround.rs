//! What earlier blocks tell the next one.

use std::ops::RangeInclusive;

use super::Leaf;
use crate::codec::lossy::filter::Guides;
use crate::codec::lossy::prediction::{Done, Mode, Slope};
use crate::codec::lossy::tile::{Area, CELL, CELLS, CellBytes, Group, Size};

/// A tile's step, in quarter octaves from the stripe's.
pub const STEP_OFFSETS: RangeInclusive<i8> = -16..=15;

/// The latest leaf in a row or column of cells.
#[derive(Clone, Copy, Debug)]
#[repr(align(8))]
pub struct Neighbour {
    pub size: Size,
    pub mode: Mode,
    pub slopes: [Slope; 2],
    /// How far each plane's values reach into the spectrum, from 0 to 31.
    pub busy: [u8; 2],
}

const NOBODY: Neighbour = Neighbour { size: Size::S16x16, mode: Mode::PLANAR, slopes: [Slope::NONE; 2], busy: [0; 2] };

#[derive(Clone, Copy, Debug)]
pub struct Tree {
    above: [Neighbour; CELLS],
    left: [Neighbour; CELLS],
    pub done: Done,
    pub guides: Guides,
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
    pub fn record(&mut self, leaf: &Leaf) {
        let &Leaf { group, area, mode, slopes, .. } = leaf;
        let busy = [busyness(leaf, 0), busyness(leaf, 1)];
        let neighbour = Neighbour { size: area.size(), mode, slopes, busy };
        let tree = &mut self.trees[group as usize];
        for (line, cells) in [(&mut tree.above, area.cell_columns()), (&mut tree.left, area.cell_rows())] {
            // Four stores whatever the size: a loop of varying length would mispredict.
            for cell in 0..CELLS {
                line[(cells.start + cell).min(cells.end - 1) % CELLS] = neighbour;
            }
        }
        tree.done = tree.done.with(area);
        tree.guides.record(area, busy[0].max(busy[1]), mode.uses_edges());
        if group == Group::Luma {
            self.luma_modes.fill(area, mode.index() as u8);
        }
    }
}

#[inline(always)]
pub fn busyness(leaf: &Leaf, index: usize) -> u8 {
    // 512 over the sum of the sides.
    const SCALES: [usize; Size::COUNT] = [64, 42, 25, 42, 32, 21, 25, 21, 16];
    (leaf.diagonals(index) * SCALES[leaf.area.size() as usize] / 16) as u8
}

/// The state between tiles.
pub struct Neighbours {
    above: Vec<([[Neighbour; CELLS]; 2], i8)>,
    left: ([[Neighbour; CELLS]; 2], i8),
}

impl Neighbours {
    pub fn new(columns: usize) -> Self {
        let nobody = ([[NOBODY; CELLS]; 2], 0);
        Self { above: vec![nobody; columns], left: nobody }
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
            guides: Guides::default(),
        };
        let (predicted, doubt) = ((above.1 + left.1 + 1) >> 1, above.1.abs_diff(left.1).min(3));
        let step = TileStep { offset: predicted, predicted, doubt, is_coded: false };
        Surround { trees: [tree(0), tree(1)], luma_modes: CellBytes::default(), step }
    }

    #[inline(always)]
    pub fn leave(&mut self, column: usize, surround: &Surround) {
        let ([luma, chroma], step) = (&surround.trees, &surround.step);
        let offset = if step.is_coded { step.offset } else { step.predicted };
        self.above[column] = ([luma.above, chroma.above], offset);
        self.left = ([luma.left, chroma.left], offset);
    }
}
