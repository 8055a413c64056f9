//! Fits the weights of light deringing by least squares.

use std::fmt::Write;

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::filter::dering::{CLASSES, RADIUS, TapWeights, WEIGHT_FRACTION, for_windows};
use crate::codec::lossy::filter::{Strength, TileInfo};
use crate::codec::lossy::tile::{Padded, SIDE};
use crate::simd::{LANES, Vector, kernel, unroll};

const TAPS: usize = Strength::Light.taps();
/// The differences of every tap, and then the error to be predicted.
const TERMS: usize = TAPS + 1;
/// Differences are scaled to this wide limit, so that every step counts alike.
const COMMON_LIMIT: i32 = 256;
/// Pulls weights towards zero, in proportion to the mean energy. It also settles what the two tables could trade.
const RIDGE: f64 = 2e-3;

/// Sums of products of the terms, by place and texture.
pub struct Moments(Vec<[[i64; TERMS]; TERMS]>);

impl Default for Moments {
    fn default() -> Self {
        Self(vec![[[0; TERMS]; TERMS]; CLASSES * CLASSES])
    }
}

impl Moments {
    pub fn add(&mut self, other: &Self) {
        let sums = self.0.as_flattened_mut().as_flattened_mut();
        sums.iter_mut().zip(other.0.as_flattened().as_flattened()).for_each(|(sum, more)| *sum += more);
    }

    /// Adds the rows of one of the current tiles whose neighbours are all there.
    pub fn add_tile<V: Vector>(&mut self, canvas: &Canvas, column: usize, info: &TileInfo, source: &Padded) {
        kernel!(V, {
            let scale = (COMMON_LIMIT << 8) / i32::from(info.limits.dering.max(8));
            for_windows::<V>(
                canvas,
                [(column * SIDE) as isize, 0],
                0..SIDE - RADIUS,
                info,
                #[inline(always)]
                |y, window| {
                    let mut rows = [V::from_row(source[y]).sub16(window.centre).row(); TERMS];
                    unroll!(tap < TAPS, { rows[tap] = window.difference(tap).row() });
                    let [places, textures] = [window.classes[0].row(), window.classes[1].row()];
                    for lane in 0..LANES {
                        let sums = &mut self.0[(places[lane] >> 8) as usize * CLASSES + (textures[lane] >> 8) as usize];
                        let terms = rows.map(|row| (i32::from(row[lane]) * scale + 128) >> 8);
                        for (sums, first) in sums.iter_mut().zip(terms) {
                            for (sum, second) in sums.iter_mut().zip(terms) {
                                *sum += i64::from(first) * i64::from(second);
                            }
                        }
                    }
                },
            );
        })
    }

    fn fit(&self) -> Vec<TapWeights> {
        let unknowns = TAPS * 2 * CLASSES;
        // The normal equations, with the right side as a last column.
        let mut system = vec![vec![0.0; unknowns + 1]; unknowns];
        for (classes, sums) in self.0.iter().enumerate() {
            let entries = [classes / CLASSES, CLASSES + classes % CLASSES];
            let active: Vec<_> =
                (0..TAPS).flat_map(|tap| entries.map(|entry| (tap, tap * 2 * CLASSES + entry))).collect();
            for &(first, row) in &active {
                active.iter().for_each(|&(second, column)| system[row][column] += sums[first][second] as f64);
                system[row][unknowns] += sums[first][TAPS] as f64;
            }
        }
        let ridge = 1.0 + RIDGE * (0..unknowns).map(|at| system[at][at]).sum::<f64>() / unknowns as f64;
        (0..unknowns).for_each(|at| system[at][at] += ridge);
        let solution = solve(system);
        let weight = |at: usize| (solution[at] * f64::from(1 << WEIGHT_FRACTION)).round() as i8;
        (0..TAPS)
            .map(|tap| [0, 1].map(|table| std::array::from_fn(|class| weight((2 * tap + table) * CLASSES + class))))
            .collect()
    }

    pub fn source(&self) -> String {
        let mut text = String::from("use super::TapWeights;\n\n#[rustfmt::skip]\n");
        let _ = writeln!(text, "pub static LIGHT_WEIGHTS: [TapWeights; {TAPS}] = [");
        for [by_place, by_texture] in self.fit() {
            let _ = writeln!(text, "    [{by_place:?},\n     {by_texture:?}],");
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
