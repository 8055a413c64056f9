//! The end of block (EOB): where a plane's scan stops.

use super::classes::classes;
use super::context::busyness;
use super::{Leaf, Scan, TileContext};
use crate::codec::lossy::entropy::{Coder, ESCAPE, contexts};
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::tile::{Group, Size};

/// The contexts of the three parts of an end. See [`code_end`].
#[derive(Clone, Copy)]
pub struct EndContext {
    /// For the number of diagonals, up to 15.
    near: usize,
    /// The first of two, for the escapes that add to that number.
    far: usize,
    /// The first of 45, by the block's shape and the diagonal's length, for the place along the last diagonal.
    place: usize,
}

/// How far a plane's values reach follows how far the neighbours' do, and in chroma how far the plane before reached.
/// So the leaf's planes before `index` must have their ends.
#[inline(always)]
pub fn end_context(tile: &TileContext, leaf: &Leaf, index: usize) -> EndContext {
    const FINE: &[u8; 64] = &classes(&[1, 4, 8, 13, 19, 26, 34, 44]);
    const COARSE: &[u8; 64] = &classes(&[1, 8]);
    // `busy` is under 32, so the remainders below change nothing. They spare the tables their checks of bounds.
    let [above, left] = tile.neighbours(leaf.group, leaf.area);
    let around = usize::from(above.busy[index] + left.busy[index]) % 64;
    let class = match (leaf.group, index) {
        _ if !leaf.mode.uses_edges() => 9,
        (Group::Luma, _) => FINE[around],
        (_, 0) => 3 * COARSE[around] + tile.groups[0].cells.texture(leaf.area).saturating_sub(1),
        _ => 3 * COARSE[around] + COARSE[usize::from(2 * busyness(leaf, 0)) % 64],
    };
    let plane = leaf.group.plane(index);
    let log2_cells = leaf.area.size().log2_cells();
    // Near an axis, the last value tends to lie at one end of its diagonal.
    const PLACES: [u16; Mode::INDICES] = {
        let mut places = [contexts::PLACE as u16; Mode::INDICES];
        let mut offset = 0;
        while offset <= 8 {
            places[Mode::HORIZONTAL.index() - 4 + offset] = contexts::AXIS_PLACE as u16;
            places[Mode::VERTICAL.index() - 4 + offset] = contexts::AXIS_PLACE as u16 + 3 * 15;
            offset += 1;
        }
        places
    };
    // Without refined contexts every mode has the planar mode's entry.
    let mode = if tile.refines_contexts { leaf.mode } else { Mode::PLANAR };
    EndContext {
        place: const { &PLACES }[mode.index() % Mode::INDICES].into(),
        near: contexts::EOB + (plane * 5 + log2_cells) * 10 + usize::from(class),
        far: contexts::FAR_EOB + (leaf.group as usize * 5 + log2_cells) * 2,
    }
}

/// Codes the number of diagonals in use, and then the place of the last value along the last of them.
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
