//! From planes to pixels.

use std::ops::Range;

use super::{MOST_VECTOR_BYTES, Matrix, Space, curve, packing, tables};
use crate::codec::lossy::tile::{PLANES, SAMPLE_FRACTION, SAMPLE_LIMIT, SIDE};
use crate::picture::shape::{Layout, Shape};
use crate::simd::{LANES, Row, Vector, kernel};

/// Rows of one plane, each `stride` vectors after the last.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub vectors: &'a [Row],
    pub stride: usize,
}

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
        let matrix = if shape.layout.colour_channels() == 1 { Matrix([[0; 2]; 3]) } else { space.matrix };
        Self { shape: *shape, matrix, samples }
    }

    /// Writes some `columns` of up to sixteen `rows`. The planes start at the first of those, and are padded
    /// to whole vectors. A grey picture may pass anything for chroma.
    pub fn write<V: Vector>(&self, planes: [Rows; PLANES], columns: Range<usize>, rows: &mut [u8]) {
        let (pixel_bytes, row_bytes) = (self.shape.pixel_bytes(), self.shape.row_bytes());
        let vectors = columns.len() / LANES;
        self.write_vectors::<V>(planes, vectors, &mut rows[columns.start * pixel_bytes..], row_bytes);
        let rest = (columns.start + vectors * LANES) * pixel_bytes..columns.end * pixel_bytes;
        if rest.is_empty() {
            return;
        }
        let mut padded = [[0; MOST_VECTOR_BYTES]; SIDE];
        let padded = &mut padded[..rows.len() / row_bytes];
        for (padded, row) in padded.iter_mut().zip(rows.chunks_exact(row_bytes)) {
            padded[..rest.len()].copy_from_slice(&row[rest.clone()]);
        }
        let planes = planes.map(|plane| Rows { vectors: &plane.vectors[vectors..], ..plane });
        self.write_vectors::<V>(planes, 1, padded.as_flattened_mut(), MOST_VECTOR_BYTES);
        for (padded, row) in padded.iter().zip(rows.chunks_exact_mut(row_bytes)) {
            row[rest.clone()].copy_from_slice(&padded[..rest.len()]);
        }
    }

    /// Writes `count` vectors of pixels at the start of every `stride` bytes.
    fn write_vectors<V: Vector>(&self, planes: [Rows; PLANES], count: usize, rows: &mut [u8], stride: usize) {
        let rows = rows.chunks_mut(stride).enumerate();
        match (&self.samples, self.shape.layout) {
            // A copy of the loop for the common layout.
            (None, Layout::Rgb) => kernel!(V, self.write_bytes::<V>(Layout::Rgb, planes, count, rows)),
            (None, layout) => kernel!(V, self.write_bytes::<V>(layout, planes, count, rows)),
            (Some(samples), _) => kernel!(V, {
                for (y, row) in rows {
                    let pixels = row.chunks_exact_mut(LANES * self.shape.pixel_bytes());
                    for (pixels, planes) in pixels.zip(columns(&planes, y, count)) {
                        let mut intensities = [[0; LANES]; 3];
                        for (intensities, channel) in intensities.iter_mut().zip(join::<V>(planes, &self.matrix, 0)) {
                            *intensities = channel.clamp16(V::zero(), V::splat16(2 * SAMPLE_LIMIT)).row();
                        }
                        tables::write(&self.shape, samples, &intensities, pixels);
                    }
                }
            }),
        }
    }

    #[inline(always)]
    fn write_bytes<'a, V: Vector>(
        &self,
        layout: Layout,
        planes: [Rows; PLANES],
        count: usize,
        rows: impl Iterator<Item = (usize, &'a mut [u8])>,
    ) {
        let matrix = self.matrix;
        for (y, row) in rows {
            for (pixels, planes) in row.chunks_exact_mut(LANES * layout.channels()).zip(columns(&planes, y, count)) {
                let mut channels = join::<V>(planes, &matrix, 1 << (SAMPLE_FRACTION - 1));
                for channel in &mut channels {
                    *channel = channel.shift_right16(SAMPLE_FRACTION);
                }
                packing::pack(layout, channels, pixels);
            }
        }
    }
}

#[inline(always)]
fn columns<'a>(planes: &[Rows<'a>; PLANES], y: usize, count: usize) -> impl Iterator<Item = Column<'a>> {
    let row = |plane: usize| &planes[plane].vectors[y * planes[plane].stride..][..count];
    row(0).iter().zip(row(1)).zip(row(2))
}

type Column<'a> = ((&'a Row, &'a Row), &'a Row);

/// The intensities of red, green and blue, plus `rounding`. They may be out of range.
#[inline(always)]
fn join<V: Vector>(((luma, first), second): Column, matrix: &Matrix, rounding: i16) -> [V; 3] {
    let luma = V::from_row(*luma).add16(V::splat16(SAMPLE_LIMIT + rounding));
    // Two more bits make up for the matrix's 13 fractional bits.
    let first = V::from_row(*first).shift_left16(2);
    let second = V::from_row(*second).shift_left16(2);
    let mut channels = [luma; 3];
    for (channel, weights) in channels.iter_mut().zip(&matrix.0) {
        // Deblocked samples may be out of range, and then so may this sum.
        let chroma = first.mul_q15(V::splat16(weights[0])).saturating_add16(second.mul_q15(V::splat16(weights[1])));
        *channel = luma.saturating_add16(chroma);
    }
    channels
}
