//! lossy.md, "Values".

use super::entropy::{EOB, FAR_EOB, LAST_MAGNITUDE, MAGNITUDE, Source};
use super::header::Header;
use super::leaf::Block;
use super::pairs;
use crate::reference::Result;
use crate::reference::notation::{Grid, count, log2, one_if};
use crate::reference::tools::{Tool, Tools};

fn diagonal(block: Block, sum: i64) -> impl Iterator<Item = (i64, i64)> {
    ((sum - block.h + 1).max(0)..=sum.min(block.w - 1)).map(move |u| (u, sum - u))
}

fn scan(block: Block, diagonals: i64) -> impl Iterator<Item = (i64, i64)> {
    (0..diagonals).flat_map(move |sum| diagonal(block, sum))
}

/// Gives `D` and the end. `places` is the first context for the place.
pub fn end(
    source: &mut impl Source,
    block: Block,
    i: i64,
    class: i64,
    places: i64,
    tools: &mut Tools,
) -> Result<(i64, usize)> {
    let (g, rank) = (block.g(), block.rank());
    let mut d = source.token(EOB + (5 * (g + i) + rank) * 10 + class)?;
    if d == 0 {
        return Ok((0, 0));
    }
    for further in 0..2 {
        if d == 15 * (further + 1) {
            d += source.token(FAR_EOB + 2 * (5 * g + rank) + further)?;
            tools.insert(Tool::FarEnd(further));
        }
    }
    let d = d.min(block.w + block.h - 1);
    let l = diagonal(block, d - 1).count() as i64;
    let form = one_if(block.w >= block.h) + one_if(block.w > block.h);
    let place = if l == 1 { 0 } else { source.token(places + 15 * form + l - 2)?.min(l - 1) };
    Ok((d, scan(block, d - 1).count() + place as usize + 1))
}

pub fn read(
    source: &mut impl Source,
    block: Block,
    end: usize,
    header: &Header,
    tools: &mut Tools,
) -> Result<Grid<i64>> {
    let (mut values, mut spread) = (Grid::new(block.w, block.h, 0), Grid::new(block.w + 1, block.h + 1, 0));
    let coded: Vec<_> = scan(block, block.w + block.h - 1).take(end).collect();
    let (rank, mut q) = (block.rank(), 0);
    for (position, &(u, v)) in coded.iter().enumerate().rev() {
        let is_first = position == end - 1;
        let band = match block.group {
            0 => 5 * (one_if(rank >= 2) + one_if(rank >= 3)) + count(u + v, &[1, 3, 6, 10]),
            _ => 15 + 4 * one_if(rank >= 3) + count(u + v, &[1, 3, 6]),
        };
        let near = spread[(u + 1, v)] + spread[(u, v + 1)];
        let level = count(near, &[2, 6, 12, 20, 32, 48, 72, 110, 170, 270, 450]);
        let context = if is_first { LAST_MAGNITUDE + band } else { MAGNITUDE + 2 * (12 * band + level) + q % 2 };
        let mut m = source.token(context)?;
        if m == 15 {
            m += source.number(2 + log2(near / 512 + 1))?;
            tools.insert(if m < 16383 { Tool::Escape } else { Tool::LargestMagnitude });
        }
        let m = (m + one_if(is_first)).min(16383);
        let h = if m == 0 { 0 } else { 2 * m - q % 2 };
        values[(u, v)] = if m > 0 && source.raw(1)? == 1 { -h } else { h };
        spread[(u, v)] = 8 * h.min(1023) + 5 * near / 16;
        if header.extension.pairs {
            pairs::read(source, &coded[..position], &mut values, &mut spread, tools)?;
            break;
        }
        if header.trellis {
            q = [[0, 5, 1, 6, 2, 4, 3, 7], [2, 7, 3, 4, 0, 6, 1, 5]][m as usize % 2][q as usize];
        }
    }
    Ok(values)
}
