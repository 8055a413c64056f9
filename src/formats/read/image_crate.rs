//! Decoding through the `image` crate, within our limits and with our errors.

use std::error::Error as _;

use image::{ImageDecoder, ImageError, ImageResult};

use super::{Picture, Reading};
use crate::formats::error::{Error, ErrorKind, damaged};
use crate::picture::convert::layout_with;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

/// What a decoder holds for each pixel beside the picture, at most.
const WORKING_BYTES: usize = 4;

/// For the formats whose samples have 8 bits. It reads no metadata.
pub fn decode(decoder: ImageResult<impl ImageDecoder>, reading: &Reading) -> Result<Picture, Error> {
    let decoder = decoder.map_err(to_error)?;
    let (width, height) = decoder.dimensions();
    reading.check_size(width, height)?;
    let colour = decoder.color_type();
    let shape = Shape::new(width, height, layout_with(colour.has_color(), colour.has_alpha()));
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    // The decoder would abort if it had no room for its own copy.
    drop(reading.buffer(width as usize * WORKING_BYTES, height)?);
    decoder.read_image(&mut samples).map_err(to_error)?;
    Ok(Picture::whole(shape, samples, Metadata::default()))
}

pub fn to_error(error: ImageError) -> Error {
    match error {
        ImageError::IoError(error) => error.into(),
        ImageError::Limits(error) => ErrorKind::Limit.because(error),
        ImageError::Unsupported(error) => ErrorKind::Unsupported.because(error),
        other => damaged(other.source().unwrap_or(&other)),
    }
}
