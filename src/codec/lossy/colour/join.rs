//! From planes to pixels.

use super::{MOST_VECTOR_BYTES, Matrix, Space, curve, packing, tables};
use crate::codec::lossy::tile::{PLANES, SAMPLE_FRACTION, SAMPLE_LIMIT};
use crate::codec::lossy::transform::round_off;
use crate::picture::shape::{Layout, Shape};
use crate::simd::{LANES, Row, Vector, kernel};

/// Turns planes into pixels. It leaves alpha alone.
pub struct Joiner {
    shape: Shape,
    matrix: Matrix,
    /// The sample value of each intensity; `None` for plain bytes.
    samples: Option<Vec<u16>>,
}

impl Joiner {
    pub fn new(shape: &Shape, space: &Space) -> Self {
        let samples = (!space.is_direct(shape)).then(|| curve::samples(shape.max_value, space.curved));
        Self { shape: *shape, matrix: space.matrix, samples }
    }

    /// Writes one row. The planes are padded to whole vectors; a grey picture passes zeros for chroma.
    pub fn write_row<V: Vector>(&self, planes: [&[Row]; PLANES], row: &mut [u8]) {
        let vector_bytes = LANES * self.shape.pixel_bytes();
        let vectors = row.len() / vector_bytes;
        let (whole, rest) = row.split_at_mut(vectors * vector_bytes);
        self.write_vectors::<V>(planes, whole);
        if !rest.is_empty() {
            let mut padded = [0; MOST_VECTOR_BYTES];
            padded[..rest.len()].copy_from_slice(rest);
            self.write_vectors::<V>(planes.map(|plane| &plane[vectors..]), &mut padded[..vector_bytes]);
            rest.copy_from_slice(&padded[..rest.len()]);
        }
    }

    #[inline(always)]
    fn write_vectors<V: Vector>(&self, planes: [&[Row]; PLANES], row: &mut [u8]) {
        match (&self.samples, self.shape.layout) {
            // A copy of the loop for the common layout.
            (None, Layout::Rgb) => kernel!(V, self.write_bytes::<V>(Layout::Rgb, planes, row)),
            (None, layout) => kernel!(V, self.write_bytes::<V>(layout, planes, row)),
            (Some(samples), _) => kernel!(V, {
                for (pixels, planes) in row.chunks_exact_mut(LANES * self.shape.pixel_bytes()).zip(columns(planes)) {
                    let mut intensities = [[0; LANES]; 3];
                    for (intensities, channel) in intensities.iter_mut().zip(join::<V>(planes, &self.matrix)) {
                        *intensities = channel.clamp16(V::zero(), V::splat16(2 * SAMPLE_LIMIT)).row();
                    }
                    tables::write(&self.shape, samples, &intensities, pixels);
                }
            }),
        }
    }

    #[inline(always)]
    fn write_bytes<V: Vector>(&self, layout: Layout, planes: [&[Row]; PLANES], row: &mut [u8]) {
        let matrix = self.matrix;
        for (pixels, planes) in row.chunks_exact_mut(LANES * layout.channels()).zip(columns(planes)) {
            let mut channels = join::<V>(planes, &matrix);
            for channel in &mut channels {
                *channel = round_off(*channel, SAMPLE_FRACTION);
            }
            packing::pack(layout, channels, pixels);
        }
    }
}

#[inline(always)]
fn columns([luma, first, second]: [&[Row]; PLANES]) -> impl Iterator<Item = ((&Row, &Row), &Row)> {
    luma.iter().zip(first).zip(second)
}

/// The intensities of red, green and blue, which may be out of range.
#[inline(always)]
fn join<V: Vector>(((luma, first), second): ((&Row, &Row), &Row), matrix: &Matrix) -> [V; 3] {
    let luma = V::from_row(*luma).add16(V::splat16(SAMPLE_LIMIT));
    // Two more bits make up for the matrix's 13 fractional bits.
    let first = V::from_row(*first).shift_left16(2);
    let second = V::from_row(*second).shift_left16(2);
    let mut channels = [luma; 3];
    for (channel, weights) in channels.iter_mut().zip(&matrix.0) {
        let chroma = first.mul_q15(V::splat16(weights[0])).add16(second.mul_q15(V::splat16(weights[1])));
        *channel = luma.saturating_add16(chroma);
    }
    channels
}
