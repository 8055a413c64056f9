//! Repeats the model's predictions in floating point, and sums how their cost changes with each weight.

use std::array::from_fn;

use crate::codec::jpeg::model::entropy::Coder;
use crate::codec::jpeg::model::lanes::{LOG_FRACTION, Predictions};
use crate::codec::jpeg::model::positions::places;
use crate::codec::jpeg::model::prediction::*;
use crate::codec::jpeg::model::wave::{MAGNITUDE_FRACTION, Wavefront};
use crate::codec::jpeg::model::weights::*;
use crate::codec::jpeg::model::{Observer, extent};
use crate::simd::{LANES, Row, Vector};

/// In the units of the stored bytes.
pub type Parameters = [f32; BYTES];
type Floats = [f32; LANES];

/// Outliers pull no harder than this: on the scale, on the mean and on the extent.
const SCALE_PULL: f32 = 8.0;
const MEAN_PULL: f32 = 1.5;
const EXTENT_PULL: f32 = 3.0;
/// The spread that rounding alone gives a coefficient, in steps.
const ROUNDING: f32 = 0.3;
/// Of a byte's square, as a weight of a sum or of the extent.
const SQUARE_FRACTION: u32 = 14;

#[derive(Default)]
pub struct Descent {
    /// As the weights that they stand for.
    parameters: Vec<f32>,
    /// Summed in each lane apart. Each is right up to a factor, which Adam takes out.
    slopes: Vec<Floats>,
}

impl Descent {
    pub fn new(parameters: &[Parameters; CLASSES]) -> Self {
        let weight = |(at, &value): (usize, &f32)| match at {
            ..SCALES_AT => value * value.abs() * unit(MEAN_WEIGHT_FRACTION),
            FACTORS_AT..OFFSETS_AT => value * unit(FACTOR_FRACTION),
            OFFSETS_AT..EXTENT_AT => value * unit(OFFSET_FRACTION),
            _ => value * value.abs() * unit(SQUARE_FRACTION),
        };
        let parameters: Vec<_> = parameters.iter().flat_map(|class| class.iter().enumerate().map(weight)).collect();
        Self { slopes: vec![[0.0; LANES]; parameters.len()], parameters }
    }

    pub fn slope(&self, at: usize) -> f32 {
        self.slopes[at].iter().sum()
    }

    #[inline(always)]
    fn sum(&self, terms: &[Floats], first: usize, stride: usize) -> Floats {
        let mut sum = [0.0; LANES];
        for (term, at) in terms.iter().zip(0..) {
            let weight = self.parameters[first + at * stride];
            sum = from_fn(|lane| sum[lane] + weight * term[lane]);
        }
        sum
    }

    #[inline(always)]
    fn blame(&mut self, terms: &[Floats], first: usize, stride: usize, pulls: Floats) {
        for (term, at) in terms.iter().zip(0..) {
            let slope = &mut self.slopes[first + at * stride];
            *slope = from_fn(|lane| slope[lane] + pulls[lane] * term[lane]);
        }
    }

    /// The scale is fitted as the mean of a geometric distribution. Returns it.
    #[inline(always)]
    fn fit_scale<V: Vector>(&mut self, weights: &Weights, wave: &Wavefront, at: [usize; 2], residuals: Row) -> Floats {
        let [diagonal, place] = at;
        let class = weights.class * BYTES;
        let position = &weights.positions[place];
        let terms = all_floats(scale_terms(wave, place, means::<V>(position, wave, place)), MAGNITUDE_FRACTION);
        let mut sums = [[0.0; LANES]; FACTORS - 1];
        for (sum, range) in sums.iter_mut().zip(SUMS) {
            *sum = self.sum(&terms[range.clone()], class + scale_at(range.start, place), 64);
            *sum = from_fn(|lane| sum[lane] + unit(MAGNITUDE_FRACTION));
        }
        sums[3] = from_fn(|lane| sums[0][lane] + sums[1][lane]);
        let surprise = floats(wave.surprise, LOG_FRACTION);
        let step_logs = position.step_logs.map(|log| [f32::from(log) * unit(SCALE_FRACTION); LANES]);
        let from_steps = self.sum(&step_logs, class + step_factor_at(diagonal, 0), 1);

        let mut scales = [1.0; LANES];
        let mut pulls = [0.0; LANES];
        let mut through = [[0.0; LANES]; SUMS.len()];
        for lane in (0..LANES).filter(|&lane| wave.extents[lane] >= diagonal as i16) {
            let extent = wave.extents[lane] as usize;
            let first = class + factors_at(diagonal, extent);
            let offset = class + offset_at(diagonal, extent);
            let factors: [f32; FACTORS] = from_fn(|at| sums.get(at).map_or(surprise[lane], |sum| log2(sum[lane])));
            let shares: [f32; FACTORS] = from_fn(|at| self.parameters[first + at]);
            let log: f32 = factors.iter().zip(shares).map(|(factor, share)| factor * share).sum();
            let scale = exp2(log + self.parameters[offset] + from_steps[lane]);
            let pull = ((scale - f32::from(residuals[lane]).abs()) / (1.0 + scale)).max(-SCALE_PULL);
            self.slopes[offset][0] += pull;
            for (slope, factor) in self.slopes[first..].iter_mut().zip(factors) {
                slope[0] += pull * factor;
            }
            for (at, joint) in [shares[3], shares[3], 0.0].into_iter().enumerate() {
                through[at][lane] = pull * (shares[at] / sums[at][lane] + joint / sums[3][lane]);
            }
            scales[lane] = scale;
            pulls[lane] = pull;
        }
        self.blame(&step_logs, class + step_factor_at(diagonal, 0), 1, pulls);
        for (range, pulls) in SUMS.into_iter().zip(through) {
            self.blame(&terms[range.clone()], class + scale_at(range.start, place), 64, pulls);
        }
        scales
    }

    /// By Huber's loss.
    #[inline(always)]
    fn fit_mean<V: Vector>(&mut self, weights: &Weights, wave: &Wavefront, at: [usize; 2], scales: Floats) {
        let [diagonal, place] = at;
        let first = weights.class * BYTES + mean_at(0, place);
        let mut terms = mean_terms::<V>(wave, place);
        for (at, term) in terms.iter_mut().enumerate() {
            *term = term.and(V::from_row(wave.has_neighbour[2 * at / MEAN_TERMS]));
        }
        let terms = all_floats(terms, EDGE_FRACTION);
        let means = self.sum(&terms, first, 64);
        let step = f32::from(weights.positions[place].step) * unit(EDGE_FRACTION);
        let base = if place == 0 { floats(wave.base, 0) } else { [0.0; LANES] };
        let pull = |lane: usize| {
            let spread = scales[lane] + ROUNDING;
            let error = base[lane] + means[lane] / step - f32::from(wave.values[place][lane]);
            let pull = (error / spread).clamp(-MEAN_PULL, MEAN_PULL) / (spread * step);
            if wave.extents[lane] >= diagonal as i16 { pull } else { 0.0 }
        };
        self.blame(&terms, first, 64, from_fn(pull));
    }
}

impl Coder for Descent {
    fn token<V: Vector>(&mut self, _: &mut [Row], _: usize, token: usize) -> usize {
        token
    }

    fn bits(&mut self, _: u32, bits: u32) -> u32 {
        bits
    }
}

impl Observer for Descent {
    #[inline(always)]
    fn saw_extents<V: Vector>(&mut self, weights: &Weights, wave: &Wavefront) {
        let first = weights.class * BYTES + EXTENT_AT;
        let terms = extent::terms(wave).map(|term| floats(term, LOG_FRACTION));
        let expected = self.sum(&terms, first, 1);
        let pull = |lane: usize| match wave.extents[lane] {
            ..0 => 0.0,
            extent => (expected[lane] - f32::from(extent)).clamp(-EXTENT_PULL, EXTENT_PULL),
        };
        self.blame(&terms, first, 1, from_fn(pull));
    }

    #[inline(always)]
    fn saw_diagonal<V: Vector>(&mut self, weights: &Weights, wave: &Wavefront, diagonal: usize, coded: &Predictions) {
        for (place, prediction) in places(diagonal).zip(&coded.0) {
            let scales = self.fit_scale::<V>(weights, wave, [diagonal, place], prediction.residuals);
            self.fit_mean::<V>(weights, wave, [diagonal, place], scales);
        }
    }
}

const fn unit(fraction: u32) -> f32 {
    1.0 / (1u32 << fraction) as f32
}

#[inline(always)]
fn floats(row: Row, fraction: u32) -> Floats {
    from_fn(|lane| f32::from(row[lane]) * unit(fraction))
}

#[inline(always)]
fn all_floats<V: Vector, const N: usize>(terms: [V; N], fraction: u32) -> [Floats; N] {
    let mut all = [[0.0; LANES]; N];
    for (to, term) in all.iter_mut().zip(terms) {
        *to = floats(term.row(), fraction);
    }
    all
}

/// As the model takes it: linear between powers of two.
#[inline(always)]
fn log2(value: f32) -> f32 {
    (value.to_bits() as i32 - 1f32.to_bits() as i32) as f32 * unit(f32::MANTISSA_DIGITS - 1)
}

#[inline(always)]
fn exp2(value: f32) -> f32 {
    f32::from_bits(((value.clamp(-20.0, 20.0) / unit(f32::MANTISSA_DIGITS - 1)) as i32 + 1f32.to_bits() as i32) as u32)
}
