//! The header of an ICC profile.

/// What precedes each part of a profile in JPEG.
pub const JPEG_PREFIX: &[u8] = b"ICC_PROFILE\0";
const HEADER_BYTES: usize = 128;
const TAG_BYTES: usize = 12;

/// The colour space that a profile describes, such as `RGB`, `GRAY` or `CMYK`. `None` if it is malformed.
pub fn colour_space(profile: &[u8]) -> Option<&str> {
    let word = |bytes: &[u8], at: usize| Some(u64::from(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?)));
    let (length, count) = (profile.len() as u64, word(profile, HEADER_BYTES)? as usize);
    let table = profile[HEADER_BYTES + 4..].get(..count.checked_mul(TAG_BYTES)?)?;
    let fits = |tag: &[u8]| word(tag, 4).zip(word(tag, 8)).is_some_and(|(start, size)| start + size <= length);
    let is_sound = &profile[36..40] == b"acsp" && word(profile, 0)? <= length && table.chunks(TAG_BYTES).all(fits);
    str::from_utf8(&profile[16..20]).ok().filter(|_| is_sound).map(str::trim_end)
}
