//! Finds the JPEG files that the decoder would accept and get wrong.

use super::picture_in::CUT_SHORT;

/// Walks the markers up to the end mark. The decoder paints missing data grey,
/// and converts CMYK without its profile.
pub fn check(mut rest: &[u8]) -> Result<(), &'static str> {
    loop {
        // In coded data FF is followed by 00 or a restart mark; FF FF is padding.
        let is_marker = |pair: &[u8]| pair[0] == 0xFF && !matches!(pair[1], 0 | 1 | 0xD0..=0xD8 | 0xFF);
        let at = rest.windows(2).position(is_marker).ok_or(CUT_SHORT)?;
        let marker = rest[at + 1];
        if marker == 0xD9 {
            return Ok(());
        }
        // Segments are skipped whole: a thumbnail has an end mark of its own.
        rest = &rest[at + 2..];
        let length = u16::from_be_bytes(*rest.first_chunk().ok_or(CUT_SHORT)?);
        let (segment, later) = rest.split_at_checked(length.into()).ok_or(CUT_SHORT)?;
        if let (0xC0..=0xC3, &[_, _, precision, _, _, _, _, components, ..]) = (marker, segment) {
            if precision > 8 {
                return Err(super::convert::TOO_DEEP);
            }
            if components == 4 {
                return Err("CMYK is not supported; convert the picture to RGB first");
            }
        }
        rest = later;
    }
}
