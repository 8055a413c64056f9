//! The definition of each operation, for every CPU.

use std::array::from_fn;

use super::{Instructions, Register, Row, Vector};

#[derive(Clone, Copy)]
pub struct Scalar(Row);

/// Where there is a vector level this one is only a check on it, and calls keep it small and quick to compile.
macro_rules! operations {
    ($($operation:item)*) => {$(
        #[cfg_attr(any(target_arch = "x86_64", target_arch = "aarch64", debug_assertions), inline(never))]
        #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64", debug_assertions)), inline)]
        $operation
    )*};
}

macro_rules! define {
    ($($name:ident, $lanes:ident, $definition:expr;)*) => {
        operations! {$(
            fn $name(self, other: Self) -> Self {
                Self::from(combine(self.$lanes(), other.$lanes(), $definition))
            }
        )*}
    };
}

#[inline(always)]
fn combine<T: Copy, const N: usize>(mut a: [T; N], b: [T; N], operation: impl Fn(T, T) -> T) -> [T; N] {
    for lane in 0..N {
        a[lane] = operation(a[lane], b[lane]);
    }
    a
}

/// Splits lanes into narrower ones, or joins them into wider ones, in little-endian order.
#[inline(always)]
fn recut<From: Copy, To: Copy, const N: usize, const M: usize>(mut lanes: [From; N]) -> [To; M] {
    const { assert!(size_of::<[From; N]>() == size_of::<[To; M]>()) };
    let is_reversed = cfg!(target_endian = "big");
    if is_reversed {
        lanes.reverse();
    }
    // SAFETY: the sizes are equal, and this module recuts only integers, for which any bits are valid.
    let mut lanes: [To; M] = unsafe { std::mem::transmute_copy(&lanes) };
    if is_reversed {
        lanes.reverse();
    }
    lanes
}

impl From<Row> for Scalar {
    #[inline(always)]
    fn from(row: Row) -> Self {
        Self(row)
    }
}

impl From<[i32; 8]> for Scalar {
    #[inline(always)]
    fn from(words: [i32; 8]) -> Self {
        Self(recut(words))
    }
}

impl Scalar {
    /// Interleaves units of `UNIT` lanes, within spans of `SPAN` lanes.
    #[inline(always)]
    fn zip<const UNIT: usize, const SPAN: usize>(self, other: Self) -> [Self; 2] {
        let part = |start: usize| {
            Self(from_fn(|lane| {
                let unit = lane % SPAN / UNIT;
                [self, other][unit % 2].0[lane / SPAN * SPAN + start + unit / 2 * UNIT + lane % UNIT]
            }))
        };
        [part(0), part(SPAN / 2)]
    }

    fn is_mask(self) -> bool {
        self.0.iter().all(|&lane| lane == 0 || lane == -1)
    }
}

impl Register for Scalar {
    lanewise!(define);

    #[inline]
    fn splat16(value: i16) -> Self {
        Self([value; 16])
    }

    #[inline]
    fn splat32(value: i32) -> Self {
        [value; 8].into()
    }

    operations! {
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

        fn mul_q15(self, other: Self) -> Self {
            debug_assert!(!self.max16(other).0.contains(&i16::MIN));
            Self(combine(self.0, other.0, |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16))
        }

        fn mul_add_pairs(self, other: Self) -> Self {
            let product = |lane: usize| i32::from(self.0[lane]) * i32::from(other.0[lane]);
            Self::from_words(from_fn(|pair| product(2 * pair).wrapping_add(product(2 * pair + 1))))
        }

        fn add_weighted(sums: [Self; 2], terms: [Self; 2], weights: [i16; 2]) -> [Self; 2] {
            let product = |term: usize, lane: usize| i32::from(terms[term].0[lane]) * i32::from(weights[term]);
            from_fn(|part| {
                Self::from_words(from_fn(|at| {
                    let lane = at / 4 * 8 + part * 4 + at % 4;
                    sums[part].words()[at].wrapping_add(product(0, lane)).wrapping_add(product(1, lane))
                }))
            })
        }

        fn divide32(self, other: Self) -> Self {
            combine(self.words(), other.words(), |a, b| (a >> 8) / b.max(1)).into()
        }

        fn float_bits32(self) -> Self {
            self.words().map(|lane| (lane as f32).to_bits() as i32).into()
        }

        fn select(self, set: Self, clear: Self) -> Self {
            debug_assert!(self.is_mask());
            Self(from_fn(|lane| self.0[lane] & set.0[lane] | !self.0[lane] & clear.0[lane]))
        }

        fn shuffle8(self, indices: Self) -> Self {
            let bytes = self.bytes();
            let pick = |at: usize, index: u8| if index < 0x80 { bytes[at & 16 | usize::from(index & 15)] } else { 0 };
            Self::from_bytes(from_fn(|at| pick(at, indices.bytes()[at])))
        }

        fn zip16(self, other: Self) -> [Self; 2] {
            self.zip::<1, 8>(other)
        }

        fn narrow32(self, other: Self) -> Self {
            let words = [self.words(), other.words()];
            Self(from_fn(|at| words[at / 4 % 2][at / 8 * 4 + at % 4].clamp(i16::MIN.into(), i16::MAX.into()) as i16))
        }

        fn narrow_to_bytes(self, other: Self) -> Self {
            Self::from_bytes(from_fn(|at| [self, other][at / 8 % 2].0[at / 16 * 8 + at % 8].clamp(0, 255) as u8))
        }
    }
}

impl Vector for Scalar {
    const INSTRUCTIONS: Instructions = Instructions::Scalar;
    const UNROLLS: bool = !cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));

    #[inline]
    fn from_row(row: Row) -> Self {
        Self(row)
    }

    #[inline]
    fn from_words(words: [i32; 8]) -> Self {
        words.into()
    }

    #[inline]
    fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(recut(bytes))
    }

    #[inline]
    fn row(self) -> Row {
        self.0
    }

    #[inline]
    fn words(self) -> [i32; 8] {
        recut(self.0)
    }

    #[inline]
    fn bytes(self) -> [u8; 32] {
        recut(self.0)
    }

    operations! {
        fn from_halves(low: [u8; 16], high: [u8; 16]) -> Self {
            Self::from_bytes(from_fn(|byte| if byte < 16 { low[byte] } else { high[byte - 16] }))
        }

        fn widen_bytes(bytes: [u8; 16]) -> Self {
            Self(bytes.map(i16::from))
        }

        fn permute32(self, indices: Self) -> Self {
            let words = self.words();
            indices.words().map(|index| words[index as usize % 8]).into()
        }

        fn zip128(self, other: Self) -> [Self; 2] {
            self.zip::<8, 16>(other)
        }

        fn sum32(self) -> i32 {
            self.words().into_iter().fold(0, i32::wrapping_add)
        }

        fn is_zero(self) -> bool {
            self.0 == [0; 16]
        }

        fn first_set16(self) -> usize {
            debug_assert!(self.is_mask() && self.0.is_sorted_by_key(|&lane| lane != 0));
            self.0.iter().filter(|&&lane| lane == 0).count()
        }

        fn lane_bits16(self) -> [u8; 2] {
            debug_assert!(self.is_mask());
            self.0.iter().rev().fold(0, |bits, &lane| bits << 1 | u16::from(lane != 0)).to_le_bytes()
        }

        fn lane_bits32(self) -> u8 {
            debug_assert!(self.words().iter().all(|&lane| lane == 0 || lane == -1));
            self.words().iter().rev().fold(0, |bits, &lane| bits << 1 | u8::from(lane != 0))
        }
    }
}
