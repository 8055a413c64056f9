//! From a payload to rows.

use super::{LOSSY, alpha_shape};
use crate::codec::lossless;
use crate::codec::lossy::colour::alpha;
use crate::codec::lossy::decoder::{self, Outline};
use crate::codec::lossy::output::{self, Border, Borders};
use crate::picture::error::Fault;
use crate::picture::image::check_samples;
use crate::picture::shape::Shape;
use crate::simd::{Level, dispatch};

/// Fills all of `rows`, as if the stripe had no neighbours.
pub fn decode(level: Level, shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Result<Borders, Fault> {
    let borders = match payload.split_first() {
        None => return Err(Fault::Corrupt("a stripe is empty")),
        Some((&LOSSY, payload)) => decode_lossy(level, shape, payload, rows)?,
        Some(_) => lossless::decode(level, shape, payload, rows).map(|()| Borders::default())?,
    };
    check_samples(shape, rows).map_err(|_| Fault::Corrupt("a sample is above the largest value"))?;
    Ok(borders)
}

fn decode_lossy(level: Level, shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Result<Borders, Fault> {
    use decoder::decode;
    let (alpha, colour) = split_alpha(shape, payload)?;
    if shape.layout.has_alpha() {
        let mut plane = vec![0; rows.len() / shape.layout.channels()];
        lossless::decode(level, &alpha_shape(shape), alpha, &mut plane)?;
        alpha::insert(shape, &plane, rows);
    }
    dispatch!(level, decode(shape: &'a Shape, colour: &'a [u8], rows: &'a mut [u8]) -> Result<Borders, Fault>)
}

fn split_alpha<'a>(shape: &Shape, payload: &'a [u8]) -> Result<(&'a [u8], &'a [u8]), Fault> {
    if !shape.layout.has_alpha() {
        return Ok((&[], payload));
    }
    payload
        .split_first_chunk()
        .and_then(|(length, rest)| rest.split_at_checked(u32::from_le_bytes(*length) as usize))
        .ok_or(Fault::Corrupt("alpha is longer than its stripe"))
}

/// Filters across the seam of two stripes. `rows` are the last `SEAM_ROWS` above it and the first `SEAM_ROWS` below.
pub fn mend_seam(level: Level, shape: &Shape, above: &Border, below: &Border, rows: &mut [u8]) {
    use output::mend_seam;
    dispatch!(level, mend_seam(shape: &'a Shape, above: &'a Border, below: &'a Border, rows: &'a mut [u8]) -> ())
}

/// The blocks of a stripe; none if it is lossless.
pub fn outlines(level: Level, shape: &Shape, payload: &[u8]) -> Result<Vec<Outline>, Fault> {
    use decoder::outlines;
    let Some((&LOSSY, payload)) = payload.split_first() else { return Ok(Vec::new()) };
    let (_, colour) = split_alpha(shape, payload)?;
    dispatch!(level, outlines(shape: &'a Shape, colour: &'a [u8]) -> Result<Vec<Outline>, Fault>)
}
