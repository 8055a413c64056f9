//! How close a picture is to its original.

pub mod samples;

use wimg::{Distortion, Image};

use super::files::Result;

/// A measure of quality. Larger is better.
#[derive(Clone, Copy, PartialEq)]
pub enum Metric {
    #[cfg(feature = "ssimulacra2")]
    Ssimulacra2,
    Psnr,
}

impl Metric {
    /// The first is the one to go by where there is room for only one.
    pub const ALL: &[Self] = &[
        #[cfg(feature = "ssimulacra2")]
        Self::Ssimulacra2,
        Self::Psnr,
    ];

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2 => "SSIMULACRA2",
            Self::Psnr => "PSNR",
        }
    }

    /// Its name in JSON and CSV.
    pub fn key(self) -> &'static str {
        match self {
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2 => "ssimulacra2",
            Self::Psnr => "psnr",
        }
    }

    pub fn text(self, score: f64) -> String {
        match self {
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2 => format!("{score:.2}"),
            Self::Psnr if score.is_infinite() => "infinite".to_owned(),
            Self::Psnr => format!("{score:.2} dB"),
        }
    }

    /// Identical pictures have an infinite PSNR.
    fn measure(self, original: &Image, copy: &Image) -> Result<f64> {
        match self {
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2 => Ok(wimg::ssimulacra2(original, copy)?),
            Self::Psnr => Ok(distortion(original, copy).psnr().unwrap_or(f64::INFINITY)),
        }
    }
}

/// A picture's score by every metric.
pub struct Scores(Vec<(Metric, f64)>);

impl Scores {
    pub fn measure(original: &Image, copy: &Image) -> Result<Self> {
        let score = |&metric: &Metric| Ok((metric, metric.measure(original, copy)?));
        Metric::ALL.iter().map(score).collect::<Result<_>>().map(Self)
    }

    /// `None` if it is infinite.
    pub fn finite(&self, metric: Metric) -> Option<f64> {
        self.0.iter().find(|&&(other, score)| other == metric && score.is_finite()).map(|&(_, score)| score)
    }

    /// PSNR first, as the tables have it.
    pub fn iter(&self) -> impl Iterator<Item = (Metric, f64)> {
        self.0.iter().rev().copied()
    }
}

/// The pictures have one size, and any layouts and depths.
pub fn distortion(original: &Image, copy: &Image) -> Distortion {
    let shape = samples::common_shape(original.shape(), copy.shape());
    let mut distortion = Distortion::default();
    distortion.add(&shape, &samples::convert(original, shape), &samples::convert(copy, shape));
    distortion
}
