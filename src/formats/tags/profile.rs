//! The segments of an ICC profile in JPEG.

use crate::codec::jpeg::metadata::PROFILE;
use crate::codec::jpeg::syntax::markers::{APP2, LONGEST_BODY, write_segment};

/// False, with nothing written, if it needs more segments than can be numbered.
pub fn write_jpeg_segments(file: &mut Vec<u8>, profile: &[u8]) -> bool {
    let parts = profile.chunks(LONGEST_BODY - PROFILE.len() - 2);
    let Ok(count) = u8::try_from(parts.len()) else { return false };
    parts.zip(1..=count).for_each(|(part, number)| write_segment(file, APP2, &[PROFILE, &[number, count], part]));
    true
}
