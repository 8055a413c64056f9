//! From a payload to rows.

use super::{LOSSY, alpha_shape};
use crate::codec::lossless;
use crate::codec::lossy::decoder::{self, Border, Borders, Outline};
use crate::picture::shape::Shape;
use crate::simd::{Level, dispatch};

/// Fills all of `rows`, as if the stripe had no neighbours. `None` if the payload is damaged.
pub fn decode(level: Level, shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Option<Borders> {
    use decoder::decode;
    let Some((&LOSSY, payload)) = payload.split_first() else {
        return lossless::decode(level, shape, payload, rows).map(|()| Borders::default());
    };
    let (alpha, colour) = split_alpha(shape, payload)?;
    if shape.layout.has_alpha() {
        let (channels, mut plane) = (shape.layout.channels(), vec![0; rows.len() / shape.layout.channels()]);
        lossless::decode(level, &alpha_shape(shape), alpha, &mut plane)?;
        for at in 0..plane.len() / shape.sample_bytes() {
            shape.set_sample(rows, (at + 1) * channels - 1, shape.sample(&plane, at));
        }
    }
    dispatch!(level, decode(shape: &'a Shape, colour: &'a [u8], rows: &'a mut [u8]) -> Option<Borders>)
}

fn split_alpha<'a>(shape: &Shape, payload: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    if !shape.layout.has_alpha() {
        return Some((&[], payload));
    }
    let (length, rest) = payload.split_first_chunk()?;
    rest.split_at_checked(u32::from_le_bytes(*length) as usize)
}

/// Filters across the seam of two stripes. `rows` are the last `SEAM_ROWS` above it and the first `SEAM_ROWS` below.
pub fn mend_seam(level: Level, shape: &Shape, above: &Border, below: &Border, rows: &mut [u8]) {
    use decoder::mend_seam;
    dispatch!(level, mend_seam(shape: &'a Shape, above: &'a Border, below: &'a Border, rows: &'a mut [u8]) -> ())
}

/// The blocks of a stripe; none if it is lossless. `None` if the payload is damaged.
pub fn outlines(level: Level, shape: &Shape, payload: &[u8]) -> Option<Vec<Outline>> {
    use decoder::outlines;
    let Some((&LOSSY, payload)) = payload.split_first() else { return Some(Vec::new()) };
    let (_, colour) = split_alpha(shape, payload)?;
    dispatch!(level, outlines(shape: &'a Shape, colour: &'a [u8]) -> Option<Vec<Outline>>)
}
