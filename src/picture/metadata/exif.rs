//! The few fields of EXIF that matter to wimg.

use super::tiff::{EXIF_DIRECTORY, FieldEdit, GPS_DIRECTORY, Tiff};

/// What JPEG puts before the TIFF header, and some writers of other formats too.
pub const PREFIX: &[u8] = b"Exif\0\0";
pub const ORIENTATION: u16 = 274;
pub const X_RESOLUTION: u16 = 282;
pub const Y_RESOLUTION: u16 = 283;
pub const RESOLUTION_UNIT: u16 = 296;
pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
pub const COLOUR_SPACE: u16 = 40961;
pub const EXIF_WIDTH: u16 = 40962;
pub const EXIF_HEIGHT: u16 = 40963;
/// The latitude and longitude of the camera and of the subject, and the name of the area.
const GPS_PLACES: [u16; 5] = [2, 4, 20, 22, 28];

pub fn without_prefix(block: &[u8]) -> &[u8] {
    block.strip_prefix(PREFIX).unwrap_or(block)
}

/// From 1 to 8; 1, upright, if there is no valid tag.
pub fn orientation(block: &[u8]) -> u8 {
    let tag = Tiff::new(block).and_then(|(tiff, root)| tiff.number(&root, ORIENTATION));
    tag.filter(|tag| (1..=8).contains(tag)).unwrap_or(1) as u8
}

pub fn has_location(block: &[u8]) -> bool {
    let gps = Tiff::new(without_prefix(block)).and_then(|(tiff, root)| tiff.inner(&root, GPS_DIRECTORY));
    gps.is_some_and(|gps| GPS_PLACES.iter().any(|tag| gps.fields.contains_key(tag)))
}

#[derive(PartialEq)]
pub enum Outcome {
    Kept,
    Removed,
}

/// Gives a field of the first directory, or of EXIF's own, new numbers. It is removed if there are none that it holds.
pub fn change_field(block: &mut [u8], tag: u16, change: &dyn Fn(&[u64]) -> Option<Vec<u64>>) -> Outcome {
    let Some((tiff, root)) = Tiff::new(block) else { return Outcome::Kept };
    let inner = tiff.inner(&root, EXIF_DIRECTORY);
    let mut outcome = Outcome::Kept;
    let mut edits = Vec::new();
    for directory in inner.iter().chain([&root]) {
        let Some(field) = directory.fields.get(&tag) else { continue };
        match change(&tiff.list(directory, tag)).and_then(|numbers| tiff.edit(field, &numbers)) {
            Some(edit) => edits.push(edit),
            None => {
                edits.extend(tiff.removal(directory, tag));
                outcome = Outcome::Removed;
            }
        }
    }
    FieldEdit::apply_all(edits, block);
    outcome
}
