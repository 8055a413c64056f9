//! lossy.md, "Tiles", "Leaves" and "Steps".

use super::artwork::RecentLists;
use super::entropy::*;
use super::header::Header;
use super::leaf::{Block, COPY, Content, Leaf, PALETTE};
use super::values;
use crate::reference::Result;
use crate::reference::notation::{Grid, count, one_if, raster, tiles_along};
use crate::reference::tools::{Tool, Tools};

pub struct Tiles {
    /// In the order of the stream.
    pub(super) leaves: Vec<(Leaf, Content)>,
    /// By group, the leaf that covers each cell.
    pub(super) cells: Vec<Grid<Leaf>>,
    pub(super) offsets: Grid<i64>,
}

struct Reader<'a, S> {
    source: &'a mut S,
    header: &'a Header,
    tools: &'a mut Tools,
    tiles: Tiles,
    recent: RecentLists,
    /// `|p − q|`, while the tile's step is due.
    due_step: Option<i64>,
    is_inter: bool,
}

pub fn read(
    source: &mut impl Source,
    header: &Header,
    width: i64,
    height: i64,
    is_grey: bool,
    tools: &mut Tools,
) -> Result<Tiles> {
    read_marked(source, header, &Grid::new(tiles_along(width), tiles_along(height), true), false, is_grey, tools)
}

/// Only the tiles of an animation's difference, which `is_inter`, can be unmarked.
pub fn read_marked(
    source: &mut impl Source,
    header: &Header,
    is_coded: &Grid<bool>,
    is_inter: bool,
    is_grey: bool,
    tools: &mut Tools,
) -> Result<Tiles> {
    let (across, down, groups) = (is_coded.width, is_coded.height, if is_grey { 1 } else { 2 });
    let cells = vec![Grid::new(4 * across, 4 * down, Leaf::STAND_IN); groups];
    let tiles = Tiles { leaves: Vec::new(), cells, offsets: Grid::new(across, down, 0) };
    let mut reader = Reader { source, header, tools, tiles, recent: RecentLists::default(), due_step: None, is_inter };
    let mut repeats = Grid::new(across, down, 0);
    for (x, y) in raster(across, down) {
        let (above, left) = (reader.tiles.offsets.get(x, y - 1), reader.tiles.offsets.get(x - 1, y));
        let (p, q) = (above.or(left).unwrap_or(0), left.or(above).unwrap_or(0));
        reader.tiles.offsets[(x, y)] = (p + q + 1) >> 1;
        reader.due_step = header.varies.then_some((p - q).abs());
        if header.extension.repeats {
            let a = repeats.get(x, y - 1).unwrap_or(0);
            repeats[(x, y)] = reader.source.token(REPEAT + 3 * a + repeats.get(x - 1, y).unwrap_or(a))?.min(2);
        }
        for group in 0..groups {
            let block = Block { group, x0: 16 * x, y0: 16 * y, w: 16, h: 16 };
            match repeats[(x, y)] {
                _ if !is_coded[(x, y)] => {
                    reader.tools.insert(Tool::Frames("tile without syntax"));
                    let values = vec![Grid::new(16, 16, 0); block.planes()];
                    reader.add(Leaf { block, mode: COPY, ..Leaf::STAND_IN }, Content::Moved { values });
                }
                0 => reader.block(block)?,
                t => {
                    reader.tools.insert(Tool::Repeat { t, has_above: y > 0, has_left: x > 0 });
                    let mode = if t == 1 { 26 } else { 10 };
                    reader.add(Leaf { block, mode, is_repeat: true, ..Leaf::STAND_IN }, Content::Repeated);
                }
            }
        }
    }
    Ok(reader.tiles)
}

impl<S: Source> Reader<'_, S> {
    fn leaf_at(&self, group: usize, x: i64, y: i64) -> Leaf {
        self.tiles.cells[group].get(x >> 2, y >> 2).unwrap_or(Leaf::STAND_IN)
    }

    fn is_luma_bare(&self, block: Block) -> bool {
        let tile = Block { x0: block.x0 / 16 * 16, y0: block.y0 / 16 * 16, ..Leaf::STAND_IN.block };
        tile.cells().map(|cell| self.tiles.cells[0][cell]).all(|leaf| leaf.busy[0] == 0 && leaf.tool() == 0)
    }

    fn block(&mut self, block: Block) -> Result<()> {
        let Block { group, x0, y0, w, h } = block;
        let (above, left) = (self.leaf_at(group, x0, y0 - 1), self.leaf_at(group, x0 - 1, y0));
        let smaller = 2 * one_if(above.block.w < w) + one_if(left.block.h < h);
        let split = match block.size() {
            0 => 0,
            size => self.source.token(SPLIT + (8 * block.g() + size - 1) * 4 + smaller)?,
        };
        if split == 1 && h > 4 {
            self.block(Block { h: h / 2, ..block })?;
            self.block(Block { y0: y0 + h / 2, h: h / 2, ..block })
        } else if split >= 2 && w > 4 {
            self.block(Block { w: w / 2, ..block })?;
            self.block(Block { x0: x0 + w / 2, w: w / 2, ..block })
        } else {
            let (leaf, content) = self.leaf(block, &above, &left)?;
            self.tools.extend([Tool::Leaf { group, width: w, height: h }, Tool::Mode { group, mode: leaf.mode }]);
            self.add(leaf, content);
            Ok(())
        }
    }

    fn add(&mut self, leaf: Leaf, content: Content) {
        for cell in leaf.block.cells() {
            self.tiles.cells[leaf.block.group][cell] = leaf;
        }
        self.tiles.leaves.push((leaf, content));
    }

    fn leaf(&mut self, block: Block, above: &Leaf, left: &Leaf) -> Result<(Leaf, Content)> {
        let (is_luma, luma) = (block.group == 0, &self.leaf_at(0, block.x0 + block.w / 2, block.y0 + block.h / 2));
        let mut tool = 0;
        if self.header.artwork {
            let (kind, other) = (2 * block.g() + one_if(block.size() == 8), if is_luma { above } else { luma });
            tool = self.source.token(TOOL + kind * 9 + 3 * other.tool() + left.tool())?.min(2);
        }
        let mut leaf = Leaf { block, ..Leaf::STAND_IN };
        if !is_luma && self.header.extension.refined && self.is_luma_bare(block) {
            leaf.slopes = [0, 1].map(|i| expected_slope(above, left, i));
            leaf.uses_slopes = false;
            self.tools.insert(Tool::HandedOnSlopes);
        }
        if tool == 2 {
            let samples = self.recent.palette(self.source, block, self.tools)?;
            return Ok((Leaf { mode: PALETTE, ..leaf }, Content::Painted { samples }));
        }
        if tool == 1 && self.is_inter {
            self.tools.insert(Tool::Frames("copy"));
            leaf.mode = COPY;
            let values = self.planes(&mut leaf, above, left, luma)?;
            return Ok((leaf, Content::Moved { values }));
        }
        if tool == 1 {
            let (dx, dy) = self.recent.displacement(self.source, block, 16 * self.tiles.offsets.width, self.tools)?;
            leaf.mode = COPY;
            let values = self.planes(&mut leaf, above, left, luma)?;
            return Ok((leaf, Content::Copied { dx, dy, values }));
        }
        let (a, b) = if is_luma { (left, above) } else { (luma, left) };
        leaf.mode = self.mode(block, a, b, above.mode == left.mode)?;
        let values = self.planes(&mut leaf, above, left, luma)?;
        Ok((leaf, Content::Predicted { values }))
    }

    fn mode(&mut self, block: Block, a: &Leaf, b: &Leaf, neighbours_agree: bool) -> Result<i64> {
        let first = [a, b].into_iter().find(|leaf| leaf.is_direction()).map_or(26, |leaf| leaf.mode);
        let second = match first {
            _ if b.is_direction() && b.mode != first => b.mode,
            10 => 26,
            _ => 10,
        };
        let detail = if a.is_direction() == b.is_direction() { neighbours_agree } else { a.is_direction() };
        let class = 2 * (one_if(a.is_direction()) + one_if(b.is_direction())) + one_if(detail);
        Ok(match self.source.token(MODE + (5 * block.g() + block.rank()) * 6 + class)? {
            t @ 0..=1 => t,
            t @ 2..=9 => {
                let modes = [first, second, first - 1, first + 1, first - 2, first + 2, second - 1, second + 1];
                2 + (modes[t as usize - 2] - 2).rem_euclid(33)
            }
            t => {
                let fan = (t - 10).min(2);
                2 + 11 * fan + self.source.token(DIRECTION + 3 * block.g() + fan)?.min(10)
            }
        })
    }

    /// Gives the values of each plane, and fills in the leaf's slopes and `busy`.
    fn planes(&mut self, leaf: &mut Leaf, above: &Leaf, left: &Leaf, luma: &Leaf) -> Result<Vec<Grid<i64>>> {
        let (block, mut planes) = (leaf.block, Vec::new());
        let refined = self.header.extension.refined;
        for i in 0..block.planes() {
            if block.group == 1 && leaf.mode != COPY && leaf.uses_slopes {
                let s = 16 * i as i64 + expected_slope(above, left, i);
                let steady = [above.slopes[0] == left.slopes[0], leaf.slopes[0] == expected_slope(above, left, 0)][i];
                let context = if refined { REFINED_SLOPE + 2 * s + one_if(steady) } else { SLOPE + s };
                leaf.slopes[i] = self.source.token(context)?;
                self.tools.insert(Tool::Slope { plane: 1 + i, s: leaf.slopes[i] });
            }
            let n = above.busy[i] + left.busy[i];
            let class = match (block.group, i) {
                _ if leaf.mode == COPY => 9,
                (0, _) => count(n, &[1, 4, 8, 13, 19, 26, 34, 44]),
                (_, 0) => 3 * count(n, &[1, 8]) + (luma.texture() - 1).max(0),
                _ => 3 * count(n, &[1, 8]) + count(2 * leaf.busy[0], &[1, 8]),
            };
            let places = match leaf.mode {
                6..=14 if refined => AXIS_PLACE,
                22..=30 if refined => AXIS_PLACE + 45,
                _ => PLACE,
            };
            let (diagonals, end) = values::end(self.source, block, i as i64, class, places, self.tools)?;
            leaf.busy[i] = diagonals * (512 / (block.w + block.h)) / 16;
            if end > 0 {
                self.step(block, leaf.busy[i])?;
            }
            if end > 0 && block.group == 0 && leaf.mode != COPY && self.header.extension.secondary {
                let kind = 2 * (block.rank() / 2) + one_if(leaf.is_direction());
                leaf.secondary = self.source.token(SECONDARY + 4 * kind + count(end as i64, &[2, 4, 11]))? > 0;
            }
            planes.push(values::read(self.source, block, end, self.header, self.tools)?);
        }
        Ok(planes)
    }

    fn step(&mut self, block: Block, busy: i64) -> Result<()> {
        if let Some(gap) = self.due_step.take() {
            let offset = &mut self.tiles.offsets[block.tile()];
            let class = 6 * one_if(gap > 0) + count(*offset, &[-4, -2, 0, 2, 4]);
            let context = match self.header.extension.refined {
                true => REFINED_STEP + 4 * class + count(busy, &[3, 6, 12]),
                false => STEP + gap.min(3),
            };
            let change = self.source.token(context)? - 7;
            *offset = (*offset + change).clamp(-16, 15);
            self.tools.extend((change != 0).then_some(Tool::StepChange { is_up: change > 0 }));
        }
        Ok(())
    }
}

fn expected_slope(above: &Leaf, left: &Leaf, i: usize) -> i64 {
    if left.slopes[i] == 7 { above.slopes[i] } else { left.slopes[i] }
}
