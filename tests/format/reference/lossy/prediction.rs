//! lossy.md, "Edges" and "Prediction".

use super::leaf::{Block, Leaf};
use crate::reference::notation::{Grid, clip, mul};

const TANGENTS: [i64; 17] = [-32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32];

/// The corner, then the known samples.
struct Edge(Vec<i64>);

impl Edge {
    fn at(&self, k: i64) -> i64 {
        self.0[((k + 1) as usize).min(self.0.len() - 1)]
    }

    fn sum(&self, count: i64) -> i64 {
        (0..count).map(|k| self.at(k)).sum()
    }
}

/// Gives `T` and `L`.
fn edges(plane: &Grid<i64>, covered_cells: &Grid<bool>, Block { x0, y0, .. }: Block) -> (Edge, Edge) {
    let corner = if (x0, y0) == (0, 0) { 0 } else { plane[((x0 - 1).max(0), (y0 - 1).max(0))] };
    let (mut top, mut left) = (vec![corner], vec![corner]);
    let covered = |&(x, y): &(i64, i64)| covered_cells[(x / 4, y / 4)];
    let (tile_right, tile_bottom) = (x0 / 16 * 16 + 16, y0 / 16 * 16 + 16);
    if y0 > 0 {
        let end = if y0 % 16 == 0 { (x0 + 32).min(plane.width) } else { tile_right };
        top.extend((x0..end).map(|x| (x, y0 - 1)).take_while(covered).map(|at| plane[at]));
    }
    if x0 > 0 {
        left.extend((y0..tile_bottom).map(|y| (x0 - 1, y)).take_while(covered).map(|at| plane[at]));
    }
    (Edge(top), Edge(left))
}

pub fn repeat(plane: &Grid<i64>, covered_cells: &Grid<bool>, leaf: &Leaf) -> Grid<i64> {
    let (top, left) = edges(plane, covered_cells, leaf.block);
    Grid::from_fn(16, 16, |x, y| if leaf.mode == 26 { top.at(x) } else { left.at(y) })
}

pub fn predict(plane: &Grid<i64>, covered_cells: &Grid<bool>, leaf: &Leaf) -> Grid<i64> {
    let (top, left) = edges(plane, covered_cells, leaf.block);
    let Block { w, h, .. } = leaf.block;
    let is_large = w * h >= 64;
    let pulled = |p, x, y| clip(p + mul(top.at(x) - p, pull(y, is_large)) + mul(left.at(y) - p, pull(x, is_large)));
    let flat = (top.sum(w) * (16 / w) + left.sum(h) * (16 / h) + 16) >> 5;
    Grid::from_fn(w, h, |x, y| match leaf.mode {
        0 => {
            let across = mul(top.at(w) - left.at(y), (x + 1) * 16384 / w);
            let down = mul(left.at(h) - top.at(x), (y + 1) * 16384 / h);
            pulled(((left.at(y) + top.at(x) + 1) >> 1) + across + down, x, y)
        }
        1 => pulled(flat, x, y),
        mode => match mode - 2 {
            d @ ..16 => direction(TANGENTS[16 - d as usize], &left, &top, y, x, is_large),
            d => direction(TANGENTS[d as usize - 16], &top, &left, x, y, is_large),
        },
    })
}

fn pull(k: i64, is_large: bool) -> i64 {
    let j = if is_large { k } else { 2 * k };
    if j < 6 { 16384 >> j } else { 0 }
}

fn direction(t: i64, top: &Edge, left: &Edge, x: i64, y: i64, is_large: bool) -> i64 {
    if t == 0 {
        return clip(top.at(x) + mul(left.at(y) - left.at(-1), pull(x, is_large)));
    }
    let e = |k: i64| match k {
        ..0 => left.at((((-1 - k) * ((8192 + t.abs() / 2) / t.abs()) + 128) >> 8).min(32) - 1),
        _ if is_large => (top.at(k - 1) + 2 * top.at(k) + top.at(k + 1) + 2) >> 2,
        _ => top.at(k),
    };
    let (n, f) = (x + (((y + 1) * t) >> 5), ((y + 1) * t).rem_euclid(32));
    e(n) + mul(e(n + 1) - e(n), 1024 * f)
}
