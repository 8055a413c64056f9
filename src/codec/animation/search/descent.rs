//! Finds the vector that predicts a tile best, by descent from likely ones.

use super::tuning::{NEW_BITS, STEPS_PER_BIT};
use crate::codec::animation::motion::{self, Block, EMPTY_BLOCK};
use crate::codec::animation::tiles::{Grid, QUARTERS, SIDE, STILL, Vector};

/// A descent at one step size ends after so many moves.
const MOST_MOVES: usize = 8;
const MOST_FRACTIONAL_MOVES: usize = 2;

/// The frames that a descent compares.
#[derive(Clone, Copy)]
pub struct Frames<'a> {
    pub grid: &'a Grid,
    pub reference: &'a [u8],
    pub source: &'a [u8],
    /// Whether the colour under fully transparent pixels is given up.
    pub drops_hidden: bool,
}

pub struct Descent<'a> {
    grid: &'a Grid,
    reference: &'a [u8],
    tile: usize,
    target: Block,
    /// All ones over the bytes that count: not the padding, nor colour that cannot be seen.
    mask: Block,
    /// What one bit is worth, in the units of `error`.
    bit: u32,
    per_step: f32,
    /// What a vector that is not a likely one is coded against.
    base: Vector,
    block: Block,
    tried: Vec<Vector>,
    pub vector: Vector,
    /// The sum of absolute differences at that vector, in 8-bit levels.
    error: u32,
    cost: u32,
}

impl<'a> Descent<'a> {
    /// `step` is the quantizer's, in 8-bit levels.
    pub fn new(
        Frames { grid, reference, source, drops_hidden }: Frames<'a>,
        tile: usize,
        step: f32,
        base: Vector,
    ) -> Self {
        let shape = &grid.shape;
        let channels = shape.layout.colour_channels() as f32;
        let bit = (STEPS_PER_BIT * step * channels) as u32 + 1;
        let per_step = 1.0 / ((SIDE * SIDE) as f32 * channels * step);
        let mut target = EMPTY_BLOCK;
        let mut mask = EMPTY_BLOCK;
        let colour_bytes = shape.layout.colour_channels() * shape.sample_bytes();
        for ((line, target), mask) in grid.lines(tile).zip(&mut target).zip(&mut mask) {
            let pixels = &source[line];
            target[..pixels.len()].copy_from_slice(pixels);
            mask[..pixels.len()].fill(u8::MAX);
            if drops_hidden && shape.layout.has_alpha() {
                for (pixel, mask) in
                    pixels.chunks_exact(shape.pixel_bytes()).zip(mask.chunks_exact_mut(shape.pixel_bytes()))
                {
                    if shape.sample(pixel, shape.layout.colour_channels()) == 0 {
                        mask[..colour_bytes].fill(0);
                    }
                }
            }
        }
        let (block, tried) = (EMPTY_BLOCK, Vec::with_capacity(64));
        Self {
            grid,
            reference,
            tile,
            target,
            mask,
            bit,
            per_step,
            base,
            block,
            tried,
            vector: STILL,
            error: 0,
            cost: u32::MAX,
        }
    }

    /// The mean absolute difference of a sample at the best vector, in steps.
    pub fn error(&self) -> f32 {
        self.error as f32 * self.per_step
    }

    /// Tries a vector that takes so many bits to name.
    pub fn offer(&mut self, vector: Vector, bits: u32) {
        let price = bits * self.bit;
        if price >= self.cost || self.tried.contains(&vector) {
            return;
        }
        self.tried.push(vector);
        motion::predict(self.grid, self.reference, self.tile, vector, &mut self.block);
        let error = self.distance();
        if error + price < self.cost {
            (self.vector, self.error, self.cost) = (vector, error, error + price);
        }
    }

    /// Tries a vector that has to be spelt out.
    pub fn offer_new(&mut self, vector: Vector) {
        let length = |axis: usize| 2 * (u16::BITS - vector[axis].abs_diff(self.base[axis]).leading_zeros());
        self.offer(vector, NEW_BITS + length(0) + length(1));
    }

    /// Moves by `step` quarters of a pixel for as long as that helps.
    pub fn descend(&mut self, step: i16) {
        if step < QUARTERS && !motion::has_fractions(self.grid) {
            return;
        }
        for _ in 0..if step < QUARTERS { MOST_FRACTIONAL_MOVES } else { MOST_MOVES } {
            let [across, down] = self.vector;
            for [right, below] in [[-step, 0], [step, 0], [0, -step], [0, step]] {
                self.offer_new([across.saturating_add(right), down.saturating_add(below)]);
            }
            if self.vector == [across, down] {
                break;
            }
        }
    }

    fn distance(&self) -> u32 {
        let shape = &self.grid.shape;
        let length = SIDE * shape.pixel_bytes();
        let mut sum = 0u32;
        for ((target, predicted), mask) in self.target.iter().zip(&self.block).zip(&self.mask) {
            if shape.sample_bytes() == 1 {
                // In this form, each chunk is one instruction that sums absolute differences.
                let chunks = |row| <[u8]>::as_chunks::<16>(row).0;
                for ((a, b), mask) in chunks(&target[..length]).iter().zip(chunks(predicted)).zip(chunks(mask)) {
                    sum += (0..16).map(|at| u32::from((a[at] & mask[at]).abs_diff(b[at] & mask[at]))).sum::<u32>();
                }
            } else {
                let difference =
                    |at| shape.sample(target, at).abs_diff(shape.sample(predicted, at)) & shape.sample(mask, at);
                sum += (0..length / 2).map(|at| u32::from(difference(at))).sum::<u32>();
            }
        }
        (u64::from(sum) * 255 / u64::from(shape.max_value)) as u32
    }
}
