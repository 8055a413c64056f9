//! Shrinks a picture stripe by stripe: each pixel of the result is the mean light of the area that it covers.
//!
//! Light is taken as the square of a sample. That is close to sRGB's curve, needs no table, and is undone by an exactly
//! rounded root, so that the result is the same on every machine. Colours are weighted by alpha, which keeps those of
//! clear pixels out.

use std::ops::Range;

use crate::picture::shape::Shape;
use crate::simd::{Level, Vector, dispatch};

/// A sum has room for this many channels, and so fills one register.
const CHANNELS: usize = 4;

#[derive(Clone, Copy)]
pub struct Shrinker {
    pub level: Level,
    pub from: Shape,
    pub to: Shape,
}

/// What some rows of the picture add to the pixels of the result.
pub struct Band {
    first_pixel: usize,
    sums: Vec<[f32; CHANNELS]>,
}

impl Band {
    /// A band that spans all of the result.
    pub(super) fn empty(to: &Shape) -> Self {
        Self { first_pixel: 0, sums: vec![[0.0; CHANNELS]; to.pixel_count() as usize] }
    }

    pub(super) fn add(&mut self, part: &Self) {
        let sums = self.sums[part.first_pixel - self.first_pixel..].as_flattened_mut();
        sums.iter_mut().zip(part.sums.as_flattened()).for_each(|(sum, part)| *sum += part);
    }
}

impl Shrinker {
    /// `is_linear` says that the samples are light already.
    pub fn band(&self, first_row: u32, rows: &[u8], is_linear: bool) -> Band {
        let shrinker = self;
        dispatch!(self.level, band(shrinker: &'a Shrinker, first_row: u32, rows: &'a [u8], is_linear: bool) -> Band)
    }

    /// The result, from the sum of all bands.
    pub(super) fn samples(&self, Band { sums, .. }: &Band, is_linear: bool) -> Vec<u8> {
        let Self { from, to, .. } = self;
        let scale = f32::from(to.max_value) / f32::from(from.max_value);
        let round = |value: f32| ((value * scale + 0.5) as u16).min(to.max_value);
        let colours = to.layout.colour_channels();
        let mut samples = vec![0; sums.len() * to.pixel_bytes()];
        for (pixel, sums) in samples.chunks_exact_mut(to.pixel_bytes()).zip(sums) {
            let mut cover = 1.0;
            if to.layout.has_alpha() {
                cover = sums[colours];
                if round(cover) == 0 {
                    continue;
                }
                to.set_sample(pixel, colours, round(cover));
            }
            for (channel, sum) in sums[..colours].iter().enumerate() {
                let light = sum / cover;
                to.set_sample(pixel, channel, round(if is_linear { light } else { light.sqrt() }));
            }
        }
        samples
    }
}

/// Columns or rows. In the unit of the sums here, a sample is `results` long and a result is `samples` long.
#[derive(Clone, Copy)]
struct Axis {
    samples: u32,
    results: u32,
}

impl Axis {
    /// The results that these samples lie under.
    fn results_over(self, samples: &Range<u32>) -> Range<u32> {
        samples.start * self.results / self.samples..(samples.end * self.results).div_ceil(self.samples)
    }

    /// Each sample under a result, with its share of that result.
    fn shares(self, result: u32) -> impl Iterator<Item = (u32, f32)> {
        let Self { samples, results } = self;
        let [start, end] = [result * samples, (result + 1) * samples];
        let overlap = move |sample: u32| end.min((sample + 1) * results) - start.max(sample * results);
        (start / results..end.div_ceil(results)).map(move |sample| (sample, overlap(sample) as f32 / samples as f32))
    }
}

/// Rows are summed first, so that nearly all of the work is plain arithmetic along a row. The compiler vectorizes that
/// with the instructions of `V`.
#[inline(always)]
#[allow(clippy::extra_unused_type_parameters)]
fn band<V: Vector>(Shrinker { from, to, .. }: &Shrinker, first_row: u32, rows: &[u8], is_linear: bool) -> Band {
    let channels = from.layout.channels();
    let across = Axis { samples: from.width, results: to.width };
    let down = Axis { samples: from.height, results: to.height };
    let columns: Vec<Vec<_>> = (0..to.width).map(|x| across.shares(x).collect()).collect();
    let given = first_row..first_row + (rows.len() / from.row_bytes()) as u32;
    let results = down.results_over(&given);
    let mut band = Band { first_pixel: (results.start * to.width) as usize, sums: Vec::new() };
    // The last pixel is read as a whole register too.
    let mut wide = vec![0.0; from.width as usize * channels + CHANNELS];
    for result in results {
        wide.fill(0.0);
        for (y, share) in down.shares(result).filter(|(y, _)| given.contains(y)) {
            let row = &rows[(y - first_row) as usize * from.row_bytes()..][..from.row_bytes()];
            if from.sample_bytes() == 1 {
                add_row(from, row, f32::from, share, is_linear, &mut wide);
            } else {
                add_row(from, row.as_chunks().0, |bytes| u16::from_ne_bytes(bytes).into(), share, is_linear, &mut wide);
            }
        }
        for shares in &columns {
            let mut sums = [0.0; CHANNELS];
            for &(x, share) in shares {
                let pixel = &wide[x as usize * channels..][..CHANNELS];
                sums = std::array::from_fn(|channel| sums[channel] + share * pixel[channel]);
            }
            band.sums.push(sums);
        }
    }
    band
}

#[inline(always)]
fn add_row<T: Copy>(shape: &Shape, row: &[T], value: impl Fn(T) -> f32, share: f32, is_linear: bool, sums: &mut [f32]) {
    let light = |sample| if is_linear { value(sample) } else { value(sample) * value(sample) };
    match shape.layout.channels() {
        2 => add_covered::<T, 2>(row, &value, light, share, sums),
        4 => add_covered::<T, 4>(row, &value, light, share, sums),
        _ => {
            for (sum, &sample) in sums.iter_mut().zip(row) {
                *sum += share * light(sample);
            }
        }
    }
}

/// For pixels of `N` channels, of which the last is alpha.
#[inline(always)]
fn add_covered<T: Copy, const N: usize>(
    row: &[T],
    value: impl Fn(T) -> f32,
    light: impl Fn(T) -> f32,
    share: f32,
    sums: &mut [f32],
) {
    for (sums, pixel) in sums.as_chunks_mut::<N>().0.iter_mut().zip(row.as_chunks::<N>().0) {
        let cover = share * value(pixel[N - 1]);
        for channel in 0..N {
            sums[channel] += if channel < N - 1 { cover * light(pixel[channel]) } else { cover };
        }
    }
}
