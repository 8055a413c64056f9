//! QOI.

use image::ImageDecoder;
use image::codecs::qoi::QoiDecoder;

use super::{CUT_SHORT, Cause, Picture, Reading};
use crate::picture::convert::layout_with;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

const COLOUR_SPACE_AT: usize = 13;
const END_MARK: [u8; 8] = [0, 0, 0, 0, 0, 0, 0, 1];

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Cause> {
    if let [_, width, height, ..] = *file.as_chunks().0 {
        reading.check_size(u32::from_be_bytes(width), u32::from_be_bytes(height))?;
    }
    let after_end = file.windows(END_MARK.len()).rev().position(|window| window == END_MARK).ok_or(CUT_SHORT)?;
    reading.trailing_data(after_end as u64);
    let decoder = QoiDecoder::new(file)?;
    let (width, height) = decoder.dimensions();
    let shape = Shape::new(width, height, layout_with(true, decoder.color_type().has_alpha()));
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    decoder.read_image(&mut samples)?;
    // Viewers ignore this flag and many writers set it by mistake, so turning it into a gamma would shift colours.
    if file[COLOUR_SPACE_AT] == 1 {
        reading.note("QOI's flag for linear light is dropped");
    }
    Ok(Picture::whole(shape, samples, Metadata::default()))
}
