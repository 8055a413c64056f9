//! Half a vector in WebAssembly's SIMD128.

use std::arch::wasm32::*;

use crate::simd::{Instructions, Register};

pub const INSTRUCTIONS: Instructions = Instructions::Simd128;

#[derive(Clone, Copy)]
pub struct Half(v128);

/// An engine that lacks the instructions refuses the whole module.
pub fn is_available() -> bool {
    true
}

impl Register for Half {
    binary_instructions! {
        and: v128_and,
        or: v128_or,
        xor: v128_xor,
        add16: i16x8_add,
        sub16: i16x8_sub,
        saturating_add16: i16x8_add_sat,
        saturating_sub16: i16x8_sub_sat,
        saturating_sub_u16: u16x8_sub_sat,
        min16: i16x8_min,
        max16: i16x8_max,
        min_u16: u16x8_min,
        mul16: i16x8_mul,
        mul_q15: i16x8_q15mulr_sat,
        mul_add_pairs: i32x4_dot_i16x8,
        greater16: i16x8_gt,
        equal16: i16x8_eq,
        add32: i32x4_add,
        sub32: i32x4_sub,
        mul32: i32x4_mul,
        min32: i32x4_min,
        greater32: i32x4_gt,
        narrow32: i16x8_narrow_i32x4,
        narrow_to_bytes: u8x16_narrow_i16x8,
    }

    instructions! {
        fn splat16(value: i16) -> Self { Self(i16x8_splat(value)) }
        fn splat32(value: i32) -> Self { Self(i32x4_splat(value)) }
        fn mul_high_u16(self, other: Self) -> Self {
            let low = u32x4_extmul_low_u16x8(self.0, other.0);
            let high = u32x4_extmul_high_u16x8(self.0, other.0);
            Self(i16x8_shuffle::<1, 3, 5, 7, 9, 11, 13, 15>(low, high))
        }
        fn mul_sign16(self, other: Self) -> Self { self.mul16(other.clamp16(Self::splat16(-1), Self::splat16(1))) }
        fn abs16(self) -> Self { Self(i16x8_abs(self.0)) }
        fn shift_left16(self, bits: u32) -> Self { Self(i16x8_shl(self.0, bits)) }
        fn shift_right16(self, bits: u32) -> Self { Self(i16x8_shr(self.0, bits)) }
        fn shift_right_u16(self, bits: u32) -> Self { Self(u16x8_shr(self.0, bits)) }
        fn shift_left32(self, bits: u32) -> Self { Self(i32x4_shl(self.0, bits)) }
        fn shift_right32(self, bits: u32) -> Self { Self(i32x4_shr(self.0, bits)) }
        fn divide32(self, other: Self) -> Self {
            let dividend = f32x4_convert_i32x4(i32x4_shr(self.0, 8));
            let divisor = f32x4_convert_i32x4(i32x4_max(other.0, i32x4_splat(1)));
            Self(i32x4_trunc_sat_f32x4(f32x4_div(dividend, divisor)))
        }
        fn float_bits32(self) -> Self { Self(f32x4_convert_i32x4(self.0)) }
        fn select(self, set: Self, clear: Self) -> Self { Self(v128_bitselect(set.0, clear.0, self.0)) }
        fn shuffle8(self, indices: Self) -> Self { Self(u8x16_swizzle(self.0, v128_and(indices.0, u8x16_splat(0x8f)))) }
        fn zip16(self, other: Self) -> [Self; 2] {
            let low = i16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>(self.0, other.0);
            let high = i16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>(self.0, other.0);
            [Self(low), Self(high)]
        }
    }
}

impl Half {
    instructions! {
        pub fn widen_bytes(self) -> [Self; 2] {
            [Self(u16x8_extend_low_u8x16(self.0)), Self(u16x8_extend_high_u8x16(self.0))]
        }
        pub fn look_up(table: [Self; 2], indices: Self) -> Self {
            let low = u8x16_swizzle(table[0].0, indices.0);
            Self(v128_or(low, u8x16_swizzle(table[1].0, u8x16_sub(indices.0, u8x16_splat(16)))))
        }
        pub fn sum32(self) -> i32 {
            let two = i32x4_add(self.0, i32x4_shuffle::<2, 3, 2, 3>(self.0, self.0));
            i32x4_extract_lane::<0>(two).wrapping_add(i32x4_extract_lane::<1>(two))
        }
        pub fn is_zero(self) -> bool { !v128_any_true(self.0) }
        pub fn first_set16(mask: [Self; 2]) -> usize { Self::lane_bits16(mask).trailing_zeros() as usize }
        pub fn lane_bits16(mask: [Self; 2]) -> u16 { i8x16_bitmask(i8x16_narrow_i16x8(mask[0].0, mask[1].0)) }
    }
}
