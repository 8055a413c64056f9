//! Statistics of a sample of tiles, which set a photograph's step and decide whether it is dithered.

use std::ops::AddAssign;

use super::analysis::log2;
use super::hidden::fill_hidden;
use super::masking::Contrast;
use super::tuning::*;
use crate::codec::lossy::colour::{Space, Splitter};
use crate::codec::lossy::tile::{PLANES, Padded, SAMPLE_FRACTION, SIDE};
use crate::picture::quantizer::{Quantizer, STEPS_PER_OCTAVE};
use crate::picture::shape::Shape;
use crate::simd::{LANES, Level, Vector, dispatch, lanes};

/// Each field is a sum over the sampled tiles, so the statistics of stripes add up to those of a picture.
#[derive(Clone, Copy, Debug, Default)]
pub struct ContentStats {
    tiles: f32,
    /// How much coarser than usual the step can be, for the usual score.
    octaves: f32,
    /// The tiles that are so smooth that nothing would hide bands.
    bare: f32,
    /// The smooth tiles that have dither or faint noise, and those that have none.
    noisy: f32,
    clean: f32,
}

/// The statistics of a stripe, and those of its picture from the top down to the end of the next stripe.
#[derive(Clone, Copy)]
pub struct Lookahead {
    pub stripe: ContentStats,
    pub picture: ContentStats,
}

impl AddAssign for ContentStats {
    fn add_assign(&mut self, other: Self) {
        self.tiles += other.tiles;
        self.octaves += other.octaves;
        self.bare += other.bare;
        self.noisy += other.noisy;
        self.clean += other.clean;
    }
}

impl ContentStats {
    pub fn of(level: Level, shape: &Shape, space: &Space, drops_hidden: bool, rows: &[u8]) -> Self {
        let splitter = &Splitter::new(shape, space);
        dispatch!(level, sample(shape: &'a Shape, splitter: &'a Splitter, drops_hidden: bool, rows: &'a [u8]) -> ContentStats)
    }

    /// The step that gives such tiles about the score that `nominal` gives the median photograph.
    pub fn step(&self, nominal: Quantizer) -> Quantizer {
        let strength = (log2(nominal.step() as f32 / STEADY_STEP) * STRENGTH_PER_OCTAVE).clamp(0.0, MOST_STRENGTH);
        let octaves = strength * (self.octaves / self.tiles.max(1.0)).clamp(PICTURE_RANGE[0], PICTURE_RANGE[1]);
        nominal.shifted((octaves * STEPS_PER_OCTAVE as f32).round() as i32)
    }

    pub fn is_bare(&self) -> bool {
        2.0 * self.bare > self.tiles
    }

    /// Whether the source keeps its gradients from banding by noise that quantization will remove.
    pub fn wants_dither(&self) -> bool {
        self.noisy > DITHERED_SHARE * self.tiles && self.clean <= CLEAN_SHARE * self.noisy
    }

    #[inline(always)]
    fn of_tile<V: Vector>(luma: &Padded) -> Self {
        let contrast = Contrast::of::<V>(luma);
        let Contrast { within_cells, between_cells, .. } = contrast;
        let grain = within_cells / (within_cells + between_cells + FAINT_VARIANCE);
        let boldness = between_cells / (between_cells + BOLD_VARIANCE);
        let fit = PICTURE_OCTAVES - BY_GRAIN * grain + BY_BOLDNESS * boldness + BY_BRIGHTNESS * contrast.mean / 255.0;
        let is_smooth = within_cells < SMOOTH_VARIANCE;
        let peaks = count_peaks::<V>(luma);
        Self {
            tiles: 1.0,
            // A blank background is no reason to treat the subject worse.
            octaves: (1.0 - contrast.bareness()) * fit,
            bare: f32::from(within_cells < BARE_VARIANCE),
            noisy: f32::from(is_smooth && peaks >= NOISY_PEAKS),
            clean: f32::from(is_smooth && peaks == 0),
        }
    }
}

#[inline(always)]
fn sample<V: Vector>(shape: &Shape, splitter: &Splitter, drops_hidden: bool, rows: &[u8]) -> ContentStats {
    let columns = (shape.width as usize).div_ceil(SIDE);
    let tiles = columns * (shape.height as usize).div_ceil(SIDE);
    let spacing = (tiles / SAMPLED_TILES).max(1);
    let mut source = [Padded::default(); PLANES];
    let mut stats = ContentStats::default();
    for run in 0..tiles / spacing {
        // One tile is taken from each run. Its place in the run moves on, so that the samples form no columns.
        let tile = run * spacing + (run + run * spacing / columns) % spacing;
        let [left, top] = [tile % columns * SIDE, tile / columns * SIDE];
        splitter.read_tile::<V>(rows, left, top, &mut source);
        if !drops_hidden || fill_hidden(shape, rows, [left, top], &mut source[..1]) {
            stats += ContentStats::of_tile::<V>(&source[0]);
        }
    }
    stats
}

/// The samples that are half a level above both their neighbours in a row, or below both. A gradient has none.
#[inline(always)]
fn count_peaks<V: Vector>(luma: &Padded) -> i32 {
    let half_level = V::splat16(1 << (SAMPLE_FRACTION - 1));
    let mut peaks = V::zero();
    for y in 0..SIDE {
        let row = &luma.as_flattened()[y * SIDE..];
        let [left, centre, right] = [V::load(row), V::load(&row[1..]), V::load(&row[2..])];
        let excess = centre.sub16(left.max16(right)).max16(left.min16(right).sub16(centre));
        peaks = peaks.sub16(excess.greater16(half_level));
    }
    peaks.mul_add_pairs(V::from_row(lanes!(|x| x + 2 < LANES))).sum32()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::lossy::colour::Matrix;
    use crate::dev::testing::Random;
    use crate::picture::shape::Layout;

    fn stats(mut sample: impl FnMut(u32, u32) -> u32) -> ContentStats {
        let rows: Vec<_> = (0..640 * 96).map(|at| sample(at % 640, at / 640) as u8).collect();
        let space = Space { matrix: Matrix::VISUAL, curved: false };
        ContentStats::of(Level::fastest(), &Shape::new(640, 96, Layout::Grey), &space, false, &rows)
    }

    /// A grey stripe's step over the nominal one.
    fn factor(step: f64, sample: impl FnMut(u32, u32) -> u32) -> f64 {
        let nominal = Quantizer::from_step(step).unwrap();
        stats(sample).step(nominal).step() / nominal.step()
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

    #[test]
    fn only_a_noisy_gradient_wants_dither() {
        let mut random = Random::new(1);
        assert!(stats(|x, _| 10 + (x + random.next() % 32) / 32).wants_dither());
        assert!(!stats(|x, y| 10 + (x + y) / 32).wants_dither());
        assert!(!stats(|_, _| 110 + random.next() % 32).wants_dither());
        assert!(!stats(|x, _| if x < 320 { 10 + (x + random.next() % 32) / 32 } else { 128 }).wants_dither());
    }
}
