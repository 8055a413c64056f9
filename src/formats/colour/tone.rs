//! Tone mapping: from HDR's light to what an ordinary screen can show.

use super::curve::{Curve, PQ_PEAK_NITS};
use crate::picture::metadata::Metadata;

/// The white of paper and of graphics in HDR, by ITU-R BT.2408.
const REFERENCE_WHITE_NITS: f32 = 203.0;
/// The display that HLG is shown for, and the exponent that ITU-R BT.2100 gives such a display.
const HLG_PEAK_NITS: f32 = 1000.0;
const HLG_SYSTEM_GAMMA: f32 = 1.2;
/// Light up to this share of reference white stays as it is. Reference white then lands at 240 of 255 or above.
const KNEE: f32 = 0.75;

#[derive(Clone, Copy)]
pub struct ToneMap {
    is_hlg: bool,
    /// The brightest light in the picture, where 1 is reference white.
    peak: f32,
}

impl ToneMap {
    /// `None` unless the curve is PQ or HLG.
    pub fn new(curve: &Curve, metadata: &Metadata) -> Option<Self> {
        let peak_nits = match curve {
            Curve::Pq => stated_peak_nits(metadata).unwrap_or(PQ_PEAK_NITS),
            Curve::Hlg => HLG_PEAK_NITS,
            _ => return None,
        };
        Some(Self { is_hlg: *curve == Curve::Hlg, peak: peak_nits / REFERENCE_WHITE_NITS })
    }

    /// Takes the curve's light in sRGB's primaries, and its luminance. The result is at most 1.
    pub fn apply(&self, colour: [f32; 3], luminance: f32) -> [f32; 3] {
        let nits =
            if self.is_hlg { HLG_PEAK_NITS * luminance.max(0.0).powf(HLG_SYSTEM_GAMMA - 1.0) } else { PQ_PEAK_NITS };
        let colour = colour.map(|light| light * nits / REFERENCE_WHITE_NITS);
        // One factor for all channels keeps the hue.
        let brightest = colour.into_iter().fold(KNEE, f32::max);
        let factor = self.compress(brightest) / brightest;
        colour.map(|light| light * factor)
    }

    /// Reinhard's extended curve `t·(1 + t / w²) / (1 + t)`, laid over the range above the knee. It starts with a
    /// slope of 1, and reaches 1 at `t = w`, which is the peak. With `w = 1` it changes nothing.
    fn compress(&self, light: f32) -> f32 {
        let above_knee = |light: f32| (light - KNEE) / (1.0 - KNEE);
        let (t, w) = (above_knee(light), above_knee(self.peak.max(1.0)));
        KNEE + (1.0 - KNEE) * (t * (1.0 + t / (w * w)) / (1.0 + t)).min(1.0)
    }
}

/// The brightest pixel, or else the peak of the display that the picture was mastered on. In both, 0 means unknown.
fn stated_peak_nits(metadata: &Metadata) -> Option<f32> {
    let content = metadata.content_light.map(|[brightest, _]| brightest);
    let display = metadata.mastering_display.map(|volume| u32::from_be_bytes(volume.as_chunks().0[4]));
    content.into_iter().chain(display).find(|&peak| peak > 0).map(|peak| peak as f32 / 10_000.0)
}
