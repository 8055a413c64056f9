//! Stripes in, rows out.

use std::io::Read;

use rayon::prelude::*;

use crate::Error;
use crate::container::{self, Header};
use crate::draft_simd::Kernels;
use crate::entropy::{Model, Source};
use crate::tile::{CHANNELS, PLANES, SIDE, ZERO_BLOCK};
use crate::transform::inverse_dct_of_dc;

/// Decodes to rows of 8-bit RGB, in the current rayon pool.
pub struct Decoder<R> {
    reader: R,
    header: Header,
    next_row: u32,
    ended: bool,
    rgb: Vec<u8>,
}

impl<R: Read> Decoder<R> {
    pub fn new(mut reader: R) -> Result<Self, Error> {
        let header = container::read_header(&mut reader)?;
        Ok(Self { reader, header, next_row: 0, ended: false, rgb: Vec::new() })
    }

    pub fn header(&self) -> Header {
        self.header
    }

    /// The next batch of whole rows, or `None` once the end mark is verified.
    pub fn read_rows(&mut self) -> Result<Option<&[u8]>, Error> {
        let (header, kernels, first_row) = (self.header, Kernels::detect(), self.next_row);
        let mut stripes = Vec::new();
        while !self.ended && stripes.len() < rayon::current_num_threads() {
            let stripe = container::read_stripe(&mut self.reader, &header, self.next_row)?;
            self.ended = stripe.is_none();
            self.next_row += stripe.as_ref().map_or(0, |stripe| stripe.rows);
            stripes.extend(stripe);
        }
        let stride = header.width as usize * CHANNELS;
        self.rgb.resize((self.next_row - first_row) as usize * stride, 0);
        let (mut rest, mut jobs) = (&mut self.rgb[..], Vec::new());
        for stripe in &stripes {
            let rgb;
            (rgb, rest) = rest.split_at_mut(stripe.rows as usize * stride);
            jobs.push((&stripe.payload, rgb));
        }
        let decoded = jobs.into_par_iter().try_for_each(|(payload, rgb)| decode_stripe(kernels, &header, payload, rgb));
        decoded.ok_or(Error::Damaged("a stripe does not decode"))?;
        Ok((!self.rgb.is_empty()).then_some(&self.rgb[..]))
    }
}

pub(crate) fn decode_stripe(kernels: Kernels, header: &Header, payload: &[u8], rgb: &mut [u8]) -> Option<()> {
    let (width, steps) = (header.width as usize, header.quantizer.plane_steps());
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

/// What [`inspect`] finds in a file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Summary {
    pub version: u8,
    pub header: Header,
    pub stripes: u32,
}

/// Describes a file and verifies its checksums, without decoding pixels.
pub fn inspect(mut reader: impl Read) -> Result<Summary, Error> {
    let header = container::read_header(&mut reader)?;
    let (mut next_row, mut stripes) = (0, 0);
    while let Some(stripe) = container::read_stripe(&mut reader, &header, next_row)? {
        next_row += stripe.rows;
        stripes += 1;
    }
    Ok(Summary { version: container::VERSION, header, stripes })
}
