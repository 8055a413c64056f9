//! From pixels to coefficients, a row of MCUs at a time.

use super::transform::{self, INPUT_FRACTION, Quantizer};
use crate::codec::jpeg::array::{Area, BlockArray};
use crate::codec::jpeg::frame::{Frame, SIDE};
use crate::codec::lossy::colour::packing::unpack;
use crate::picture::shape::{Layout, Shape};
use crate::simd::{LANES, Level, Row, Vector, dispatch, unroll};

/// JFIF's matrix, with 15 fractional bits.
const MATRIX: [[i16; 3]; 3] = [[9798, 19235, 3735], [-5529, -10855, 16384], [16384, -13720, -2664]];

pub struct Planes<'a> {
    level: Level,
    shape: Shape,
    frame: &'a Frame,
    /// One row, with its last pixel repeated to fill whole vectors of halved chroma.
    pixels: Vec<u8>,
    /// For each component, the rows of an MCU at full size.
    planes: Vec<Vec<Row>>,
    rows_taken: usize,
    array: Option<BlockArray>,
}

impl<'a> Planes<'a> {
    pub fn new(level: Level, shape: &Shape, frame: &'a Frame) -> Self {
        let width = (shape.width as usize).next_multiple_of(2 * LANES);
        let planes = vec![vec![[0; LANES]; width / LANES * frame.mcu()[1]]; frame.components.len()];
        Self {
            level,
            shape: *shape,
            frame,
            pixels: vec![0; width * shape.pixel_bytes()],
            planes,
            rows_taken: 0,
            array: None,
        }
    }

    /// Gives `take` each row of MCUs that these rows complete. What it leaves is used again.
    pub fn push(&mut self, rows: &[u8], take: &mut dyn FnMut(&mut Option<BlockArray>)) {
        let mcu_rows = self.frame.mcu()[1];
        for row in rows.chunks_exact(self.shape.row_bytes()) {
            let (shown, padding) = self.pixels.split_at_mut(row.len());
            shown.copy_from_slice(row);
            let last = &row[row.len() - self.shape.pixel_bytes()..];
            padding.chunks_exact_mut(last.len()).for_each(|pixel| pixel.copy_from_slice(last));
            let y = self.rows_taken % mcu_rows;
            self.rows_taken += 1;
            let end = if self.rows_taken == self.shape.height as usize { mcu_rows } else { y + 1 };
            for y in y..end {
                let pixels = &self.pixels[..];
                let planes = &mut self.planes[..];
                dispatch!(self.level, split(pixels: &'a [u8], y: usize, planes: &'a mut [Vec<Row>]) -> ());
            }
            if end == mcu_rows {
                self.transform();
                take(&mut self.array);
            }
        }
    }

    fn transform(&mut self) {
        let [across, down] = self.frame.mcus([self.shape.width as usize, self.rows_taken]);
        let mut array =
            BlockArray::new(self.frame, Area { origin: [0, down - 1], mcus: [across, 1] }, self.array.take());
        for (component, plane) in self.planes.iter_mut().enumerate() {
            let frame = self.frame;
            let plane = &mut plane[..];
            let array = &mut array;
            dispatch!(self.level, code(
                frame: &'a Frame,
                component: usize,
                plane: &'a mut [Row],
                array: &'a mut BlockArray
            ) -> ());
        }
        self.array = Some(array);
    }
}

#[inline(always)]
fn split<V: Vector>(pixels: &[u8], y: usize, planes: &mut [Vec<Row>]) {
    let middle = V::splat16(128);
    if let [grey] = planes {
        for (to, &from) in grey[y * pixels.len() / LANES..].iter_mut().zip(pixels.as_chunks().0) {
            *to = V::widen_bytes(from).sub16(middle).shift_left16(INPUT_FRACTION).row();
        }
        return;
    }
    let pixels = pixels.as_chunks::<{ 3 * LANES }>().0;
    for (at, pixels) in (y * pixels.len()..).zip(pixels) {
        let mut rgb = unpack::<V>(Layout::Rgb, pixels);
        unroll!(channel < 3, { rgb[channel] = rgb[channel].sub16(middle).shift_left16(INPUT_FRACTION) });
        unroll!(component < 3, {
            let mut sum = V::zero();
            unroll!(channel < 3, { sum = sum.add16(rgb[channel].mul_q15(V::splat16(MATRIX[component][channel]))) });
            planes[component][at] = sum.row();
        });
    }
}

#[inline(always)]
fn code<V: Vector>(frame: &Frame, component: usize, plane: &mut [Row], array: &mut BlockArray) {
    let stride = plane.len() / frame.mcu()[1];
    let block_rows = frame.components[component].sampling[1];
    if block_rows * SIDE < frame.mcu()[1] {
        halve::<V>(plane, stride);
    }
    let quantizer = Quantizer::new(&frame.components[component].steps);
    for y in 0..block_rows {
        for (x, blocks) in array.row_mut(component, y).chunks_mut(2).enumerate() {
            let mut rows = [V::zero(); SIDE];
            unroll!(row < SIDE, { rows[row] = V::from_row(plane[(y * SIDE + row) * stride + x]) });
            let pair = transform::forward(rows, &quantizer);
            blocks[0] = pair[0];
            if let [_, second] = blocks {
                *second = pair[1];
            }
        }
    }
}

/// The mean of each square of four, into the top left quarter.
#[inline(always)]
fn halve<V: Vector>(plane: &mut [Row], stride: usize) {
    for y in 0..SIDE {
        for x in 0..stride / 2 {
            let mut sums = [V::zero(); 2];
            unroll!(half < 2, {
                let at = 2 * (y * stride + x) + half;
                let column = V::from_row(plane[at]).add16(V::from_row(plane[at + stride]));
                sums[half] = column.mul_add_pairs(V::splat16(1));
            });
            let [low, high] = sums[0].zip128(sums[1]);
            plane[y * stride + x] = low.narrow32(high).mul_q15(V::splat16(1 << 13)).row();
        }
    }
}
