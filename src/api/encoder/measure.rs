//! The distortion of what the decoder will return, measured stripe by stripe as they are coded.

use std::ops::Range;

use crate::codec::stripe::{self, Border, Borders, Decoded, SEAM_ROWS};
use crate::picture::distortion::Distortion;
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
    pub fn new(level: Level, shape: Shape) -> Self {
        Self { probe: Probe { level, shape }, total: Distortion::default(), above: None }
    }

    /// The total carries on.
    pub fn start_picture(&mut self, shape: Shape) {
        self.probe.shape = shape;
    }

    pub fn probe(&self) -> Probe {
        self.probe.clone()
    }

    pub fn add(&mut self, stripe: Measured) {
        let Probe { level, shape } = &self.probe;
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
    /// `room` is what the stripe's encoder was given for its pixels.
    pub fn measure(self, rows: &Range<u32>, original: &[u8], outcome: Decoded, room: &[u8]) -> Measured {
        let (decoded, Borders { top, bottom }) = match outcome {
            Decoded::Exact(ref exact) => (&exact[..], Borders::default()),
            Decoded::InRoom(borders) => (room, *borders),
        };
        let bottom = bottom.filter(|_| rows.end < self.shape.height);
        let seam_bytes = |border: &Option<Border>| border.as_ref().map_or(0, |_| SEAM_ROWS * self.shape.row_bytes());
        let (start, end) = (seam_bytes(&top).min(original.len()), original.len() - seam_bytes(&bottom));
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
        measured
    }
}
