//! The curves between stored samples and light. Both run from 0 to 1.

use moxcms::{ParametricCurve, ToneReprCurve};

pub const PQ_PEAK_NITS: f32 = 10_000.0;

#[derive(Clone, PartialEq)]
pub enum Curve {
    /// ICC's general form `[g, a, b, c, d, e, f]`: `(a·v + b)^g + e` from `d` up, and `c·v + f` below.
    Parametric([f64; 7]),
    /// At least two evenly spaced values, where 65535 is 1.
    Table(Vec<u16>),
    /// A logarithm that spans this many decades.
    Logarithmic(f64),
    /// SMPTE ST 2084, where 1 is 10,000 nits.
    Pq,
    /// Hybrid log-gamma, to the light of the scene.
    Hlg,
}

impl Curve {
    pub const SRGB: Self = Self::with_linear_toe(2.4, 0.055, 12.92, 0.040_45);

    pub const fn power(exponent: f64) -> Self {
        Self::Parametric([exponent, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0])
    }

    /// The inverse of `(1 + offset)·light^(1 / exponent) − offset`, which gives way to `slope·light` below `toe`.
    const fn with_linear_toe(exponent: f64, offset: f64, slope: f64, toe: f64) -> Self {
        Self::Parametric([exponent, 1.0 / (1.0 + offset), offset / (1.0 + offset), 1.0 / slope, toe, 0.0, 0.0])
    }

    /// `code` is a transfer characteristic of ITU-T H.273. An unspecified one counts as sRGB's.
    pub fn of_cicp(code: u8) -> Option<Self> {
        Some(match code {
            1 | 6 | 11 | 12 | 14 | 15 => Self::with_linear_toe(1.0 / 0.45, 0.099_297, 4.5, 0.081_243),
            2 | 13 => Self::SRGB,
            4 => Self::power(2.2),
            5 => Self::power(2.8),
            7 => Self::with_linear_toe(1.0 / 0.45, 0.111_572, 4.0, 0.091_286),
            8 => Self::power(1.0),
            9 => Self::Logarithmic(2.0),
            10 => Self::Logarithmic(2.5),
            16 => Self::Pq,
            // Cinema's white of 48 nits lies below the top of its scale, which is 52.37.
            17 => Self::Parametric([2.6, (52.37_f64 / 48.0).powf(1.0 / 2.6), 0.0, 0.0, 0.0, 0.0, 0.0]),
            18 => Self::Hlg,
            _ => return None,
        })
    }

    pub fn of_profile(curve: &ToneReprCurve) -> Option<Self> {
        Some(match curve {
            ToneReprCurve::Lut(table) => match table[..] {
                [] => Self::power(1.0),
                [exponent] => Self::power(f64::from(exponent) / 256.0),
                _ => Self::Table(table.clone()),
            },
            ToneReprCurve::Parametric(parameters) => {
                let ParametricCurve { g, a, b, c, d, e, f } = ParametricCurve::new(parameters)?;
                Self::Parametric([g, a, b, c, d, e, f].map(f64::from))
            }
        })
    }

    /// A table of any function.
    pub fn sampled(light: impl Fn(f64) -> f64) -> Self {
        let entry = |light: f32| (light * f32::from(u16::MAX) + 0.5) as u16;
        Self::Table(tabulate(1023, light).into_iter().map(entry).collect())
    }

    pub fn is_hdr(&self) -> bool {
        matches!(self, Self::Pq | Self::Hlg)
    }

    pub fn light(&self, value: f64) -> f64 {
        match *self {
            Self::Parametric([g, a, b, _, d, e, _]) if value >= d => (a * value + b).max(0.0).powf(g) + e,
            Self::Parametric([_, _, _, c, _, _, f]) => c * value + f,
            Self::Table(ref table) => {
                let place = value * (table.len() - 1) as f64;
                let index = (place as usize).min(table.len() - 2);
                let [low, high] = [table[index], table[index + 1]].map(f64::from);
                (low + (high - low) * (place - index as f64)) / f64::from(u16::MAX)
            }
            Self::Logarithmic(_) if value == 0.0 => 0.0,
            Self::Logarithmic(decades) => 10_f64.powf(decades * (value - 1.0)),
            Self::Pq => {
                let root = value.powf(32.0 / 2523.0);
                ((root - 107.0 / 128.0).max(0.0) / (2413.0 / 128.0 - 2392.0 / 128.0 * root)).powf(8192.0 / 1305.0)
            }
            Self::Hlg if value <= 0.5 => value * value / 3.0,
            Self::Hlg => (((value - 0.559_910_73) / 0.178_832_77).exp() + 0.284_668_92) / 12.0,
        }
    }
}

pub fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.040_45 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

pub fn srgb_from_linear(light: f32) -> f32 {
    if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

/// The light of each sample value from 0 to `max_value`.
pub fn tabulate(max_value: u16, light: impl Fn(f64) -> f64) -> Vec<f32> {
    (0..=max_value).map(|value| light(f64::from(value) / f64::from(max_value)) as f32).collect()
}

/// Finds the sample value whose light is nearest to a given one.
pub struct InverseCurve {
    /// The light halfway between each value and the next. The last is infinite.
    boundaries: Vec<f32>,
    /// For each bucket, the number of boundaries in the buckets before it.
    bucket_starts: Vec<u16>,
    /// Whether no bucket holds two boundaries, as is usual with 8 bits. One comparison then replaces a search.
    is_sparse: bool,
}

impl InverseCurve {
    const BUCKETS_IN_OCTAVE: usize = 256;
    const BUCKETS: usize = 24 * Self::BUCKETS_IN_OCTAVE;

    /// The curve must never fall.
    pub fn new(curve: &Curve, max_value: u16) -> Self {
        let levels = tabulate(max_value, |value| curve.light(value));
        let mut boundaries: Vec<_> = levels.windows(2).map(|pair| f32::midpoint(pair[0], pair[1])).collect();
        let start = |bucket| boundaries.partition_point(|&boundary| Self::bucket(boundary) < bucket) as u16;
        let bucket_starts: Vec<_> = (0..=Self::BUCKETS).map(start).collect();
        boundaries.push(f32::INFINITY);
        Self {
            is_sparse: bucket_starts.windows(2).all(|pair| pair[1].abs_diff(pair[0]) <= 1),
            bucket_starts,
            boundaries,
        }
    }

    /// The high bits of a float are nearly its logarithm, which spreads the values of the usual curves over the buckets.
    #[inline(always)]
    fn bucket(light: f32) -> usize {
        let high_bits =
            |light: f32| light.to_bits() as i32 >> (f32::MANTISSA_DIGITS - 1 - Self::BUCKETS_IN_OCTAVE.ilog2());
        let last = Self::BUCKETS as i32 - 1;
        (high_bits(light) - high_bits(1.0) + last).clamp(0, last) as usize
    }

    #[inline(always)]
    pub fn value(&self, light: f32) -> u16 {
        let bucket = Self::bucket(light);
        let start = self.bucket_starts[bucket];
        if self.is_sparse {
            start + u16::from(self.boundaries[usize::from(start)] < light)
        } else {
            self.search(bucket, light)
        }
    }

    fn search(&self, bucket: usize, light: f32) -> u16 {
        let [start, end] = [self.bucket_starts[bucket], self.bucket_starts[bucket + 1]];
        start + self.boundaries[start.into()..end.into()].partition_point(|&boundary| boundary < light) as u16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn curves_pass_through_their_published_points() {
        // PQ's 100 and 1000 nits, HLG's reference white, and the 18% grey of BT.709 and of sRGB.
        for (code, value, light) in
            [(16, 0.508_08, 0.01), (16, 0.751_83, 0.1), (18, 0.75, 0.264_96), (1, 0.408_85, 0.18), (13, 0.461_36, 0.18)]
        {
            let found = Curve::of_cicp(code).unwrap().light(value);
            assert!((found / light - 1.0).abs() < 2e-4, "{code}: {found}");
        }
    }

    #[test]
    fn the_inverse_gives_every_value_back() {
        for (curve, max_value) in [(Curve::SRGB, 255), (Curve::Pq, u16::MAX), (Curve::power(1.0), 1023)] {
            let inverse = InverseCurve::new(&curve, max_value);
            let levels = tabulate(max_value, |value| curve.light(value));
            assert!(levels.into_iter().map(|light| inverse.value(light)).eq(0..=max_value));
            assert_eq!([inverse.value(-1.0), inverse.value(2.0)], [0, max_value]);
        }
    }
}
