//! A block predicted by an earlier one of the stripe (IntraBC).

use crate::codec::lossy::tile::{Area, SIDE};

/// From a block to the one that it copies: rightwards, and downwards.
pub type Displacement = [i16; 2];

/// Whether the block to be copied lies within finished tiles. `origin` is the current tile's corner.
#[inline(always)]
pub fn can_copy(origin: [usize; 2], padded_width: usize, area: Area, [across, down]: Displacement) -> bool {
    let x = (origin[0] + area.x()).checked_add_signed(across.into());
    let y = (origin[1] + area.y()).checked_add_signed(down.into());
    x.zip(y).is_some_and(|(x, y)| {
        let (right, bottom) = (x + area.size().width(), y + area.size().height());
        right <= padded_width && bottom <= origin[1] || right <= origin[0] && bottom <= origin[1] + SIDE
    })
}
