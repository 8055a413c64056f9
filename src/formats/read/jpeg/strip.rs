//! A JPEG file with the same coefficients, and nothing else but what decides its colour and which way is up.

use crate::codec::jpeg::metadata::{bare_orientation, describe};
use crate::codec::jpeg::syntax::Structure;
use crate::codec::jpeg::syntax::markers::*;
use crate::formats::error::Error;
use crate::formats::tags::profile;
use crate::picture::error::Error as CodecError;
use crate::picture::limits::Limits;
use crate::picture::metadata::exif;
use crate::simd::Level;

/// The file without its metadata, thumbnails, trailer and stray bytes. Its profile and its orientation stay.
pub fn stripped(file: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
    let structure = Structure::parse(&[], file).map_err(CodecError::from)?;
    structure.check(limits)?;
    let description = describe(file)?;
    let mut scan_ends = structure.read_rows(Level::detect(), &mut |_| {})?.ends.into_iter();

    let mut kept = vec![0xff, SOI];
    if structure.is_jfif {
        write_segment(&mut kept, APP0, &[JFIF, &PLAIN_JFIF]);
    }
    if description.orientation > 1 {
        write_segment(&mut kept, APP1, &[exif::PREFIX, &bare_orientation(description.orientation)]);
    }
    if let Some(icc) = description.metadata.icc.or(description.ink_profile) {
        profile::write_jpeg_segments(&mut kept, &icc);
    }
    let mut is_in_header = true;
    for Segment { marker, body, place } in Segments::new(&file[..structure.end]).map_while(Result::ok) {
        match marker {
            APP14 if is_in_header && body.starts_with(ADOBE) && body.len() >= ADOBE_BYTES => {
                write_segment(&mut kept, APP14, &[&body[..ADOBE_BYTES]]);
            }
            SOF0..=SOF2 | DHT | DQT | DNL | DRI => kept.extend_from_slice(&file[place]),
            SOS => kept.extend_from_slice(&file[place.start..scan_ends.next().unwrap_or(place.start)]),
            _ => {}
        }
        is_in_header &= marker != SOS;
    }
    kept.extend([0xff, EOI]);
    Ok(kept)
}
