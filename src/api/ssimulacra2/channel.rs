//! Compares one channel of the two pictures at one scale.

use super::blur::{Blur, DELAY, GROUP, Group};
use super::pyramid::Pyramid;
use super::weights::Weights;
use crate::simd::{Level, Vector, dispatch};

/// Keeps SSIM's quotient steady where both pictures are flat.
const FLOOR: f32 = 0.0009;

pub struct Channel {
    pub background: usize,
    scale: usize,
    plane: usize,
    size: [usize; 2],
    weights: &'static Weights,
    /// Of the original, the copy, the square of each, and their product.
    blurs: [Blur; 5],
    /// The rows of the original and of the copy that wait for their blurs, oldest first.
    waiting: [[Vec<Group>; 2]; DELAY + 1],
    rows_taken: usize,
    /// Of the errors and then of their fourth powers, in the order of the weights.
    sums: [f64; 6],
}

impl Channel {
    pub fn new(background: usize, scale: usize, plane: usize, size: [usize; 2], weights: &'static Weights) -> Self {
        let row = || vec![[0.0; GROUP]; size[0].div_ceil(GROUP)];
        let blurs = std::array::from_fn(|_| Blur::new(size[0]));
        let waiting = std::array::from_fn(|_| [row(), row()]);
        Self { background, scale, plane, size, weights, blurs, waiting, rows_taken: 0, sums: [0.0; 6] }
    }

    /// `pyramids` has the original and then the copy, for each background.
    pub fn compare(&mut self, level: Level, pyramids: &[Pyramid]) {
        let [width, height] = self.size;
        let [originals, copies] = [0, 1].map(|side| pyramids[2 * self.background + side].plane(self.scale, self.plane));
        for (original, copy) in originals.chunks_exact(width).zip(copies.chunks_exact(width)) {
            self.add_row(level, original, copy);
        }
        if self.rows_taken == height {
            let beyond = vec![0.0; width];
            (0..DELAY).for_each(|_| self.add_row(level, &beyond, &beyond));
        }
    }

    /// The weighted sum of the norms, after the last row.
    pub fn error(&self) -> f64 {
        let pixels = self.size[0] as f64 * self.size[1] as f64;
        let norm = |at: usize| if at < 3 { self.sums[at] / pixels } else { (self.sums[at] / pixels).sqrt().sqrt() };
        self.weights.iter().enumerate().map(|(at, weight)| weight * norm(at)).sum()
    }

    fn add_row(&mut self, level: Level, original: &[f32], copy: &[f32]) {
        self.waiting.rotate_left(1);
        for (kept, row) in self.waiting[DELAY].iter_mut().zip([original, copy]) {
            kept.as_flattened_mut()[..row.len()].copy_from_slice(row);
        }
        let factors =
            [(original, None), (copy, None), (original, Some(original)), (copy, Some(copy)), (original, Some(copy))];
        for (blur, (row, other)) in self.blurs.iter_mut().zip(factors) {
            dispatch!(level, blur_product(blur: &'a mut Blur, row: &'a [f32], other: Option<&'a [f32]>) -> ());
        }
        self.rows_taken += 1;
        if self.rows_taken > DELAY {
            let channel = self;
            dispatch!(level, add_errors(channel: &'a mut Channel) -> ());
        }
    }
}

#[inline(always)]
fn blur_product<V: Vector>(blur: &mut Blur, row: &[f32], other: Option<&[f32]>) {
    match other {
        None => blur.input().copy_from_slice(row),
        Some(other) => {
            for ((product, a), b) in blur.input().iter_mut().zip(row).zip(other) {
                *product = a * b;
            }
        }
    }
    blur.advance::<V>();
}

/// The compiler vectorizes this with the instructions of `V`.
#[inline(always)]
#[allow(clippy::extra_unused_type_parameters)]
fn add_errors<V: Vector>(Channel { blurs, waiting: [[original, copy], ..], sums, .. }: &mut Channel) {
    let [mean_a, mean_b, square_a, square_b, product] = blurs.each_ref().map(|blur| &blur.result[..original.len()]);
    let mut row_sums = [[0.0_f32; GROUP]; 6];
    for at in 0..original.len() {
        let [a, b, mean_a, mean_b] = [original[at], copy[at], mean_a[at], mean_b[at]];
        let [square_a, square_b, product] = [square_a[at], square_b[at], product[at]];
        let mut errors = [[0.0; GROUP]; 3];
        for x in 0..GROUP {
            let shift = mean_a[x] - mean_b[x];
            let covariance = product[x] - mean_a[x] * mean_b[x];
            let variances = (square_a[x] - mean_a[x] * mean_a[x]) + (square_b[x] - mean_b[x] * mean_b[x]);
            let similarity = (1.0 - shift * shift) * (2.0 * covariance + FLOOR) / (variances + FLOOR);
            let [edge_a, edge_b] = [(a[x] - mean_a[x]).abs(), (b[x] - mean_b[x]).abs()];
            let added = (edge_b - edge_a) / (1.0 + edge_a);
            [errors[0][x], errors[1][x], errors[2][x]] = [1.0 - similarity, added, -added];
        }
        for kind in 0..3 {
            for x in 0..GROUP {
                let error = if errors[kind][x] > 0.0 { errors[kind][x] } else { 0.0 };
                row_sums[kind][x] += error;
                row_sums[3 + kind][x] += (error * error) * (error * error);
            }
        }
    }
    for (sum, lanes) in sums.iter_mut().zip(row_sums) {
        *sum += lanes.into_iter().map(f64::from).sum::<f64>();
    }
}
