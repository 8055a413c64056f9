//! Recognises samples that are proportional to light.

use super::Metadata;

const CICP_LINEAR: u8 = 8;
/// How far an exponent may be from 1, and a table from the diagonal.
const TOLERANCE: f64 = 0.02;
const ICC_TAG_COUNT_AT: usize = 128;
const ICC_TAG_BYTES: usize = 12;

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
    let word = |bytes: &[u8], at: usize| Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let tags = profile.get(ICC_TAG_COUNT_AT + 4..)?.chunks_exact(ICC_TAG_BYTES);
    let tag = tags.take(word(profile, ICC_TAG_COUNT_AT)?).find(|tag| matches!(&tag[..4], b"gTRC" | b"kTRC"))?;
    let curve = profile.get(word(tag, 4)?..)?;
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
