//! Recognises samples that are proportional to light.

use super::Metadata;
use super::icc::{tag, word};

const CICP_LINEAR: u8 = 8;
/// How far an exponent may be from 1, and a table from the diagonal.
const TOLERANCE: f64 = 0.02;

impl Metadata {
    /// Whether the samples are proportional to light, for [`Options::with_linear_light`](crate::Options).
    ///
    /// As in PNG, cICP outranks a profile, which outranks sRGB, which outranks a gamma.
    pub fn is_linear_light(&self) -> bool {
        match (self.cicp, &self.icc, self.srgb_intent, self.gamma) {
            (Some([_, transfer, ..]), ..) => transfer == CICP_LINEAR,
            (_, Some(profile), ..) => has_linear_curve(profile).unwrap_or(false),
            (_, _, None, Some(gamma)) => is_one(f64::from(gamma) / 100_000.0),
            _ => false,
        }
    }
}

fn is_one(value: f64) -> bool {
    (value - 1.0).abs() <= TOLERANCE
}

/// Judges by the curve of green, or of grey.
fn has_linear_curve(profile: &[u8]) -> Option<bool> {
    let curve = tag(profile, b"gTRC").or(tag(profile, b"kTRC"))?;
    let count = word(curve, 8)?;
    let values = curve.get(12..)?;
    let entry = |index: usize| values.as_chunks().0.get(index).map(|&entry| f64::from(u16::from_be_bytes(entry)));
    match (&curve[..4], count) {
        (b"curv", 0) => Some(true),
        (b"curv", 1) => Some(is_one(entry(0)? / 256.0)),
        (b"curv", _) => Some(is_one(entry(count / 2)? / 65535.0 * (count - 1) as f64 / (count / 2) as f64)),
        (b"para", _) => Some(is_one(word(values, 0)? as f64 / 65536.0)),
        _ => None,
    }
}
