//! The definition of each operation, for every CPU.

use std::array::from_fn;

use super::{Row, Vector};

/// Builds with overflow checks do not inline its operations: that would double their time.
#[derive(Clone, Copy)]
pub struct Scalar(Row);

macro_rules! define {
    ($($name:ident, $lanes:ident, $instruction:ident, $definition:expr;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline)]
        fn $name(self, other: Self) -> Self {
            Self::from(combine(self.$lanes(), other.$lanes(), $definition))
        }
    )*};
}

#[cfg_attr(not(debug_assertions), inline)]
fn combine<T: Copy, const N: usize>(mut a: [T; N], b: [T; N], operation: impl Fn(T, T) -> T) -> [T; N] {
    for lane in 0..N {
        a[lane] = operation(a[lane], b[lane]);
    }
    a
}

impl From<Row> for Scalar {
    #[cfg_attr(not(debug_assertions), inline)]
    fn from(row: Row) -> Self {
        Self(row)
    }
}

impl From<[i32; 8]> for Scalar {
    #[cfg_attr(not(debug_assertions), inline)]
    fn from(words: [i32; 8]) -> Self {
        Self(from_fn(|lane| (words[lane / 2] >> (lane % 2 * 16)) as i16))
    }
}

impl Scalar {
    /// Interleaves units of `UNIT` lanes, within spans of `SPAN` lanes.
    #[cfg_attr(not(debug_assertions), inline)]
    fn zip<const UNIT: usize, const SPAN: usize>(self, other: Self) -> [Self; 2] {
        let part = |start: usize| {
            Self(from_fn(|lane| {
                let unit = lane % SPAN / UNIT;
                [self, other][unit % 2].0[lane / SPAN * SPAN + start + unit / 2 * UNIT + lane % UNIT]
            }))
        };
        [part(0), part(SPAN / 2)]
    }
}

impl Vector for Scalar {
    lanewise!(define);

    fn from_row(row: Row) -> Self {
        Self(row)
    }

    fn from_words(words: [i32; 8]) -> Self {
        words.into()
    }

    fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(from_fn(|lane| i16::from_le_bytes([bytes[2 * lane], bytes[2 * lane + 1]])))
    }

    fn row(self) -> Row {
        self.0
    }

    fn words(self) -> [i32; 8] {
        from_fn(|lane| i32::from(self.0[2 * lane + 1]) << 16 | i32::from(self.0[2 * lane] as u16))
    }

    fn bytes(self) -> [u8; 32] {
        from_fn(|byte| self.0[byte / 2].to_le_bytes()[byte % 2])
    }

    fn splat16(value: i16) -> Self {
        Self([value; 16])
    }

    fn splat32(value: i32) -> Self {
        [value; 8].into()
    }

    fn from_halves(low: [u8; 16], high: [u8; 16]) -> Self {
        Self::from_bytes(from_fn(|byte| if byte < 16 { low[byte] } else { high[byte - 16] }))
    }

    fn widen_bytes(bytes: [u8; 16]) -> Self {
        Self(bytes.map(i16::from))
    }

    fn abs16(self) -> Self {
        Self(self.0.map(i16::wrapping_abs))
    }

    fn shift_left16(self, bits: u32) -> Self {
        Self(self.0.map(|lane| lane << bits))
    }

    fn shift_right16(self, bits: u32) -> Self {
        Self(self.0.map(|lane| lane >> bits))
    }

    fn shift_right_u16(self, bits: u32) -> Self {
        Self(self.0.map(|lane| (lane as u16 >> bits) as i16))
    }

    fn shift_left32(self, bits: u32) -> Self {
        self.words().map(|lane| lane << bits).into()
    }

    fn shift_right32(self, bits: u32) -> Self {
        self.words().map(|lane| lane >> bits).into()
    }

    fn mul_add_pairs(self, other: Self) -> Self {
        let product = |lane: usize| i32::from(self.0[lane]) * i32::from(other.0[lane]);
        Self::from_words(from_fn(|pair| product(2 * pair).wrapping_add(product(2 * pair + 1))))
    }

    fn divide32(self, other: Self) -> Self {
        combine(self.words(), other.words(), |a, b| (a >> 8) / b.max(1)).into()
    }

    fn float_bits32(self) -> Self {
        self.words().map(|lane| (lane as f32).to_bits() as i32).into()
    }

    fn select(self, set: Self, clear: Self) -> Self {
        let (mask, set, clear) = (self.bytes(), set.bytes(), clear.bytes());
        Self::from_bytes(from_fn(|byte| if mask[byte] >= 0x80 { set[byte] } else { clear[byte] }))
    }

    fn top_bits(self) -> u32 {
        self.bytes().iter().rev().fold(0, |bits, byte| bits << 1 | u32::from(byte >> 7))
    }

    fn shuffle8(self, indices: Self) -> Self {
        let (bytes, indices) = (self.bytes(), indices.bytes());
        Self::from_bytes(from_fn(
            |at| if indices[at] < 0x80 { bytes[at & 16 | usize::from(indices[at] & 15)] } else { 0 },
        ))
    }

    fn permute32(self, indices: Self) -> Self {
        let words = self.words();
        indices.words().map(|index| words[index as usize % 8]).into()
    }

    fn zip16(self, other: Self) -> [Self; 2] {
        self.zip::<1, 8>(other)
    }

    fn zip128(self, other: Self) -> [Self; 2] {
        self.zip::<8, 16>(other)
    }

    fn narrow32(self, other: Self) -> Self {
        let words = [self.words(), other.words()];
        Self(from_fn(|at| words[at / 4 % 2][at / 8 * 4 + at % 4].clamp(i16::MIN.into(), i16::MAX.into()) as i16))
    }

    fn narrow_to_bytes(self, other: Self) -> Self {
        Self::from_bytes(from_fn(|at| [self, other][at / 8 % 2].0[at / 16 * 8 + at % 8].clamp(0, 255) as u8))
    }

    fn sum32(self) -> i32 {
        self.words().into_iter().fold(0, i32::wrapping_add)
    }
}
