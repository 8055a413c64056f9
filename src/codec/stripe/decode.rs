//! From a payload to rows.

use super::{LOSSY, SOFT_ALPHA, alpha_shape, soft_alpha};
use crate::codec::lossless;
use crate::codec::lossy::colour::alpha;
use crate::codec::lossy::decoder::{self, Colour, Outline};
use crate::codec::lossy::output::{self, Border, Borders};
use crate::codec::lossy::syntax::Header;
use crate::picture::error::Fault;
use crate::picture::image::check_samples;
use crate::picture::memory;
use crate::picture::shape::Shape;
use crate::simd::{Level, dispatch};

/// Fills all of `rows`, as if the stripe had no neighbours.
pub fn decode(level: Level, shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Result<Borders, Fault> {
    if payload.is_empty() {
        return Err(Fault::Corrupt("a stripe is empty"));
    }
    if let Some(pieces) = Pieces::open(level, shape, payload) {
        return Ok(pieces?.read(rows)?.1);
    }
    lossless::decode(level, shape, payload, rows)?;
    check_range(shape, rows).map(|()| Borders::default())
}

fn check_range(shape: &Shape, rows: &[u8]) -> Result<(), Fault> {
    check_samples(shape, rows).map_err(|_| Fault::Corrupt("a sample is above the largest value"))
}

/// A lossy stripe that is decoded a few rows at a time.
pub struct Pieces {
    shape: Shape,
    colour: Box<dyn Colour>,
    /// Empty without alpha.
    alpha: Vec<u8>,
    /// How many bytes of that have been read.
    alpha_read: usize,
}

impl Pieces {
    /// With room for this many rows, each piece has at least a seam's rows.
    pub const LEAST_ROWS: usize = decoder::BAND_ROWS;

    /// `None` unless the stripe is lossy.
    pub fn open(level: Level, shape: &Shape, payload: &[u8]) -> Option<Result<Self, Fault>> {
        lossy_part(shape, payload).map(|(kind, payload)| {
            use decoder::open;
            let (coded_alpha, colour) = split_alpha(shape, payload)?;
            let mut alpha = Vec::new();
            if shape.layout.has_alpha() {
                alpha = memory::zeroed(shape.height as usize * alpha_shape(shape).row_bytes());
                let decode_alpha = if kind == SOFT_ALPHA { soft_alpha::decode } else { lossless::decode };
                decode_alpha(level, &alpha_shape(shape), coded_alpha, &mut alpha)?;
            }
            let colour = dispatch!(level, open(shape: &'a Shape, colour: &'a [u8]) -> Result<Box<dyn Colour>, Fault>)?;
            Ok(Self { shape: *shape, colour, alpha, alpha_read: 0 })
        })
    }

    /// Fills the start of `room` with the next rows, and returns their number. Borders come with the first and the last.
    pub fn read(&mut self, room: &mut [u8]) -> Result<(u32, Borders), Fault> {
        let (bytes, borders) = self.colour.read(room)?;
        let rows = &mut room[..bytes];
        if self.shape.layout.has_alpha() {
            let plane = &self.alpha[self.alpha_read..][..bytes / self.shape.layout.channels()];
            alpha::insert(&self.shape, plane, rows);
            self.alpha_read += plane.len();
        }
        check_range(&self.shape, rows)?;
        Ok(((bytes / self.shape.row_bytes()) as u32, borders))
    }
}

/// The first byte of a lossy payload, and the rest; `None` for any other payload.
fn lossy_part<'a>(shape: &Shape, payload: &'a [u8]) -> Option<(u8, &'a [u8])> {
    let (&kind, rest) = payload.split_first()?;
    (kind == LOSSY || kind == SOFT_ALPHA && shape.layout.has_alpha()).then_some((kind, rest))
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

/// Whether a payload is of a kind, or uses a tool, that version 2 does not have. The shape's height does not matter.
pub fn needs_version_3(shape: &Shape, payload: &[u8]) -> bool {
    let Some((&LOSSY, rest)) = payload.split_first() else { return !matches!(payload.first(), Some(0..=3)) };
    let header = split_alpha(shape, rest).ok().and_then(|(_, colour)| Header::read(colour));
    header.is_some_and(|(header, _)| header.needs_version_3())
}

/// Filters across the seam of two stripes. `rows` are the last `SEAM_ROWS` above it and the first `SEAM_ROWS` below,
/// or all that there are.
pub fn mend_seam(level: Level, shape: &Shape, above: &Border, below: &Border, rows: &mut [u8]) {
    use output::mend_seam;
    dispatch!(level, mend_seam(shape: &'a Shape, above: &'a Border, below: &'a Border, rows: &'a mut [u8]) -> ())
}

/// The blocks of a stripe; none if it is lossless.
pub fn outlines(level: Level, shape: &Shape, payload: &[u8]) -> Result<Vec<Outline>, Fault> {
    use decoder::outlines;
    let Some((_, payload)) = lossy_part(shape, payload) else { return Ok(Vec::new()) };
    let (_, colour) = split_alpha(shape, payload)?;
    dispatch!(level, outlines(shape: &'a Shape, colour: &'a [u8]) -> Result<Vec<Outline>, Fault>)
}
