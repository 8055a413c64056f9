//! The header of an ICC profile, and its segments in JPEG.

use crate::codec::jpeg::metadata::PROFILE;
use crate::codec::jpeg::syntax::markers::{APP2, LONGEST_BODY, write_segment};

const HEADER_BYTES: usize = 128;
const TAG_BYTES: usize = 12;

/// The colour space that a profile describes, such as `RGB`, `GRAY` or `CMYK`. `None` if it is malformed.
pub fn colour_space(profile: &[u8]) -> Option<&str> {
    let word = |bytes: &[u8], at: usize| Some(u64::from(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?)));
    let length = profile.len() as u64;
    let count = word(profile, HEADER_BYTES)? as usize;
    let table = profile[HEADER_BYTES + 4..].get(..count.checked_mul(TAG_BYTES)?)?;
    let fits = |tag: &[u8]| word(tag, 4).zip(word(tag, 8)).is_some_and(|(start, size)| start + size <= length);
    let is_sound = &profile[36..40] == b"acsp" && word(profile, 0)? <= length && table.chunks(TAG_BYTES).all(fits);
    str::from_utf8(&profile[16..20]).ok().filter(|_| is_sound).map(str::trim_end)
}

/// False, with nothing written, if it needs more segments than can be numbered.
pub fn write_jpeg_segments(file: &mut Vec<u8>, profile: &[u8]) -> bool {
    let parts = profile.chunks(LONGEST_BODY - PROFILE.len() - 2);
    let Ok(count) = u8::try_from(parts.len()) else { return false };
    parts.zip(1..=count).for_each(|(part, number)| write_segment(file, APP2, &[PROFILE, &[number, count], part]));
    true
}
