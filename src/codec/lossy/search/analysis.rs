//! Which way the source's edges run, and the arithmetic that measures of the source share.

use std::ops::AddAssign;

use crate::codec::lossy::prediction::{Mode, TANGENTS};
use crate::codec::lossy::tile::{Area, CELL, CELLS, SIDE};
use crate::simd::{Vector, lanes};

/// The logarithm to within 0.01. The standard library's differs from system to system, and files must not.
///
/// A float's bits are its exponent plus its mantissa `m`, and log2(1 + m) is about `m + 0.346 · m · (1 − m)`.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let bits = value.to_bits() as i32;
    let mantissa = (bits & 0x7f_ffff) as f32 / (1 << 23) as f32;
    (bits - (127 << 23)) as f32 / (1 << 23) as f32 + 0.346 * mantissa * (1.0 - mantissa)
}

/// The inverse of [`log2`], to within 0.4%, for exponents from −64 to 64.
#[inline(always)]
pub fn exp2(exponent: f32) -> f32 {
    // Adding 1.5 · 2^23 leaves the rounded number in the low bits.
    let fixed = ((exponent * 32768.0 + 12_582_912.0).to_bits() as i32 - 0x4b40_0000) << 8;
    let fraction = (fixed & 0x7f_ffff) as f32 / (1 << 23) as f32;
    f32::from_bits(((fixed & !0x7f_ffff) + (127 << 23)) as u32) * (1.0 + fraction - 0.343 * fraction * (1.0 - fraction))
}

/// Adds neighbouring 32-bit lanes, which gives one sum for each cell of a row.
#[inline(always)]
pub fn cell_sums<V: Vector>(pairs: V) -> [i32; CELLS] {
    let [a, b, c, d, e, f, g, h] = pairs.words();
    [a + b, c + d, e + f, g + h]
}

/// The sum of a tile's numbers over an area's cells.
#[inline(always)]
pub fn sum_over<T: Copy + Default + AddAssign>(cells: &[[T; CELLS]; CELLS], area: Area) -> T {
    let mut sum = T::default();
    for y in 0..area.size().height() / CELL {
        for x in 0..area.size().width() / CELL {
            sum += cells[(area.y() / CELL + y) % CELLS][(area.x() / CELL + x) % CELLS];
        }
    }
    sum
}

/// Each cell's structure tensor, as a vector whose angle is twice that of the gradient. Opposite gradients, as on the two
/// sides of a line, then add up where they would otherwise cancel.
#[derive(Default)]
pub struct Gradients([[[i32; CELLS]; CELLS]; 2]);

impl Gradients {
    /// `luma` is a tile's samples, with one more row and sample of anything after them.
    #[inline(always)]
    pub fn measure<V: Vector>(&mut self, luma: &[i16]) {
        // The last column and row have no neighbours in the tile.
        let inside = V::from_row(lanes!(|x| if x + 1 < SIDE { -1 } else { 0 }));
        for cell in 0..CELLS {
            let mut sums = [V::zero(); 2];
            for y in cell * CELL..(cell * CELL + CELL).min(SIDE - 1) {
                let rows = &luma[y * SIDE..][..2 * SIDE + 1];
                // The two diagonals of each 2×2 square, in 10 bits.
                let falling = V::load(&rows[SIDE + 1..]).sub16(V::load(rows)).shift_right16(4).and(inside);
                let rising = V::load(&rows[1..]).sub16(V::load(&rows[SIDE..])).shift_right16(4).and(inside);
                let (across, down) = (falling.add16(rising), falling.sub16(rising));
                sums[0] = sums[0].add32(falling.mul_add_pairs(rising).shift_left32(1));
                sums[1] = sums[1].add32(across.mul_add_pairs(down));
            }
            (self.0[0][cell], self.0[1][cell]) = (cell_sums(sums[0]), cell_sums(sums[1]));
        }
    }

    /// The direction along which the area changes least.
    #[inline(always)]
    pub fn direction(&self, area: Area) -> Mode {
        let [cosine, sine] = [sum_over(&self.0[0], area), sum_over(&self.0[1], area)];
        NEAREST[(pseudo_angle(cosine as f32, sine as f32) * BINS as f32) as usize % BINS]
    }
}

/// A pseudo-angle, which rises from 0 to 1 as a vector turns once, though not evenly. It needs no arctangent.
#[inline(always)]
const fn pseudo_angle(cosine: f32, sine: f32) -> f32 {
    let share = cosine / (cosine.abs() + sine.abs() + 1e-3);
    if sine < 0.0 { 0.75 + share / 4.0 } else { 0.25 - share / 4.0 }
}

const BINS: usize = 128;

/// For each bin of the pseudo-angle, the direction that lies nearest.
static NEAREST: [Mode; BINS] = {
    let mut table = [Mode::PLANAR; BINS];
    let mut distances = [1.0; BINS];
    let mut at = 0;
    while at < BINS * Mode::DIRECTIONS {
        let (bin, direction) = (at / Mode::DIRECTIONS, at % Mode::DIRECTIONS);
        // The gradient of a pattern that this direction predicts.
        let (x, y) = if direction >= 16 { (32, TANGENTS[direction - 16]) } else { (TANGENTS[16 - direction], 32) };
        let gap = (pseudo_angle((x * x - y * y) as f32, (2 * x * y) as f32) - (bin as f32 + 0.5) / BINS as f32).abs();
        if gap.min(1.0 - gap) <= distances[bin] {
            (distances[bin], table[bin]) = (gap.min(1.0 - gap), Mode::from_direction(direction));
        }
        at += 1;
    }
    table
};
