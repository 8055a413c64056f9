//! The end of block (EOB): where a plane's scan stops.

use super::classes::classes;
use super::surround::busyness;
use super::{Leaf, Scan, Surround};
use crate::codec::lossy::entropy::{Coder, ESCAPE, contexts};
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::tile::{Group, Size};

/// The contexts for a plane's end. Planes before `index` must have their ends.
#[derive(Clone, Copy)]
pub struct EndContext {
    near: usize,
    far: usize,
    place: usize,
}

#[inline(always)]
pub fn end_context(surround: &Surround, leaf: &Leaf, index: usize) -> EndContext {
    const FINE: &[u8; 64] = &classes(&[1, 4, 8, 13, 19, 26, 34, 44]);
    const COARSE: &[u8; 64] = &classes(&[1, 8]);
    let [above, left] = surround.neighbours(leaf.group, leaf.area);
    let around = usize::from(above.busy(index) + left.busy(index)) % 64;
    let class = match (leaf.group, index) {
        _ if !leaf.mode.uses_edges() => 9,
        (Group::Luma, _) => FINE[around],
        (_, 0) => 3 * COARSE[around] + surround.trees[0].cells.texture(leaf.area).saturating_sub(1),
        _ => 3 * COARSE[around] + COARSE[usize::from(2 * busyness(leaf, 0)) % 64],
    };
    let plane = leaf.group.plane(index);
    let rank = leaf.area.size().rank();
    // Near an axis, the last value tends to lie at one end of its diagonal.
    const PLACES: [u16; 64] = {
        let mut places = [contexts::PLACE as u16; 64];
        let mut offset = 0;
        while offset <= 8 {
            places[Mode::HORIZONTAL.index() - 4 + offset] = contexts::AXIS_PLACE as u16;
            places[Mode::VERTICAL.index() - 4 + offset] = contexts::AXIS_PLACE as u16 + 3 * 15;
            offset += 1;
        }
        places
    };
    EndContext {
        place: const { &PLACES }[leaf.mode.index() % 64 * usize::from(surround.refines_contexts)].into(),
        near: contexts::EOB + (plane * 5 + rank) * 10 + usize::from(class),
        far: contexts::FAR_EOB + (leaf.group as usize * 5 + rank) * 2,
    }
}

/// The number of diagonals in use, then the place of the last value along the last of them.
#[inline(always)]
pub fn code_end(coder: &mut impl Coder, context: EndContext, size: Size, end: usize) -> usize {
    let scan = Scan::of(size);
    let wanted = scan.diagonals(end);
    let mut diagonals = coder.token(context.near, wanted.min(ESCAPE));
    if diagonals == 0 {
        return 0;
    }
    if diagonals == ESCAPE {
        diagonals += coder.token(context.far, wanted.saturating_sub(ESCAPE).min(ESCAPE));
        if diagonals == 2 * ESCAPE {
            diagonals += coder.token(context.far + 1, wanted.saturating_sub(2 * ESCAPE));
        }
    }
    let diagonals = diagonals.min(size.width() + size.height() - 1);
    let start = usize::from(scan.starts[diagonals - 1]);
    let length = usize::from(scan.starts[diagonals]) - start;
    if length == 1 {
        return start + 1;
    }
    let shape = (size.width().cmp(&size.height()) as isize + 1) as usize;
    start + 1 + coder.token(context.place + shape * 15 + length - 2, end.saturating_sub(start + 1)).min(length - 1)
}
