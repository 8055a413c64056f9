//! Codes one stripe. `shape.height` is the stripe's own height throughout.

use crate::Quantizer;
use crate::draft_simd::Kernels;
use crate::entropy::{Model, Sink, Source};
use crate::options::Options;
use crate::shape::{Layout, Shape};
use crate::simd::Level;
use crate::tile::{CHANNELS, PLANES, SIDE, ZERO_BLOCK};
use crate::transform::inverse_dct_of_dc;

/// The rows on each side of a seam that [`mend_seam`] rewrites.
pub const SEAM_ROWS: usize = 3;

/// What the post filter needs of a stripe's first or last rows.
pub struct Border;

pub struct Borders {
    pub top: Option<Border>,
    pub bottom: Option<Border>,
}

/// A block of the luma plane, in pixels from the stripe's corner.
pub struct Outline {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

pub fn encode(_: Level, shape: &Shape, options: &Options, rows: &[u8]) -> Vec<u8> {
    match options.quantizer().filter(|_| shape.layout == Layout::Rgb && shape.max_value == 255) {
        Some(quantizer) => [
            &quantizer.index().to_le_bytes()[..],
            &encode_stripe(Kernels::detect(), shape.width as usize, quantizer, rows),
        ]
        .concat(),
        None => [&[255, 255], rows].concat(),
    }
}

/// Fills all of `rows`, as if the stripe had no neighbours. `None` if the payload is damaged.
pub fn decode(_: Level, shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Option<Borders> {
    let (index, payload) = payload.split_first_chunk()?;
    match Quantizer::from_index(u16::from_le_bytes(*index)) {
        Some(quantizer) => decode_stripe(Kernels::detect(), shape.width as usize, quantizer, payload, rows)?,
        None => (payload.len() == rows.len()).then(|| rows.copy_from_slice(payload))?,
    }
    Some(Borders { top: None, bottom: None })
}

/// Filters across the seam of two stripes. `rows` are the last `SEAM_ROWS` above it and the first `SEAM_ROWS` below.
pub fn mend_seam(_: Level, _: &Shape, _above: &Border, _below: &Border, _rows: &mut [u8]) {}

/// The blocks of a stripe; none if it is lossless. `None` if the payload is damaged.
pub fn outlines(_: Level, _: &Shape, _payload: &[u8]) -> Option<Vec<Outline>> {
    Some(Vec::new())
}

pub(crate) fn encode_stripe(kernels: Kernels, width: usize, quantizer: Quantizer, rgb: &[u8]) -> Vec<u8> {
    let steps = quantizer.plane_steps();
    let (stride, columns) = (width * CHANNELS, width.div_ceil(SIDE));
    let (mut model, mut sink, mut tile) = (Model::new(columns), Sink::default(), [ZERO_BLOCK; PLANES]);
    for (row, rgb) in rgb.chunks(SIDE * stride).enumerate() {
        let rows = rgb.len() / stride;
        for column in 0..columns {
            let left = column * SIDE;
            if rows == SIDE && left + SIDE <= width {
                kernels.rgb_to_planes(&rgb[left * CHANNELS..], stride, &mut tile);
            } else {
                // Repeating the edge keeps the padding smooth, and so cheap.
                let pixel = |at: usize| (at / SIDE).min(rows - 1) * width + (left + at % SIDE).min(width - 1);
                let padded: [[u8; CHANNELS]; SIDE * SIDE] = std::array::from_fn(|at| rgb.as_chunks().0[pixel(at)]);
                kernels.rgb_to_planes(padded.as_flattened(), SIDE * CHANNELS, &mut tile);
            }
            for (plane, block) in tile.iter_mut().enumerate() {
                kernels.forward_dct(block);
                let last = kernels.quantize(block, &steps[plane]);
                model.code_block(&mut sink, [column, row, plane], block, last);
            }
        }
    }
    sink.finish()
}
pub(crate) fn decode_stripe(
    kernels: Kernels,
    width: usize,
    quantizer: Quantizer,
    payload: &[u8],
    rgb: &mut [u8],
) -> Option<()> {
    let steps = quantizer.plane_steps();
    let (stride, columns) = (width * CHANNELS, width.div_ceil(SIDE));
    let (mut model, mut source) = (Model::new(columns), Source::new(payload)?);
    for (row, rgb) in rgb.chunks_mut(SIDE * stride).enumerate() {
        for column in 0..columns {
            let mut tile = [ZERO_BLOCK; PLANES];
            for (plane, block) in tile.iter_mut().enumerate() {
                if model.code_block(&mut source, [column, row, plane], block, 0) == 0 {
                    *block = inverse_dct_of_dc(steps[plane].dequantize_dc(block[0][0]));
                } else {
                    kernels.dequantize(block, &steps[plane]);
                    kernels.inverse_dct(block);
                }
            }
            let start = column * SIDE * CHANNELS;
            let visible = (stride - start).min(SIDE * CHANNELS);
            if rgb.len() == SIDE * stride && visible == SIDE * CHANNELS {
                kernels.planes_to_rgb(&tile, &mut rgb[start..], stride);
            } else {
                let mut padded = [[0; SIDE * CHANNELS]; SIDE];
                kernels.planes_to_rgb(&tile, padded.as_flattened_mut(), SIDE * CHANNELS);
                for (to, from) in rgb.chunks_mut(stride).zip(&padded) {
                    to[start..][..visible].copy_from_slice(&from[..visible]);
                }
            }
        }
    }
    source.is_intact().then_some(())
}
