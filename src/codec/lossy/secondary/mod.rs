//! The secondary transform (as VVC's LFNST): a trained rotation of a luma block's lowest coefficients.
//!
//! The DCT-2 is separable, so it scatters a slanted edge over many coefficients. A kernel for the direction of the
//! block's prediction gathers them again. It works on coefficients over their weights, so errors keep their size.

mod region;
mod trained;

pub use region::{CLASSES, KernelChoice, MOST_POINTS, Points, Region};

use std::sync::OnceLock;

use crate::simd::{LANES, Row, Vector};

/// Fractional bits of a stored entry. Fewer would show in the files' sizes, and more in the decoder's.
pub const ENTRY_FRACTION: u32 = 6;
const FORWARD_FRACTION: u32 = 14;

/// For each class, a square matrix whose rows are the basis, most energetic first.
pub type Entries<'a> = [&'a [i8]; CLASSES];

/// Every class's kernel. Each direction is laid out for vectors at its first use.
#[derive(Debug, PartialEq)]
pub struct Kernels {
    entries: Entries<'static>,
    forward: [OnceLock<Box<Matrix>>; CLASSES],
    inverse: [OnceLock<Box<Matrix>>; CLASSES],
}

pub static BUILT_IN: Kernels = Kernels::new(trained::ENTRIES);

impl Kernels {
    pub const fn new(entries: Entries<'static>) -> Self {
        Self { entries, forward: [const { OnceLock::new() }; CLASSES], inverse: [const { OnceLock::new() }; CLASSES] }
    }

    #[inline(always)]
    pub fn forward<V: Vector>(&self, choice: KernelChoice, points: [V; 2]) -> [V; 2] {
        let matrix = self.forward[choice.class].get_or_init(|| Matrix::forward(self.entries[choice.class]));
        let words = [points[0].words(), points[1].words()];
        let mut sums = [V::splat32(1 << (FORWARD_FRACTION - 1)); 4];
        for (pair, &inputs) in words.as_flattened().iter().enumerate().take(choice.region().points / 2) {
            matrix.add(pair, inputs, &mut sums);
        }
        narrow(sums, FORWARD_FRACTION)
    }

    /// `input` gives the first `count` points; the others are zero.
    #[inline(always)]
    pub fn inverse<V: Vector>(&self, choice: KernelChoice, count: usize, input: impl Fn(usize) -> i16) -> [V; 2] {
        let matrix = self.inverse[choice.class].get_or_init(|| Matrix::inverse(self.entries[choice.class]));
        let mut sums = [V::splat32(1 << (ENTRY_FRACTION - 1)); 4];
        for pair in 0..count.min(MOST_POINTS).div_ceil(2) {
            matrix.add(pair, i32::from(input(2 * pair + 1)) << 16 | i32::from(input(2 * pair) as u16), &mut sums);
        }
        narrow(sums, ENTRY_FRACTION)
    }
}

#[inline(always)]
fn narrow<V: Vector>([a, b, c, d]: [V; 4], fraction: u32) -> [V; 2] {
    let low = a.shift_right32(fraction).narrow32(b.shift_right32(fraction));
    [low, c.shift_right32(fraction).narrow32(d.shift_right32(fraction))]
}

/// For each pair of inputs, their weights in every output, in the order of `zip16`.
#[derive(Debug, PartialEq)]
#[repr(align(32))]
struct Matrix([[Row; 4]; MOST_POINTS / 2]);

impl Matrix {
    fn new(points: usize, weight: impl Fn(usize, usize) -> i16) -> Box<Self> {
        let mut matrix = Box::new(Self([[[0; LANES]; 4]; MOST_POINTS / 2]));
        for input in 0..points {
            for output in 0..points {
                let vector = output / LANES * 2 + output / 4 % 2;
                let word = output % 4 + output / 8 % 2 * 4;
                matrix.0[input / 2][vector][2 * word + input % 2] = weight(input, output);
            }
        }
        matrix
    }

    #[inline(never)]
    fn inverse(entries: &[i8]) -> Box<Self> {
        let points = entries.len().isqrt();
        Self::new(points, |input, output| entries[input * points + output].into())
    }

    /// The rounded basis `B` is not quite orthonormal. One step of Newton's method, `(2 − B Bᵀ) B`, undoes its
    /// transpose to a thousandth.
    #[inline(never)]
    fn forward(entries: &[i8]) -> Box<Self> {
        const SHIFT: u32 = 3 * ENTRY_FRACTION - FORWARD_FRACTION;
        let points = entries.len().isqrt();
        let mut corrected = [[0; MOST_POINTS]; MOST_POINTS];
        for (row, (sums, basis)) in corrected.iter_mut().zip(entries.chunks(points)).enumerate() {
            for (other_row, other) in entries.chunks(points).enumerate() {
                let product: i32 = basis.iter().zip(other).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum();
                let factor = (i32::from(row == other_row) << (2 * ENTRY_FRACTION + 1)) - product;
                sums.iter_mut().zip(other).for_each(|(sum, &entry)| *sum += factor * i32::from(entry));
            }
        }
        Self::new(points, |input, output| ((corrected[output][input] + (1 << (SHIFT - 1))) >> SHIFT) as i16)
    }

    #[inline(always)]
    fn add<V: Vector>(&self, pair: usize, inputs: i32, sums: &mut [V; 4]) {
        for (sum, weights) in sums.iter_mut().zip(&self.0[pair]) {
            *sum = sum.add32(V::splat32(inputs).mul_add_pairs(V::from_row(*weights)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::lossy::prediction::Mode;
    use crate::codec::lossy::tile::Size;
    use crate::dev::testing::Random;
    use crate::simd::{Level, dispatch};

    fn round_trip<V: Vector>() {
        let mut random = Random::new(1);
        for size in Size::ALL {
            for mode in 0..Mode::COPY.index() as u8 {
                let choice = KernelChoice::of(size, Mode::from_index(mode));
                let count = choice.region().points;
                let mut points: Points = [[0; LANES]; 2];
                points.as_flattened_mut()[..count].fill_with(|| (random.next() % 4001) as i16 - 2000);
                let rotated = BUILT_IN.forward(choice, points.map(V::from_row)).map(V::row);
                let restored = BUILT_IN.inverse::<V>(choice, count, |at| rotated.as_flattened()[at]).map(V::row);
                let energy = |points: &Points| points.as_flattened().iter().map(|&x| f64::from(x).powi(2)).sum::<f64>();
                assert!(rotated != points && (energy(&rotated) / energy(&points) - 1.0).abs() < 0.06);
                assert!(restored.as_flattened().iter().zip(points.as_flattened()).all(|(a, b)| (a - b).abs() <= 12));
            }
        }
    }

    #[test]
    fn every_kernel_keeps_energy_and_is_undone_by_its_inverse() {
        for level in Level::all() {
            dispatch!(level, round_trip() -> ());
        }
    }
}
