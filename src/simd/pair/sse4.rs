//! Half a vector in SSE4.1. Some CPUs that have it lack POPCNT.

use std::arch::x86_64::*;

use crate::simd::{Instructions, Register};

pub const INSTRUCTIONS: Instructions = Instructions::Sse4;

#[derive(Clone, Copy)]
pub struct Half(__m128i);

pub fn is_available() -> bool {
    is_x86_feature_detected!("ssse3") && is_x86_feature_detected!("sse4.1")
}

impl Register for Half {
    binary_instructions! {
        and: _mm_and_si128,
        or: _mm_or_si128,
        xor: _mm_xor_si128,
        add16: _mm_add_epi16,
        sub16: _mm_sub_epi16,
        saturating_add16: _mm_adds_epi16,
        saturating_sub16: _mm_subs_epi16,
        saturating_sub_u16: _mm_subs_epu16,
        min16: _mm_min_epi16,
        max16: _mm_max_epi16,
        min_u16: _mm_min_epu16,
        mul16: _mm_mullo_epi16,
        mul_high_u16: _mm_mulhi_epu16,
        mul_q15: _mm_mulhrs_epi16,
        mul_sign16: _mm_sign_epi16,
        mul_add_pairs: _mm_madd_epi16,
        greater16: _mm_cmpgt_epi16,
        equal16: _mm_cmpeq_epi16,
        add32: _mm_add_epi32,
        sub32: _mm_sub_epi32,
        mul32: _mm_mullo_epi32,
        min32: _mm_min_epi32,
        greater32: _mm_cmpgt_epi32,
        shuffle8: _mm_shuffle_epi8,
        narrow32: _mm_packs_epi32,
        narrow_to_bytes: _mm_packus_epi16,
    }

    instructions! {
        fn splat16(value: i16) -> Self { Self(_mm_set1_epi16(value)) }
        fn splat32(value: i32) -> Self { Self(_mm_set1_epi32(value)) }
        fn abs16(self) -> Self { Self(_mm_abs_epi16(self.0)) }
        fn shift_left16(self, bits: u32) -> Self { Self(_mm_sll_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right16(self, bits: u32) -> Self { Self(_mm_sra_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right_u16(self, bits: u32) -> Self { Self(_mm_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_left32(self, bits: u32) -> Self { Self(_mm_sll_epi32(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn shift_right32(self, bits: u32) -> Self { Self(_mm_sra_epi32(self.0, _mm_cvtsi32_si128(bits as i32))) }
        fn divide32(self, other: Self) -> Self {
            let dividend = _mm_cvtepi32_ps(_mm_srai_epi32::<8>(self.0));
            let divisor = _mm_cvtepi32_ps(_mm_max_epi32(other.0, _mm_set1_epi32(1)));
            Self(_mm_cvttps_epi32(_mm_div_ps(dividend, divisor)))
        }
        fn float_bits32(self) -> Self { Self(_mm_castps_si128(_mm_cvtepi32_ps(self.0))) }
        fn select(self, set: Self, clear: Self) -> Self { Self(_mm_blendv_epi8(clear.0, set.0, self.0)) }
        fn zip16(self, other: Self) -> [Self; 2] {
            [Self(_mm_unpacklo_epi16(self.0, other.0)), Self(_mm_unpackhi_epi16(self.0, other.0))]
        }
    }
}

impl Half {
    instructions! {
        pub fn widen_bytes(self) -> [Self; 2] {
            [Self(_mm_cvtepu8_epi16(self.0)), Self(_mm_unpackhi_epi8(self.0, _mm_setzero_si128()))]
        }
        pub fn look_up(table: [Self; 2], indices: Self) -> Self {
            let low = table[0].shuffle8(Self(_mm_add_epi8(indices.0, _mm_set1_epi8(0x70))));
            low.or(table[1].shuffle8(Self(_mm_sub_epi8(indices.0, _mm_set1_epi8(16)))))
        }
        pub fn sum32(self) -> i32 {
            let two = _mm_add_epi32(self.0, _mm_shuffle_epi32::<0b1110>(self.0));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32::<1>(two)))
        }
        pub fn is_zero(self) -> bool { _mm_testz_si128(self.0, self.0) != 0 }
        pub fn first_set16(mask: [Self; 2]) -> usize { Self::lane_bits16(mask).trailing_zeros() as usize }
        pub fn lane_bits16(mask: [Self; 2]) -> u16 { _mm_movemask_epi8(_mm_packs_epi16(mask[0].0, mask[1].0)) as u16 }
    }
}
