//! What earlier blocks tell the next one.

use std::hint::select_unpredictable;
use std::ops::RangeInclusive;

use super::{Header, Leaf, Repeat};
use crate::codec::lossy::filter::Cells;
use crate::codec::lossy::prediction::{Done, Mode, Slope};
use crate::codec::lossy::tile::{Area, CELL, CELLS, CellBytes, Group, Size};

/// A tile's step, in quarter octaves from the stripe's.
pub const STEP_OFFSETS: RangeInclusive<i8> = -16..=15;
pub const OFFSETS: usize = (*STEP_OFFSETS.end() - *STEP_OFFSETS.start() + 1) as usize;

/// For tables by the offset.
#[inline(always)]
pub fn offset_index(offset: i8) -> usize {
    (offset - STEP_OFFSETS.start()) as usize % OFFSETS
}

/// The latest leaf in a row or column of cells. It is one word, so that a line of them is one vector.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour(u64);

impl Neighbour {
    const NOBODY: Self = Self::new(Size::S16x16, Mode::PLANAR, [Slope::NONE; 2], [0; 2]);

    #[inline(always)]
    const fn new(size: Size, mode: Mode, [first, second]: [Slope; 2], busy: [u8; 2]) -> Self {
        let [width, height, rank] = [size.width() as u8, size.height() as u8, size.rank() as u8];
        Self(u64::from_le_bytes([width, height, rank, mode.index() as u8, first.0, second.0, busy[0], busy[1]]))
    }

    #[inline(always)]
    fn byte(self, at: usize) -> u8 {
        (self.0 >> (8 * at)) as u8
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        self.byte(0).into()
    }

    #[inline(always)]
    pub fn height(self) -> usize {
        self.byte(1).into()
    }

    #[inline(always)]
    pub fn rank(self) -> usize {
        self.byte(2).into()
    }

    #[inline(always)]
    pub fn mode(self) -> Mode {
        Mode::from_index(self.byte(3))
    }

    #[inline(always)]
    pub fn slope(self, index: usize) -> Slope {
        Slope(self.byte(4 + index) % Slope::VALUES.len() as u8)
    }

    /// How far into the spectrum a plane has values, from 0 to 31.
    #[inline(always)]
    pub fn busy(self, index: usize) -> u8 {
        self.byte(6 + index)
    }
}

/// The neighbours along one side of a tile.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Line([Neighbour; CELLS]);

impl Line {
    const NOBODY: Self = Self([Neighbour::NOBODY; CELLS]);

    /// `span` has a bit for each cell that is to change.
    #[inline(always)]
    fn fill(&mut self, span: usize, neighbour: Neighbour) {
        const MASKS: &[[u64; CELLS]; 1 << CELLS] = &{
            let mut masks = [[0; CELLS]; 1 << CELLS];
            let mut at = 0;
            while at < CELLS << CELLS {
                masks[at / CELLS][at % CELLS] = ((at / CELLS) as u64 >> (at % CELLS) & 1) * u64::MAX;
                at += 1;
            }
            masks
        };
        for (cell, mask) in self.0.iter_mut().zip(MASKS[span % MASKS.len()]) {
            cell.0 = cell.0 & !mask | neighbour.0 & mask;
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Tree {
    above: Line,
    left: Line,
    pub done: Done,
    pub cells: Cells,
}

impl Tree {
    /// Of a complete tile that is one leaf with an undirected mode, the larger `busy`.
    #[inline(always)]
    pub fn plain_busy(&self) -> Option<u8> {
        let first = self.above.0[0];
        let is_plain = (first.rank() == Size::S16x16.rank()) & (first.mode().index() < Mode::UNDIRECTED.len());
        is_plain.then_some(first.busy(0).max(first.busy(1)))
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

impl TileStep {
    /// What a decoder has, once the tile is complete.
    #[inline(always)]
    pub fn final_offset(&self) -> i8 {
        select_unpredictable(self.is_coded, self.offset, self.predicted)
    }
}

/// The state within one tile. It is small, so that a search can copy it.
#[derive(Clone, Copy, Debug)]
pub struct Surround {
    pub trees: [Tree; 2],
    luma_modes: CellBytes,
    pub step: TileStep,
    /// Of the latest tiles in this column and in this row.
    pub repeats: [Repeat; 2],
    pub refines_contexts: bool,
    /// Whether chroma's leaves have slopes. With refined contexts, that takes luma which is more than a prediction.
    pub has_slopes: bool,
}

impl Surround {
    pub fn new(header: &Header) -> Self {
        let tree = Tree { above: Line::NOBODY, left: Line::NOBODY, done: Done::default(), cells: Cells::default() };
        Self {
            trees: [tree; 2],
            luma_modes: CellBytes::default(),
            step: TileStep::default(),
            repeats: [Repeat::Neither; 2],
            refines_contexts: header.refines_contexts,
            has_slopes: false,
        }
    }

    /// The leaves above and left of a block's first sample.
    #[inline(always)]
    pub fn neighbours(&self, group: Group, area: Area) -> [Neighbour; 2] {
        let tree = &self.trees[group as usize];
        [tree.above.0[area.x() / CELL], tree.left.0[area.y() / CELL]]
    }

    #[inline(always)]
    pub fn luma_mode(&self, area: Area) -> Mode {
        Mode::from_index(self.luma_modes.at_centre(area))
    }

    #[inline(always)]
    pub fn expected_slope(&self, area: Area, index: usize) -> Slope {
        let [above, left] = self.neighbours(Group::Chroma, area);
        select_unpredictable(left.slope(index) == Slope::NONE, above.slope(index), left.slope(index))
    }

    #[inline(always)]
    pub fn record_repeat(&mut self, repeat: Repeat) {
        self.repeats = [repeat; 2];
        if repeat != Repeat::Neither {
            let mode = if repeat == Repeat::Above { Mode::VERTICAL } else { Mode::HORIZONTAL };
            let line = Line([Neighbour::new(Size::S16x16, mode, [Slope::NONE; 2], [0; 2]); CELLS]);
            // Its cells stay unfiltered.
            self.trees.iter_mut().for_each(|tree| (tree.above, tree.left) = (line, line));
        }
    }

    #[inline(always)]
    pub fn record(&mut self, leaf: &Leaf) {
        let &Leaf { group, area, mode, mut slopes, .. } = leaf;
        if group == Group::Chroma && !self.has_slopes {
            // They are handed on across smooth tiles.
            slopes = [self.expected_slope(area, 0), self.expected_slope(area, 1)];
        }
        let busy = [busyness(leaf, 0), if group == Group::Chroma { busyness(leaf, 1) } else { 0 }];
        let neighbour = Neighbour::new(area.size(), mode, slopes, busy);
        let tree = &mut self.trees[group as usize];
        let [columns, rows] = area.cell_spans();
        tree.above.fill(columns, neighbour);
        tree.left.fill(rows, neighbour);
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

/// What a row of tiles leaves for the next: for each tile, the lines of luma and chroma, the step's offset, and
/// what it repeats.
pub struct Neighbours(Vec<([Line; 2], i8, Repeat)>);

impl Neighbours {
    pub fn new(columns: usize) -> Self {
        Self(vec![([Line::NOBODY; 2], 0, Repeat::Neither); columns])
    }

    /// `surround` is that of the tile before, whose lines on the left carry on.
    #[inline(always)]
    pub fn enter(&self, column: usize, row: usize, surround: &mut Surround) {
        let (lines, above, repeat) = &self.0[column];
        surround.repeats = [*repeat, if column > 0 { surround.repeats[1] } else { *repeat }];
        for (tree, line) in surround.trees.iter_mut().zip(lines) {
            (tree.above, tree.done, tree.cells) = (*line, Done::default(), Cells::default());
            if column == 0 {
                tree.left = Line::NOBODY;
            }
        }
        let left = if column > 0 { surround.step.final_offset() } else { *above };
        let above = if row > 0 { *above } else { left };
        let predicted = (above + left + 1) >> 1;
        surround.step = TileStep { offset: predicted, predicted, doubt: above.abs_diff(left).min(3), is_coded: false };
        surround.luma_modes = CellBytes::default();
        surround.has_slopes = !surround.refines_contexts;
    }

    #[inline(always)]
    pub fn leave(&mut self, column: usize, Surround { trees: [luma, chroma], step, repeats, .. }: &Surround) {
        self.0[column] = ([luma.above, chroma.above], step.final_offset(), repeats[0]);
    }
}
