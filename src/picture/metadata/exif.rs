//! The few fields of EXIF that matter to wimg.

use super::tiff::{Directory, EXIF_DIRECTORY, GPS_DIRECTORY, Patch, Tiff};
use super::{Metadata, xmp};

/// What JPEG puts before the TIFF header, and some writers of other formats too.
pub const PREFIX: &[u8] = b"Exif\0\0";
pub const ORIENTATION: u16 = 274;
pub const X_RESOLUTION: u16 = 282;
pub const Y_RESOLUTION: u16 = 283;
pub const RESOLUTION_UNIT: u16 = 296;
pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
const EXIF_WIDTH: u16 = 40962;
const EXIF_HEIGHT: u16 = 40963;
const GPS_LATITUDE: u16 = 2;
const GPS_LONGITUDE: u16 = 4;

pub fn without_prefix(block: &[u8]) -> &[u8] {
    block.strip_prefix(PREFIX).unwrap_or(block)
}

/// From 1 to 8; 1, upright, if there is no valid tag.
pub fn orientation(block: &[u8]) -> u8 {
    let tag = Tiff::new(block).and_then(|(tiff, root)| tiff.number(&root, ORIENTATION));
    tag.filter(|tag| (1..=8).contains(tag)).unwrap_or(1) as u8
}

pub fn has_location(block: &[u8]) -> bool {
    let gps = Tiff::new(without_prefix(block)).and_then(|(tiff, root)| tiff.follow(root.fields.get(&GPS_DIRECTORY)?));
    gps.is_some_and(|gps| [GPS_LATITUDE, GPS_LONGITUDE].iter().any(|tag| gps.fields.contains_key(tag)))
}

/// Makes metadata true of the upright picture. Returns whether that cost it a thumbnail, which would lie on its side.
pub fn make_upright(metadata: &mut Metadata, swaps_sides: bool) -> bool {
    metadata.xmp.iter_mut().for_each(|packet| xmp::reset_orientation(packet));
    if let Some(resolution) = metadata.resolution.as_mut().filter(|_| swaps_sides) {
        std::mem::swap(&mut resolution.x, &mut resolution.y);
    }
    metadata.exif.as_mut().is_some_and(|block| reset_orientation(block, swaps_sides))
}

fn reset_orientation(block: &mut [u8], swaps_sides: bool) -> bool {
    let Some((tiff, root)) = Tiff::new(block) else { return false };
    let has_thumbnail = tiff.follow(&root.next).is_some();
    let mut patches: Vec<_> = root.fields.get(&ORIENTATION).map(|field| tiff.patch(field, 1)).into_iter().collect();
    patches.extend(has_thumbnail.then(|| tiff.patch(&root.next, 0)));
    if swaps_sides {
        let inner = root.fields.get(&EXIF_DIRECTORY).and_then(|field| tiff.follow(field));
        patches.extend(swap(&tiff, &root, WIDTH, HEIGHT).into_iter().flatten());
        patches.extend(inner.and_then(|inner| swap(&tiff, &inner, EXIF_WIDTH, EXIF_HEIGHT)).into_iter().flatten());
    }
    patches.into_iter().for_each(|patch| patch.apply(block));
    has_thumbnail
}

fn swap(tiff: &Tiff, directory: &Directory, a: u16, b: u16) -> Option<[Patch; 2]> {
    let patch = |to, from| Some(tiff.patch(directory.fields.get(&to)?, tiff.number(directory, from)?));
    Some([patch(a, b)?, patch(b, a)?])
}

/// Changes the fields that give the picture's size, where the block has them.
pub fn set_size(block: &mut [u8], width: u32, height: u32) {
    let Some((tiff, root)) = Tiff::new(block) else { return };
    let inner = root.fields.get(&EXIF_DIRECTORY).and_then(|field| tiff.follow(field));
    let sides = [(WIDTH, width), (HEIGHT, height), (EXIF_WIDTH, width), (EXIF_HEIGHT, height)];
    let mut patches = Vec::new();
    for directory in inner.iter().chain([&root]) {
        patches.extend(
            sides.iter().filter_map(|(tag, side)| Some(tiff.patch(directory.fields.get(tag)?, (*side).into()))),
        );
    }
    patches.into_iter().for_each(|patch| patch.apply(block));
}
