//! What the rows of a stripe come from, and how two stripes meet.

use std::sync::Arc;

use crate::codec::jpeg;
use crate::codec::jpeg::pixels::{self, Edge, Output, Painter, Samples};
use crate::codec::stripe::{self, SEAM_ROWS};
use crate::container::READS_JPEG;
use crate::picture::error::Fault;
use crate::picture::shape::Shape;
use crate::simd::Level;

pub enum Content {
    /// A lossy or lossless payload.
    Pixels(Vec<u8>),
    /// The payload of a recompressed JPEG.
    Coefficients(Vec<u8>),
    /// Those of a whole JPEG, and the first row that is wanted.
    Samples(Arc<Samples>, u32),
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

impl Content {
    /// Fills all of `rows`, as if the stripe had no neighbours.
    pub fn decode(self, level: Level, output: &Output, shape: &Shape, rows: &mut [u8]) -> Result<Borders, Fault> {
        let [top, bottom] = match self {
            Self::Pixels(payload) => return stripe::decode(level, shape, &payload, rows).map(Borders::from),
            _ if !READS_JPEG => unreachable!("the header was refused"),
            Self::Coefficients(payload) => {
                jpeg::stripe::decode_pixels(level, output, shape, &payload, rows)?.map(|edge| edge.map(Border::Jpeg))
            }
            Self::Samples(samples, first) => {
                samples.paint(&mut Painter::new(level, &samples.view, output), first as usize, rows);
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
            stripe::mend_seam(level, shape, above, below, &mut rows[..2 * SEAM_ROWS * stride]);
        }
        (Border::Jpeg(above), Border::Jpeg(below)) if READS_JPEG => {
            pixels::mend_seam(level, output, above, below, &mut rows[(SEAM_ROWS - 1) * stride..][..2 * stride]);
        }
        _ => {}
    }
}
