//! What a target asks for, and how far a trial is from it.

use std::ops::RangeInclusive;

use crate::picture::error::Error;

/// The least share of a budget that a file should fill.
const FILL: f64 = 0.97;
const PSNR_OVERSHOOT: f64 = 0.2;
const PSNRS: RangeInclusive<f64> = 1.0..=200.0;
#[cfg(feature = "ssimulacra2")]
const SSIMULACRA2_OVERSHOOT: f64 = 0.7;
#[cfg(feature = "ssimulacra2")]
const SSIMULACRA2_SCORES: RangeInclusive<f64> = -100.0..=100.0;

/// A bound on a file's *outcome*: its bytes, or its score. It is never crossed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// The best file that fits in so many bytes, metadata included. It usually fills 97% of them or more.
    Size(u64),
    /// The smallest file that reaches this PSNR, from 1 to 200 dB. It is usually within 0.2 dB.
    Psnr(f64),
    /// The smallest file that reaches this score, from -100 to 100. It is usually within 0.7.
    /// Needs the feature `ssimulacra2`.
    #[cfg(feature = "ssimulacra2")]
    Ssimulacra2(f64),
}

impl Target {
    /// Whether the bound is within its range.
    pub fn check(self) -> Result<Self, Error> {
        let (name, score, range) = match self {
            Self::Size(_) => return Ok(self),
            Self::Psnr(score) => ("PSNR", score, PSNRS),
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2(score) => ("SSIMULACRA2 score", score, SSIMULACRA2_SCORES),
        };
        if !range.contains(&score) {
            return Err(Error::invalid(format!("the {name} must be from {} to {}", range.start(), range.end())));
        }
        Ok(self)
    }

    pub(super) fn is_size(self) -> bool {
        matches!(self, Self::Size(_))
    }

    /// The outcome that must not be crossed, and the farthest that is close enough.
    fn window(self) -> [f64; 2] {
        match self {
            Self::Size(bytes) => [bytes as f64, bytes as f64 * FILL],
            Self::Psnr(score) => [score, score + PSNR_OVERSHOOT],
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2(score) => [score, score + SSIMULACRA2_OVERSHOOT],
        }
    }

    pub(super) fn is_met(self, outcome: f64) -> bool {
        let [bound, _] = self.window();
        if self.is_size() { outcome <= bound } else { outcome >= bound }
    }

    pub(super) fn is_met_closely(self, outcome: f64) -> bool {
        let [bound, farthest] = self.window();
        (bound.min(farthest)..=bound.max(farthest)).contains(&outcome)
    }

    /// About how many octaves coarser the step must be to turn `outcome` into the middle of the window.
    /// The scales make that nearly proportional for photographs. They only steer: no result depends on them.
    pub(super) fn octaves_to_go(self, outcome: f64) -> f64 {
        let octaves = |outcome: f64| match self {
            Self::Size(_) => outcome.log2() / 0.9,
            Self::Psnr(_) => outcome.min(120.0) / 4.0,
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2(_) => -(102.0 - outcome).log2() / 0.7,
        };
        let [bound, farthest] = self.window();
        octaves(outcome) - octaves(bound.midpoint(farthest))
    }

    /// The quality at which a typical photograph of so many pixels would meet it.
    pub(super) fn likely_quality(self, pixels: u64) -> f64 {
        let quality = match self {
            Self::Size(bytes) => 75.0 + 15.0 * (bytes as f64 * 8.0 / pixels as f64).log2(),
            Self::Psnr(score) => 75.0 + 3.0 * (score - 36.0),
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2(score) => score,
        };
        quality.clamp(10.0, 95.0)
    }
}
