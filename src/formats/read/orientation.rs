//! Turns a picture upright.

use super::{Cause, Picture, Reading};
use crate::formats::reframe;
use crate::picture::shape::Shape;

/// Pixels are moved in squares of this side, so that a transposition stays in the cache.
const SQUARE: usize = 64;

/// `tag` is EXIF's, from 2 to 8.
pub fn apply(picture: Picture, tag: u8, reading: &mut Reading) -> Result<Picture, Cause> {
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

    reading.note_turn(tag);
    reading.mend(&mut metadata, |metadata, _, notes| reframe::turn(metadata, &old, tag, notes));
    Ok(Picture::whole(shape, upright, metadata))
}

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
