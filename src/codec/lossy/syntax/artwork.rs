//! Displacements and palettes, for text and artwork.

use std::hint::select_unpredictable;

use crate::codec::lossy::entropy::{Coder, TOKENS, contexts};
use crate::codec::lossy::prediction::{Colour, Displacement, Palette};
use crate::codec::lossy::tile::{Group, SIDE, Size};

/// The token for a value that is not a recent one.
const FRESH: usize = TOKENS - 1;

/// The latest different values, newest first.
#[derive(Clone, Copy, Default)]
pub struct Recent<T>(pub [T; FRESH]);

impl<T: Copy + PartialEq> Recent<T> {
    pub fn note(&mut self, value: T) {
        let replaced = self.token(value).min(FRESH - 1);
        self.0[..=replaced].rotate_right(1);
        self.0[0] = value;
    }

    fn token(&self, value: T) -> usize {
        self.0.iter().position(|&recent| recent == value).unwrap_or(FRESH)
    }
}

#[inline(always)]
pub fn code_displacement(
    coder: &mut impl Coder,
    recent: &Recent<Displacement>,
    group: Group,
    mut value: Displacement,
) -> Displacement {
    let token = coder.token(contexts::RECENT_DISPLACEMENT + group as usize, recent.token(value));
    if token < FRESH {
        return recent.0[token];
    }
    for (axis, part) in value.iter_mut().enumerate() {
        // The number of bits, then the bits under the highest, then the sign.
        let magnitude = u32::from(part.unsigned_abs());
        let length =
            coder.token(contexts::DISPLACEMENT + axis, (u32::BITS - magnitude.leading_zeros()) as usize) as u32;
        let highest = (1 << length) >> 1;
        let magnitude = (highest + coder.bits(length.saturating_sub(1), magnitude & !highest)) as i16;
        *part = if coder.bits(length.min(1), u32::from(*part < 0)) == 1 { -magnitude } else { magnitude };
    }
    value
}

#[inline(always)]
pub fn code_palette<C: Coder>(coder: &mut C, recent: &Recent<Colour>, group: Group, size: Size, palette: &mut Palette) {
    let context = contexts::PALETTE_COUNT + group as usize * 5 + size.rank();
    palette.count = (coder.token(context, palette.count - 1) + 1).min(Palette::MOST_COLOURS);
    for (at, colour) in palette.colours.iter_mut().enumerate().take(palette.count) {
        let token = coder.token(contexts::RECENT_COLOUR + group as usize * 3 + at.min(2), recent.token(*colour));
        let wanted = std::mem::replace(colour, recent.0.get(token).copied().unwrap_or_default());
        for index in 0..if token == FRESH { group.planes().len() } else { 0 } {
            colour[index] = coder.bits(Palette::COLOUR_BITS, wanted[index].into()) as u16;
        }
    }
    if palette.count == 1 {
        palette.indices = Palette::EMPTY.indices;
        return;
    }
    let first =
        contexts::PALETTE_INDEX + (group as usize * 4 + [0, 0, 0, 1, 2, 2].get(palette.count).unwrap_or(&3)) * 20;
    let width = size.width();
    let highest = palette.count as u8 - 1;
    let mut coder = coder.tight();
    // The row above, with its last index once more.
    let mut upper = [0; SIDE + 1];
    for (y, row) in palette.indices.iter_mut().enumerate().take(size.height()) {
        let mut left = upper[0];
        for (x, index) in row.iter_mut().enumerate().take(width) {
            let above = if y == 0 { left } else { upper[x] };
            let continues = usize::from(above == upper[x + 1]);
            let pattern = match (x, y) {
                (_, 0) => 16 + usize::from(x > 0),
                (0, _) => 18 + continues,
                _ => {
                    let corner = upper[x - 1];
                    8 * usize::from(left == above)
                        + 4 * usize::from(left == corner)
                        + 2 * usize::from(above == corner)
                        + continues
                }
            };
            let rank = coder.token(first + pattern, if C::READS { 0 } else { rank(*index, left, above) });
            if C::READS {
                *index = unrank((rank as u8).min(highest), left, above);
            }
            left = *index;
        }
        upper[..SIDE].copy_from_slice(row);
        upper[width] = left;
    }
}

/// Indices are ranked: the left one, the one above, and then the others in order.
#[inline(always)]
fn rank(index: u8, left: u8, above: u8) -> usize {
    let moved_ahead = u8::from(index < left) + u8::from((index < above) & (above != left));
    let other = select_unpredictable(index == above, 1, index + moved_ahead);
    select_unpredictable(index == left, 0, other).into()
}

#[inline(always)]
fn unrank(rank: u8, left: u8, above: u8) -> u8 {
    let differ = left != above;
    let other = rank.wrapping_sub(1 + u8::from(differ));
    let other = other.wrapping_add(u8::from(other >= left.min(above)));
    let other = other.wrapping_add(u8::from(differ & (other >= left.max(above))));
    select_unpredictable(rank == 0, left, select_unpredictable(differ & (rank == 1), above, other))
}
