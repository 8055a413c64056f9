//! lossy.md, "Reconstruction": from leaves to unfiltered planes.

use super::header::Header;
use super::leaf::{Block, Content, Leaf};
use super::prediction::{predict, repeat};
use super::residual::residual;
use super::tiles::Tiles;
use crate::reference::notation::{Grid, clip, mul, raster};
use crate::reference::tools::Tools;

const SLOPES: [i64; 16] = [-80, -52, -35, -23, -15, -9, -4, 0, 4, 9, 15, 23, 35, 52, 80, 120];

/// Only an animation's difference has a `reference`.
pub fn planes(header: &Header, tiles: &Tiles, reference: &[Grid<i64>], tools: &mut Tools) -> Vec<Grid<i64>> {
    let (groups, across, down) = (tiles.cells.len(), tiles.offsets.width, tiles.offsets.height);
    let mut planes = vec![Grid::new(16 * across, 16 * down, 0); 2 * groups - 1];
    let mut covered_cells = vec![Grid::new(4 * across, 4 * down, false); groups];
    for (leaf, content) in &tiles.leaves {
        let block @ Block { group, x0, y0, w, h } = leaf.block;
        let half_step = header.half_step(group, tiles.offsets[block.tile()]);
        for i in 0..block.planes() {
            let plane = group + i;
            let mut corrected = |p: Grid<i64>, values| {
                let residual = residual(leaf, values, &header.profile[plane], half_step, tools);
                Grid::from_fn(w, h, |x, y| clip(p[(x, y)] + ((residual[(x, y)] + 1) >> 1)))
            };
            let samples = match content {
                Content::Repeated => repeat(&planes[plane], &covered_cells[group], leaf),
                Content::Painted { samples } => samples[i].clone(),
                Content::Copied { dx, dy, values } => {
                    corrected(Grid::from_fn(w, h, |x, y| planes[plane][(x0 + dx + x, y0 + dy + y)]), &values[i])
                }
                Content::Moved { values } => {
                    corrected(Grid::from_fn(w, h, |x, y| reference[plane][(x0 + x, y0 + y)]), &values[i])
                }
                Content::Predicted { values } => {
                    corrected(prediction(&planes, &covered_cells[group], leaf, i), &values[i])
                }
            };
            for (x, y) in raster(w, h) {
                planes[plane][(x0 + x, y0 + y)] = samples[(x, y)];
            }
        }
        for cell in block.cells() {
            covered_cells[group][cell] = true;
        }
    }
    planes
}

fn prediction(planes: &[Grid<i64>], covered_cells: &Grid<bool>, leaf: &Leaf, i: usize) -> Grid<i64> {
    let Block { group, x0, y0, w, h } = leaf.block;
    let p = predict(&planes[group + i], covered_cells, leaf);
    if group == 0 || !leaf.uses_slopes {
        return p;
    }
    let (luma, slope) = (&planes[0], SLOPES[leaf.slopes[i] as usize]);
    let q = predict(luma, covered_cells, leaf);
    Grid::from_fn(w, h, |x, y| clip(p[(x, y)] + mul(2 * (luma[(x0 + x, y0 + y)] - q[(x, y)]), 256 * slope)))
}
