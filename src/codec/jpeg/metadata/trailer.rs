//! The pictures that follow a JPEG's own. Indexes of them go stale, so they are found by their markers.

use std::ops::Range;

use super::segments_of;
use crate::codec::jpeg::syntax::markers::*;
use crate::picture::metadata::text::find;

/// The index, and its field that has four words for each picture.
pub const MULTI_PICTURE: &[u8] = b"MPF\0";
pub const PICTURE_LIST: u16 = 0xb002;
/// The parameters of ISO 21496-1.
pub const ISO_GAIN_MAP: &[u8] = b"urn:iso:std:iso:ts:21496:-1\0";
/// The prefix of Adobe's and Google's parameters in XMP.
pub const XMP_GAIN_MAP: &str = "hdrgm:";
const APPLE_GAIN_MAP: &str = "hdrgainmap";
/// Each may take a pass over the trailer.
const MOST_ATTEMPTS: usize = 32;

pub fn pictures(trailer: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut from = 0;
    let attempt = move |_| {
        let start = next_picture(trailer, from);
        let last = segments_of(trailer.get(start..).filter(|rest| !rest.is_empty())?).last();
        let end = last.filter(|segment| segment.marker == SOS).map(|scan| next_marker(trailer, start + scan.place.end));
        let end = end.filter(|&end| trailer[end..].starts_with(&[0xff, EOI])).map(|end| end + 2);
        from = end.unwrap_or(start + 2);
        Some(end.map(|end| start..end))
    };
    (0..MOST_ATTEMPTS).map_while(attempt).flatten()
}

fn next_picture(trailer: &[u8], mut at: usize) -> usize {
    loop {
        at = next_ff(trailer, at);
        match trailer[at..] {
            [] | [_, SOI, 0xff, SOF0..=0xff, ..] => return at,
            _ => at += 1,
        }
    }
}

pub fn is_gain_map(file: &[u8]) -> bool {
    segments_of(file).any(|Segment { marker, body, .. }| match marker {
        APP1 => find(body, XMP_GAIN_MAP).or(find(body, APPLE_GAIN_MAP)).is_some(),
        _ => marker == APP2 && body.starts_with(ISO_GAIN_MAP),
    })
}
