//! The distortion of what the decoder will return, measured stripe by stripe as they are coded.

use std::ops::Range;

use crate::api::buffers::Buffers;
use crate::codec::stripe::{self, Border, Encoded, SEAM_ROWS};
use crate::container::shape_of;
use crate::picture::distortion::Distortion;
use crate::picture::error::Error;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// Sums the stripes in order, and mends the seams between them as the decoder does.
pub struct Meter {
    probe: Probe,
    total: Distortion,
    above: Option<Edge>,
}

/// Measures one stripe, on any thread.
#[derive(Clone)]
pub struct Probe {
    level: Level,
    shape: Shape,
    buffers: Buffers,
}

pub struct Measured {
    /// Of the rows that no seam can change.
    inner: Distortion,
    top: Option<Edge>,
    bottom: Option<Edge>,
}

/// The rows beside a seam.
struct Edge {
    border: Border,
    original: Vec<u8>,
    decoded: Vec<u8>,
}

impl Meter {
    pub fn new(level: Level, shape: Shape, buffers: Buffers) -> Self {
        Self { probe: Probe { level, shape, buffers }, total: Distortion::default(), above: None }
    }

    pub fn probe(&self) -> Probe {
        self.probe.clone()
    }

    pub fn add(&mut self, stripe: Measured) {
        let Probe { level, shape, .. } = &self.probe;
        self.total += stripe.inner;
        match (std::mem::replace(&mut self.above, stripe.bottom), stripe.top) {
            (Some(above), Some(below)) => {
                let mut seam = [above.decoded, below.decoded].concat();
                stripe::mend_seam(*level, shape, &above.border, &below.border, &mut seam);
                self.total.add(shape, &[above.original, below.original].concat(), &seam);
            }
            (Some(edge), None) | (None, Some(edge)) => self.total.add(shape, &edge.original, &edge.decoded),
            (None, None) => {}
        }
    }

    pub fn total(&self) -> Distortion {
        self.total
    }
}

impl Probe {
    pub fn measure(self, rows: &Range<u32>, original: &[u8], encoded: &Encoded) -> Result<Measured, Error> {
        if let Some(decoded) = &encoded.decoded {
            let mut inner = Distortion::default();
            inner.add(&self.shape, original, decoded);
            return Ok(Measured { inner, top: None, bottom: None });
        }
        let mut buffer = self.buffers.take(original.len());
        let decoded = &mut buffer[..original.len()];
        let borders = stripe::decode(self.level, &shape_of(&self.shape, rows), &encoded.payload, decoded)
            .map_err(|fault| fault.in_rows(rows.clone()))?;
        let (top, bottom) = (borders.top, borders.bottom.filter(|_| rows.end < self.shape.height));

        let seam_bytes = |border: &Option<Border>| border.as_ref().map_or(0, |_| SEAM_ROWS * self.shape.row_bytes());
        let (start, end) = (seam_bytes(&top), original.len() - seam_bytes(&bottom));
        let edge = |border, part: Range<usize>| Edge {
            border,
            original: original[part.clone()].to_vec(),
            decoded: decoded[part].to_vec(),
        };
        let mut measured = Measured {
            inner: Distortion::default(),
            top: top.map(|border| edge(border, 0..start)),
            bottom: bottom.map(|border| edge(border, end..original.len())),
        };
        measured.inner.add(&self.shape, &original[start..end], &decoded[start..end]);
        self.buffers.give_back(buffer);
        Ok(measured)
    }
}
