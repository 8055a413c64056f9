//! What earlier leaves tell the next one: the neighbours above and to the left, from which contexts are chosen.

use std::hint::select_unpredictable;
use std::ops::RangeInclusive;

use super::{Header, Leaf, Repeat};
use crate::codec::lossy::filter::Cells;
use crate::codec::lossy::prediction::{Done, Mode, Slope};
use crate::codec::lossy::tile::{Area, CELL, CELLS, CellBytes, Group, Size};

/// A tile's step, in quarter octaves from the stripe's.
pub const STEP_OFFSETS: RangeInclusive<i8> = -16..=15;
pub const OFFSETS: usize = (*STEP_OFFSETS.end() - *STEP_OFFSETS.start() + 1) as usize;

/// An offset's index in a table of [`OFFSETS`] entries.
#[inline(always)]
pub fn offset_index(offset: i8) -> usize {
    (offset - STEP_OFFSETS.start()) as usize % OFFSETS
}

/// The latest leaf in a row or column of cells.
#[derive(Clone, Copy)]
pub struct Neighbour {
    pub width: usize,
    pub height: usize,
    pub log2_cells: usize,
    pub mode: Mode,
    pub slopes: [Slope; 2],
    /// How far into the spectrum each plane has values, from 0 to 31.
    pub busy: [u8; 2],
}

impl Neighbour {
    /// A neighbour is stored as one word, so that a line of them is one vector.
    #[inline(always)]
    const fn pack(size: Size, mode: Mode, [first, second]: [Slope; 2], busy: [u8; 2]) -> u64 {
        let [width, height, log2_cells] = [size.width() as u8, size.height() as u8, size.log2_cells() as u8];
        u64::from_le_bytes([width, height, log2_cells, mode.index() as u8, first.0, second.0, busy[0], busy[1]])
    }

    #[inline(always)]
    fn unpack(word: u64) -> Self {
        let [width, height, log2_cells, mode, first, second, busy @ ..] = word.to_le_bytes();
        // The remainders change nothing, but bound the contexts that follow from the slopes.
        let slopes = [Slope(first % Slope::VALUES.len() as u8), Slope(second % Slope::VALUES.len() as u8)];
        let mode = Mode::from_index(mode);
        Self { width: width.into(), height: height.into(), log2_cells: log2_cells.into(), mode, slopes, busy }
    }
}

/// The neighbours along one side of a tile.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Line([u64; CELLS]);

impl Line {
    const NOBODY: Self = Self([Neighbour::pack(Size::S16x16, Mode::PLANAR, [Slope::NONE; 2], [0; 2]); CELLS]);

    /// `span` has a bit for each cell that is to change.
    #[inline(always)]
    fn fill(&mut self, span: usize, neighbour: u64) {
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
            *cell = *cell & !mask | neighbour & mask;
        }
    }
}

/// The state of a tile's luma or chroma.
#[derive(Clone, Copy, Debug)]
pub struct GroupContext {
    above: Line,
    left: Line,
    pub done: Done,
    pub cells: Cells,
}

impl GroupContext {
    /// If the complete tile is one leaf with an undirected mode, this returns the larger `busy` of its planes.
    #[inline(always)]
    pub fn plain_busy(&self) -> Option<u8> {
        let first = Neighbour::unpack(self.above.0[0]);
        let is_plain = (first.log2_cells == Size::S16x16.log2_cells()) & (first.mode.index() < Mode::UNDIRECTED.len());
        is_plain.then_some(first.busy[0].max(first.busy[1]))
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
    /// The offset that a decoder has once the tile is complete. A tile without values never codes its own.
    #[inline(always)]
    pub fn final_offset(&self) -> i8 {
        select_unpredictable(self.is_coded, self.offset, self.predicted)
    }
}

/// The state within one tile. It is small, so that a search can copy it.
#[derive(Clone, Copy, Debug)]
pub struct TileContext {
    pub groups: [GroupContext; 2],
    luma_modes: CellBytes,
    pub step: TileStep,
    /// What the latest tiles in this column and in this row repeat.
    pub repeats: [Repeat; 2],
    pub refines_contexts: bool,
    /// Whether chroma's leaves have slopes. With refined contexts, that takes luma which is more than a prediction.
    pub has_slopes: bool,
}

impl TileContext {
    pub fn new(header: &Header) -> Self {
        let context =
            GroupContext { above: Line::NOBODY, left: Line::NOBODY, done: Done::default(), cells: Cells::default() };
        Self {
            groups: [context; 2],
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
        let context = &self.groups[group as usize];
        [Neighbour::unpack(context.above.0[area.x() / CELL]), Neighbour::unpack(context.left.0[area.y() / CELL])]
    }

    #[inline(always)]
    pub fn luma_mode(&self, area: Area) -> Mode {
        Mode::from_index(self.luma_modes.at_centre(area))
    }

    #[inline(always)]
    pub fn expected_slope(&self, area: Area, index: usize) -> Slope {
        let [above, left] = self.neighbours(Group::Chroma, area);
        select_unpredictable(left.slopes[index] == Slope::NONE, above.slopes[index], left.slopes[index])
    }

    #[inline(always)]
    pub fn record_repeat(&mut self, repeat: Repeat) {
        self.repeats = [repeat; 2];
        if repeat != Repeat::Neither {
            let mode = if repeat == Repeat::Above { Mode::VERTICAL } else { Mode::HORIZONTAL };
            let line = Line([Neighbour::pack(Size::S16x16, mode, [Slope::NONE; 2], [0; 2]); CELLS]);
            // Its cells stay unfiltered.
            self.groups.iter_mut().for_each(|context| (context.above, context.left) = (line, line));
        }
    }

    /// A tile that keeps what motion predicts counts as two copies without values.
    pub fn record_uncoded(&mut self) {
        for group in [Group::Luma, Group::Chroma] {
            self.record(&Leaf { mode: Mode::COPY, ..Leaf::new(group, Area::TILE) });
        }
    }

    #[inline(always)]
    pub fn record(&mut self, leaf: &Leaf) {
        let &Leaf { group, area, mode, mut slopes, .. } = leaf;
        if group == Group::Chroma && !self.has_slopes {
            // A tile that codes no slopes hands its neighbours' on, so that they survive a smooth area.
            slopes = [self.expected_slope(area, 0), self.expected_slope(area, 1)];
        }
        let busy = [busyness(leaf, 0), if group == Group::Chroma { busyness(leaf, 1) } else { 0 }];
        let neighbour = Neighbour::pack(area.size(), mode, slopes, busy);
        let context = &mut self.groups[group as usize];
        let [columns, rows] = area.cell_spans();
        context.above.fill(columns, neighbour);
        context.left.fill(rows, neighbour);
        context.done = context.done.with(area);
        context.cells.record(area, busy[0].max(busy[1]), mode.uses_edges());
        if group == Group::Luma {
            self.luma_modes.fill(area, mode.index() as u8);
            self.has_slopes |= (leaf.ends[0] > 0) | !mode.uses_edges();
        }
    }
}

/// How far into the spectrum a plane has values, from 0 to 31 whatever the block's size.
#[inline(always)]
pub fn busyness(leaf: &Leaf, index: usize) -> u8 {
    // Each scale is 512 over the sum of the block's sides, which is one more than its number of diagonals.
    const SCALES: &[usize; Size::COUNT] = &[64, 42, 25, 42, 32, 21, 25, 21, 16];
    (leaf.diagonals(index) * SCALES[leaf.area.size() as usize] / 16) as u8
}

/// What a row of tiles leaves for the next: for each tile, the lines of luma and chroma, the step's offset, and
/// what it repeats.
pub struct RowContext(Vec<([Line; 2], i8, Repeat)>);

impl RowContext {
    pub fn new(columns: usize) -> Self {
        Self(vec![([Line::NOBODY; 2], 0, Repeat::Neither); columns])
    }

    /// Turns the context of the previous tile into that of this one. Its neighbours on the left carry over.
    #[inline(always)]
    pub fn enter(&self, column: usize, row: usize, tile: &mut TileContext) {
        let (lines, above, repeat) = &self.0[column];
        tile.repeats = [*repeat, if column > 0 { tile.repeats[1] } else { *repeat }];
        for (context, line) in tile.groups.iter_mut().zip(lines) {
            (context.above, context.done, context.cells) = (*line, Done::default(), Cells::default());
            if column == 0 {
                context.left = Line::NOBODY;
            }
        }
        let left = if column > 0 { tile.step.final_offset() } else { *above };
        let above = if row > 0 { *above } else { left };
        let predicted = (above + left + 1) >> 1;
        tile.step = TileStep { offset: predicted, predicted, doubt: above.abs_diff(left).min(3), is_coded: false };
        tile.luma_modes = CellBytes::default();
        tile.has_slopes = !tile.refines_contexts;
    }

    #[inline(always)]
    pub fn leave(&mut self, column: usize, TileContext { groups: [luma, chroma], step, repeats, .. }: &TileContext) {
        self.0[column] = ([luma.above, chroma.above], step.final_offset(), repeats[0]);
    }
}
