//! AVX2 kernels, with one row of a block in each vector.

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::colour::{self, Matrix};
use crate::quantization::{self, Steps};
use crate::tile::{Block, SIDE, Tile};
use crate::transform::correction::{FORWARD, GROUPS, INVERSE, Side};
use crate::transform::{FORWARD_SHIFTS, INVERSE_SHIFTS, hadamard};

type Rows = [__m256i; SIDE];

/// Each pass is compiled on its own, so that its loops unroll and its weights become constants.
const PASSES: [(&Side, u32); 4] = [
    (&FORWARD, FORWARD_SHIFTS[0]),
    (&FORWARD, FORWARD_SHIFTS[1]),
    (&INVERSE, INVERSE_SHIFTS[0]),
    (&INVERSE, INVERSE_SHIFTS[1]),
];

#[inline(always)]
fn load(row: [i16; SIDE]) -> __m256i {
    // SAFETY: both types are 32 bytes, and any bits are valid in either.
    unsafe { transmute(row) }
}

#[inline(always)]
fn store(row: __m256i) -> [i16; SIDE] {
    // SAFETY: as in `load`.
    unsafe { transmute(row) }
}

#[inline(always)]
fn load_bytes(bytes: [u8; SIDE]) -> __m128i {
    // SAFETY: both types are 16 bytes, and any bits are valid in either.
    unsafe { transmute(bytes) }
}

#[inline(always)]
fn store_bytes(bytes: __m128i) -> [u8; SIDE] {
    // SAFETY: as in `load_bytes`.
    unsafe { transmute(bytes) }
}

/// Low and high 32-bit halves of a row's sums of products.
type Sums = [__m256i; 2];

#[inline]
#[target_feature(enable = "avx2")]
fn add_products(sums: Sums, rows: [__m256i; 2], weights: [i16; 2]) -> Sums {
    let pair = _mm256_set1_epi32(i32::from(weights[1]) << 16 | i32::from(weights[0] as u16));
    [
        _mm256_add_epi32(sums[0], _mm256_madd_epi16(_mm256_unpacklo_epi16(rows[0], rows[1]), pair)),
        _mm256_add_epi32(sums[1], _mm256_madd_epi16(_mm256_unpackhi_epi16(rows[0], rows[1]), pair)),
    ]
}

#[inline]
#[target_feature(enable = "avx2")]
fn narrow(sums: Sums, shift: u32) -> __m256i {
    let shift = _mm256_set1_epi32(shift as i32);
    _mm256_packs_epi32(_mm256_srav_epi32(sums[0], shift), _mm256_srav_epi32(sums[1], shift))
}

#[inline]
#[target_feature(enable = "avx2")]
fn correct_group<const PASS: usize, const GROUP: usize>(input: &Rows, output: &mut Rows) {
    let (side, shift) = const { PASSES[PASS] };
    for &to in &side.outputs[GROUPS[GROUP].clone()] {
        let mut sums = [_mm256_set1_epi32(1 << (shift - 1)); 2];
        for from in side.inputs[GROUPS[GROUP].clone()].as_chunks::<2>().0 {
            let weights = [side.weights[to][from[0]], side.weights[to][from[1]]];
            sums = add_products(sums, [input[from[0]], input[from[1]]], weights);
        }
        output[to] = narrow(sums, shift);
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn correct<const PASS: usize>(input: &Rows) -> Rows {
    let mut output = [_mm256_setzero_si256(); SIDE];
    correct_group::<PASS, 0>(input, &mut output);
    correct_group::<PASS, 1>(input, &mut output);
    correct_group::<PASS, 2>(input, &mut output);
    correct_group::<PASS, 3>(input, &mut output);
    output
}

#[inline]
#[target_feature(enable = "avx2")]
fn butterflies(rows: &mut Rows) {
    hadamard(rows, |a, b| (_mm256_add_epi16(a, b), _mm256_sub_epi16(a, b)));
}

#[inline]
#[target_feature(enable = "avx2")]
fn transpose(mut rows: Rows) -> Rows {
    // Three perfect shuffles transpose each 8×8 quarter; then two quarters change places.
    for _ in 0..3 {
        let before = rows;
        for pair in 0..SIDE / 2 {
            let from = pair / 4 * 8 + pair % 4;
            rows[2 * pair] = _mm256_unpacklo_epi16(before[from], before[from + 4]);
            rows[2 * pair + 1] = _mm256_unpackhi_epi16(before[from], before[from + 4]);
        }
    }
    for top in 0..SIDE / 2 {
        let (a, b) = (rows[top], rows[top + 8]);
        rows[top] = _mm256_permute2x128_si256::<0x20>(a, b);
        rows[top + 8] = _mm256_permute2x128_si256::<0x31>(a, b);
    }
    rows
}

#[target_feature(enable = "avx2")]
pub fn forward_dct(block: &mut Block) {
    let mut rows = block.map(load);
    butterflies(&mut rows);
    rows = transpose(correct::<0>(&rows));
    butterflies(&mut rows);
    *block = correct::<1>(&rows).map(store);
}

#[target_feature(enable = "avx2")]
pub fn inverse_dct(block: &mut Block) {
    let mut rows = correct::<2>(&block.map(load));
    butterflies(&mut rows);
    rows = correct::<3>(&transpose(rows));
    butterflies(&mut rows);
    *block = rows.map(store);
}

#[inline]
#[target_feature(enable = "avx2")]
fn mix(matrix: &Matrix, output: usize, inputs: [__m256i; 3]) -> __m256i {
    let [a, b, c] = matrix.weights[output];
    let sums = add_products([_mm256_set1_epi32(matrix.offsets[output]); 2], [inputs[0], inputs[1]], [a, b]);
    narrow(add_products(sums, [inputs[2], inputs[2]], [c, 0]), matrix.shift)
}

/// Byte shuffles, as `[to][from]`, between three vectors of packed RGB and one vector for each channel.
const fn shuffles(packing: bool) -> [[[u8; SIDE]; 3]; 3] {
    let mut masks = [[[0x80; SIDE]; 3]; 3];
    let mut byte = 0;
    while byte < 3 * SIDE {
        if packing {
            masks[byte / SIDE][byte % 3][byte % SIDE] = (byte / 3) as u8;
        } else {
            masks[byte % 3][byte / SIDE][byte / 3] = (byte % SIDE) as u8;
        }
        byte += 1;
    }
    masks
}

#[inline]
#[target_feature(enable = "avx2")]
fn pick(from: [__m128i; 3], masks: &[[u8; SIDE]; 3]) -> __m128i {
    let part = |index: usize| _mm_shuffle_epi8(from[index], load_bytes(masks[index]));
    _mm_or_si128(_mm_or_si128(part(0), part(1)), part(2))
}

#[target_feature(enable = "avx2")]
pub fn rgb_to_planes(rgb: &[u8], stride: usize, tile: &mut Tile) {
    for y in 0..SIDE {
        let packed = rgb[y * stride..][..3 * SIDE].as_chunks().0;
        let packed = [load_bytes(packed[0]), load_bytes(packed[1]), load_bytes(packed[2])];
        let channel = |index: usize| _mm256_cvtepu8_epi16(pick(packed, &const { shuffles(false) }[index]));
        let channels = [channel(0), channel(1), channel(2)];
        for (plane, block) in tile.iter_mut().enumerate() {
            block[y] = store(mix(&colour::TO_PLANES, plane, channels));
        }
    }
}

#[target_feature(enable = "avx2")]
pub fn planes_to_rgb(tile: &Tile, rgb: &mut [u8], stride: usize) {
    for y in 0..SIDE {
        let planes = [load(tile[0][y]), load(tile[1][y]), load(tile[2][y])];
        let channel = |index: usize| {
            let wide = mix(&colour::TO_RGB, index, planes);
            _mm_packus_epi16(_mm256_castsi256_si128(wide), _mm256_extracti128_si256::<1>(wide))
        };
        let channels = [channel(0), channel(1), channel(2)];
        for (bytes, masks) in rgb[y * stride..][..3 * SIDE].as_chunks_mut().0.iter_mut().zip(&const { shuffles(true) })
        {
            *bytes = store_bytes(pick(channels, masks));
        }
    }
}

// These two are lane-by-lane loops, which the compiler widens once it may use AVX2.

#[target_feature(enable = "avx2")]
pub fn quantize(block: &mut Block, steps: &Steps) -> usize {
    quantization::quantize(block, steps)
}

#[target_feature(enable = "avx2")]
pub fn dequantize(block: &mut Block, steps: &Steps) {
    quantization::dequantize(block, steps);
}
