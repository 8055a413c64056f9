//! `X = A · (H · x)` and `x = H · (Aᵀ · X)`.

use std::ops::Range;

use super::kernel::Kernel;
use super::{Correction, Float};

/// Separate partial sums let the compiler use vectors for a dot product.
const LANES: usize = 8;

pub struct Hadamard<T> {
    /// Each block's place, and its entries row after row.
    blocks: Vec<(Range<usize>, Vec<T>)>,
    frequencies: Vec<usize>,
    sequences: Vec<usize>,
    /// The Hadamard outputs in the order of the correction's columns.
    ordered: Vec<T>,
}

impl<T: Float> Hadamard<T> {
    pub fn new(correction: Correction) -> Self {
        let block = |place: Range<usize>| (place.clone(), correction.block(place).map(T::nearest).collect());
        Self {
            blocks: correction.blocks().map(block).collect(),
            frequencies: correction.frequencies().collect(),
            sequences: correction.sequences().collect(),
            ordered: vec![T::default(); correction.length()],
        }
    }
}

impl<T: Float> Kernel<T> for Hadamard<T> {
    fn forward(&mut self, data: &mut [T]) {
        walsh_hadamard(data);
        for (value, &sequence) in self.ordered.iter_mut().zip(&self.sequences) {
            *value = data[sequence];
        }
        for (place, entries) in &self.blocks {
            let inputs = &self.ordered[place.clone()];
            for (row, &frequency) in entries.chunks(place.len()).zip(&self.frequencies[place.clone()]) {
                data[frequency] = dot(row, inputs);
            }
        }
    }

    fn inverse(&mut self, data: &mut [T]) {
        self.ordered.fill(T::default());
        for (place, entries) in &self.blocks {
            let sums = &mut self.ordered[place.clone()];
            for (row, &frequency) in entries.chunks(place.len()).zip(&self.frequencies[place.clone()]) {
                let coefficient = data[frequency];
                for (sum, &entry) in sums.iter_mut().zip(row) {
                    *sum = *sum + entry * coefficient;
                }
            }
        }
        for (&value, &sequence) in self.ordered.iter().zip(&self.sequences) {
            data[sequence] = value;
        }
        walsh_hadamard(data);
    }
}

/// Multiplies by Sylvester's matrix in `N log₂ N` additions.
fn walsh_hadamard<T: Float>(data: &mut [T]) {
    let mut half = 1;
    // The first two stages are too narrow for the loop below to use vectors.
    for [a, b, c, d] in data.as_chunks_mut().0 {
        let sums = (*a + *b, *c + *d);
        let differences = (*a - *b, *c - *d);
        (*a, *c) = (sums.0 + sums.1, sums.0 - sums.1);
        (*b, *d) = (differences.0 + differences.1, differences.0 - differences.1);
        half = 4;
    }
    while half < data.len() {
        for group in data.chunks_mut(2 * half) {
            let (low, high) = group.split_at_mut(half);
            for (a, b) in low.iter_mut().zip(high) {
                (*a, *b) = (*a + *b, *a - *b);
            }
        }
        half *= 2;
    }
}

/// The length is a power of two, so it is either under `LANES` or a multiple of it.
fn dot<T: Float>(a: &[T], b: &[T]) -> T {
    if a.len() < LANES {
        return a.iter().zip(b).fold(T::default(), |sum, (&a, &b)| sum + a * b);
    }
    let mut sums = [T::default(); LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.into_iter().fold(T::default(), |total, sum| total + sum)
}
