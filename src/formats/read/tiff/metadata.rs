//! The fields of a directory that are not about its samples.

use crate::formats::read::Reading;
use crate::formats::tags::directory::{Tree, descriptive_fields};
use crate::formats::tags::tiff_tags::*;
use crate::picture::metadata::declared;
use crate::picture::metadata::tiff::{Directory, Tiff};
use crate::picture::metadata::{Metadata, photoshop};

pub fn read(tiff: &Tiff, directory: &Directory, reading: &mut Reading) -> Metadata {
    let bytes = |tag| directory.fields.get(&tag).map(|field| tiff.bytes(field));
    let iptc = bytes(IPTC).and_then(photoshop::find_iptc).or_else(|| photoshop::find_iptc(bytes(PHOTOSHOP_RESOURCES)?));
    let fields = descriptive_fields(tiff, directory);
    let block = || [Tree::header(Tree::HEADER_BYTES), fields.to_bytes(Tree::HEADER_BYTES)].concat();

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
        exif: (!fields.0.is_empty()).then(block),
        xmp: bytes(XMP).map(Vec::from),
        iptc: iptc.map(Vec::from),
        ..Metadata::default()
    }
}
