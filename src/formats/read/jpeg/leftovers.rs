//! Names what a JPEG file holds that its pixels and metadata do not, and what is wrong with it.

use std::collections::BTreeSet;

use crate::codec::jpeg::metadata::trailer::{self, ISO_GAIN_MAP, MULTI_PICTURE, PICTURE_LIST};
use crate::codec::jpeg::metadata::{Description, EXTENDED_XMP, PHOTOSHOP, PROFILE, XMP, segments_of};
use crate::codec::jpeg::syntax::Structure;
use crate::codec::jpeg::syntax::markers::*;
use crate::formats::error::Error;
use crate::formats::read::Reading;
use crate::picture::metadata::text::find;
use crate::picture::metadata::tiff::Tiff;
use crate::picture::metadata::{exif, photoshop};

/// In the index of a multi-picture file, the classes of a stereo pair's or a series' frames, and of a main picture.
const MAIN_CLASSES: [u64; 2] = [2, 3];
/// What the first box of an MP4 or QuickTime file is called.
const VIDEO_MARK: &str = "ftyp";
/// Photoshop's wrapper, and the digest that often comes with it.
const IPTC_WRAPPER_BYTES: usize = 64;

/// Refuses a file of several main pictures, unless the first was asked for.
pub(super) fn announce(structure: &Structure, description: &Description, reading: &mut Reading) -> Result<(), Error> {
    if description.has_broken_profile {
        reading.warn("the ICC profile is incomplete, and is dropped");
    }
    if description.has_broken_extension {
        reading.warn("the extended XMP is incomplete, and is dropped");
    }
    if description.has_lost_packet && !reading.options.strip {
        reading.warn("what a further XMP packet holds is dropped where it is malformed or contradicts the first");
    }
    let dropped = Vec::from_iter(dropped_segments(structure, description));
    if !dropped.is_empty() && !reading.options.strip {
        reading.note(format_args!("JPEG segments dropped: {}", dropped.join(", ")));
    }
    announce_trailer(structure, description, reading)
}

fn dropped_segments(structure: &Structure, description: &Description) -> BTreeSet<String> {
    let mut dropped = BTreeSet::new();
    let mut resource_bytes = 0;
    for Segment { marker, body, .. } in segments_of(&structure.file[..structure.end]) {
        let kept: &[&[u8]] = match marker {
            APP0 => &[JFIF],
            APP1 => &[exif::PREFIX, XMP, EXTENDED_XMP],
            APP2 => &[PROFILE, MULTI_PICTURE, ISO_GAIN_MAP],
            APP13 => &[PHOTOSHOP],
            APP14 => &[ADOBE],
            _ => &[],
        };
        if (APP0..=APP15).contains(&marker) && !kept.iter().any(|prefix| body.starts_with(prefix)) {
            dropped.insert(format!("APP{}", marker - APP0));
        }
        resource_bytes += body.strip_prefix(PHOTOSHOP).filter(|_| marker == APP13).map_or(0, <[u8]>::len);
    }
    let iptc = description.metadata.iptc.as_deref();
    if resource_bytes > iptc.map_or(0, |iptc| photoshop::wrap_iptc(iptc).len() + IPTC_WRAPPER_BYTES) {
        dropped.insert("Photoshop's resources other than IPTC".into());
    }
    dropped
}

/// What follows the end marker may be a gain map, previews, a depth map, a video or more pictures.
fn announce_trailer(structure: &Structure, description: &Description, reading: &mut Reading) -> Result<(), Error> {
    let (own, rest) = structure.file.split_at(structure.end);
    let pictures: Vec<_> = trailer::pictures(rest).collect();
    let index = segments_of(own).find_map(|segment| segment.body.strip_prefix(MULTI_PICTURE).and_then(classes));
    let listed = index.as_deref().and_then(|classes| classes.get(1..)).unwrap_or_default();
    let has_gain_map = description.metadata.gain_map.is_some();
    let others = pictures.len().saturating_sub(has_gain_map.into());
    let main = listed.iter().filter(|class| MAIN_CLASSES.contains(class)).count().min(others);
    if main > 0 {
        reading.several_pictures(&format!("holds {} pictures", 1 + main))?;
    }
    if listed.len() > pictures.len() {
        reading.note("the multi-picture index lists pictures that the file lacks");
    }
    reading.auxiliary_pictures(others - main);
    if has_gain_map && reading.options.strip {
        reading.note("the HDR gain map is dropped");
    }
    let starts = [0].into_iter().chain(pictures.iter().map(|picture| picture.end));
    let ends = pictures.iter().map(|picture| picture.start).chain([rest.len()]);
    let is_padding = |gap: &&[u8]| gap.iter().all(|&byte| byte == 0 || byte == 0xff);
    let gaps: Vec<_> = starts.zip(ends).map(|(start, end)| &rest[start..end]).filter(|gap| !is_padding(gap)).collect();
    let bytes = gaps.iter().map(|gap| gap.len() as u64).sum();
    if gaps.iter().any(|gap| find(gap, VIDEO_MARK).is_some()) {
        reading.note(format_args!("the motion photo's video is dropped ({bytes} bytes); --lossless keeps it"));
    } else {
        reading.trailing_data(bytes);
    }
    Ok(())
}

/// The class of each picture in a multi-picture index. It is the second byte of the first of that picture's four words.
fn classes(index: &[u8]) -> Option<Vec<u64>> {
    let (tiff, root) = Tiff::new(index)?;
    Some(
        tiff.words(root.fields.get(&PICTURE_LIST)?)
            .iter()
            .step_by(4)
            .map(|attributes| attributes >> 16 & 0xff)
            .collect(),
    )
}

/// `in_scans` counts the stray bytes that follow coded data.
pub(super) fn announce_defects(structure: &Structure, in_scans: usize, reading: &mut Reading) {
    if !structure.has_end_marker {
        reading.note("the end marker is missing, but the picture is whole");
    }
    if !structure.has_every_scan {
        reading.warn("progressive scans are missing, so the picture may lack detail");
    }
    if structure.stray_bytes > 0 {
        reading.note(format_args!("{} stray bytes between segments are passed over", structure.stray_bytes));
    }
    if in_scans > 0 {
        let doubt = if structure.has_end_marker { "; if the picture looks wrong, it is damaged" } else { "" };
        reading.note(format_args!("{in_scans} stray bytes follow coded data{doubt}"));
    }
}
