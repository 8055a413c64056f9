//! Turns a picture upright.

use super::{Error, Picture, Reading};
use crate::formats::reframe;
use crate::picture::metadata::{Metadata, exif, xmp};
use crate::picture::shape::Shape;

/// Pixels are moved in squares of this side, so that a transposition stays in the cache.
const SQUARE: usize = 64;

/// `tag` is EXIF's, from 2 to 8.
pub fn apply(picture: Picture, tag: u8, reading: &mut Reading) -> Result<Picture, Error> {
    let Picture { shape: old, mut metadata, samples: stored, .. } = picture;
    let swaps_sides = tag >= 5;
    let shape =
        if swaps_sides { Shape::new(old.height, old.width, old.layout).with_max_value(old.max_value) } else { old };
    let mut upright = reading.buffer(shape.row_bytes(), shape.height)?;
    let turn = match shape.pixel_bytes() {
        1 => turn::<1>,
        2 => turn::<2>,
        3 => turn::<3>,
        4 => turn::<4>,
        6 => turn::<6>,
        _ => turn::<8>,
    };
    turn(&old, tag, &stored, &mut upright);

    record_turn(&mut metadata, &old, tag, reading);
    Ok(Picture::whole(shape, upright, metadata))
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

/// Each orientation mirrors one axis, both or none, and those from 5 then transpose.
fn turn<const PIXEL: usize>(shape: &Shape, tag: u8, stored: &[u8], upright: &mut [u8]) {
    let (stored, upright) = (stored.as_chunks::<PIXEL>().0, upright.as_chunks_mut::<PIXEL>().0);
    let (width, height) = (shape.width as usize, shape.height as usize);
    let (mirrors_x, mirrors_y) = (matches!(tag, 2 | 3 | 7 | 8), matches!(tag, 3 | 4 | 6 | 7));
    let (x_step, y_step) = if tag >= 5 { (height, 1) } else { (1, width) };
    for top in (0..height).step_by(SQUARE) {
        for left in (0..width).step_by(SQUARE) {
            for y in top..height.min(top + SQUARE) {
                let start = y_step * if mirrors_y { height - 1 - y } else { y };
                for x in left..width.min(left + SQUARE) {
                    upright[start + x_step * if mirrors_x { width - 1 - x } else { x }] = stored[y * width + x];
                }
            }
        }
    }
}
