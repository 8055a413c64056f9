//! The fields of a directory that are not about its samples.

use crate::formats::read::Reading;
use crate::formats::tags::directory::descriptive_fields;
use crate::formats::tags::stack;
use crate::formats::tags::tiff_tags::*;
use crate::picture::metadata::declared;
use crate::picture::metadata::tiff::{Directory, Tiff};
use crate::picture::metadata::{Metadata, photoshop};

pub fn read(tiff: &Tiff, directory: &Directory, reading: &mut Reading) -> Metadata {
    let bytes = |tag| directory.fields.get(&tag).map(|field| tiff.bytes(field));
    let iptc = bytes(IPTC).and_then(photoshop::find_iptc).or_else(|| photoshop::find_iptc(bytes(PHOTOSHOP_RESOURCES)?));
    let mut fields = descriptive_fields(tiff, directory);
    let is_first_of_several = reading.options.first_frame && tiff.follow(&directory.next).is_some();
    if is_first_of_several && stack::describe_lone_page(&mut fields) && !reading.options.strip {
        reading.note("what the description says of the other pages is dropped");
    }

    let unkept = UNKEPT.iter().filter(|(tag, _)| directory.fields.contains_key(tag)).map(|(_, name)| *name);
    let unkept: Vec<_> = unkept.collect();
    if !unkept.is_empty() {
        reading.note(format_args!("TIFF fields dropped: {}", unkept.join(", ")));
    }
    if iptc.is_none() && bytes(IPTC).is_some_and(|bytes| bytes.iter().any(|&byte| byte != 0)) {
        reading.warn("the IPTC is malformed, and is dropped");
    }
    for tag in &directory.lost {
        reading.warn(format_args!("TIFF field {tag} lies outside the file, and is dropped"));
    }
    Metadata {
        icc: bytes(ICC_PROFILE).map(Vec::from),
        resolution: declared::resolution(tiff, directory),
        exif: (!fields.0.is_empty()).then(|| fields.to_exif(tiff.big_endian)),
        xmp: bytes(XMP).map(Vec::from),
        iptc: iptc.map(Vec::from),
        ..Metadata::default()
    }
}
