//! lossy.md, "Copies" and "Palettes".

use super::entropy::{DISPLACEMENT, PALETTE_COUNT, PALETTE_INDEX, RECENT_COLOUR, RECENT_DISPLACEMENT, Source};
use super::leaf::Block;
use crate::reference::notation::{Grid, count, one_if, raster};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Result, must};

#[derive(Default)]
struct RecentList([[i64; 2]; 15]);

impl RecentList {
    fn note(&mut self, value: [i64; 2]) {
        let removed = self.0.iter().position(|&entry| entry == value).unwrap_or(14);
        self.0.copy_within(..removed, 1);
        self.0[0] = value;
    }
}

#[derive(Default)]
pub struct RecentLists {
    displacements: RecentList,
    colours: [RecentList; 2],
}

impl RecentLists {
    pub fn displacement(
        &mut self,
        source: &mut impl Source,
        block: Block,
        plane_width: i64,
        tools: &mut Tools,
    ) -> Result<(i64, i64)> {
        let t = source.token(RECENT_DISPLACEMENT + block.g())?;
        tools.insert(Tool::Displacement { is_recent: t < 15 });
        let [dx, dy] = if t < 15 { self.displacements.0[t as usize] } else { [along(source, 0)?, along(source, 1)?] };
        self.displacements.note([dx, dy]);

        let (x, y, (column, row)) = (block.x0 + dx, block.y0 + dy, block.tile());
        let (right, bottom) = (x + block.w, y + block.h);
        must(x >= 0 && y >= 0 && right <= plane_width, "a copy leaves the plane")?;
        must(bottom <= 16 * row || right <= 16 * column && bottom <= 16 * row + 16, "a copy looks ahead")?;
        Ok((dx, dy))
    }

    /// Gives the samples of each plane.
    pub fn palette(&mut self, source: &mut impl Source, block: Block, tools: &mut Tools) -> Result<Vec<Grid<i64>>> {
        let (g, recent) = (block.g(), &mut self.colours[block.group]);
        let n = (source.token(PALETTE_COUNT + 5 * g + block.rank())? + 1).min(12);
        let mut colours = Vec::new();
        for k in 0..n {
            let t = source.token(RECENT_COLOUR + 3 * g + k.min(2))?;
            tools.insert(Tool::PaletteColour { is_recent: t < 15 });
            colours.push(match t {
                15 => [source.raw(9)?, if g == 1 { source.raw(9)? } else { 0 }],
                _ => recent.0[t as usize],
            });
        }
        tools.insert(Tool::PaletteColours(colours.len()));
        for &colour in colours.iter().rev() {
            recent.note(colour);
        }
        let indices = indices(source, block, n)?;
        let sample = |i: usize, x, y| (16 * colours[indices[(x, y)] as usize][i] - 4080).min(4080);
        Ok((0..block.planes()).map(|i| Grid::from_fn(block.w, block.h, |x, y| sample(i, x, y))).collect())
    }
}

fn along(source: &mut impl Source, axis: i64) -> Result<i64> {
    let n = source.token(DISPLACEMENT + axis)?;
    if n == 0 {
        return Ok(0);
    }
    let distance = (1 << (n - 1)) + source.raw(n - 1)?;
    Ok(if source.raw(1)? == 1 { -distance } else { distance })
}

fn indices(source: &mut impl Source, block: Block, n: i64) -> Result<Grid<i64>> {
    let mut indices = Grid::new(block.w, block.h, 0);
    if n == 1 {
        return Ok(indices);
    }
    for (x, y) in raster(block.w, block.h) {
        let (left, above) = (indices.get(x - 1, y), indices.get(x, y - 1));
        let (l, a) = (left.or(above).unwrap_or(0), above.or(left).unwrap_or(0));
        let r = indices.get(x + 1, y - 1).unwrap_or(a);
        let pattern = match (x, y) {
            (0, 0) => 16,
            (_, 0) => 17,
            (0, _) => 18 + one_if(a == r),
            _ => {
                let c = indices[(x - 1, y - 1)];
                8 * one_if(l == a) + 4 * one_if(l == c) + 2 * one_if(a == c) + one_if(a == r)
            }
        };
        let t = source.token(PALETTE_INDEX + (4 * block.g() + count(n, &[3, 4, 6])) * 20 + pattern)?.min(n - 1);
        let mut list = if a == l { vec![l] } else { vec![l, a] };
        list.extend((0..n).filter(|&other| other != l && other != a));
        indices[(x, y)] = list[t as usize];
    }
    Ok(indices)
}
