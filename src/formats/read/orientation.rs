//! Turns a picture upright.

use super::{Error, Opened, Picture, Reading};
use crate::codec::jpeg::metadata::{orientation_of, turned};
use crate::formats::reframe;
use crate::picture::borrowed::ImageRef;
use crate::picture::metadata::{Metadata, exif, xmp};
use crate::picture::orientation::Orientation;
use crate::picture::shape::Shape;

/// Leaves an upright picture as it is, so that its rows can still be streamed.
pub fn apply<'a>(opened: Opened<'a>, orientation: Orientation, reading: &mut Reading) -> Result<Opened<'a>, Error> {
    if orientation.is_upright() {
        return Ok(opened);
    }
    let Picture { shape: stored, mut metadata, samples, .. } = opened.into_whole(reading)?;
    let shape = orientation.turn_shape(stored);
    let mut upright = reading.buffer(shape.row_bytes(), shape.height)?;
    orientation.turn_into(ImageRef::new(stored, &samples, stored.row_bytes())?, &mut upright, shape.row_bytes())?;

    record_turn(&mut metadata, &stored, orientation.to_exif(), reading);
    Ok(Picture::whole(shape, upright, metadata).into())
}

/// For a .wim file, whose gain map lies as the stored picture does.
pub fn apply_with_gain_map<'a>(
    mut opened: Opened<'a>,
    orientation: Orientation,
    reading: &mut Reading,
) -> Result<Opened<'a>, Error> {
    turn_gain_map(&mut opened.picture.metadata, orientation);
    apply(opened, orientation, reading)
}

pub fn turn_gain_map(metadata: &mut Metadata, orientation: Orientation) {
    if let Some(file) = metadata.gain_map.as_mut().filter(|file| file.starts_with(&[0xff, 0xd8])) {
        let own = Orientation::from_exif(orientation_of(file)).unwrap_or_default();
        *file = turned(file, own.then(orientation).to_exif());
    }
}

/// Makes the metadata true of a picture that had the shape `stored`, and has been turned.
pub fn record_turn(metadata: &mut Metadata, stored: &Shape, tag: u8, reading: &mut Reading) {
    reading.note_turn(tag);
    reading.mend(metadata, |metadata, _, notes| reframe::turn(metadata, stored, tag, notes));
}

/// For an upright picture in a format whose own orientation rules. Elsewhere, EXIF's tag would turn it.
pub fn disregard_exif(metadata: &mut Metadata, reading: &mut Reading) {
    if let Some(block) = metadata.exif.as_mut().filter(|block| exif::orientation(block) > 1) {
        reading.note("the EXIF orientation does not count in this format, and is reset");
        exif::change_field(block, exif::ORIENTATION, &|_| Some(vec![1]));
        metadata.xmp.iter_mut().for_each(|packet| xmp::set(packet, "tiff:Orientation", "1"));
    }
}
