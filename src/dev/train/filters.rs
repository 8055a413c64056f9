//! Fits the filter's weights by least squares.

use std::fmt::Write;

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::filter::{CLASSES, GROUP_TAPS, Strip, TapWeights, WEIGHT_FRACTION, Window};
use crate::simd::{LANES, Row, Vector, kernel, unroll};

const FULL_TAPS: usize = GROUP_TAPS[0];
/// The differences of every tap, and then the error to be predicted.
const TERMS: usize = FULL_TAPS + 1;
/// Differences are scaled to this wide limit, so that every step counts alike.
const COMMON_LIMIT: i32 = 256;
/// Pulls weights towards zero, in proportion to the mean energy. It also settles what the two tables could trade.
const RIDGE: f64 = 2e-3;

/// Sums of products of the terms: by group, then by place and texture.
pub struct Moments(Vec<[[i64; TERMS]; TERMS]>);

impl Default for Moments {
    fn default() -> Self {
        Self(vec![[[0; TERMS]; TERMS]; 2 * CLASSES * CLASSES])
    }
}

impl Moments {
    pub fn merge(mut self, other: Self) -> Self {
        let sums = self.0.as_flattened_mut().as_flattened_mut();
        sums.iter_mut().zip(other.0.as_flattened().as_flattened()).for_each(|(sum, more)| *sum += more);
        self
    }

    /// Adds the sixteen samples of one row of a tile.
    pub fn add<V: Vector>(
        &mut self,
        group: usize,
        canvas: &Canvas,
        [column, y]: [isize; 2],
        strips: &[Strip],
        wanted: &Row,
    ) {
        kernel!(V, {
            let strip = &strips[column as usize];
            let patch = Window::new::<V>(canvas, y, strips.len()).patch::<V>(column as usize, strip);
            let mut rows = [V::from_row(*wanted).sub16(patch.centre).row(); TERMS];
            unroll!(tap < FULL_TAPS, { rows[tap] = patch.difference(tap).row() });
            let (places, textures) = (patch.classes[0].row(), patch.classes[1].row());
            let scale = (COMMON_LIMIT << 8) / i32::from(strip.limit.max(8));
            for lane in 0..LANES {
                let sums = &mut self.0
                    [(group * CLASSES + (places[lane] >> 8) as usize) * CLASSES + (textures[lane] >> 8) as usize];
                let terms = rows.map(|row| (i32::from(row[lane]) * scale + 128) >> 8);
                for (sums, first) in sums.iter_mut().zip(terms) {
                    for (sum, second) in sums.iter_mut().zip(terms) {
                        *sum += i64::from(first) * i64::from(second);
                    }
                }
            }
        })
    }

    fn fit(&self, group: usize, taps: usize) -> Vec<TapWeights> {
        let unknowns = taps * 2 * CLASSES;
        // The normal equations, with the right side as a last column.
        let mut system = vec![vec![0.0; unknowns + 1]; unknowns];
        for (classes, sums) in self.0[group * CLASSES * CLASSES..][..CLASSES * CLASSES].iter().enumerate() {
            let entries = [classes / CLASSES, CLASSES + classes % CLASSES];
            let active: Vec<_> =
                (0..taps).flat_map(|tap| entries.map(|entry| (tap, tap * 2 * CLASSES + entry))).collect();
            for &(first, row) in &active {
                active.iter().for_each(|&(second, column)| system[row][column] += sums[first][second] as f64);
                system[row][unknowns] += sums[first][FULL_TAPS] as f64;
            }
        }
        let ridge = 1.0 + RIDGE * (0..unknowns).map(|at| system[at][at]).sum::<f64>() / unknowns as f64;
        (0..unknowns).for_each(|at| system[at][at] += ridge);
        let solution = solve(system);
        let weight = |at: usize| (solution[at] * f64::from(1 << WEIGHT_FRACTION)).round() as i8;
        (0..taps)
            .map(|tap| [0, 1].map(|table| std::array::from_fn(|class| weight((2 * tap + table) * CLASSES + class))))
            .collect()
    }

    pub fn source(&self) -> String {
        let mut text = String::from("use super::TapWeights;\n\n/// For luma and for chroma.\n#[rustfmt::skip]\n");
        text += "pub static WEIGHTS: [&[TapWeights]; 2] = [\n";
        for (group, taps) in GROUP_TAPS.into_iter().enumerate() {
            text += "    &[\n";
            for [by_place, by_texture] in self.fit(group, taps) {
                let _ = writeln!(text, "        [{by_place:?},\n         {by_texture:?}],");
            }
            text += "    ],\n";
        }
        text + "];\n"
    }
}

/// Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting.
fn solve(mut system: Vec<Vec<f64>>) -> Vec<f64> {
    for at in 0..system.len() {
        let pivot: Vec<f64> = system[at].iter().map(|entry| entry / system[at][at]).collect();
        for row in &mut system {
            let factor = row[at];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        system[at] = pivot;
    }
    system.iter().map(|row| row[row.len() - 1]).collect()
}
