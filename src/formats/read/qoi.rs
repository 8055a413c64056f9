//! QOI, through the `qoi` crate. The `image` crate has the same decoder, but feeds it as a stream, which takes 8% more
//! instructions, and hides the flag for linear light.

use super::{CUT_SHORT, Error, Picture, Reading};
use crate::formats::error::{damaged, unsupported};
use crate::picture::convert::layout_with;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

const END_MARK: [u8; 8] = [0, 0, 0, 0, 0, 0, 0, 1];

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Error> {
    if let [_, width, height, ..] = *file.as_chunks().0 {
        reading.check_size(u32::from_be_bytes(width), u32::from_be_bytes(height))?;
    }
    let after_end = file.windows(END_MARK.len()).rev().position(|window| window == END_MARK).ok_or(CUT_SHORT)?;
    reading.trailing_data(after_end as u64);
    let mut decoder = qoi::Decoder::new(file).map_err(blame)?;
    let qoi::Header { width, height, channels, colorspace } = *decoder.header();
    let shape = Shape::new(width, height, layout_with(true, channels.is_rgba()));
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    decoder.decode_to_buf(&mut samples).map_err(blame)?;
    // Viewers ignore this flag and many writers set it by mistake, so turning it into a gamma would shift colours.
    if colorspace.is_linear() {
        reading.note("QOI's flag for linear light is dropped");
    }
    Ok(Picture::whole(shape, samples, Metadata::default()))
}

fn blame(error: qoi::Error) -> Error {
    match error {
        qoi::Error::InvalidImageDimensions { .. } => unsupported("QOI of more than 400 million pixels"),
        qoi::Error::UnexpectedBufferEnd => damaged("it lacks some of its pixels"),
        other => damaged(other),
    }
}
