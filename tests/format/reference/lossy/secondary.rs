//! lossy.md, "Secondary transform".

#[path = "../../../../src/codec/lossy/secondary/trained.rs"]
pub mod built_in;

use super::leaf::{Block, Leaf};
use crate::reference::notation::{Grid, count, one_if, sat};
use crate::reference::tools::{Tool, Tools};

const TANGENTS: [i64; 17] = [-32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32];

pub type Entries = [&'static [i8]; 20];

fn is_narrow(block: Block) -> bool {
    block.w == 4 || block.h == 4
}

pub fn region(block: Block) -> Vec<(i64, i64)> {
    let scan = (0..8).flat_map(|sum| (0..=sum).map(move |u| (u, sum - u)));
    scan.filter(|&(u, v)| if is_narrow(block) { u < 4 && v < 4 } else { u + v < 7 || u.min(v) >= 2 }).collect()
}

/// The class, and whether the block is transposed.
fn kernel(leaf: &Leaf) -> (i64, bool) {
    let Block { w, h, .. } = leaf.block;
    let first = 10 * one_if(is_narrow(leaf.block));
    if !leaf.is_direction() {
        return (first + 9, false);
    }
    let d = leaf.mode - 2;
    let t = TANGENTS[(d - 16).unsigned_abs() as usize];
    let mut is_transposed = d < 16;
    let mut a = if is_transposed { t.abs() * w / h } else { t.abs() * h / w };
    if a > 32 {
        (a, is_transposed) = (1024 / a, !is_transposed);
    }
    (first + count(t.signum() * a, &[-23, -14, -6, 0, 1, 7, 15, 24]), is_transposed)
}

pub fn undo(leaf: &Leaf, weights: &Grid<i64>, c: &mut Grid<i64>, tools: &mut Tools) {
    let (class, is_transposed) = kernel(leaf);
    tools.insert(Tool::Kernel { class, is_transposed });
    let region = region(leaf.block);
    let basis = built_in::ENTRIES[class as usize].chunks(region.len());
    let points: Vec<_> = region.iter().map(|&position| c[position]).collect();
    for (j, &(u, v)) in region.iter().enumerate() {
        let sum: i64 = basis.clone().zip(&points).map(|(row, point)| i64::from(row[j]) * point).sum();
        let position = if is_transposed { (v, u) } else { (u, v) };
        c[position] = sat((sat((sum + 32) >> 6) * weights[position] + 64) >> 7);
    }
}
