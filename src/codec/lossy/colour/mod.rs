//! Pixels to and from planes: one of luma and, unless the picture is grey, two of chroma.

mod curve;
mod matrix;
mod packing;

pub use matrix::Matrix;

use crate::codec::lossy::tile::{PLANES, Padded, SAMPLE_FRACTION, SAMPLE_LIMIT, SIDE};
use crate::codec::lossy::transform::{clamp_samples, round_off};
use crate::picture::shape::{Layout, Shape};
use crate::simd::{LANES, Row, Vector, kernel};

/// How planes relate to pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    pub matrix: Matrix,
    /// Whether samples pass through the curve that spreads out shadows.
    pub curved: bool,
}

impl Space {
    /// Whether a sample is a byte that only needs shifting.
    fn is_direct(&self, shape: &Shape) -> bool {
        shape.max_value == 255 && !self.curved
    }
}

/// Turns pixels into planes.
pub struct Splitter {
    shape: Shape,
    weights: [[i16; 2]; PLANES],
    /// The intensity of each sample value; empty for plain bytes.
    intensities: Vec<i16>,
}

impl Splitter {
    pub fn new(shape: &Shape, space: &Space) -> Self {
        let intensities =
            if space.is_direct(shape) { Vec::new() } else { curve::intensities(shape.max_value, space.curved) };
        Self { shape: *shape, weights: space.matrix.inverse(), intensities }
    }

    /// Reads the tile whose corner is `(left, top)`. Repeating the picture's edge keeps the padding cheap.
    #[inline(always)]
    pub fn read_tile<V: Vector>(&self, rows: &[u8], left: usize, top: usize, tile: &mut [Padded; PLANES]) {
        let (shape, stride) = (&self.shape, self.shape.row_bytes());
        let is_inside = left + SIDE <= shape.width as usize && top + SIDE <= shape.height as usize;
        // A copy of the loop for the common case.
        if is_inside && shape.layout == Layout::Rgb && self.intensities.is_empty() {
            return kernel!(V, {
                let (rows, weights) = (&rows[top * stride + 3 * left..], self.weights);
                for y in 0..SIDE {
                    split(unpack_bytes::<V>(Layout::Rgb, &rows[y * stride..][..3 * SIDE]), weights, y, tile);
                }
            });
        }
        kernel!(V, {
            let (pixel, visible) = (shape.pixel_bytes(), (shape.width as usize - left).min(SIDE));
            for y in 0..SIDE {
                let row = (top + y).min(shape.height as usize - 1);
                split(
                    self.read_channels::<V>(&rows[row * stride + left * pixel..][..visible * pixel]),
                    self.weights,
                    y,
                    tile,
                );
            }
        })
    }

    #[inline(always)]
    fn read_channels<V: Vector>(&self, pixels: &[u8]) -> [V; 3] {
        if self.intensities.is_empty() && pixels.len() == LANES * self.shape.pixel_bytes() {
            return unpack_bytes(self.shape.layout, pixels);
        }
        let [red, green, blue] = self.read_samples(pixels);
        [V::from_row(red), V::from_row(green), V::from_row(blue)]
    }

    #[inline(never)]
    fn read_samples(&self, pixels: &[u8]) -> [Row; 3] {
        let (layout, last) = (self.shape.layout, pixels.len() / self.shape.pixel_bytes() - 1);
        std::array::from_fn(|channel| {
            std::array::from_fn(|x| {
                let at = x.min(last) * layout.channels() + channel % layout.colour_channels();
                let sample = self.shape.sample(pixels, at);
                self.intensities.get(usize::from(sample)).copied().unwrap_or((sample << SAMPLE_FRACTION) as i16)
            })
        })
    }
}

#[inline(always)]
fn unpack_bytes<V: Vector>(layout: Layout, pixels: &[u8]) -> [V; 3] {
    let [red, green, blue] = packing::unpack::<V>(layout, pixels);
    [red.shift_left16(SAMPLE_FRACTION), green.shift_left16(SAMPLE_FRACTION), blue.shift_left16(SAMPLE_FRACTION)]
}

/// Fills row `y` of each plane.
#[inline(always)]
fn split<V: Vector>([red, green, blue]: [V; 3], weights: [[i16; 2]; PLANES], y: usize, tile: &mut [Padded; PLANES]) {
    // Differences from green give grey no chroma at all.
    let (red, blue) = (red.sub16(green).shift_left16(1), blue.sub16(green).shift_left16(1));
    for (plane, [of_red, of_blue]) in weights.into_iter().enumerate() {
        let mix = red.mul_q15(V::splat16(of_red)).add16(blue.mul_q15(V::splat16(of_blue)));
        let base = if plane == 0 { green.sub16(V::splat16(SAMPLE_LIMIT)) } else { V::zero() };
        tile[plane][y] = clamp_samples(base.add16(mix)).row();
    }
}

/// Turns planes into pixels. It leaves alpha alone.
pub struct Joiner {
    shape: Shape,
    matrix: Matrix,
    /// The sample value of each intensity; empty for plain bytes.
    samples: Vec<u16>,
}

impl Joiner {
    pub fn new(shape: &Shape, space: &Space) -> Self {
        let samples = if space.is_direct(shape) { Vec::new() } else { curve::samples(shape.max_value, space.curved) };
        Self { shape: *shape, matrix: space.matrix, samples }
    }

    /// Writes one row. The planes are padded to whole vectors; a grey picture passes zeros for chroma.
    #[inline(always)]
    pub fn write_row<V: Vector>(&self, planes: [&[Row]; PLANES], row: &mut [u8]) {
        match self.shape.layout {
            // A copy of the loop for the common layout.
            Layout::Rgb if self.samples.is_empty() => {
                kernel!(V, self.write_pixels::<V>(Layout::Rgb, 3, true, planes, row))
            }
            layout => kernel!(
                V,
                self.write_pixels::<V>(layout, self.shape.pixel_bytes(), self.samples.is_empty(), planes, row)
            ),
        }
    }

    #[inline(always)]
    fn write_pixels<V: Vector>(
        &self,
        layout: Layout,
        pixel: usize,
        direct: bool,
        planes: [&[Row]; PLANES],
        row: &mut [u8],
    ) {
        let ([luma, first, second], weights) = (planes, self.matrix.0);
        for (((pixels, luma), first), second) in row.chunks_mut(LANES * pixel).zip(luma).zip(first).zip(second) {
            let luma = V::from_row(*luma).add16(V::splat16(SAMPLE_LIMIT));
            // Two more bits make up for the matrix's 13 fractional bits.
            let (first, second) = (V::from_row(*first).shift_left16(2), V::from_row(*second).shift_left16(2));
            let mut channels = [luma; 3];
            for (channel, weights) in channels.iter_mut().zip(weights) {
                let chroma = first.mul_q15(V::splat16(weights[0])).add16(second.mul_q15(V::splat16(weights[1])));
                *channel = luma.saturating_add16(chroma);
            }
            let [red, green, blue] = channels;
            if direct && pixels.len() == LANES * pixel {
                let bytes = [
                    round_off(red, SAMPLE_FRACTION),
                    round_off(green, SAMPLE_FRACTION),
                    round_off(blue, SAMPLE_FRACTION),
                ];
                packing::pack(layout, bytes, pixels);
            } else {
                self.write_samples([red.row(), green.row(), blue.row()], pixels);
            }
        }
    }

    #[inline(never)]
    fn write_samples(&self, channels: [Row; 3], pixels: &mut [u8]) {
        for (x, pixel) in pixels.chunks_exact_mut(self.shape.pixel_bytes()).enumerate() {
            for (channel, row) in channels.iter().enumerate().take(self.shape.layout.colour_channels()) {
                let intensity = row[x].clamp(0, 2 * SAMPLE_LIMIT) as u16;
                let byte = (intensity + (1 << (SAMPLE_FRACTION - 1))) >> SAMPLE_FRACTION;
                self.shape.set_sample(
                    pixel,
                    channel,
                    self.samples.get(usize::from(intensity)).copied().unwrap_or(byte),
                );
            }
        }
    }
}
