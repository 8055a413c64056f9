//! lossy.md, "Residual".

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::leaf::Leaf;
use super::secondary;
use crate::reference::notation::{Grid, log2, sat, wrap, wrap32};
use crate::reference::tools::{Tool, Tools};

const RADII: [i64; 8] = [0, 1, 2, 4, 7, 11, 16, 22];

/// `A` for 4, 8 and 16 points, by `(k, j)`.
static MATRICES: LazyLock<[Grid<i64>; 3]> = LazyLock::new(|| [4, 8, 16].map(matrix));

pub fn residual(leaf: &Leaf, values: &Grid<i64>, profile: &[i64; 8], half_step: i64, tools: &mut Tools) -> Grid<i64> {
    let (w, h) = (values.width, values.height);
    let weights = Grid::from_fn(w, h, |u, v| weight(profile, 16 * u / w, 16 * v / h));
    let region = if leaf.secondary { secondary::region(leaf.block) } else { Vec::new() };
    let mut c = Grid::from_fn(w, h, |u, v| {
        let weight = if region.contains(&(u, v)) { 128 } else { weights[(u, v)] };
        let c = wrap32(values[(u, v)] * weight * half_step + (1 << 14)) >> 15;
        tools.extend((sat(c) != c).then_some(Tool::SaturatedCoefficient));
        sat(c)
    });
    if leaf.secondary {
        secondary::undo(leaf, &weights, &mut c, tools);
    }
    let rows: Vec<_> = (0..h).map(|v| inverse((0..w).map(|u| c[(u, v)]).collect(), 1)).collect();
    let columns: Vec<_> = (0..w as usize).map(|x| inverse(rows.iter().map(|row| row[x]).collect(), 2)).collect();
    Grid::from_fn(w, h, |x, y| columns[x as usize][y as usize])
}

fn weight(w: &[i64; 8], across: i64, down: i64) -> i64 {
    let r = ((across * across + down * down) << 16).isqrt();
    let k = RADII.partition_point(|radius| 256 * radius <= r) - 1;
    let f = (r - 256 * RADII[k]) / (RADII[k + 1] - RADII[k]);
    (w[k] * (256 - f) + w[k + 1] * f + 128) >> 8
}

fn h(j: i64, n: i64) -> i64 {
    if (j & n).count_ones().is_multiple_of(2) { 1 } else { -1 }
}

fn fraction_bits(points: i64) -> i64 {
    if points == 16 { 16 } else { 15 }
}

fn matrix(points: i64) -> Grid<i64> {
    Grid::from_fn(points, points, |k, j| {
        let norm = (if k == 0 { 1.0 } else { 2.0 } / points as f64).sqrt();
        let term = |n| h(j, n) as f64 * norm * (PI * (k * (2 * n + 1)) as f64 / (2 * points) as f64).cos();
        (((1 << fraction_bits(points)) / points) as f64 * (0..points).map(term).sum::<f64>()).round() as i64
    })
}

pub fn inverse(c: Vec<i64>, s: i64) -> Vec<i64> {
    let points = c.len() as i64;
    let (a, shift) = (&MATRICES[log2(points) as usize - 2], fraction_bits(points) - s);
    let product = |j| (0..).zip(&c).map(|(k, c)| a[(k, j)] * c).sum::<i64>();
    let t: Vec<_> = (0..points).map(|j| sat((product(j) + (1 << (shift - 1))) >> shift)).collect();
    (0..points).map(|n| wrap((0..).zip(&t).map(|(j, t)| h(j, n) * t).sum())).collect()
}
