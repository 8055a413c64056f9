//! Codes one stripe. `shape.height` is the stripe's own height throughout.

pub mod lossy;

pub use lossy::Border;

use crate::options::Options;
use crate::search;
use crate::shape::Shape;
use crate::simd::{Level, dispatch};

/// The rows on each side of a seam that [`mend_seam`] rewrites.
pub const SEAM_ROWS: usize = crate::filter::REACH;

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

pub fn encode(level: Level, shape: &Shape, options: &Options, rows: &[u8]) -> Vec<u8> {
    match options.quantizer().filter(|_| !shape.layout.has_alpha()) {
        Some(quantizer) => {
            let mut payload = vec![1];
            search::encode(level, shape, search::Setup::new(options, quantizer), rows, &mut payload);
            payload
        }
        None => [&[0], rows].concat(),
    }
}

/// Fills all of `rows`, as if the stripe had no neighbours. `None` if the payload is damaged.
pub fn decode(level: Level, shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Option<Borders> {
    use lossy::decode;
    match payload.split_first()? {
        (1, payload) => {
            dispatch!(level, decode(shape: &'a Shape, payload: &'a [u8], rows: &'a mut [u8]) -> Option<Borders>)
        }
        (_, payload) => {
            (payload.len() == rows.len()).then(|| rows.copy_from_slice(payload))?;
            Some(Borders { top: None, bottom: None })
        }
    }
}

/// Filters across the seam of two stripes. `rows` are the last `SEAM_ROWS` above it and the first `SEAM_ROWS` below.
pub fn mend_seam(level: Level, shape: &Shape, above: &Border, below: &Border, rows: &mut [u8]) {
    use lossy::mend_seam;
    dispatch!(level, mend_seam(shape: &'a Shape, above: &'a Border, below: &'a Border, rows: &'a mut [u8]) -> ())
}

/// The blocks of a stripe; none if it is lossless. `None` if the payload is damaged.
pub fn outlines(level: Level, shape: &Shape, payload: &[u8]) -> Option<Vec<Outline>> {
    use lossy::outlines;
    match payload.split_first()? {
        (1, payload) => dispatch!(level, outlines(shape: &'a Shape, payload: &'a [u8]) -> Option<Vec<Outline>>),
        _ => Some(Vec::new()),
    }
}
