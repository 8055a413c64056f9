//! Fits the secondary transform's kernels: rotations under which residuals cost the encoder's estimate least.

use std::fmt::Write;

use rayon::prelude::*;

use crate::codec::lossy::search::log2;
use crate::codec::lossy::search::tuning::{EMPHASIS, SECONDARY_BITS};
use crate::codec::lossy::secondary::{CLASSES, ENTRY_FRACTION, KernelChoice, Kernels, MOST_POINTS};
use crate::simd::{Level, Vector, dispatch};

/// A region of a residual, over its weights and the estimate's knee.
pub type Sample = [f32; MOST_POINTS];
type Square = [Sample; MOST_POINTS];

const PASSES: usize = 16;
const MOST_SAMPLES: usize = 12_000;
/// Of one turn, in radians.
const MOST_ANGLE: f32 = 0.3;

/// For each class, the basis in rows.
pub struct Bases(Vec<Square>);

impl Bases {
    pub fn identity() -> Self {
        Self(vec![std::array::from_fn(|row| std::array::from_fn(|column| f32::from(row == column))); CLASSES])
    }

    /// At first every sample counts. Once the kernels differ from the identity, only those that would choose them do.
    pub fn improve(&mut self, samples: &[Vec<Sample>], is_first: bool) {
        self.0.par_iter_mut().zip(samples).enumerate().for_each(|(class, (basis, samples))| {
            let samples: Vec<_> = samples.iter().step_by(samples.len() / MOST_SAMPLES + 1).copied().collect();
            for pass in 0..PASSES {
                let (samples, is_selective, given) = (&samples[..], !is_first || 2 * pass >= PASSES, &*basis);
                let sums = dispatch!(Level::fastest(), measure(given: &'a Square, samples: &'a [Sample], is_selective: bool) -> Box<Sums>);
                sums.rotate(basis, points(class));
            }
        });
    }

    fn entries(&self) -> impl Iterator<Item = Vec<i8>> {
        self.0.iter().enumerate().map(|(class, basis)| {
            let rows = basis[..points(class)].iter().flat_map(|row| &row[..points(class)]);
            rows.map(|entry| (entry * (1 << ENTRY_FRACTION) as f32).round() as i8).collect()
        })
    }

    /// A header holds its kernels for ever, so each round's are leaked.
    pub fn kernels(&self) -> &'static Kernels {
        let entries: Vec<&'static [i8]> = self.entries().map(|entries| &*entries.leak()).collect();
        Box::leak(Box::new(Kernels::new(std::array::from_fn(|class| entries[class]))))
    }

    pub fn source(&self) -> String {
        let mut text = String::from("#[rustfmt::skip]\npub const ENTRIES: super::Entries = [\n");
        for (class, entries) in self.entries().enumerate() {
            text += "    &[\n";
            for row in entries.chunks(points(class)) {
                let _ = writeln!(text, "        {}", row.iter().map(|entry| format!("{entry},")).collect::<String>());
            }
            text += "    ],\n";
        }
        text + "];\n"
    }
}

fn points(class: usize) -> usize {
    KernelChoice { class, is_transposed: false }.region().points
}

/// With `y` a rotated sample, and `w = 1 / (1 + y²)` the slope of its cost in `y²`.
#[derive(Default)]
struct Sums {
    /// Of `w[i] y[i] y[j]`.
    products: Square,
    /// Of `w[i] y[j]²`.
    squares: Square,
    costs: Sample,
}

/// Single precision in a fixed order gives the same sums at every level.
#[inline(always)]
fn measure<V: Vector>(basis: &Square, samples: &[Sample], is_selective: bool) -> Box<Sums> {
    let emphasis: Sample = std::array::from_fn(|at| f32::from(EMPHASIS.as_flattened()[at]) / 32768.0);
    let emphasis = emphasis.map(|scale| scale * scale);
    let columns: Square = std::array::from_fn(|column| std::array::from_fn(|row| basis[row][column]));
    let mut sums = Box::<Sums>::default();
    for sample in samples {
        let mut rotated = [0.0; MOST_POINTS];
        for (&point, column) in sample.iter().zip(&columns) {
            add_scaled(&mut rotated, point, column);
        }
        let [mut squares, mut savings] = [[0.0; MOST_POINTS]; 2];
        for at in 0..MOST_POINTS {
            squares[at] = rotated[at] * rotated[at];
            savings[at] = log2((1.0 + emphasis[at] * sample[at] * sample[at]) / (1.0 + emphasis[at] * squares[at]));
        }
        let saving = savings.iter().sum::<f32>();
        if is_selective && saving < SECONDARY_BITS {
            continue;
        }
        for at in 0..MOST_POINTS {
            let slope = emphasis[at] / (1.0 + emphasis[at] * squares[at]);
            add_scaled(&mut sums.products[at], slope * rotated[at], &rotated);
            add_scaled(&mut sums.squares[at], slope, &squares);
            sums.costs[at] += log2(1.0 + squares[at]);
        }
    }
    sums
}

#[inline(always)]
fn add_scaled(sums: &mut Sample, factor: f32, terms: &Sample) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

impl Sums {
    /// Turns each pair of rows by a step of Newton's method on the cost, and puts the costliest rows first.
    fn rotate(&self, basis: &mut Square, points: usize) {
        let Self { products, squares, .. } = self;
        for i in 0..points {
            for j in i + 1..points {
                let own = squares[i][i] + squares[j][j];
                let curvature = (squares[i][j] + squares[j][i] - own).max(0.2 * own) + 1.0;
                let angle = ((products[j][i] - products[i][j]) / curvature).clamp(-MOST_ANGLE, MOST_ANGLE);
                let cosine = 1.0 / (1.0 + angle * angle).sqrt();
                let [first, second] = [basis[i], basis[j]];
                basis[i] = std::array::from_fn(|at| cosine * (first[at] + angle * second[at]));
                basis[j] = std::array::from_fn(|at| cosine * (second[at] - angle * first[at]));
            }
        }
        let mut rows: Vec<_> = self.costs.iter().zip(*basis).take(points).collect();
        rows.sort_by(|a, b| b.0.total_cmp(a.0));
        basis.iter_mut().zip(rows).for_each(|(row, (_, sorted))| *row = sorted);
    }
}
