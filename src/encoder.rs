//! Rows in, stripes out.

use std::io::Write;

use rayon::prelude::*;

use crate::container::{self, Header, Stripe};
use crate::draft_simd::Kernels;
use crate::entropy::{Model, Sink};
use crate::tile::{CHANNELS, PLANES, SIDE, ZERO_BLOCK};
use crate::{Error, Quantizer};

const STRIPE_ROWS: u32 = 256;
/// Very wide pictures get shorter stripes, to bound memory.
const STRIPE_PIXELS: u32 = 1 << 22;

/// How to encode.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub quantizer: Quantizer,
}

impl Options {
    pub fn with_quantizer(self, quantizer: Quantizer) -> Self {
        Self { quantizer }
    }
}

/// Encodes rows of 8-bit RGB in one pass, in the current rayon pool.
pub struct Encoder<W> {
    writer: W,
    header: Header,
    stripe_rows: u32,
    next_row: u32,
    pending: Vec<u8>,
}

impl<W: Write> Encoder<W> {
    pub fn new(mut writer: W, width: u32, height: u32, options: &Options) -> Result<Self, Error> {
        container::check_size(width, height)?;
        let header = Header { width, height, quantizer: options.quantizer };
        container::write_header(&mut writer, &header)?;
        let stripes = height.div_ceil(STRIPE_ROWS.min(STRIPE_PIXELS / width));
        let stripes = if stripes > 1 { stripes.next_multiple_of(2) } else { 1 };
        let stripe_rows = height.div_ceil(stripes).next_multiple_of(SIDE as u32);
        Ok(Self { writer, header, stripe_rows, next_row: 0, pending: Vec::new() })
    }

    /// The rows that keep every thread busy without a copy; 0 when the picture is complete.
    pub fn batch_rows(&self) -> u32 {
        self.stripe_rows.saturating_mul(rayon::current_num_threads() as u32).min(self.header.height - self.next_row)
    }

    /// Takes any number of whole rows.
    pub fn write_rows(&mut self, mut rgb: &[u8]) -> Result<(), Error> {
        let stride = self.header.width as usize * CHANNELS;
        let room = (self.header.height - self.next_row) as usize * stride - self.pending.len();
        if !rgb.len().is_multiple_of(stride) || rgb.len() > room {
            return Err(Error::InvalidArgument("the samples are not whole rows within the picture".into()));
        }
        while !rgb.is_empty() {
            let batch = self.batch_rows() as usize * stride;
            let (part, rest) = rgb.split_at(batch.saturating_sub(self.pending.len()).min(rgb.len()));
            rgb = rest;
            if part.len() == batch {
                self.write_batch(part)?;
                continue;
            }
            self.pending.extend(part);
            if self.pending.len() >= batch {
                let mut pending = std::mem::take(&mut self.pending);
                self.pending = pending.split_off(batch);
                self.write_batch(&pending)?;
            }
        }
        Ok(())
    }

    fn write_batch(&mut self, rgb: &[u8]) -> Result<(), Error> {
        let (header, kernels) = (self.header, Kernels::detect());
        let stride = header.width as usize * CHANNELS;
        let stripes = rgb.par_chunks(self.stripe_rows as usize * stride);
        let coded: Vec<_> = stripes.map(|rgb| (rgb.len() / stride, encode_stripe(kernels, &header, rgb))).collect();
        for (rows, payload) in coded {
            container::write_stripe(
                &mut self.writer,
                &Stripe { first_row: self.next_row, rows: rows as u32, payload },
            )?;
            self.next_row += rows as u32;
        }
        Ok(())
    }

    /// Writes the end mark. It is an error if rows are missing.
    pub fn finish(mut self) -> Result<W, Error> {
        if self.next_row != self.header.height {
            return Err(Error::InvalidArgument("rows are missing".into()));
        }
        container::write_end(&mut self.writer)?;
        self.writer.flush()?;
        Ok(self.writer)
    }
}

pub(crate) fn encode_stripe(kernels: Kernels, header: &Header, rgb: &[u8]) -> Vec<u8> {
    let (width, steps) = (header.width as usize, header.quantizer.plane_steps());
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Image, testing::Random};

    /// The reconstruction comes from the encoder's own levels, through no entropy decoder and no shortcut.
    #[test]
    fn the_decoder_returns_the_reconstruction_of_the_encoders_levels() {
        const COLUMNS: usize = 8;
        let (stride, kernels, mut random) = (COLUMNS * SIDE * CHANNELS, Kernels::SCALAR, Random::new(3));
        let noise = |at: usize| 100 + (random.next() % (1 << (at % stride / (SIDE * CHANNELS)))) as u8;
        let rgb: Vec<u8> = (0..stride * SIDE).map(noise).collect();
        let image = Image::from_rgb8((COLUMNS * SIDE) as u32, SIDE as u32, rgb.clone()).unwrap();
        for quality in [0.0, 50.0, 80.0, 100.0] {
            let quantizer = Quantizer::from_quality(quality).unwrap();
            let (mut expected, mut tile) = (rgb.clone(), [ZERO_BLOCK; PLANES]);
            for start in (0..stride).step_by(SIDE * CHANNELS) {
                kernels.rgb_to_planes(&rgb[start..], stride, &mut tile);
                for (block, steps) in tile.iter_mut().zip(&quantizer.plane_steps()) {
                    kernels.forward_dct(block);
                    let wanted = kernels.quantize(block, steps);
                    let last = Model::new(1).code_block(&mut Sink::default(), [0; 3], block, wanted);
                    for (u, levels) in block.iter_mut().enumerate() {
                        levels[(last + 1).saturating_sub(u).min(SIDE)..].fill(0);
                    }
                    kernels.dequantize(block, steps);
                    kernels.inverse_dct(block);
                }
                kernels.planes_to_rgb(&tile, &mut expected[start..], stride);
            }
            let file = crate::encode(&image, &Options { quantizer }).unwrap();
            assert_eq!(crate::decode(&file).unwrap().samples(), expected);
        }
    }
}
