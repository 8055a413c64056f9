//! Splits folded residuals into one of 16 tokens and plain bits.

use crate::codec::lossless::lanes::{look_up, power_of_two};
use crate::simd::Vector;

pub const TOKENS: usize = 16;
/// The first value of each token, before scaling. The last token is an escape, whose plain bits are the whole value.
const FIRST_VALUES: [u8; TOKENS] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 40, 72, 0];
pub const EXTRA_BITS: [u8; TOKENS] = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 7, 16];
/// Values from this one up take the escape token.
const ESCAPE_START: i16 = 200;

/// Levels of expected error, three to an octave.
pub const LEVELS: usize = 56;
const _: () = assert!(LEVELS <= 128, "`Split::new` divides levels by multiplying");
/// From this level, every octave moves one more low bit out of the token.
pub const FIRST_SCALED_LEVEL: i16 = 16;

/// The tokens of the values under 16, and of the larger ones in steps of 8.
const SMALL_TOKENS: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 9, 9, 10, 10, 10, 10];
const LARGE_TOKENS: [u8; 16] = [0, 0, 11, 12, 12, 13, 13, 13, 13, 14, 14, 14, 14, 14, 14, 14];

/// How the residuals of one step are split.
#[derive(Clone, Copy)]
pub struct Split<V> {
    /// Low bits that never reach the token.
    scale: V,
    /// The most plain bits that a residual can need.
    most_bits: V,
}

impl<V: Vector> Split<V> {
    #[inline(always)]
    pub fn new(level: V, most_bits: V) -> Self {
        let thirds = level.saturating_sub_u16(V::splat16(FIRST_SCALED_LEVEL - 3));
        // Multiplying by 43/128 divides by 3 exactly for every number below 128, and so for every level.
        Self { scale: thirds.mul16(V::splat16(43)).shift_right16(7), most_bits }
    }

    #[inline(always)]
    pub fn token(self, folded: V) -> V {
        let unscaled = self.scale.equal16(V::zero());
        // There is no shift by a different count in each 16-bit lane, so this multiplies by 2^(16 − scale) and keeps
        // the high half. That factor does not fit for a scale of 0.
        let scaled = folded.mul_high_u16(power_of_two(V::splat16(16).sub16(self.scale)));
        let value = unscaled.select(folded, scaled).min_u16(V::splat16(ESCAPE_START));
        let small = look_up(SMALL_TOKENS, value.min16(V::splat16(15)));
        let large = look_up(LARGE_TOKENS, value.shift_right16(3).min16(V::splat16(15)));
        small.max16(large).sub16(value.equal16(V::splat16(ESCAPE_START)))
    }

    /// The first folded residual of each token, and the number of plain bits that follow it.
    #[inline(always)]
    pub fn span(self, token: V) -> (V, V) {
        let start = look_up(FIRST_VALUES, token).mul16(power_of_two(self.scale));
        (start, look_up(EXTRA_BITS, token).add16(self.scale).min16(self.most_bits))
    }
}
