//! From pixels to planes.

use super::{MOST_VECTOR_BYTES, Space, curve, packing, tables};
use crate::codec::lossy::tile::{PLANES, Padded, SAMPLE_FRACTION, SAMPLE_LIMIT, SIDE};
use crate::codec::lossy::transform::clamp_samples;
use crate::picture::shape::{Layout, Shape};
use crate::simd::{LANES, LINE_BYTES, Vector, kernel, prefetch};

/// Turns pixels into planes.
pub struct Splitter {
    shape: Shape,
    weights: [[i16; 2]; PLANES],
    /// The intensity of each sample value; `None` for plain bytes.
    intensities: Option<Vec<i16>>,
}

impl Splitter {
    pub fn new(shape: &Shape, space: &Space) -> Self {
        let intensities = (!space.is_direct(shape)).then(|| curve::intensities(shape.max_value, space.curved));
        Self { shape: *shape, weights: space.matrix.inverse(), intensities }
    }

    /// Reads the tile whose corner is `(left, top)`.
    #[inline(always)]
    pub fn read_tile<V: Vector>(&self, rows: &[u8], left: usize, top: usize, tile: &mut [Padded; PLANES]) {
        let shape = &self.shape;
        if left + SIDE <= shape.width as usize && top + SIDE <= shape.height as usize {
            let stride = shape.row_bytes();
            self.read_whole_tile::<V>(&rows[top * stride + left * shape.pixel_bytes()..], stride, tile);
        } else {
            self.read_edge_tile::<V>(rows, left, top, tile);
        }
    }

    /// Repeating the picture's edge keeps the padding cheap.
    fn read_edge_tile<V: Vector>(&self, rows: &[u8], left: usize, top: usize, tile: &mut [Padded; PLANES]) {
        let shape = &self.shape;
        let pixel_bytes = shape.pixel_bytes();
        let visible = (shape.width as usize - left).min(SIDE) * pixel_bytes;
        let mut padded = [[0; MOST_VECTOR_BYTES]; SIDE];
        for (y, padded) in padded.iter_mut().enumerate() {
            let row = (top + y).min(shape.height as usize - 1);
            padded[..visible].copy_from_slice(&rows[row * shape.row_bytes() + left * pixel_bytes..][..visible]);
            for at in visible..SIDE * pixel_bytes {
                padded[at] = padded[at - pixel_bytes];
            }
        }
        self.read_whole_tile::<V>(padded.as_flattened(), MOST_VECTOR_BYTES, tile);
    }

    #[inline(always)]
    fn read_whole_tile<V: Vector>(&self, rows: &[u8], stride: usize, tile: &mut [Padded; PLANES]) {
        match (&self.intensities, self.shape.layout) {
            // A copy of the loop for the common layout.
            (None, Layout::Rgb) => kernel!(V, self.read_bytes::<V>(Layout::Rgb, rows, stride, tile)),
            (None, layout) => kernel!(V, self.read_bytes::<V>(layout, rows, stride, tile)),
            (Some(intensities), _) => kernel!(V, {
                // All rows first: a vector load would stall on lanes that have only just been stored.
                let mut channels = [[[0; LANES]; 3]; SIDE];
                for (y, channels) in channels.iter_mut().enumerate() {
                    tables::read(&self.shape, intensities, &rows[y * stride..], channels);
                }
                for (y, &[red, green, blue]) in channels.iter().enumerate() {
                    split([V::from_row(red), V::from_row(green), V::from_row(blue)], self.weights, y, tile);
                }
            }),
        }
    }

    #[inline(always)]
    fn read_bytes<V: Vector>(&self, layout: Layout, rows: &[u8], stride: usize, tile: &mut [Padded; PLANES]) {
        const AHEAD_BYTES: usize = 2 * LINE_BYTES;
        let weights = self.weights;
        for y in 0..SIDE {
            let pixels = &rows[y * stride..];
            // Sixteen streams are more than the CPU follows by itself. The next tile or two will want this line.
            prefetch(pixels.get(AHEAD_BYTES..AHEAD_BYTES + LINE_BYTES).unwrap_or_default());
            let mut channels = packing::unpack::<V>(layout, &pixels[..LANES * layout.channels()]);
            for channel in &mut channels {
                *channel = channel.shift_left16(SAMPLE_FRACTION);
            }
            split(channels, weights, y, tile);
        }
    }
}

/// Fills row `y` of each plane.
#[inline(always)]
fn split<V: Vector>([red, green, blue]: [V; 3], weights: [[i16; 2]; PLANES], y: usize, tile: &mut [Padded; PLANES]) {
    // Differences from green give grey no chroma at all.
    let red = red.sub16(green).shift_left16(1);
    let blue = blue.sub16(green).shift_left16(1);
    for plane in 0..PLANES {
        let [of_red, of_blue] = weights[plane];
        let mix = red.mul_q15(V::splat16(of_red)).add16(blue.mul_q15(V::splat16(of_blue)));
        // The transforms, the filter and the last step all round halves up, which adds about a unit in all. It would
        // build up over generations, so it is taken off here; but no chroma stays none.
        let base = if plane == 0 {
            green.sub16(V::splat16(SAMPLE_LIMIT + 1))
        } else {
            V::splat16(-1).sub16(mix.equal16(V::zero()))
        };
        tile[plane][y] = clamp_samples(base.add16(mix)).row();
    }
}
