//! Tiles that only carry an edge on. Flat areas and straight lines fill most of a screenshot.

use super::TileContext;
use crate::codec::lossy::entropy::Coder;
use crate::codec::lossy::entropy::contexts::{REPEAT, REPEATS};

/// Which edge a tile repeats, in every plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    Neither,
    Above,
    Left,
}

/// Unless the result is [`Repeat::Neither`], it is all that the tile says.
#[inline(always)]
pub fn code_repeat(coder: &mut impl Coder, tile: &mut TileContext, repeat: Repeat) -> Repeat {
    let [above, left] = tile.repeats;
    let repeat = match coder.token(REPEAT + REPEATS * above as usize + left as usize, repeat as usize) {
        0 => Repeat::Neither,
        1 => Repeat::Above,
        _ => Repeat::Left,
    };
    tile.record_repeat(repeat);
    repeat
}
