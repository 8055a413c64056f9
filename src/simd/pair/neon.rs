//! Half a vector in NEON.

use std::arch::aarch64::*;
use std::mem::transmute;

use crate::simd::{Instructions, Register};

pub const INSTRUCTIONS: Instructions = Instructions::Neon;

#[derive(Clone, Copy)]
pub struct Half(int16x8_t);

/// NEON is part of the target.
pub fn is_available() -> bool {
    true
}

/// Each lane's bit in a byte of lanes.
const LANE_BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

/// Views of the register with other lanes. They cost nothing.
impl Half {
    instructions! {
        fn unsigned(self) -> uint16x8_t { vreinterpretq_u16_s16(self.0) }
        fn words(self) -> int32x4_t { vreinterpretq_s32_s16(self.0) }
        fn bytes(self) -> uint8x16_t { vreinterpretq_u8_s16(self.0) }
        fn from_unsigned(lanes: uint16x8_t) -> Self { Self(vreinterpretq_s16_u16(lanes)) }
        fn from_words(lanes: int32x4_t) -> Self { Self(vreinterpretq_s16_s32(lanes)) }
        fn from_bytes(lanes: uint8x16_t) -> Self { Self(vreinterpretq_s16_u8(lanes)) }
    }
}

impl Register for Half {
    binary_instructions! {
        and: vandq_s16,
        or: vorrq_s16,
        xor: veorq_s16,
        add16: vaddq_s16,
        sub16: vsubq_s16,
        saturating_add16: vqaddq_s16,
        saturating_sub16: vqsubq_s16,
        min16: vminq_s16,
        max16: vmaxq_s16,
        mul16: vmulq_s16,
        mul_q15: vqrdmulhq_s16,
    }

    instructions! {
        fn splat16(value: i16) -> Self { Self(vdupq_n_s16(value)) }
        fn splat32(value: i32) -> Self { Self::from_words(vdupq_n_s32(value)) }
        fn saturating_sub_u16(self, other: Self) -> Self {
            Self::from_unsigned(vqsubq_u16(self.unsigned(), other.unsigned()))
        }
        fn min_u16(self, other: Self) -> Self { Self::from_unsigned(vminq_u16(self.unsigned(), other.unsigned())) }
        fn mul_high_u16(self, other: Self) -> Self {
            let low = vmull_u16(vget_low_u16(self.unsigned()), vget_low_u16(other.unsigned()));
            let high = vmull_high_u16(self.unsigned(), other.unsigned());
            Self(vuzp2q_s16(vreinterpretq_s16_u32(low), vreinterpretq_s16_u32(high)))
        }
        fn mul_sign16(self, other: Self) -> Self { self.mul16(other.clamp16(Self::splat16(-1), Self::splat16(1))) }
        fn greater16(self, other: Self) -> Self { Self::from_unsigned(vcgtq_s16(self.0, other.0)) }
        fn equal16(self, other: Self) -> Self { Self::from_unsigned(vceqq_s16(self.0, other.0)) }
        fn add32(self, other: Self) -> Self { Self::from_words(vaddq_s32(self.words(), other.words())) }
        fn sub32(self, other: Self) -> Self { Self::from_words(vsubq_s32(self.words(), other.words())) }
        fn mul32(self, other: Self) -> Self { Self::from_words(vmulq_s32(self.words(), other.words())) }
        fn min32(self, other: Self) -> Self { Self::from_words(vminq_s32(self.words(), other.words())) }
        fn greater32(self, other: Self) -> Self { Self(vreinterpretq_s16_u32(vcgtq_s32(self.words(), other.words()))) }
        fn abs16(self) -> Self { Self(vabsq_s16(self.0)) }
        fn shift_left16(self, bits: u32) -> Self { Self(vshlq_s16(self.0, vdupq_n_s16(bits as i16))) }
        fn shift_right16(self, bits: u32) -> Self { Self(vshlq_s16(self.0, vdupq_n_s16(-(bits as i16)))) }
        fn shift_right_u16(self, bits: u32) -> Self {
            Self::from_unsigned(vshlq_u16(self.unsigned(), vdupq_n_s16(-(bits as i16))))
        }
        fn shift_left32(self, bits: u32) -> Self { Self::from_words(vshlq_s32(self.words(), vdupq_n_s32(bits as i32))) }
        fn shift_right32(self, bits: u32) -> Self {
            Self::from_words(vshlq_s32(self.words(), vdupq_n_s32(-(bits as i32))))
        }
        fn mul_add_pairs(self, other: Self) -> Self {
            let low = vmull_s16(vget_low_s16(self.0), vget_low_s16(other.0));
            Self::from_words(vpaddq_s32(low, vmull_high_s16(self.0, other.0)))
        }
        fn add_weighted(sums: [Self; 2], terms: [Self; 2], weights: [i16; 2]) -> [Self; 2] {
            let low = vmlal_n_s16(sums[0].words(), vget_low_s16(terms[0].0), weights[0]);
            let low = vmlal_n_s16(low, vget_low_s16(terms[1].0), weights[1]);
            let high = vmlal_high_n_s16(sums[1].words(), terms[0].0, weights[0]);
            let high = vmlal_high_n_s16(high, terms[1].0, weights[1]);
            [Self::from_words(low), Self::from_words(high)]
        }
        fn divide32(self, other: Self) -> Self {
            let dividend = vcvtq_f32_s32(vshrq_n_s32::<8>(self.words()));
            let divisor = vcvtq_f32_s32(vmaxq_s32(other.words(), vdupq_n_s32(1)));
            Self::from_words(vcvtq_s32_f32(vdivq_f32(dividend, divisor)))
        }
        fn float_bits32(self) -> Self { Self(vreinterpretq_s16_f32(vcvtq_f32_s32(self.words()))) }
        fn select(self, set: Self, clear: Self) -> Self { Self(vbslq_s16(self.unsigned(), set.0, clear.0)) }
        fn shuffle8(self, indices: Self) -> Self {
            Self::from_bytes(vqtbl1q_u8(self.bytes(), vandq_u8(indices.bytes(), vdupq_n_u8(0x8f))))
        }
        fn zip16(self, other: Self) -> [Self; 2] {
            [Self(vzip1q_s16(self.0, other.0)), Self(vzip2q_s16(self.0, other.0))]
        }
        fn narrow32(self, other: Self) -> Self { Self(vqmovn_high_s32(vqmovn_s32(self.words()), other.words())) }
        fn narrow_to_bytes(self, other: Self) -> Self {
            Self::from_bytes(vqmovun_high_s16(vqmovun_s16(self.0), other.0))
        }
    }
}

impl Half {
    instructions! {
        pub fn widen_bytes(self) -> [Self; 2] {
            [Self::from_unsigned(vmovl_u8(vget_low_u8(self.bytes()))), Self::from_unsigned(vmovl_high_u8(self.bytes()))]
        }
        pub fn look_up(table: [Self; 2], indices: Self) -> Self {
            Self::from_bytes(vqtbl2q_u8(uint8x16x2_t(table[0].bytes(), table[1].bytes()), indices.bytes()))
        }
        pub fn sum32(self) -> i32 { vaddvq_s32(self.words()) }
        pub fn is_zero(self) -> bool { vmaxvq_u32(vreinterpretq_u32_s16(self.0)) == 0 }
        pub fn first_set16(mask: [Self; 2]) -> usize { (16 + vaddvq_s16(mask[0].add16(mask[1]).0)) as u16 as usize }
        pub fn lane_bits16(mask: [Self; 2]) -> u16 {
            let bytes = vuzp1q_u8(mask[0].bytes(), mask[1].bytes());
            let bits = vandq_u8(bytes, transmute::<[u8; 16], uint8x16_t>(LANE_BITS));
            u16::from_le_bytes([vaddv_u8(vget_low_u8(bits)), vaddv_u8(vget_high_u8(bits))])
        }
    }
}
