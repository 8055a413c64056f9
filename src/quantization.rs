//! The base step, and coefficients to and from quantized levels.

use crate::Error;
use crate::tile::{Block, COEFFICIENT_FRACTION, PLANES, SIDE};

const STEPS_PER_OCTAVE: u16 = 64;
const FINEST_STEP: f64 = 0.25;
const COARSEST_STEP: f64 = 1024.0;
const LARGEST_INDEX: u16 = 12 * STEPS_PER_OCTAVE;

/// Step indices at qualities 0, 10, … 100.
const QUALITY_CURVE: [f64; 11] = [512.0, 470.0, 452.0, 436.0, 420.0, 402.0, 382.0, 356.0, 320.0, 256.0, 96.0];
/// An error in the planes costs 3, 2 and 8/3 in RGB. These factors even that out.
const PLANE_WEIGHTS: [f64; PLANES] = [1.0, 1.2247, 1.0607];
/// A DC of 16 is one level. Capping its step keeps flat areas within a level or so, where errors show most.
const COARSEST_DC_STEP: f64 = 32.0;
/// A larger step could round a coefficient up past the headroom of the inverse transform.
const COARSEST_AC_STEP: f64 = 512.0;
/// Added before rounding down. Under a half, because smaller levels are cheaper.
const AC_ROUNDING: f32 = 0.36;
/// A coefficient under this many steps is not worth lengthening the scan for.
const SCAN_THRESHOLD: f32 = 0.85;

/// Fractional bits of a step, beyond those of a coefficient.
const STEP_FRACTION: u32 = 3;

/// The base quantizer step, held to 1/64 of an octave. Larger is coarser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantizer {
    index: u16,
}

impl Quantizer {
    /// The quality of [`Quantizer::default`].
    pub const DEFAULT_QUALITY: f64 = 80.0;

    /// The step for a quality from 0 to 100.
    pub fn from_quality(quality: f64) -> Result<Self, Error> {
        if !(0.0..=100.0).contains(&quality) {
            return Err(Error::InvalidArgument("the quality must be from 0 to 100".into()));
        }
        Ok(Self::on_curve(quality))
    }

    /// The nearest step to one from 0.25 to 1024, in 8-bit levels of an orthonormal luma coefficient.
    pub fn from_step(step: f64) -> Result<Self, Error> {
        if !(FINEST_STEP..=COARSEST_STEP).contains(&step) {
            return Err(Error::InvalidArgument(format!("the quantizer must be from {FINEST_STEP} to {COARSEST_STEP}")));
        }
        Ok(Self { index: ((step / FINEST_STEP).log2() * f64::from(STEPS_PER_OCTAVE)).round() as u16 })
    }

    /// The step, in the unit of [`Quantizer::from_step`].
    pub fn step(self) -> f64 {
        // Square roots and products are exactly rounded on every CPU; `exp2` is not.
        let ratio = (0..STEPS_PER_OCTAVE.ilog2()).fold(2f64, |root, _| root.sqrt());
        let octave = FINEST_STEP * f64::from(1 << (self.index / STEPS_PER_OCTAVE));
        (0..self.index % STEPS_PER_OCTAVE).fold(octave, |step, _| step * ratio)
    }

    fn on_curve(quality: f64) -> Self {
        let knot = (quality as usize / 10).min(QUALITY_CURVE.len() - 2);
        let (low, high) = (QUALITY_CURVE[knot], QUALITY_CURVE[knot + 1]);
        Self { index: (low + (high - low) * (quality / 10.0 - knot as f64)).round() as u16 }
    }

    pub(crate) fn from_index(index: u16) -> Option<Self> {
        (index <= LARGEST_INDEX).then_some(Self { index })
    }

    pub(crate) fn index(self) -> u16 {
        self.index
    }

    pub(crate) fn plane_steps(self) -> [Steps; PLANES] {
        let fixed = |step: f64| (step * f64::from(1 << (COEFFICIENT_FRACTION + STEP_FRACTION))).round() as i32;
        PLANE_WEIGHTS
            .map(|weight| self.step() * weight)
            .map(|step| Steps { dc: fixed(step.min(COARSEST_DC_STEP)), ac: fixed(step.min(COARSEST_AC_STEP)) })
    }
}

impl Default for Quantizer {
    fn default() -> Self {
        Self::on_curve(Self::DEFAULT_QUALITY)
    }
}

/// One plane's steps. They are at most 2^15, so a product with any level fits 31 bits.
pub struct Steps {
    dc: i32,
    ac: i32,
}

impl Steps {
    pub fn dequantize_dc(&self, level: i16) -> i16 {
        scale(level, self.dc)
    }
}

/// The anti-diagonal of each position.
const REACH: [i16; SIDE * SIDE] = {
    let (mut reach, mut at) = ([0; SIDE * SIDE], 0);
    while at < SIDE * SIDE {
        reach[at] = (at / SIDE + at % SIDE) as i16;
        at += 1;
    }
    reach
};

/// Turns coefficients into levels. Returns the last anti-diagonal that is worth coding.
#[inline(always)]
pub fn quantize(block: &mut Block, steps: &Steps) -> usize {
    let unit = (1 << STEP_FRACTION) as f32;
    let dc = (f32::from(block[0][0]) * unit / steps.dc as f32).round() as i16;
    // The step is at least 2 coefficient units, so its reciprocal fits 16 bits and sums fit 31.
    let reciprocal = (65536.0 * unit / steps.ac as f32).round() as u32;
    let rounding = (65536.0 * AC_ROUNDING) as u32;
    let threshold = (SCAN_THRESHOLD * steps.ac as f32 / unit) as u16;
    let mut last = 0;
    for (value, &reach) in block.as_flattened_mut().iter_mut().zip(&REACH) {
        let magnitude = value.unsigned_abs();
        last = last.max(reach & -i16::from(magnitude > threshold));
        let level = ((u32::from(magnitude) * reciprocal + rounding) >> 16) as i16;
        *value = if *value < 0 { -level } else { level };
    }
    block[0][0] = dc;
    last as usize
}

/// Turns levels into coefficients.
#[inline(always)]
pub fn dequantize(block: &mut Block, steps: &Steps) {
    let dc = steps.dequantize_dc(block[0][0]);
    for value in block.as_flattened_mut() {
        *value = scale(*value, steps.ac);
    }
    block[0][0] = dc;
}

#[inline(always)]
fn scale(level: i16, step: i32) -> i16 {
    let coefficient = (i32::from(level) * step + (1 << (STEP_FRACTION - 1))) >> STEP_FRACTION;
    coefficient.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}
