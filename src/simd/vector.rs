//! The operations on a 256-bit vector. A suffix gives the width of the lanes; lanes are signed unless it says `u`.

/// 16-bit lanes in a vector.
pub const LANES: usize = 16;
pub type Row = [i16; LANES];

/// Each operation that works lane by lane: its name, its lanes, its AVX2 instruction and its definition.
macro_rules! lanewise {
    ($define:ident) => {
        $define! {
            and, words, _mm256_and_si256, |a, b| a & b;
            or, words, _mm256_or_si256, |a, b| a | b;
            xor, words, _mm256_xor_si256, |a, b| a ^ b;
            add16, row, _mm256_add_epi16, |a, b| a.wrapping_add(b);
            sub16, row, _mm256_sub_epi16, |a, b| a.wrapping_sub(b);
            saturating_add16, row, _mm256_adds_epi16, |a, b| a.saturating_add(b);
            saturating_sub16, row, _mm256_subs_epi16, |a, b| a.saturating_sub(b);
            saturating_sub_u16, row, _mm256_subs_epu16, |a, b| (a as u16).saturating_sub(b as u16) as i16;
            min16, row, _mm256_min_epi16, |a, b| a.min(b);
            max16, row, _mm256_max_epi16, |a, b| a.max(b);
            min_u16, row, _mm256_min_epu16, |a, b| (a as u16).min(b as u16) as i16;
            mul16, row, _mm256_mullo_epi16, |a, b| a.wrapping_mul(b);
            mul_high_u16, row, _mm256_mulhi_epu16, |a, b| ((u32::from(a as u16) * u32::from(b as u16)) >> 16) as i16;
            mul_q15, row, _mm256_mulhrs_epi16, |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16;
            mul_sign16, row, _mm256_sign_epi16, |a, b| a.wrapping_mul(b.signum());
            greater16, row, _mm256_cmpgt_epi16, |a, b| -i16::from(a > b);
            equal16, row, _mm256_cmpeq_epi16, |a, b| -i16::from(a == b);
            add32, words, _mm256_add_epi32, |a, b| a.wrapping_add(b);
            sub32, words, _mm256_sub_epi32, |a, b| a.wrapping_sub(b);
            mul32, words, _mm256_mullo_epi32, |a, b| a.wrapping_mul(b);
            min32, words, _mm256_min_epi32, |a, b| a.min(b);
            greater32, words, _mm256_cmpgt_epi32, |a, b| -i32::from(a > b);
        }
    };
}

macro_rules! declare {
    ($($name:ident, $lanes:ident, $instruction:ident, $definition:expr;)*) => {
        $(fn $name(self, other: Self) -> Self;)*
    };
}

/// 256 bits, as two halves of 128. Lanes are little-endian.
pub trait Vector: Copy {
    /// Makes [`super::kernel!`] use AVX2, so only a type that needs it anyway may set this.
    const IS_AVX2: bool = false;

    fn from_row(row: Row) -> Self;
    fn from_words(words: [i32; 8]) -> Self;
    fn from_bytes(bytes: [u8; 32]) -> Self;
    fn row(self) -> Row;
    fn words(self) -> [i32; 8];
    fn bytes(self) -> [u8; 32];
    fn splat16(value: i16) -> Self;
    fn splat32(value: i32) -> Self;
    /// Two halves, low then high.
    fn from_halves(low: [u8; 16], high: [u8; 16]) -> Self;
    /// Each byte becomes a 16-bit lane.
    fn widen_bytes(bytes: [u8; 16]) -> Self;

    lanewise!(declare);

    fn abs16(self) -> Self;
    fn shift_left16(self, bits: u32) -> Self;
    fn shift_right16(self, bits: u32) -> Self;
    fn shift_right_u16(self, bits: u32) -> Self;
    fn shift_left32(self, bits: u32) -> Self;
    fn shift_right32(self, bits: u32) -> Self;
    /// Multiplies 16-bit lanes, and adds each pair of products into a 32-bit lane.
    fn mul_add_pairs(self, other: Self) -> Self;
    /// `(self >> 8) / max(other, 1)`, rounded towards zero. The dividend is short enough for `f32` to be exact.
    fn divide32(self, other: Self) -> Self;
    /// The bits of each 32-bit lane as an `f32`: a piecewise linear logarithm.
    fn float_bits32(self) -> Self;

    /// Bytes of `set` where the top bit of this vector's byte is set, and of `clear` elsewhere.
    fn select(self, set: Self, clear: Self) -> Self;
    /// The top bit of each byte.
    fn top_bits(self) -> u32;

    /// In each half, the bytes that `indices` name; zero where an index has its top bit set.
    fn shuffle8(self, indices: Self) -> Self;
    /// The 32-bit lanes that `indices` name, across both halves.
    fn permute32(self, indices: Self) -> Self;
    /// In each half, interleaves the lanes: the first result from the low four, the second from the high four.
    fn zip16(self, other: Self) -> [Self; 2];
    /// Both low halves, and both high halves.
    fn zip128(self, other: Self) -> [Self; 2];
    /// In each half, this vector's 32-bit lanes and then the other's, saturated to 16 bits. Undoes `zip16`'s order.
    fn narrow32(self, other: Self) -> Self;
    /// In each half, this vector's 16-bit lanes and then the other's, saturated to unsigned bytes.
    fn narrow_to_bytes(self, other: Self) -> Self;
    /// The wrapping sum of the 32-bit lanes.
    fn sum32(self) -> i32;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat16(0)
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

    /// The weights that make `mul_add_pairs` give `first · a + second · b` for zipped `a` and `b`.
    #[inline(always)]
    fn splat_pair(first: i16, second: i16) -> Self {
        Self::splat32(i32::from(second) << 16 | i32::from(first as u16))
    }

    #[inline(always)]
    fn clamp16(self, low: Self, high: Self) -> Self {
        self.max16(low).min16(high)
    }
}
