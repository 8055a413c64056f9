//! RGB to and from luma (R + G + B) / 3, orange (R − B) / 2 and green (2G − R − B) / 4.
//!
//! The three axes are orthogonal, so errors in the planes add up independently in RGB.

use crate::tile::{CHANNELS, DECODED_FRACTION, PLANES, SIDE, SOURCE_FRACTION, Tile};

/// Each output is `(weights · input + offset) >> shift`.
pub struct Matrix {
    pub weights: [[i16; 3]; 3],
    pub offsets: [i32; 3],
    pub shift: u32,
}

const WEIGHT_FRACTION: u32 = 13;

/// Luma is centred on zero. Chroma rows sum to zero, so grey has no chroma at all.
pub const TO_PLANES: Matrix = {
    let shift = WEIGHT_FRACTION - SOURCE_FRACTION;
    let half = 1 << (shift - 1);
    Matrix {
        weights: [[2731, 2730, 2731], [4096, 0, -4096], [-2048, 4096, -2048]],
        offsets: [half - (128 << WEIGHT_FRACTION), half, half],
        shift,
    }
};

/// A row's weights sum to under 2^15, so any 16-bit input stays within 31 bits.
pub const TO_RGB: Matrix = {
    let shift = WEIGHT_FRACTION + DECODED_FRACTION;
    Matrix {
        weights: [[8192, 8192, -5461], [8192, 0, 10923], [8192, -8192, -5461]],
        offsets: [(128 << shift) + (1 << (shift - 1)); 3],
        shift,
    }
};

impl Matrix {
    fn apply(&self, output: usize, input: [i16; 3]) -> i32 {
        let products = self.weights[output].iter().zip(input).map(|(&weight, x)| i32::from(weight) * i32::from(x));
        (products.sum::<i32>() + self.offsets[output]) >> self.shift
    }
}

/// Reads 16×16 pixels whose rows are `stride` bytes apart.
pub fn rgb_to_planes(rgb: &[u8], stride: usize, tile: &mut Tile) {
    for y in 0..SIDE {
        for (x, pixel) in rgb[y * stride..][..SIDE * CHANNELS].as_chunks().0.iter().enumerate() {
            for (plane, block) in tile.iter_mut().enumerate() {
                block[y][x] = TO_PLANES.apply(plane, pixel.map(i16::from)) as i16;
            }
        }
    }
}

/// Writes 16×16 pixels whose rows are `stride` bytes apart. This is the only rounding to 8 bits.
pub fn planes_to_rgb(tile: &Tile, rgb: &mut [u8], stride: usize) {
    for y in 0..SIDE {
        for (x, pixel) in rgb[y * stride..][..SIDE * CHANNELS].chunks_exact_mut(CHANNELS).enumerate() {
            let planes: [i16; PLANES] = [tile[0][y][x], tile[1][y][x], tile[2][y][x]];
            for (channel, sample) in pixel.iter_mut().enumerate() {
                *sample = TO_RGB.apply(channel, planes).clamp(0, 255) as u8;
            }
        }
    }
}
