//! How much error the source hides: in a tile, and in a stripe as a whole.

use super::analysis::{cell_sums, exp2, log2};
use super::tuning::*;
use crate::codec::lossy::colour::Splitter;
use crate::codec::lossy::tile::{CELL, CELLS, PLANES, Padded, SAMPLE_FRACTION, SIDE};
use crate::picture::quantizer::{Quantizer, STEPS_PER_OCTAVE};
use crate::picture::shape::Shape;
use crate::simd::Vector;

const DROPPED_BITS: u32 = 2;
const LEVEL: f32 = (1 << (SAMPLE_FRACTION - DROPPED_BITS)) as f32;
/// Turns 256 times a variance of samples into squared levels.
const PER_SQUARED_LEVEL: f32 = 1.0 / (256.0 * LEVEL * LEVEL);

/// The sum of each cell's luma samples, and of their squares.
pub struct Contrast {
    sums: [[i32; CELLS]; CELLS],
    squares: [[i32; CELLS]; CELLS],
}

impl Contrast {
    #[inline(always)]
    pub fn of<V: Vector>(luma: &Padded) -> Self {
        let (mut sums, mut squares) = ([[0; CELLS]; CELLS], [[0; CELLS]; CELLS]);
        for (at, rows) in luma.as_chunks::<CELL>().0.iter().enumerate() {
            let (mut sum, mut square) = (V::zero(), V::zero());
            for row in rows {
                let row = V::from_row(*row).shift_right16(DROPPED_BITS);
                (sum, square) = (sum.add16(row), square.add32(row.mul_add_pairs(row)));
            }
            (sums[at], squares[at]) = (cell_sums(sum.mul_add_pairs(V::splat16(1))), cell_sums(square));
        }
        Self { sums, squares }
    }

    /// The mean of the cells' variances.
    #[inline(always)]
    fn within_cells(&self) -> f32 {
        let cells = self.sums.as_flattened().iter().zip(self.squares.as_flattened());
        cells.map(|(sum, square)| square - sum * sum / 16).sum::<i32>() as f32 * PER_SQUARED_LEVEL
    }

    #[inline(always)]
    pub fn is_bare(&self) -> bool {
        self.within_cells() < BARE_VARIANCE
    }

    /// From 1 for a bare tile down to 0.
    #[inline(always)]
    fn bareness(&self) -> f32 {
        (2.0 - self.within_cells() / BARE_VARIANCE).clamp(0.0, 1.0)
    }

    /// How many octaves coarser than the stripe's step the tile's step should be.
    #[inline(always)]
    pub fn tile_octaves(&self) -> f32 {
        let mut terms = [0.0; CELLS * CELLS];
        for ((term, &sum), &square) in terms.iter_mut().zip(self.sums.as_flattened()).zip(self.squares.as_flattened()) {
            let variance = (16 * square - sum * sum) as f32 * PER_SQUARED_LEVEL;
            *term = exp2(
                0.5 * BY_CONTRAST * MEAN_POWER * log2((variance + CALM_VARIANCE) / (USUAL_VARIANCE + CALM_VARIANCE)),
            );
        }
        for half in [8, 4, 2, 1] {
            for at in 0..half {
                terms[at] += terms[at + half];
            }
        }
        log2(terms[0] / 16.0) / MEAN_POWER - BARE_OCTAVES * self.bareness()
    }

    /// How many octaves coarser than usual a stripe of such tiles can be, for the usual score.
    #[inline(always)]
    fn stripe_octaves(&self) -> f32 {
        let sums = self.sums.as_flattened().iter().map(|&sum| i64::from(sum));
        let (total, squares) = (sums.clone().sum::<i64>(), sums.map(|sum| sum * sum).sum::<i64>());
        let (within, between) =
            (self.within_cells(), (16 * squares - total * total) as f32 / 256.0 * PER_SQUARED_LEVEL);
        let grain = within / (within + between + FAINT_VARIANCE);
        let boldness = between / (between + BOLD_VARIANCE);
        let brightness = total as f32 / (256.0 * 255.0 * LEVEL);
        // A blank background is no reason to treat the subject worse.
        (1.0 - self.bareness())
            * (STRIPE_OCTAVES - BY_GRAIN * grain + BY_BOLDNESS * boldness + BY_BRIGHTNESS * brightness)
    }
}

/// The step that gives a stripe about the score that `nominal` gives the median photograph.
#[inline(always)]
pub fn stripe_step<V: Vector>(nominal: Quantizer, shape: &Shape, splitter: &Splitter, rows: &[u8]) -> Quantizer {
    let strength = (log2(nominal.step() as f32 / STEADY_STEP) * STRENGTH_PER_OCTAVE).min(MOST_STRENGTH);
    if strength <= 0.0 {
        return nominal;
    }
    let columns = (shape.width as usize).div_ceil(SIDE);
    let tiles = columns * (shape.height as usize).div_ceil(SIDE);
    let (spacing, mut source) = ((tiles / SAMPLED_TILES).max(1), [[[0; SIDE]; SIDE + 1]; PLANES]);
    let (mut sum, count) = (0.0, tiles / spacing);
    for run in 0..count {
        // One tile of each run, at a place that moves on, so that the samples form no columns.
        let tile = run * spacing + (run + run * spacing / columns) % spacing;
        splitter.read_tile::<V>(rows, tile % columns * SIDE, tile / columns * SIDE, &mut source);
        sum += Contrast::of::<V>(&source[0]).stripe_octaves();
    }
    let octaves = strength * (sum / count as f32).clamp(STRIPE_RANGE[0], STRIPE_RANGE[1]);
    nominal.shifted((octaves * STEPS_PER_OCTAVE as f32).round() as i32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::lossy::syntax::Header;
    use crate::dev::testing::Random;
    use crate::picture::shape::Layout;
    use crate::simd::{Level, dispatch};

    /// A grey stripe's step over the nominal one.
    fn factor(step: f64, mut sample: impl FnMut(u32, u32) -> u32) -> f64 {
        let (shape, nominal) = (&Shape::new(640, 96, Layout::Grey), Quantizer::from_step(step).unwrap());
        let rows = &(0..640 * 96).map(|at| sample(at % 640, at / 640) as u8).collect::<Vec<_>>()[..];
        let splitter = &Splitter::new(shape, &Header::new(nominal).space);
        let level = Level::fastest();
        let found = dispatch!(level, stripe_step(nominal: Quantizer, shape: &'a Shape, splitter: &'a Splitter, rows: &'a [u8]) -> Quantizer);
        found.step() / nominal.step()
    }

    #[test]
    fn grain_gets_a_finer_step_and_bold_shapes_a_coarser_one() {
        let mut random = Random::new(1);
        assert!((0.45..0.55).contains(&factor(24.0, |_, _| 110 + random.next() % 32)));
        assert!((1.35..1.5).contains(&factor(24.0, |x, _| 60 + (x % 64).abs_diff(32) * 4)));
        assert_eq!(factor(24.0, |_, _| 200), 1.0);
        assert_eq!(factor(2.0, |_, _| 110 + random.next() % 32), 1.0);
    }

    #[test]
    fn the_sample_covers_every_column() {
        let mut random = Random::new(1);
        let mut with_grain_in =
            |columns| factor(24.0, |x, _| 110 + u32::from(x / 16 % 2 == columns) * (random.next() % 32));
        let [even, odd] = [with_grain_in(0), with_grain_in(1)];
        assert!(even < 0.8 && (0.9..1.1).contains(&(even / odd)), "{even} {odd}");
    }
}
