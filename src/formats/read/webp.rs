//! WebP, lossy and lossless.

use std::io::Cursor;

use image_webp::WebPDecoder;

use super::{CUT_SHORT, Cause, Picture, Reading};
use crate::formats::tags::exif;
use crate::picture::convert::layout_with;
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Cause> {
    let stated = 8 + u64::from(u32::from_le_bytes(file.as_chunks().0[1]));
    reading.trailing_data((file.len() as u64).checked_sub(stated).ok_or(CUT_SHORT)?);
    let mut decoder = WebPDecoder::new(Cursor::new(file))?;
    let (width, height) = decoder.dimensions();
    reading.check_size(width, height)?;
    reading.animation(decoder.num_frames())?;

    let shape = Shape::new(width, height, layout_with(true, decoder.has_alpha()));
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    decoder.read_image(&mut samples)?;
    decoder.set_memory_limit(Limits::MAX_METADATA_BYTES);
    let mut metadata = Metadata::default();
    (metadata.icc, metadata.xmp) = (decoder.icc_profile()?, decoder.xmp_metadata()?);
    metadata.exif = decoder.exif_metadata()?.map(|block| exif::without_prefix(&block).to_vec());
    Ok(Picture::whole(shape, samples, metadata))
}
