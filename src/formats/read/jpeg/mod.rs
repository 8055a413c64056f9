//! A JPEG file as upright rows, or recompressed.
//!
//! The decoder is the one that recompression needs anyway. The `image` crate gives wrong pixels for
//! `jpeg-separate-scans.jpg` and `jpeg-luma-subsampled.jpg`, and takes `cut-short.jpg` for a whole picture.

mod leftovers;
mod recompress;
mod strip;

pub use recompress::{Recompressed, is_recompression_worth_trying, is_srgb, recompress};
pub use strip::stripped;

use super::{Error, Opened, Reading, Stream, check_profile, cmyk};
use crate::codec::jpeg::frame::Orientation;
use crate::codec::jpeg::metadata::describe;
use crate::codec::jpeg::pixels::{Output, Painter, Samples};
use crate::codec::jpeg::stripe::shape_of;
use crate::codec::jpeg::syntax::Structure;
use crate::picture::error::Error as CodecError;
use crate::picture::metadata::Metadata;
use crate::simd::Level;

struct Rows {
    samples: Samples,
    painter: Painter,
    next: usize,
}

pub(super) fn open(file: &[u8], reading: &mut Reading) -> Result<Opened<'static>, Error> {
    let level = Level::detect();
    let structure = Structure::parse(&[], file).map_err(CodecError::from)?;
    structure.check(&reading.options.limits)?;
    let description = describe(file)?;
    let view = structure.view(Orientation::from_tag(description.orientation));
    let shape = shape_of(&view).map_err(CodecError::from)?;
    leftovers::announce(&structure, &description, reading)?;
    (reading.options.reserve)(shape.row_bytes().saturating_mul(shape.height as usize));
    let (samples, findings) = structure.read_samples(level, view)?;
    leftovers::announce_defects(&structure, findings.stray_bytes, reading);

    if description.orientation > 1 {
        reading.note_turn(description.orientation);
    }
    if !reading.options.strip {
        description.losses.iter().for_each(|loss| reading.note(loss));
    }
    let is_inks = structure.frame.colour.is_inks();
    let transform = is_inks.then(|| cmyk::choose_transform(description.ink_profile.as_deref(), reading)).flatten();
    let output = transform.map_or(Output::Plain, |transform| Output::Profiled(transform.into_inks()));
    let painter = Painter::new(level, &samples.view, &output);
    let opened = Opened::streamed(shape, Rows { samples, painter, next: 0 }, description.metadata);
    check_profile(&opened.picture, reading);
    Ok(opened)
}

impl Stream for Rows {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Error> {
        self.samples.paint(&mut self.painter, self.next, rows);
        self.next += rows.len() / self.painter.row_bytes();
        Ok(())
    }

    fn finish(&mut self, _: &mut Reading) -> Result<Metadata, Error> {
        Ok(Metadata::default())
    }
}
