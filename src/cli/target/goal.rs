//! What a target asks for.

use std::fmt::{self, Display};

use crate::cli::score::Metric;

/// The least share of a budget that a file should fill.
const FILL: f64 = 0.97;
const PSNR_OVERSHOOT: f64 = 0.2;
#[cfg(feature = "ssimulacra2")]
const SSIMULACRA2_OVERSHOOT: f64 = 0.7;

/// A bound on a file's *outcome*: its bytes, or its score.
#[derive(Clone, Copy)]
pub enum Goal {
    Size(u64),
    Score(Metric, f64),
}

impl Goal {
    /// The outcome that must not be crossed, and the farthest that is close enough.
    fn window(self) -> [f64; 2] {
        match self {
            Self::Size(bytes) => [bytes as f64, bytes as f64 * FILL],
            Self::Score(Metric::Psnr, score) => [score, score + PSNR_OVERSHOOT],
            #[cfg(feature = "ssimulacra2")]
            Self::Score(Metric::Ssimulacra2, score) => [score, score + SSIMULACRA2_OVERSHOOT],
        }
    }

    pub fn is_met(self, outcome: f64) -> bool {
        match self {
            Self::Size(bytes) => outcome <= bytes as f64,
            Self::Score(_, score) => outcome >= score,
        }
    }

    pub fn is_met_closely(self, outcome: f64) -> bool {
        let [bound, farthest] = self.window();
        (bound.min(farthest)..=bound.max(farthest)).contains(&outcome)
    }

    /// About how many octaves coarser the step must be to turn `outcome` into the middle of the window.
    /// The scales make that nearly proportional for photographs. They only steer: no result depends on them.
    pub fn octaves_to_go(self, outcome: f64) -> f64 {
        let octaves = |outcome: f64| match self {
            Self::Size(_) => outcome.log2() / 0.9,
            Self::Score(Metric::Psnr, _) => outcome.min(120.0) / 4.0,
            #[cfg(feature = "ssimulacra2")]
            Self::Score(Metric::Ssimulacra2, _) => -(102.0 - outcome).log2() / 0.7,
        };
        let [bound, farthest] = self.window();
        octaves(outcome) - octaves(bound.midpoint(farthest))
    }

    /// The quality at which a typical photograph of so many pixels would meet it.
    pub fn likely_quality(self, pixels: u64) -> f64 {
        let quality = match self {
            Self::Size(bytes) => 75.0 + 15.0 * (bytes as f64 * 8.0 / pixels as f64).log2(),
            Self::Score(Metric::Psnr, score) => 75.0 + 3.0 * (score - 36.0),
            #[cfg(feature = "ssimulacra2")]
            Self::Score(Metric::Ssimulacra2, score) => score,
        };
        quality.clamp(10.0, 95.0)
    }
}

impl Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size(bytes) => write!(f, "{bytes} bytes"),
            Self::Score(metric, score) => write!(f, "{} {}", metric.name(), metric.text(*score)),
        }
    }
}

/// Bytes from a number and a unit. A fraction of a byte is dropped.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    const FORM: &str = "must be a size such as 50000, 200k, 1.5M, 64KiB or 2MiB";
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit: u128 = match unit.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => 1,
        "k" | "kb" => 1000,
        "m" | "mb" => 1_000_000,
        "kib" => 1 << 10,
        "mib" => 1 << 20,
        _ => return Err(FORM),
    };
    // Whole numbers throughout, because 4.35 · 1000 is under 4350 in floating point.
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: u64 = format!("{whole}{fraction}").parse().map_err(|_| FORM)?;
    let bytes = u128::from(digits) * unit / 10_u128.checked_pow(fraction.len() as u32).ok_or(FORM)?;
    u64::try_from(bytes).ok().filter(|&bytes| bytes > 0).ok_or(FORM)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_exactly() {
        let sizes = ["512", "200k", "4.35K", "1.5M", "2 MB", "64KiB", ".5MiB"].map(parse_size);
        assert_eq!(sizes, [512, 200_000, 4350, 1_500_000, 2_000_000, 65_536, 524_288].map(Ok));
        for text in ["", "0", "0.5", "-5k", "k", "1.2.3", "1,5k", "1e6", "3 pints", "99999999999999999M"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
