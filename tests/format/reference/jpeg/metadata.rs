//! The metadata that a well-formed JPEG's usual segments hold, in the form of container.md's chunks.

use super::syntax::{Syntax, big_endian};
use crate::reference::metadata::Metadata;

const ORIENTATION: i64 = 274;

/// In the order of `TAGS`.
pub fn read(outline: &[u8]) -> Metadata {
    let segments = Syntax::read(outline).unwrap().header;
    let bodies = |marker: u8, prefix: &[u8]| -> Vec<Vec<u8>> {
        let own = segments.iter().filter(|segment| segment.0 == marker);
        own.filter_map(|(_, body)| Some(body.strip_prefix(prefix)?.to_vec())).collect()
    };
    let first = |marker: u8, prefix: &[u8]| bodies(marker, prefix).into_iter().next();

    // Each part of a profile starts with its number and the number of parts.
    let mut parts = bodies(0xe2, b"ICC_PROFILE\0");
    parts.sort();
    let profile = (!parts.is_empty()).then(|| parts.iter().flat_map(|part| &part[2..]).copied().collect());
    let mut exif = first(0xe1, b"Exif\0\0");
    let orientation = exif.as_mut().map_or(1, |block| reset_orientation(block));
    let single = [
        (*b"iccp", profile),
        (*b"reso", first(0xe0, b"JFIF\0").and_then(|jfif| resolution(&jfif, orientation >= 5))),
        (*b"exif", exif),
        (*b"xmpp", first(0xe1, b"http://ns.adobe.com/xap/1.0/\0")),
        (*b"iptc", first(0xed, b"Photoshop 3.0\08BIM\x04\x04\0\0").map(|resource| iptc(&resource))),
    ];
    let comments = bodies(0xfe, b"").into_iter().map(|text| (*b"text", [b"Comment\0\0\0", &text[..]].concat()));
    single.into_iter().filter_map(|(tag, data)| Some((tag, data?))).chain(comments).collect()
}

fn iptc(resource: &[u8]) -> Vec<u8> {
    resource[4..][..big_endian(&resource[..4]) as usize].to_vec()
}

fn resolution(jfif: &[u8], is_transposed: bool) -> Option<Vec<u8>> {
    let mut densities = [&jfif[3..5], &jfif[5..7]].map(|bytes| (big_endian(bytes) as u32).to_le_bytes());
    densities.rotate_left(is_transposed.into());
    let unit = jfif[2];
    (unit > 0 || densities[0] != densities[1]).then(|| [densities.as_flattened(), &[unit]].concat())
}

/// Sets the orientation of a big-endian EXIF block to upright, and returns what it was.
fn reset_orientation(block: &mut [u8]) -> u8 {
    assert!(block.starts_with(b"MM"));
    let directory = big_endian(&block[4..8]) as usize;
    let count = big_endian(&block[directory..][..2]) as usize;
    let mut fields = block[directory + 2..].chunks_mut(12).take(count);
    fields.find(|field| big_endian(&field[..2]) == ORIENTATION).map_or(1, |field| std::mem::replace(&mut field[9], 1))
}
