//! The operations as AVX2 instructions.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Row, Vector};

/// Only `Level::run` names this type, and only once [`is_available`] has said yes.
#[derive(Clone, Copy)]
pub struct Avx2(__m256i);

pub fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

/// Defines methods whose bodies are instructions on registers, or casts between plain data of one size.
macro_rules! instructions {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name($($parameters)*) -> $result {
            // SAFETY: code runs with this type only on a CPU that has the instructions. No body takes a pointer,
            // and any bits are valid in the integer arrays that are cast.
            unsafe { $body }
        }
    )*};
}

macro_rules! define {
    ($($name:ident, $lanes:ident, $instruction:ident, $definition:expr;)*) => {
        instructions! { $(fn $name(self, other: Self) -> Self { Self($instruction(self.0, other.0)) })* }
    };
}

impl Vector for Avx2 {
    const IS_AVX2: bool = true;

    lanewise!(define);

    instructions! {
        fn from_row(row: Row) -> Self { Self(transmute::<Row, __m256i>(row)) }
        fn from_words(words: [i32; 8]) -> Self { Self(transmute::<[i32; 8], __m256i>(words)) }
        fn from_bytes(bytes: [u8; 32]) -> Self { Self(transmute::<[u8; 32], __m256i>(bytes)) }
        fn row(self) -> Row { transmute::<__m256i, Row>(self.0) }
        fn words(self) -> [i32; 8] { transmute::<__m256i, [i32; 8]>(self.0) }
        fn bytes(self) -> [u8; 32] { transmute::<__m256i, [u8; 32]>(self.0) }
        fn splat16(value: i16) -> Self { Self(_mm256_set1_epi16(value)) }
        fn splat32(value: i32) -> Self { Self(_mm256_set1_epi32(value)) }
        fn from_halves(low: [u8; 16], high: [u8; 16]) -> Self {
            Self(_mm256_set_m128i(transmute::<[u8; 16], __m128i>(high), transmute::<[u8; 16], __m128i>(low)))
        }
        fn widen_bytes(bytes: [u8; 16]) -> Self { Self(_mm256_cvtepu8_epi16(transmute::<[u8; 16], __m128i>(bytes))) }
        fn abs16(self) -> Self { Self(_mm256_abs_epi16(self.0)) }
        fn shift_left16(self, bits: u32) -> Self { Self(_mm256_sll_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right16(self, bits: u32) -> Self { Self(_mm256_sra_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right_u16(self, bits: u32) -> Self { Self(_mm256_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_left32(self, bits: u32) -> Self { Self(_mm256_sll_epi32(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right32(self, bits: u32) -> Self { Self(_mm256_sra_epi32(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn mul_add_pairs(self, other: Self) -> Self { Self(_mm256_madd_epi16(self.0, other.0)) }
        fn divide32(self, other: Self) -> Self {
            let (a, b) = (_mm256_srai_epi32::<8>(self.0), _mm256_max_epi32(other.0, _mm256_set1_epi32(1)));
            Self(_mm256_cvttps_epi32(_mm256_div_ps(_mm256_cvtepi32_ps(a), _mm256_cvtepi32_ps(b))))
        }
        fn float_bits32(self) -> Self { Self(_mm256_castps_si256(_mm256_cvtepi32_ps(self.0))) }
        fn select(self, set: Self, clear: Self) -> Self { Self(_mm256_blendv_epi8(clear.0, set.0, self.0)) }
        fn top_bits(self) -> u32 { _mm256_movemask_epi8(self.0) as u32 }
        fn shuffle8(self, indices: Self) -> Self { Self(_mm256_shuffle_epi8(self.0, indices.0)) }
        fn permute32(self, indices: Self) -> Self { Self(_mm256_permutevar8x32_epi32(self.0, indices.0)) }
        fn zip16(self, other: Self) -> [Self; 2] {
            [Self(_mm256_unpacklo_epi16(self.0, other.0)), Self(_mm256_unpackhi_epi16(self.0, other.0))]
        }
        fn zip128(self, other: Self) -> [Self; 2] {
            let (a, b) = (self.0, other.0);
            [Self(_mm256_permute2x128_si256::<0x20>(a, b)), Self(_mm256_permute2x128_si256::<0x31>(a, b))]
        }
        fn narrow32(self, other: Self) -> Self { Self(_mm256_packs_epi32(self.0, other.0)) }
        fn narrow_to_bytes(self, other: Self) -> Self { Self(_mm256_packus_epi16(self.0, other.0)) }
        fn sum32(self) -> i32 {
            let four = _mm_add_epi32(_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0));
            let two = _mm_add_epi32(four, _mm_shuffle_epi32::<0b1110>(four));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32::<1>(two)))
        }
    }
}
