//! Puts an HDR gain map behind a JPEG, as Ultra HDR and ISO 21496-1 do.

use crate::codec::jpeg::encoder::{Settings, encode};
use crate::codec::jpeg::frame::Orientation;
use crate::codec::jpeg::metadata::trailer::{ISO_GAIN_MAP, MULTI_PICTURE, PICTURE_LIST, XMP_GAIN_MAP};
use crate::codec::jpeg::metadata::{orientation_of, segments_of};
use crate::codec::jpeg::pixels::{Output, Painter};
use crate::codec::jpeg::stripe::shape_of;
use crate::codec::jpeg::syntax::Structure;
use crate::codec::jpeg::syntax::markers::*;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::metadata::exif;
use crate::picture::metadata::text::find;
use crate::simd::Level;

/// A gain multiplies the picture, so its errors count for more than a pixel's.
const TURNED: Settings = Settings { quality: 98, halves_chroma: false, fits_tables: true };
const END_OF_RDF: &str = "</rdf:RDF>";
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

/// Readers take a gain map as it is stored, so one that has an orientation is turned, and coded again.
pub fn upright(file: Vec<u8>) -> Result<Vec<u8>, Error> {
    let tag = orientation_of(&file);
    if tag == 1 {
        return Ok(file);
    }
    let level = Level::detect();
    let structure = Structure::parse(&[], &file)?;
    structure.check(&Limits::default())?;
    let view = structure.view(Orientation::from_tag(tag));
    let shape = shape_of(&view)?;
    let mut painter = Painter::new(level, &view, &Output::Plain);
    let (samples, _) = structure.read_samples(level, view)?;
    let coded = encode::<Error>(&shape, TURNED, |take| {
        let mut row = vec![0; shape.row_bytes()];
        for y in 0..shape.height as usize {
            samples.paint(&mut painter, y, &mut row);
            take(&row);
        }
        Ok(())
    })?;
    let mut turned = vec![0xff, SOI];
    for Segment { marker, body, place } in segments_of(&file) {
        if matches!(marker, APP0..=APP13 | APP15 | COM) && !body.starts_with(exif::PREFIX) {
            turned.extend_from_slice(&file[place]);
        }
    }
    turned.extend_from_slice(&coded[2..]);
    Ok(turned)
}

/// Makes the picture's XMP say that the gain map follows, if its own parameters are in XMP.
pub fn claim(gain_map: &[u8], packet: &mut Option<Vec<u8>>) {
    if !segments_of(gain_map).any(|segment| segment.marker == APP1 && find(segment.body, XMP_GAIN_MAP).is_some()) {
        return;
    }
    let item = |fields: &str| {
        format!(r#"<rdf:li rdf:parseType="Resource"><Container:Item {fields} Item:Mime="image/jpeg"/></rdf:li>"#)
    };
    let description = [
        r#"<rdf:Description rdf:about="" xmlns:Container="http://ns.google.com/photos/1.0/container/""#,
        r#" xmlns:Item="http://ns.google.com/photos/1.0/container/item/""#,
        r#" xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"><Container:Directory><rdf:Seq>"#,
        &item(r#"Item:Semantic="Primary""#),
        &item(&format!(r#"Item:Semantic="GainMap" Item:Length="{}""#, gain_map.len())),
        "</rdf:Seq></Container:Directory></rdf:Description>",
    ];
    let packet = packet.get_or_insert_with(|| EMPTY_PACKET.into());
    if let Some(end) = find(packet, END_OF_RDF) {
        packet.splice(end..end, description.concat().into_bytes());
    }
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
