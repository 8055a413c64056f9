//! Deep samples at steps finer than the transform can hold.
//!
//! At such steps the noise is coded, and there prediction does as well as a transform. The lossless coder numbers the
//! values in use, so rounding them to a coarser scale is all that it takes.

use crate::picture::memory;
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::Shape;

/// The spacing of the scale, in steps. At quality 100 it leaves 73 dB.
const SPACING: f64 = 0.4;
/// Under this share of white the spacing shrinks as a square root, which keeps the shadows of linear light.
const SHADOW: f64 = 1.0 / 16.0;

/// Rounds the colour samples, and leaves alpha, black and white exact.
pub fn coarsen(shape: &Shape, quantizer: Quantizer, rows: &[u8]) -> Vec<u8> {
    let white = usize::from(shape.max_value);
    let widest = SPACING * quantizer.step() * white as f64 / 255.0;
    let mut nearest = Vec::with_capacity(white + 1);
    let mut value = 0;
    while value < white {
        let spacing = widest * ((value as f64 / white as f64 / SHADOW).sqrt()).clamp(0.1, 1.0);
        let next = (value + (spacing as usize).max(1)).min(white);
        nearest.resize((value + next) / 2 + 1, value as u16);
        value = next;
    }
    nearest.resize(white + 1, shape.max_value);
    let mut rows = memory::copy(rows);
    for pixel in rows.chunks_exact_mut(shape.pixel_bytes()) {
        for channel in 0..shape.layout.colour_channels() {
            shape.set_sample(pixel, channel, nearest[usize::from(shape.sample(pixel, channel))]);
        }
    }
    rows
}
