//! Operations on sixteen blocks at once, one in each lane.

use super::positions::{DIAGONALS, places};
use crate::codec::jpeg::frame::SIDE;
use crate::simd::{Row, Vector};

/// The fractional bits of logarithms, and of the extents that are added to them.
pub const LOG_FRACTION: u32 = 8;

/// The coefficients of the blocks, in zigzag order.
pub type Blocks = [Row; 64];

/// One coefficient of each block. It is `centre + sign · residual`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Prediction {
    pub centres: Row,
    pub signs: Row,
    /// The low bits of the residual that are not worth modelling.
    pub shifts: Row,
    pub contexts: Row,
    pub tokens: Row,
    pub residuals: Row,
}

#[derive(Default)]
#[repr(align(32))]
pub struct Predictions(pub [Prediction; SIDE]);

/// The last diagonal of each block that is not all zero, or 0.
#[inline(always)]
pub fn extents_of<V: Vector>(values: &Blocks) -> V {
    let mut extents = V::zero();
    for diagonal in 1..DIAGONALS {
        let mut any = V::zero();
        for &row in &values[places(diagonal)] {
            any = any.or(V::from_row(row));
        }
        extents = any.equal16(V::zero()).select(extents, V::splat16(diagonal as i16));
    }
    extents
}

/// The byte of `table` that each lane names, in the lane's high byte. The index 0x80 makes the shuffle clear the low
/// byte.
#[inline(always)]
pub fn look_up<V: Vector>(table: [u8; 16], indices: V) -> V {
    V::from_halves(table, table).shuffle8(indices.shift_left16(8).or(V::splat16(0x80)))
}

/// The base-2 logarithm of positive values that have `fraction` fractional bits. It is read from a float's exponent and
/// mantissa, so it is linear between powers of two.
#[inline(always)]
pub fn log2<V: Vector>(values: V, fraction: u32) -> V {
    let [low, high] = values.zip16(V::zero());
    let shift = f32::MANTISSA_DIGITS - 1 - LOG_FRACTION;
    // The sign and the exponent's top bit are shifted out. For values from 1 up, the other seven bits of the exponent,
    // taken as signed, are the true exponent less one.
    let low = low.float_bits32().shift_left32(2).shift_right32(shift + 2);
    let high = high.float_bits32().shift_left32(2).shift_right32(shift + 2);
    low.narrow32(high).add16(V::splat16((1 - fraction as i16) << LOG_FRACTION))
}
