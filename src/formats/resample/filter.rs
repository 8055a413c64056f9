//! Lanczos 3 along one axis, with its ringing limited.
//!
//! The filter's negative lobes overshoot at an edge by a share of its contrast. In linear light that is invisible on
//! the bright side, and turns dark grey black. So each result is clamped to the range of the samples under the main
//! lobe, which leaves edges as sharp as before.

use std::f64::consts::PI;
use std::ops::Range;

use crate::simd::{Level, Vector, dispatch};

const LOBES: f64 = 3.0;
/// This many samples are filtered side by side, as vectors. Their sums and bounds stay in registers while the taps pass.
pub const BLOCK: usize = 32;
pub type Block = [f32; BLOCK];

/// How one result is made from samples.
pub struct Taps {
    pub samples: Range<usize>,
    /// One for each of the samples. They add up to 1.
    pub weights: Vec<f32>,
    /// Those of the samples that lie under the main lobe.
    pub main_lobe: Range<usize>,
}

/// Maps a span of samples to some number of results.
pub struct Filter {
    pub sample_count: usize,
    /// In samples. It may start and end within one.
    pub span: Range<f64>,
    pub result_count: usize,
}

impl Filter {
    /// The samples between one result and the next.
    fn step(&self) -> f64 {
        (self.span.end - self.span.start) / self.result_count as f64
    }

    fn lobe_width(&self) -> f64 {
        self.step().max(1.0)
    }

    /// No result uses more samples than this.
    pub fn most_taps(&self) -> usize {
        self.sample_count.min((2.0 * LOBES * self.lobe_width()).ceil() as usize + 1)
    }

    pub fn taps(&self, result: usize) -> Taps {
        let lobe_width = self.lobe_width();
        // Sample `n` covers `n..n + 1`, so as an index the centre is a half less.
        let centre = self.span.start + (result as f64 + 0.5) * self.step() - 0.5;
        let within = |reach: f64| {
            let start = ((centre - reach + 1.0).floor() as usize).min(self.sample_count - 1);
            start..((centre + reach).ceil() as usize).clamp(start + 1, self.sample_count)
        };
        let samples = within(LOBES * lobe_width);
        let weights: Vec<_> = samples.clone().map(|index| lanczos((index as f64 - centre) / lobe_width)).collect();
        let sum: f64 = weights.iter().sum();
        Taps {
            samples,
            weights: weights.iter().map(|weight| (weight / sum) as f32).collect(),
            main_lobe: within(lobe_width),
        }
    }
}

fn lanczos(distance: f64) -> f64 {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    sinc(distance) * sinc(distance / LOBES)
}

impl Taps {
    /// Filters all lanes side by side. `samples` gives them for a tap, counted from the first.
    #[inline(always)]
    fn filter<'a>(&self, samples: impl Fn(usize) -> &'a Block) -> Block {
        let mut sums = [0.0; BLOCK];
        for (tap, weight) in self.weights.iter().enumerate() {
            let samples = samples(tap);
            for lane in 0..BLOCK {
                sums[lane] += weight * samples[lane];
            }
        }
        let mut lows = [f32::INFINITY; BLOCK];
        let mut highs = [f32::NEG_INFINITY; BLOCK];
        for tap in self.main_lobe.clone() {
            let samples = samples(tap - self.samples.start);
            for lane in 0..BLOCK {
                lows[lane] = lesser(lows[lane], samples[lane]);
                highs[lane] = greater(highs[lane], samples[lane]);
            }
        }
        for lane in 0..BLOCK {
            sums[lane] = lesser(greater(sums[lane], lows[lane]), highs[lane]);
        }
        sums
    }
}

/// Filters down every column at once. `rows` has a row for each of the taps.
pub fn down_columns(level: Level, taps: &Taps, rows: &[&[Block]], results: &mut [Block]) {
    #[inline(always)]
    #[allow(clippy::extra_unused_type_parameters)]
    fn filter<V: Vector>(taps: &Taps, rows: &[&[Block]], results: &mut [Block]) {
        for (at, result) in results.iter_mut().enumerate() {
            *result = taps.filter(|tap| &rows[tap][at]);
        }
    }
    dispatch!(level, filter(taps: &'a Taps, rows: &'a [&'a [Block]], results: &'a mut [Block]) -> ())
}

/// Filters along several rows at once. `columns` has a block for each column, from the first that is used.
pub fn along_rows(level: Level, taps: &[Taps], columns: &[Block], results: &mut [Block]) {
    #[inline(always)]
    #[allow(clippy::extra_unused_type_parameters)]
    fn filter<V: Vector>(all: &[Taps], columns: &[Block], results: &mut [Block]) {
        for (taps, result) in all.iter().zip(results) {
            let columns = &columns[taps.samples.start - all[0].samples.start..];
            *result = taps.filter(|tap| &columns[tap]);
        }
    }
    dispatch!(level, filter(taps: &'a [Taps], columns: &'a [Block], results: &'a mut [Block]) -> ())
}

/// Unlike `f32::min`, which has rules for NaN, this is one vector instruction.
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
