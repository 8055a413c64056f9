//! BMP, with the resolution and the profile that the `image` crate passes over.

use std::io::Cursor;

use image::codecs::bmp::BmpDecoder;

use super::{Cause, Picture, Reading};
use crate::picture::metadata::{Metadata, Resolution, Unit};

const FILE_HEADER_BYTES: usize = 14;

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Cause> {
    let info = file.get(FILE_HEADER_BYTES..).unwrap_or_default();
    let any_word = |at: usize| Some(u32::from_le_bytes(*info.get(at..)?.first_chunk()?));
    // Later versions of the header are longer, and its first word is its length.
    let word = |at: usize| any_word(at).filter(|_| any_word(0).is_some_and(|length| at + 4 <= length as usize));
    if let (Some(width), Some(height), Some(_)) = (word(4), word(8), word(12)) {
        reading.check_size(width, height.cast_signed().unsigned_abs())?;
    }
    let (shape, samples) = reading.decode(BmpDecoder::new(Cursor::new(file))?)?;

    let mut metadata = Metadata::default();
    if let (Some(x @ 1..), Some(y @ 1..)) = (word(24), word(28)) {
        metadata.resolution = Some(Resolution { x, y, unit: Unit::Metre });
    }
    match word(56).map(u32::to_be_bytes).as_ref() {
        Some(b"MBED") => {
            let embedded = || info.get(word(112)? as usize..)?.get(..word(116)? as usize);
            metadata.icc = embedded().map(<[u8]>::to_vec);
            if metadata.icc.is_none() {
                reading.warn("the ICC profile lies outside the file, and is dropped");
            }
        }
        Some(b"LINK") => reading.warn("the ICC profile is in another file, and is dropped"),
        Some([0, 0, 0, 0]) if word(60) != Some(0) => reading.note("the primaries and gamma in the header are dropped"),
        _ => {}
    }
    Ok(Picture::whole(shape, samples, metadata))
}
