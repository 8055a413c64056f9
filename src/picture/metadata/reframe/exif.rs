//! The fields of EXIF that depend on the picture's geometry. They change in place, since maker notes must not move.

use super::{Change, LOST_SUBJECT, Losses, Reframing, thumbnails};
use crate::picture::metadata::exif::*;
use crate::picture::metadata::tiff::{Directory, FieldEdit, Tiff};

const SUBJECT_AREA: u16 = 37396;
const SUBJECT_LOCATION: u16 = 41492;

pub fn reframe(block: &mut Vec<u8>, reframing: &Reframing, losses: &mut Losses) {
    let [width, height] = reframing.to.map(u64::from);
    for (tag, side) in [(WIDTH, width), (HEIGHT, height), (EXIF_WIDTH, width), (EXIF_HEIGHT, height)] {
        change_field(block, tag, &|_| Some(vec![side]));
    }
    for tag in [SUBJECT_AREA, SUBJECT_LOCATION] {
        if change_field(block, tag, &|numbers| reframing.moved_subject(numbers)) == Outcome::Removed {
            losses.push(LOST_SUBJECT);
        }
    }
    if reframing.swaps_sides() {
        swap_resolutions(block);
    }
    match reframing.change {
        Change::Turn(_) => {
            change_field(block, ORIENTATION, &|_| Some(vec![1]));
            if thumbnails::erase_linked(block) {
                losses.push("the EXIF thumbnail is dropped, as it is not upright");
            }
        }
        Change::Crop(_) => {
            let had_linked = thumbnails::erase_linked(block);
            if thumbnails::erase_unlinked(block) || had_linked {
                losses.push("the EXIF thumbnail is dropped, as it shows the whole picture");
            }
        }
        Change::Shrink => {}
    }
}

fn swap_resolutions(block: &mut [u8]) {
    let swap = |(tiff, root): (Tiff, Directory)| {
        let copy = |to, from| tiff.edit(root.fields.get(&to)?, &tiff.list(&root, from));
        Some([copy(X_RESOLUTION, Y_RESOLUTION)?, copy(Y_RESOLUTION, X_RESOLUTION)?])
    };
    let edits = Tiff::new(block).and_then(swap);
    FieldEdit::apply_all(edits.into_iter().flatten(), block);
}
