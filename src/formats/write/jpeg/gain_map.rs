//! Puts an HDR gain map behind a JPEG, as Ultra HDR and ISO 21496-1 do.

use crate::codec::jpeg::metadata::segments_of;
use crate::codec::jpeg::metadata::trailer::{ISO_GAIN_MAP, MULTI_PICTURE, PICTURE_LIST, XMP_GAIN_MAP};
use crate::codec::jpeg::syntax::markers::*;
use crate::picture::metadata::text::find;
use crate::picture::metadata::xmp::packets::{with_first_description, wrapped};
use crate::picture::metadata::xmp::without_empty_descriptions;

const EMPTY_PACKET: &str = concat!(
    r#"<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">"#,
    "</rdf:RDF></x:xmpmeta>"
);
/// The fields of a multi-picture index, their types, and the class of the first picture.
const VERSION: u16 = 0xb000;
const PICTURE_COUNT: u16 = 0xb001;
const LONG: u16 = 4;
const UNDEFINED: u16 = 7;
const PRIMARY: u32 = 0x03_0000;
/// Its header, three fields and two entries.
const LIST_OFFSET: u32 = 8 + 2 + 3 * 12 + 4;
const LIST_BYTES: u32 = 2 * 16;

/// A claim takes less than this.
pub const CLAIM_BYTES: usize = 1024;

/// Makes the picture's XMP say that the gain map follows, if its own parameters are in XMP. Returns false if that
/// takes the place of a packet that is malformed.
pub fn claim(gain_map: &[u8], packet: &mut Option<Vec<u8>>) -> bool {
    if !segments_of(gain_map).any(|segment| segment.marker == APP1 && find(segment.body, XMP_GAIN_MAP).is_some()) {
        return true;
    }
    let attributes = concat!(
        r#"xmlns:Container="http://ns.google.com/photos/1.0/container/""#,
        r#" xmlns:Item="http://ns.google.com/photos/1.0/container/item/""#,
        r#" xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0""#,
    );
    let item = |fields: &str| {
        format!(r#"<rdf:li rdf:parseType="Resource"><Container:Item {fields} Item:Mime="image/jpeg"/></rdf:li>"#)
    };
    let primary = item(r#"Item:Semantic="Primary""#);
    let map = item(&format!(r#"Item:Semantic="GainMap" Item:Length="{}""#, gain_map.len()));
    let directory = format!("<Container:Directory><rdf:Seq>{primary}{map}</rdf:Seq></Container:Directory>");

    // Chromium reads only the first description that declares these namespaces.
    let claiming = |packet: &[u8]| with_first_description(&without_empty_descriptions(packet), attributes, &directory);
    let extended = packet.as_deref().and_then(claiming);
    let is_kept = extended.is_some() || packet.is_none();
    *packet = extended.or_else(|| claiming(EMPTY_PACKET.as_bytes()).map(wrapped));
    is_kept
}

/// Ends the picture's segments of metadata. `body_bytes` more follow them, and then the gain map.
pub fn write_index(head: &mut Vec<u8>, body_bytes: usize, gain_map: &[u8]) {
    if segments_of(gain_map).any(|segment| segment.marker == APP2 && segment.body.starts_with(ISO_GAIN_MAP)) {
        let versions = [0; 4];
        write_segment(head, APP2, &[ISO_GAIN_MAP, &versions]);
    }
    // Offsets count from the index's own header.
    let origin = (head.len() + 4 + MULTI_PICTURE.len()) as u32;
    let offset = LIST_OFFSET + LIST_BYTES + body_bytes as u32;
    let mut index = b"MM\0*\0\0\0\x08\0\x03".to_vec();
    for (tag, kind, count, value) in [
        (VERSION, UNDEFINED, 4, u32::from_be_bytes(*b"0100")),
        (PICTURE_COUNT, LONG, 1, 2),
        (PICTURE_LIST, UNDEFINED, LIST_BYTES, LIST_OFFSET),
    ] {
        index.extend([tag, kind].map(u16::to_be_bytes).as_flattened());
        index.extend([count, value].map(u32::to_be_bytes).as_flattened());
    }
    let no_next_directory = [0; 4];
    let list = [PRIMARY, origin + offset, 0, 0, 0, gain_map.len() as u32, offset, 0].map(u32::to_be_bytes);
    write_segment(head, APP2, &[MULTI_PICTURE, &index, &no_next_directory, list.as_flattened()]);
}
