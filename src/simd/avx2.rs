//! The operations as AVX2 instructions.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Instructions, Register, Row, Vector};

/// Only `Level::run` names this type, and only once [`is_available`] has said yes.
#[derive(Clone, Copy)]
pub struct Avx2(__m256i);

pub fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

impl Register for Avx2 {
    binary_instructions! {
        and: _mm256_and_si256,
        or: _mm256_or_si256,
        xor: _mm256_xor_si256,
        add16: _mm256_add_epi16,
        sub16: _mm256_sub_epi16,
        saturating_add16: _mm256_adds_epi16,
        saturating_sub16: _mm256_subs_epi16,
        saturating_sub_u16: _mm256_subs_epu16,
        min16: _mm256_min_epi16,
        max16: _mm256_max_epi16,
        min_u16: _mm256_min_epu16,
        mul16: _mm256_mullo_epi16,
        mul_high_u16: _mm256_mulhi_epu16,
        mul_q15: _mm256_mulhrs_epi16,
        mul_sign16: _mm256_sign_epi16,
        mul_add_pairs: _mm256_madd_epi16,
        greater16: _mm256_cmpgt_epi16,
        equal16: _mm256_cmpeq_epi16,
        add32: _mm256_add_epi32,
        sub32: _mm256_sub_epi32,
        mul32: _mm256_mullo_epi32,
        min32: _mm256_min_epi32,
        greater32: _mm256_cmpgt_epi32,
        shuffle8: _mm256_shuffle_epi8,
        narrow32: _mm256_packs_epi32,
        narrow_to_bytes: _mm256_packus_epi16,
    }

    instructions! {
        fn splat16(value: i16) -> Self { Self(_mm256_set1_epi16(value)) }
        fn splat32(value: i32) -> Self { Self(_mm256_set1_epi32(value)) }
        fn abs16(self) -> Self { Self(_mm256_abs_epi16(self.0)) }
        fn shift_left16(self, bits: u32) -> Self { Self(_mm256_sll_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right16(self, bits: u32) -> Self { Self(_mm256_sra_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right_u16(self, bits: u32) -> Self { Self(_mm256_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_left32(self, bits: u32) -> Self { Self(_mm256_sll_epi32(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right32(self, bits: u32) -> Self { Self(_mm256_sra_epi32(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn divide32(self, other: Self) -> Self {
            let dividend = _mm256_cvtepi32_ps(_mm256_srai_epi32::<8>(self.0));
            let divisor = _mm256_cvtepi32_ps(_mm256_max_epi32(other.0, _mm256_set1_epi32(1)));
            Self(_mm256_cvttps_epi32(_mm256_div_ps(dividend, divisor)))
        }
        fn float_bits32(self) -> Self { Self(_mm256_castps_si256(_mm256_cvtepi32_ps(self.0))) }
        fn select(self, set: Self, clear: Self) -> Self { Self(_mm256_blendv_epi8(clear.0, set.0, self.0)) }
        fn zip16(self, other: Self) -> [Self; 2] {
            [Self(_mm256_unpacklo_epi16(self.0, other.0)), Self(_mm256_unpackhi_epi16(self.0, other.0))]
        }
    }
}

impl Vector for Avx2 {
    const INSTRUCTIONS: Instructions = Instructions::Avx2;

    instructions! {
        fn from_row(row: Row) -> Self { Self(transmute::<Row, __m256i>(row)) }
        fn from_words(words: [i32; 8]) -> Self { Self(transmute::<[i32; 8], __m256i>(words)) }
        fn from_bytes(bytes: [u8; 32]) -> Self { Self(transmute::<[u8; 32], __m256i>(bytes)) }
        fn row(self) -> Row { transmute::<__m256i, Row>(self.0) }
        fn words(self) -> [i32; 8] { transmute::<__m256i, [i32; 8]>(self.0) }
        fn bytes(self) -> [u8; 32] { transmute::<__m256i, [u8; 32]>(self.0) }
        fn from_halves(low: [u8; 16], high: [u8; 16]) -> Self {
            Self(_mm256_set_m128i(transmute::<[u8; 16], __m128i>(high), transmute::<[u8; 16], __m128i>(low)))
        }
        fn widen_bytes(bytes: [u8; 16]) -> Self { Self(_mm256_cvtepu8_epi16(transmute::<[u8; 16], __m128i>(bytes))) }
        fn permute32(self, indices: Self) -> Self { Self(_mm256_permutevar8x32_epi32(self.0, indices.0)) }
        fn zip128(self, other: Self) -> [Self; 2] {
            let lows = _mm256_permute2x128_si256::<0x20>(self.0, other.0);
            let highs = _mm256_permute2x128_si256::<0x31>(self.0, other.0);
            [Self(lows), Self(highs)]
        }
        fn sum32(self) -> i32 {
            let four = _mm_add_epi32(_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0));
            let two = _mm_add_epi32(four, _mm_shuffle_epi32::<0b1110>(four));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32::<1>(two)))
        }
        fn is_zero(self) -> bool { _mm256_testz_si256(self.0, self.0) != 0 }
        fn first_set16(self) -> usize { self.first_set_byte() / 2 }
        fn first_set_byte(self) -> usize { _mm256_movemask_epi8(self.0).trailing_zeros() as usize }
        fn lane_bits16(self) -> [u8; 2] {
            let bits = _mm256_movemask_epi8(_mm256_packs_epi16(self.0, self.0));
            [bits as u8, (bits >> 16) as u8]
        }
        fn lane_bits32(self) -> u8 { _mm256_movemask_ps(_mm256_castsi256_ps(self.0)) as u8 }
    }
}
