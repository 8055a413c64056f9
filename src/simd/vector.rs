//! The operations on vectors. A suffix gives the width of the lanes; lanes are signed unless it says `u`.
//!
//! A mask is what comparisons give: each lane is all ones or all zeros. Where an operation limits its input, instruction
//! sets disagree outside the limit, and the scalar level checks it in debug builds.

/// 16-bit lanes in a vector.
pub const LANES: usize = 16;
pub type Row = [i16; LANES];

/// Each operation that works lane by lane: its name, its lanes and its definition.
macro_rules! lanewise {
    ($define:ident) => {
        $define! {
            and, words, |a, b| a & b;
            or, words, |a, b| a | b;
            xor, words, |a, b| a ^ b;
            add16, row, |a, b| a.wrapping_add(b);
            sub16, row, |a, b| a.wrapping_sub(b);
            saturating_add16, row, |a, b| a.saturating_add(b);
            saturating_sub16, row, |a, b| a.saturating_sub(b);
            saturating_sub_u16, row, |a, b| (a as u16).saturating_sub(b as u16) as i16;
            min16, row, |a, b| a.min(b);
            max16, row, |a, b| a.max(b);
            min_u16, row, |a, b| (a as u16).min(b as u16) as i16;
            mul16, row, |a, b| a.wrapping_mul(b);
            mul_high_u16, row, |a, b| ((u32::from(a as u16) * u32::from(b as u16)) >> 16) as i16;
            mul_sign16, row, |a, b| a.wrapping_mul(b.signum());
            greater16, row, |a, b| -i16::from(a > b);
            equal16, row, |a, b| -i16::from(a == b);
            add32, words, |a, b| a.wrapping_add(b);
            sub32, words, |a, b| a.wrapping_sub(b);
            mul32, words, |a, b| a.wrapping_mul(b);
            min32, words, |a, b| a.min(b);
            greater32, words, |a, b| -i32::from(a > b);
        }
    };
}

macro_rules! declare {
    ($($name:ident, $lanes:ident, $definition:expr;)*) => {
        $(fn $name(self, other: Self) -> Self;)*
    };
}

/// What a register of 128 bits can do alone. A wider one does it in each half. Lanes are little-endian.
pub trait Register: Copy + 'static {
    fn splat16(value: i16) -> Self;
    fn splat32(value: i32) -> Self;

    lanewise!(declare);

    fn abs16(self) -> Self;
    fn shift_left16(self, bits: u32) -> Self;
    fn shift_right16(self, bits: u32) -> Self;
    fn shift_right_u16(self, bits: u32) -> Self;
    fn shift_left32(self, bits: u32) -> Self;
    fn shift_right32(self, bits: u32) -> Self;
    /// `self · other / 2¹⁵`, rounding halves up. No lane may be −2¹⁵ in both.
    fn mul_q15(self, other: Self) -> Self;
    /// Multiplies 16-bit lanes, and adds each pair of products into a 32-bit lane.
    fn mul_add_pairs(self, other: Self) -> Self;
    /// `(self >> 8) / max(other, 1)`, rounded towards zero. The dividend is short enough for `f32` to be exact.
    fn divide32(self, other: Self) -> Self;
    /// The bits of each 32-bit lane as an `f32`: a piecewise linear logarithm.
    fn float_bits32(self) -> Self;

    /// `set` where this mask is set, and `clear` elsewhere.
    fn select(self, set: Self, clear: Self) -> Self;
    /// In each half, the bytes that the low four bits of `indices` name; zero where an index has its top bit set.
    fn shuffle8(self, indices: Self) -> Self;
    /// In each half, interleaves the lanes: the first result from the low four, the second from the high four.
    fn zip16(self, other: Self) -> [Self; 2];
    /// In each half, this vector's 32-bit lanes and then the other's, saturated to 16 bits. Undoes `zip16`'s order.
    fn narrow32(self, other: Self) -> Self;
    /// In each half, this vector's 16-bit lanes and then the other's, saturated to unsigned bytes.
    fn narrow_to_bytes(self, other: Self) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat16(0)
    }

    /// The weights that make `mul_add_pairs` give `first · a + second · b` for zipped `a` and `b`.
    #[inline(always)]
    fn splat_pair(first: i16, second: i16) -> Self {
        Self::splat32(i32::from(second) << 16 | i32::from(first as u16))
    }

    #[inline(always)]
    fn clamp16(self, low: Self, high: Self) -> Self {
        self.max16(low).min16(high)
    }

    /// Adds two weighted `terms` to 32-bit `sums`, which are in `zip16`'s order. NEON does this with no shuffle.
    #[inline(always)]
    fn add_weighted(sums: [Self; 2], terms: [Self; 2], weights: [i16; 2]) -> [Self; 2] {
        let [low, high] = terms[0].zip16(terms[1]);
        let weights = Self::splat_pair(weights[0], weights[1]);
        [sums[0].add32(low.mul_add_pairs(weights)), sums[1].add32(high.mul_add_pairs(weights))]
    }
}

/// 256 bits, as two halves of 128.
pub trait Vector: Register {
    /// What [`super::kernel!`] compiles for.
    const INSTRUCTIONS: super::Instructions;
    /// Whether [`super::unroll!`] makes copies.
    const UNROLLS: bool = true;
    /// Whether kernels get a copy for each common case. The other levels share their code to keep builds small, and
    /// so do debug builds, which the tests wait for.
    const SPECIALIZES: bool = !cfg!(debug_assertions) && matches!(Self::INSTRUCTIONS, super::Instructions::Avx2);
    /// The 16-bit lanes in one register. That much of a row is a part.
    const PART_LANES: usize = LANES;

    fn from_row(row: Row) -> Self;
    fn from_words(words: [i32; 8]) -> Self;
    fn from_bytes(bytes: [u8; 32]) -> Self;
    fn row(self) -> Row;
    fn words(self) -> [i32; 8];
    fn bytes(self) -> [u8; 32];
    /// Two halves, low then high.
    fn from_halves(low: [u8; 16], high: [u8; 16]) -> Self;
    /// Each byte becomes a 16-bit lane.
    fn widen_bytes(bytes: [u8; 16]) -> Self;

    /// The 32-bit lanes that `indices` name, across both halves. Without AVX2 it is quick only for constant indices.
    fn permute32(self, indices: Self) -> Self;
    /// Both low halves, and both high halves.
    fn zip128(self, other: Self) -> [Self; 2];

    /// The wrapping sum of the 32-bit lanes.
    fn sum32(self) -> i32;
    fn is_zero(self) -> bool;
    /// The first set lane of a mask whose later lanes are all set too, or 16 if there is none.
    fn first_set16(self) -> usize;
    /// For each half of a mask, a bit for each lane.
    fn lane_bits16(self) -> [u8; 2];
    /// A bit for each lane of a mask.
    fn lane_bits32(self) -> u8;

    /// Twice [`Vector::first_set16`], which is what some instruction sets find.
    #[inline(always)]
    fn first_set_byte(self) -> usize {
        2 * self.first_set16()
    }

    /// The first 16 values of a slice.
    #[inline(always)]
    fn load(values: &[i16]) -> Self {
        Self::from_row(*values.first_chunk().expect("buffers are padded to whole vectors"))
    }

    #[inline(always)]
    fn store(self, values: &mut [i16]) {
        *values.first_chunk_mut().expect("buffers are padded to whole vectors") = self.row();
    }

    /// The parts that hold a row's first `lanes`. Code that goes part by part does no work past a narrow block.
    #[inline(always)]
    fn parts(lanes: usize) -> std::ops::Range<usize> {
        0..if Self::PART_LANES < LANES && Self::PART_LANES < lanes { 2 } else { 1 }
    }

    /// One of the parts of the first 16 values, in the first lanes.
    #[inline(always)]
    fn load_part(values: &[i16], _part: usize) -> Self {
        Self::load(values)
    }

    /// Stores the first lanes alone, so the compiler drops the work on any others.
    #[inline(always)]
    fn store_part(self, row: &mut Row, _part: usize) {
        *row = self.row();
    }
}

/// Defines methods whose bodies are instructions on registers, or casts between plain data of one size.
#[allow(unused_macros)]
macro_rules! instructions {
    ($($visibility:vis fn $name:ident($($parameters:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        $visibility fn $name($($parameters)*) -> $result {
            // SAFETY: code runs with this type only on a CPU that has the instructions. No body takes a pointer,
            // and any bits are valid in the registers and integer arrays that are cast.
            unsafe { $body }
        }
    )*};
}

/// Defines methods that are one instruction on two registers.
#[allow(unused_macros)]
macro_rules! binary_instructions {
    ($($name:ident: $instruction:ident,)*) => {
        instructions! { $(fn $name(self, other: Self) -> Self { Self($instruction(self.0, other.0)) })* }
    };
}
