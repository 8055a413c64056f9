//! What a decoder of pixels needs of the JPEG that a file holds.

use std::io::Read;

use crate::codec::READS_RARE_KINDS;
use crate::codec::jpeg::frame::Orientation;
use crate::codec::jpeg::metadata::{describe, orientation_of};
use crate::codec::jpeg::pixels::Samples;
use crate::codec::jpeg::stripe;
use crate::codec::jpeg::syntax::Structure;
use crate::container::Reader;
use crate::picture::error::Error;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// Gives a reader that has come to the first stripe the metadata of its JPEG, if it has one.
/// Returns the profile of a picture in CMYK.
pub fn adopt_metadata(reader: &mut Reader<impl Read>) -> Result<Option<Vec<u8>>, Error> {
    if !(READS_RARE_KINDS && reader.header().is_jpeg) {
        return Ok(None);
    }
    let description = describe(&reader.jpeg.file)?;
    reader.metadata = Metadata { origin: reader.metadata.origin.take(), ..description.metadata };
    Ok(description.ink_profile)
}

/// Decodes a JPEG that is stored as it is. Returns `None` if it does not decode to this shape.
pub fn verbatim_samples(level: Level, shape: &Shape, jpeg: &[u8]) -> Result<Option<Samples>, Error> {
    let Ok(structure) = Structure::parse(&[], jpeg) else { return Ok(None) };
    let view = structure.view(Orientation::from_tag(orientation_of(jpeg)));
    if stripe::shape_of(&view) != Ok(*shape) || structure.check_size().is_err() {
        return Ok(None);
    }
    match structure.read_samples(level, view) {
        Err(Error::BadJpeg(_)) => Ok(None),
        other => Ok(Some(other?.0)),
    }
}
