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

/// Scaled decoding leaves this many pixels along each of the result's, so that its plain means do not show.
const OVERSAMPLING: f64 = 3.0;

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
    let small = reading.options.fit.and_then(|fit| fit.shrink(shape));
    let may_scale = !description.metadata.is_linear_light();
    let reduction = small.filter(|_| may_scale).map_or(1, |small| view.reduction_for(&small, OVERSAMPLING));
    let (samples, findings) = structure.read_reduced(level, &view, reduction)?;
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
    let window = [0, 1].map(|axis| {
        let place = |pixel: usize| pixel as f64 / reduction as f64 - samples.view.hidden[axis] as f64;
        place(view.hidden[axis])..place(view.hidden[axis] + view.size[axis])
    });
    let decoded = shape_of(&samples.view).map_err(CodecError::from)?;
    let opened = Opened::streamed(decoded, Rows { samples, painter, next: 0 }, description.metadata);
    check_profile(&opened.picture, reading);
    match small {
        Some(small) => Ok(opened.shrunk(shape, Some(window), small, reading)?.into()),
        None => Ok(opened),
    }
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
