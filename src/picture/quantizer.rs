//! The base step.

use crate::picture::error::Error;

pub const STEPS_PER_OCTAVE: i32 = 64;
/// Fractional bits of a half step, beyond those of a coefficient.
pub const STEP_FRACTION: u32 = 8;
const FINEST_STEP: f64 = 0.25;
const COARSEST_STEP: f64 = 1024.0;
const LARGEST_INDEX: i32 = 12 * STEPS_PER_OCTAVE;

/// 2^(n / 64) with 14 fractional bits, rounded.
const MANTISSAS: [i32; STEPS_PER_OCTAVE as usize] = {
    const RATIO: f64 = 1.0108892860517005;
    let mut table = [0; STEPS_PER_OCTAVE as usize];
    let mut value = 16384.0;
    let mut at = 0;
    while at < table.len() {
        table[at] = (value + 0.5) as i32;
        value *= RATIO;
        at += 1;
    }
    table
};

/// The base quantizer step, held to 1/64 of an octave. Larger is coarser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantizer {
    index: u16,
}

impl Quantizer {
    /// The nearest step to one from 0.25 to 1024, in 8-bit levels of an orthonormal luma coefficient.
    pub fn from_step(step: f64) -> Result<Self, Error> {
        if !(FINEST_STEP..=COARSEST_STEP).contains(&step) {
            return Err(Error::InvalidArgument(format!("the quantizer must be from {FINEST_STEP} to {COARSEST_STEP}")));
        }
        Ok(Self::nearest(((step / FINEST_STEP).log2() * f64::from(STEPS_PER_OCTAVE)).round() as i32))
    }

    /// The step, in the unit of [`Quantizer::from_step`].
    pub fn step(self) -> f64 {
        FINEST_STEP * f64::from(self.scaled()) / 16384.0
    }

    pub(crate) fn from_index(index: u16) -> Option<Self> {
        (i32::from(index) <= LARGEST_INDEX).then_some(Self { index })
    }

    pub(crate) fn nearest(index: i32) -> Self {
        Self { index: index.clamp(0, LARGEST_INDEX) as u16 }
    }

    pub(crate) fn index(self) -> u16 {
        self.index
    }

    /// Coarser by 64ths of an octave, within the range.
    pub(crate) fn shifted(self, by: i32) -> Self {
        Self::nearest(i32::from(self.index) + by)
    }

    /// Half the step in coefficient units, with `STEP_FRACTION` bits. The finest half step is one unit.
    pub(crate) fn half_step(self) -> i32 {
        self.scaled() >> (14 - STEP_FRACTION)
    }

    /// The step over the finest, with 14 fractional bits.
    fn scaled(self) -> i32 {
        MANTISSAS[usize::from(self.index) % MANTISSAS.len()] << (i32::from(self.index) / STEPS_PER_OCTAVE)
    }
}
