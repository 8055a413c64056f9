//! Keeps all of a picture's metadata true when it is turned, cropped or shrunk, and says what that costs.

use std::ops::Range;

use super::gain_map;
use super::notes::Notes;
use super::tags::raw_profile;
use crate::api::decoder::region::Region;
use crate::picture::limits::Limits;
use crate::picture::metadata::reframe::Reframing;
use crate::picture::metadata::{Metadata, photoshop};
use crate::picture::shape::Shape;

/// `stored` is the shape before the turn.
pub fn turn(metadata: &mut Metadata, stored: &Shape, orientation: u8, notes: &mut Notes) {
    mend(metadata, Reframing::turn([stored.width, stored.height], orientation), notes);
    drop_photoshop_thumbnails(metadata, notes);
}

pub fn crop(metadata: &mut Metadata, whole: &Shape, region: Region, limits: &Limits, notes: &mut Notes) {
    let Region { x, y, width, height } = region;
    let from = [whole.width, whole.height];
    if from != [width, height] {
        mend(metadata, Reframing::crop(from, [x, y], [width, height]), notes);
        drop_photoshop_thumbnails(metadata, notes);
        resample_gain_map(metadata, from, [x..x + width, y..y + height], [width, height], limits, notes);
    }
}

pub fn shrink(metadata: &mut Metadata, from: &Shape, to: &Shape, limits: &Limits, notes: &mut Notes) {
    let [from, to] = [from, to].map(|shape| [shape.width, shape.height]);
    mend(metadata, Reframing::shrink(from, to), notes);
    resample_gain_map(metadata, from, from.map(|side| 0..side), to, limits, notes);
}

fn mend(metadata: &mut Metadata, reframing: Reframing, notes: &mut Notes) {
    reframing.apply(metadata).into_iter().for_each(|loss| notes.note(loss));
}

fn resample_gain_map(
    metadata: &mut Metadata,
    from: [u32; 2],
    window: [Range<u32>; 2],
    to: [u32; 2],
    limits: &Limits,
    notes: &mut Notes,
) {
    match metadata.gain_map.take().map(|file| gain_map::resampled(&file, from, window, to, limits)).transpose() {
        Ok(file) => metadata.gain_map = file,
        Err(cause) => notes.note(format_args!("the HDR gain map is dropped, as it cannot be read: {cause}")),
    }
}

/// ImageMagick keeps all of Photoshop's resources in a PNG's text.
fn drop_photoshop_thumbnails(metadata: &mut Metadata, notes: &mut Notes) {
    for entry in &mut metadata.text {
        let Some((kind, resources)) = raw_profile::parse(entry).filter(|(kind, _)| kind == "8bim") else { continue };
        if let Some(kept) = photoshop::without_thumbnails(&resources) {
            *entry = raw_profile::to_text(&kind, &kept);
            notes.note("Photoshop's thumbnail is dropped, as it does not match the picture");
        }
    }
}
