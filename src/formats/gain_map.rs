//! Turns, crops and shrinks an HDR gain map, which is a JPEG file of its own.

use std::ops::Range;

use super::colour::curve::Curve;
use super::resample::Resampler;
use crate::codec::jpeg::encoder::{Settings, encode};
use crate::codec::jpeg::frame::Orientation;
use crate::codec::jpeg::metadata::{orientation_of, segments_of};
use crate::codec::jpeg::pixels::{Output, Painter, Samples};
use crate::codec::jpeg::stripe::shape_of;
use crate::codec::jpeg::syntax::Structure;
use crate::codec::jpeg::syntax::markers::*;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::metadata::exif;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// A gain multiplies the picture, so its errors count for more than a pixel's.
const TURNED: Settings = Settings { quality: 98, halves_chroma: false, fits_tables: true };
/// A small picture should not carry a map that is larger than itself.
const RESAMPLED: Settings = Settings { quality: 90, ..TURNED };

/// Readers take a gain map as it is stored, so one that has an orientation is turned, and coded again.
pub fn upright(file: Vec<u8>) -> Result<Vec<u8>, Error> {
    if orientation_of(&file) == 1 {
        return Ok(file);
    }
    let mut rows = UprightRows::open(&file, &Limits::default())?;
    let coded = encode::<Error>(&rows.shape.clone(), TURNED, |take| {
        rows.send(take);
        Ok(())
    })?;
    Ok(with_parameters_of(&file, &coded))
}

/// The map for a picture of the size `from`, once its `window` of columns and rows has become the size `to`.
/// The map keeps its scale against the picture.
pub fn resampled(
    file: &[u8],
    from: [u32; 2],
    window: [Range<u32>; 2],
    to: [u32; 2],
    limits: &Limits,
) -> Result<Vec<u8>, Error> {
    let mut rows = UprightRows::open(file, limits)?;
    let own_size = [rows.shape.width, rows.shape.height];
    let in_map = |axis: usize, pixels: u32| f64::from(pixels) * f64::from(own_size[axis]) / f64::from(from[axis]);
    let [width, height] = [0, 1].map(|axis| (in_map(axis, to[axis]).round() as u32).max(1));
    let window = [0, 1].map(|axis| in_map(axis, window[axis].start)..in_map(axis, window[axis].end));
    let shape = Shape { width, height, ..rows.shape };

    // The samples are logarithms of gains, and are averaged as they are.
    let mut resampler = Resampler::new(rows.shape, window, shape, &Curve::power(1.0), limits, |_| {})?;
    rows.send(&mut |row| resampler.push(row));
    let coded = encode::<Error>(&shape, RESAMPLED, |take| {
        take(&resampler.finish());
        Ok(())
    })?;
    Ok(with_parameters_of(file, &coded))
}

struct UprightRows {
    shape: Shape,
    samples: Samples,
    painter: Painter,
}

impl UprightRows {
    fn open(file: &[u8], limits: &Limits) -> Result<Self, Error> {
        let level = Level::detect();
        let structure = Structure::parse(&[], file)?;
        structure.check(limits)?;
        let view = structure.view(Orientation::from_tag(orientation_of(file)));
        let shape = shape_of(&view)?;
        let painter = Painter::new(level, &view, &Output::Plain);
        Ok(Self { shape, painter, samples: structure.read_samples(level, view)?.0 })
    }

    fn send(&mut self, take: &mut dyn FnMut(&[u8])) {
        let mut row = vec![0; self.shape.row_bytes()];
        for y in 0..self.shape.height as usize {
            self.samples.paint(&mut self.painter, y, &mut row);
            take(&row);
        }
    }
}

/// Gives a bare JPEG the segments of `original`, but for its orientation and Adobe's mark of its colour transform.
fn with_parameters_of(original: &[u8], bare: &[u8]) -> Vec<u8> {
    let mut file = vec![0xff, SOI];
    for Segment { marker, body, place } in segments_of(original) {
        if matches!(marker, APP0..=APP13 | APP15 | COM) && !body.starts_with(exif::PREFIX) {
            file.extend_from_slice(&original[place]);
        }
    }
    file.extend_from_slice(&bare[2..]);
    file
}
