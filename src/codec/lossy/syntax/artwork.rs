//! Displacements and palettes, for text and artwork.

use std::hint::select_unpredictable;

use super::Leaf;
use crate::codec::lossy::entropy::{Coder, TOKENS, contexts};
use crate::codec::lossy::prediction::{Colour, Displacement, Mode, Palette};
use crate::codec::lossy::tile::{Group, SIDE, Size};
use crate::simd::{Vector, kernel, lanes};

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

/// What a stripe's earlier leaves left for later ones to reuse.
#[derive(Default)]
pub struct Recents {
    pub displacements: Recent<Displacement>,
    /// The colours of luma's palettes, and of chroma's.
    pub colours: [Recent<Colour>; 2],
}

impl Recents {
    /// To be called for each leaf that is in the file, and not for trials.
    #[inline(always)]
    pub fn note(&mut self, leaf: &Leaf, palette: &Palette) {
        if leaf.mode == Mode::COPY {
            self.displacements.note(leaf.displacement);
        } else if leaf.mode == Mode::PALETTE {
            let recent = &mut self.colours[leaf.group as usize];
            palette.colours[..palette.count].iter().rev().for_each(|&colour| recent.note(colour));
        }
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
    let context = contexts::PALETTE_COUNT + group as usize * 5 + size.log2_cells();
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
    let (width, highest) = (size.width(), palette.count as u8 - 1);
    let rows = &mut palette.indices[..size.height()];
    kernel!(C::Level, code_indices::<C::Level, _>(&mut coder.tight(), first, width, highest, rows));
}

/// Codes a palette's indices in raster order. Each has one of 20 contexts from `first` on, by its pattern: which of its
/// neighbours are equal. That is `8·[left = above] + 4·[left = corner] + 2·[above = corner] + [above = above right]`,
/// or 16 and 17 in the first row, or 18 and 19 in the first column.
///
/// The last two terms need only the row above, so vectors work them out for a whole row. A writer knows the current
/// row too, and does the same for the first two terms; a reader has to add those one index at a time.
#[inline(always)]
fn code_indices<V: Vector, C: Coder>(coder: &mut C, first: usize, width: usize, highest: u8, rows: &mut [[u8; SIDE]]) {
    let Some((top, rows)) = rows.split_first_mut() else { return };
    let mut left = 0;
    for (x, index) in top.iter_mut().enumerate().take(width) {
        let rank = if *index == left { 0 } else { *index + u8::from(*index < left) };
        left = unrank((coder.token(first + 16 + usize::from(x > 0), rank.into()) as u8).min(highest), left, left);
        *index = left;
    }
    let is_last = V::from_row(lanes!(|x| x + 1)).equal16(V::splat16(width as i16));
    let mut upper = *top;
    for row in rows {
        // In the first column, left is taken to be above, which gives 8. The corner is 255, which equals no index. So
        // adding 10 there brings the patterns to 18 and 19.
        let corner_bytes = shifted_right(upper, u8::MAX);
        let [above, corners] = [V::widen_bytes(upper), V::widen_bytes(corner_bytes)];
        let continues = above.equal16(V::widen_bytes((u128::from_le_bytes(upper) >> 8).to_le_bytes())).or(is_last);
        let patterns =
            V::from_row(lanes!(|x| if x == 0 { 10 } else { 0 })).add16(above.equal16(corners).and(V::splat16(2)));
        let patterns = patterns.sub16(continues);
        if C::READS {
            let patterns = patterns.row();
            let mut left = upper[0];
            for (x, index) in row.iter_mut().enumerate().take(width) {
                let by_left = 8 * usize::from(left == upper[x]) + 4 * usize::from(left == corner_bytes[x]);
                let rank = coder.likely_zero(first + usize::from(patterns[x] as u8) + by_left, 0);
                if rank > 0 {
                    left = unrank((rank as u8).min(highest), left, upper[x]);
                }
                *index = left;
            }
        } else {
            let lefts = V::widen_bytes(shifted_right(*row, upper[0]));
            let patterns = patterns
                .add16(lefts.equal16(above).and(V::splat16(8)))
                .add16(lefts.equal16(corners).and(V::splat16(4)));
            let lanes = [patterns.row(), ranks(V::widen_bytes(*row), lefts, above).row()];
            // This forces the lanes through memory, since loading them is cheaper than extracting them.
            let [patterns, ranks] = std::hint::black_box(&lanes);
            for (&pattern, &rank) in patterns.iter().zip(ranks).take(width) {
                coder.token(first + usize::from(pattern as u8), rank as usize);
            }
        }
        upper = *row;
    }
}

#[inline(always)]
fn shifted_right(row: [u8; SIDE], first: u8) -> [u8; SIDE] {
    (u128::from_le_bytes(row) << 8 | u128::from(first)).to_le_bytes()
}

/// An index is coded as its rank in this list: the left index, the one above if that differs, and the others in rising
/// order. So one of the others moves back by one place for each neighbour that is greater. A true comparison is −1.
#[inline(always)]
fn ranks<V: Vector>(indices: V, lefts: V, above: V) -> V {
    let is_above_ahead = above.equal16(lefts).select(V::zero(), above.greater16(indices));
    let others = indices.sub16(lefts.greater16(indices)).sub16(is_above_ahead);
    indices.equal16(lefts).select(V::zero(), indices.equal16(above).select(V::splat16(1), others))
}

/// Undoes [`ranks`] for one index, by stepping over the neighbours' indices from the lower to the higher.
#[inline(always)]
fn unrank(rank: u8, left: u8, above: u8) -> u8 {
    let differ = left != above;
    let other = rank.wrapping_sub(1 + u8::from(differ));
    let other = other.wrapping_add(u8::from(other >= left.min(above)));
    let other = other.wrapping_add(u8::from(differ & (other >= left.max(above))));
    select_unpredictable(rank == 0, left, select_unpredictable(differ & (rank == 1), above, other))
}
