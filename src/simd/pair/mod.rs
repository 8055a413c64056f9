//! A vector as two registers of 128 bits. Each architecture has one kind of them, its `Half`.

#[cfg_attr(target_arch = "x86_64", path = "sse4.rs")]
#[cfg_attr(target_arch = "aarch64", path = "neon.rs")]
#[cfg_attr(target_arch = "wasm32", path = "wasm.rs")]
mod half;

use std::mem::transmute;

use half::Half;
pub use half::is_available;

use super::{Instructions, LANES, Register, Row, Vector};

/// Only `Level::run` runs code with this type, and only once [`is_available`] has said yes.
#[derive(Clone, Copy)]
pub struct Pair([Half; 2]);

macro_rules! in_each_half {
    ($($name:ident $(, $lanes:ident, $definition:expr)?;)*) => {
        instructions! {$(
            fn $name(self, other: Self) -> Self { Self([self.0[0].$name(other.0[0]), self.0[1].$name(other.0[1])]) }
        )*}
    };
}

macro_rules! shifts {
    ($($name:ident)*) => {
        instructions! { $(fn $name(self, bits: u32) -> Self { Self([self.0[0].$name(bits), self.0[1].$name(bits)]) })* }
    };
}

impl Register for Pair {
    lanewise!(in_each_half);
    in_each_half! { mul_q15; mul_add_pairs; divide32; shuffle8; narrow32; narrow_to_bytes; }
    shifts! { shift_left16 shift_right16 shift_right_u16 shift_left32 shift_right32 }

    instructions! {
        fn splat16(value: i16) -> Self { Self([Half::splat16(value); 2]) }
        fn splat32(value: i32) -> Self { Self([Half::splat32(value); 2]) }
        fn abs16(self) -> Self { Self([self.0[0].abs16(), self.0[1].abs16()]) }
        fn float_bits32(self) -> Self { Self([self.0[0].float_bits32(), self.0[1].float_bits32()]) }
        fn select(self, set: Self, clear: Self) -> Self {
            Self([self.0[0].select(set.0[0], clear.0[0]), self.0[1].select(set.0[1], clear.0[1])])
        }
        fn zip16(self, other: Self) -> [Self; 2] {
            Self(self.0[0].zip16(other.0[0])).zip128(Self(self.0[1].zip16(other.0[1])))
        }
        fn add_weighted(sums: [Self; 2], terms: [Self; 2], weights: [i16; 2]) -> [Self; 2] {
            let sums = sums[0].zip128(sums[1]);
            let terms = terms[0].zip128(terms[1]);
            let low = Half::add_weighted(sums[0].0, terms[0].0, weights);
            let high = Half::add_weighted(sums[1].0, terms[1].0, weights);
            Self(low).zip128(Self(high))
        }
    }
}

impl Vector for Pair {
    const INSTRUCTIONS: Instructions = half::INSTRUCTIONS;
    const PART_LANES: usize = LANES / 2;

    instructions! {
        fn load_part(values: &[i16], part: usize) -> Self {
            Self([transmute::<[i16; 8], Half>(values[..LANES].as_chunks().0[part % 2]); 2])
        }
        fn store_part(self, row: &mut Row, part: usize) -> () {
            row.as_chunks_mut().0[part % 2] = transmute::<Half, [i16; 8]>(self.0[0]);
        }
        fn from_row(row: Row) -> Self { Self(transmute::<Row, [Half; 2]>(row)) }
        fn from_words(words: [i32; 8]) -> Self { Self(transmute::<[i32; 8], [Half; 2]>(words)) }
        fn from_bytes(bytes: [u8; 32]) -> Self { Self(transmute::<[u8; 32], [Half; 2]>(bytes)) }
        fn row(self) -> Row { transmute::<[Half; 2], Row>(self.0) }
        fn words(self) -> [i32; 8] { transmute::<[Half; 2], [i32; 8]>(self.0) }
        fn bytes(self) -> [u8; 32] { transmute::<[Half; 2], [u8; 32]>(self.0) }
        fn from_halves(low: [u8; 16], high: [u8; 16]) -> Self {
            Self([transmute::<[u8; 16], Half>(low), transmute::<[u8; 16], Half>(high)])
        }
        fn widen_bytes(bytes: [u8; 16]) -> Self { Self(transmute::<[u8; 16], Half>(bytes).widen_bytes()) }
        fn permute32(self, indices: Self) -> Self {
            let firsts = indices.and(Self::splat32(7)).mul32(Self::splat32(0x0404_0404));
            let bytes = firsts.add32(Self::splat32(0x0302_0100));
            Self([Half::look_up(self.0, bytes.0[0]), Half::look_up(self.0, bytes.0[1])])
        }
        fn zip128(self, other: Self) -> [Self; 2] { [Self([self.0[0], other.0[0]]), Self([self.0[1], other.0[1]])] }
        fn sum32(self) -> i32 { self.0[0].add32(self.0[1]).sum32() }
        fn is_zero(self) -> bool { self.0[0].or(self.0[1]).is_zero() }
        fn first_set16(self) -> usize { Half::first_set16(self.0) }
        fn lane_bits16(self) -> [u8; 2] { Half::lane_bits16(self.0).to_le_bytes() }
        fn lane_bits32(self) -> u8 { Half::lane_bits16([self.0[0].narrow32(self.0[1]), Half::zero()]) as u8 }
    }
}
