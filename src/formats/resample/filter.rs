//! Lanczos 3 along one axis, with its ringing limited.
//!
//! The filter's negative lobes overshoot at an edge by a share of its contrast. In linear light that is invisible on
//! the bright side, and turns dark grey black. So each result is clamped to the range of the samples under the main
//! lobe, which leaves edges as sharp as before.

use std::f64::consts::PI;
use std::ops::Range;

const LOBES: f64 = 3.0;

/// How one result is made from samples.
pub struct Taps {
    pub samples: Range<usize>,
    /// One for each of the samples. They add up to 1.
    pub weights: Vec<f32>,
    /// Those of the samples that lie under the main lobe.
    pub main_lobe: Range<usize>,
}

/// Maps a span of samples to some number of results.
#[derive(Clone)]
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
    /// Filters down every column at once. `row` gives the row at an index.
    pub fn filter_columns<'a>(&self, row: impl Fn(usize) -> &'a [f32], results: &mut [f32]) {
        // The sums and bounds of this many columns stay in the first cache while the rows pass.
        const BLOCK: usize = 512;
        for (start, sums) in (0..).step_by(BLOCK).zip(results.chunks_mut(BLOCK)) {
            let mut lows = [f32::INFINITY; BLOCK];
            let mut highs = [f32::NEG_INFINITY; BLOCK];
            sums.fill(0.0);
            for (index, weight) in self.samples.clone().zip(&self.weights) {
                sums.iter_mut().zip(&row(index)[start..]).for_each(|(sum, sample)| *sum += weight * sample);
            }
            for index in self.main_lobe.clone() {
                for ((low, high), &sample) in lows.iter_mut().zip(&mut highs).zip(&row(index)[start..]) {
                    *low = lesser(*low, sample);
                    *high = greater(*high, sample);
                }
            }
            for (sum, (&low, &high)) in sums.iter_mut().zip(lows.iter().zip(&highs)) {
                *sum = lesser(greater(*sum, low), high);
            }
        }
    }

    /// Filters along a row, all channels of a pixel at once.
    pub fn filter_pixels<const CHANNELS: usize>(&self, row: &[[f32; CHANNELS]]) -> [f32; CHANNELS] {
        use std::array::from_fn;
        let mut sum = [0.0; CHANNELS];
        let mut low = [f32::INFINITY; CHANNELS];
        let mut high = [f32::NEG_INFINITY; CHANNELS];
        for (pixel, weight) in row[self.samples.clone()].iter().zip(&self.weights) {
            sum = from_fn(|channel| sum[channel] + weight * pixel[channel]);
        }
        for pixel in &row[self.main_lobe.clone()] {
            low = from_fn(|channel| lesser(low[channel], pixel[channel]));
            high = from_fn(|channel| greater(high[channel], pixel[channel]));
        }
        from_fn(|channel| lesser(greater(sum[channel], low[channel]), high[channel]))
    }
}

/// Unlike `f32::min`, which has rules for NaN, this is one vector instruction.
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
