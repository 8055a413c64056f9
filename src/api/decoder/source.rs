//! What the rows of a stripe come from, and how two stripes meet.

use std::sync::Arc;

use crate::codec::READS_RARE_KINDS;
use crate::codec::jpeg;
use crate::codec::jpeg::pixels::{self, Edge, Output, Painter, Samples};
use crate::codec::stripe::{self, SEAM_ROWS};
use crate::picture::error::Fault;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// The side of a square in the chequerboard that stands for lost rows.
pub const SQUARE: u32 = 16;

#[derive(Clone)]
pub enum Source {
    /// A lossy or lossless payload.
    Pixels(Vec<u8>),
    /// The payload of a recompressed JPEG.
    Coefficients(Vec<u8>),
    /// The samples of a whole JPEG that is stored as it is.
    Samples(Arc<Samples>),
    /// Nothing, because of damage.
    Lost,
}

pub enum Border {
    Lossy(stripe::Border),
    Jpeg(Edge),
}

#[derive(Default)]
pub struct Borders {
    pub top: Option<Border>,
    pub bottom: Option<Border>,
}

impl From<stripe::Borders> for Borders {
    fn from(stripe::Borders { top, bottom }: stripe::Borders) -> Self {
        Self { top: top.map(Border::Lossy), bottom: bottom.map(Border::Lossy) }
    }
}

impl Source {
    /// Fills all of `rows`, as if the stripe had no neighbours.
    pub fn decode(
        self,
        level: Level,
        output: &Output,
        shape: &Shape,
        first_row: u32,
        rows: &mut [u8],
    ) -> Result<Borders, Fault> {
        let [top, bottom] = match self {
            Self::Pixels(payload) => return stripe::decode(level, shape, &payload, rows).map(Borders::from),
            Self::Lost => {
                fill_visibly(shape, first_row, rows);
                [None, None]
            }
            _ if !READS_RARE_KINDS => unreachable!("the header was refused"),
            Self::Coefficients(payload) => {
                jpeg::stripe::decode_pixels(level, output, shape, &payload, rows)?.map(|edge| edge.map(Border::Jpeg))
            }
            Self::Samples(samples) => {
                samples.paint(&mut Painter::new(level, &samples.view, output), first_row as usize, rows);
                [None, None]
            }
        };
        Ok(Borders { top, bottom })
    }
}

/// `rows` start with the last [`SEAM_ROWS`] above the seam.
pub fn mend_seam(level: Level, output: &Output, shape: &Shape, [above, below]: [&Border; 2], rows: &mut [u8]) {
    let stride = shape.row_bytes();
    match (above, below) {
        (Border::Lossy(above), Border::Lossy(below)) => {
            let length = rows.len().min(2 * SEAM_ROWS * stride);
            stripe::mend_seam(level, shape, above, below, &mut rows[..length]);
        }
        (Border::Jpeg(above), Border::Jpeg(below)) if READS_RARE_KINDS => {
            pixels::mend_seam(level, output, above, below, &mut rows[(SEAM_ROWS - 1) * stride..][..2 * stride]);
        }
        _ => {}
    }
}

/// Opaque squares of magenta and black; white and black in a grey picture.
pub fn fill_visibly(shape: &Shape, first_row: u32, samples: &mut [u8]) {
    let pixel = |lit: bool| -> Vec<u8> {
        let is_full = |channel| channel == shape.layout.colour_channels() || lit && channel != 1;
        let mut pixel = vec![0; shape.pixel_bytes()];
        for channel in (0..shape.layout.channels()).filter(|&channel| is_full(channel)) {
            shape.set_sample(&mut pixel, channel, shape.max_value);
        }
        pixel
    };
    let pixels = [pixel(true), pixel(false)];
    for (row, y) in samples.chunks_exact_mut(shape.row_bytes()).zip(first_row..) {
        for (to, x) in row.chunks_exact_mut(shape.pixel_bytes()).zip(0..) {
            to.copy_from_slice(&pixels[((x / SQUARE + y / SQUARE) % 2) as usize]);
        }
    }
}
