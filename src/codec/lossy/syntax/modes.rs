//! Splits, prediction modes and slopes.

use std::hint::select_unpredictable;

use super::{Leaf, TileContext};
use crate::codec::lossy::entropy::{Coder, contexts};
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::tile::{Area, Group, Size, Split};

/// A split that the area cannot take leaves it whole.
#[inline(always)]
pub fn code_split(coder: &mut impl Coder, tile: &TileContext, group: Group, area: Area, split: Split) -> Split {
    if area.size() == Size::S4x4 {
        return Split::Whole;
    }
    // A block is likelier to split if its neighbours are finer than it is.
    let [above, left] = tile.neighbours(group, area);
    let finer = 2 * usize::from(above.width < area.size().width()) + usize::from(left.height < area.size().height());
    let token = coder
        .likely_zero(contexts::SPLIT + (group as usize * 8 + area.size() as usize - 1) * 4 + finer, split as usize);
    match token {
        0 => Split::Whole,
        1 => Split::Rows,
        _ => Split::Columns,
    }
}

/// What a leaf's neighbours say of its mode.
#[derive(Clone, Copy)]
pub struct ModeContext {
    /// Two different directions that are cheap to name.
    pub likely: [Mode; 2],
    /// The context of the first token, by the block's size and by how many neighbours have directions.
    first: usize,
    /// The first of three contexts for the second token, one for each fan.
    fans: usize,
}

impl ModeContext {
    #[inline(always)]
    pub fn new(tile: &TileContext, group: Group, area: Area) -> Self {
        let [above, left] = tile.neighbours(group, area);
        let (above, left) = (above.mode, left.mode);
        let (a, b) = if group == Group::Luma { (left, above) } else { (tile.luma_mode(area), left) };
        let (has_a, has_b) = (a.direction().is_some(), b.direction().is_some());
        let first = select_unpredictable(has_a, a, select_unpredictable(has_b, b, Mode::VERTICAL));
        let axis = if first == Mode::HORIZONTAL { Mode::VERTICAL } else { Mode::HORIZONTAL };
        let second = select_unpredictable(has_b & (b != first), b, axis);
        let class = 2 * (usize::from(has_a) + usize::from(has_b))
            + usize::from(select_unpredictable(has_a == has_b, above == left, has_a));
        Self {
            likely: [first, second],
            first: contexts::MODE + (group as usize * 5 + area.size().log2_cells()) * 6 + class,
            fans: contexts::DIRECTION + group as usize * 3,
        }
    }
}

/// In a stripe with artwork, codes whether the leaf is a copy or a palette. `None` says that it is neither.
#[inline(always)]
pub fn code_tool(coder: &mut impl Coder, tile: &TileContext, leaf: &Leaf) -> Option<Mode> {
    let tool = |mode: Mode| mode.index().saturating_sub(Mode::COPY.index() - 1);
    let [above, left] = tile.neighbours(leaf.group, leaf.area);
    let other = if leaf.group == Group::Luma { above.mode } else { tile.luma_mode(leaf.area) };
    let class = (leaf.group as usize * 2 + usize::from(leaf.area.size() == Size::S16x16)) * 9
        + 3 * tool(other)
        + tool(left.mode);
    [None, Some(Mode::COPY), Some(Mode::PALETTE)][coder.likely_zero(contexts::TOOL + class, tool(leaf.mode)).min(2)]
}

/// The first tokens are the undirected modes. Each of the next eight names a likely direction, and a turn from it.
const NEARBY: [(usize, isize); 8] = [(0, 0), (1, 0), (0, -1), (0, 1), (0, -2), (0, 2), (1, -1), (1, 1)];
const FIRST_NEARBY: usize = Mode::UNDIRECTED.len();
/// Each of the last three tokens stands for a fan of directions, which a second token picks from.
const FIRST_FAN: usize = FIRST_NEARBY + NEARBY.len();
const FAN: usize = Mode::DIRECTIONS / 3;

#[inline(always)]
pub fn code_mode<C: Coder>(coder: &mut C, context: &ModeContext, mode: Mode) -> Mode {
    let likely = context.likely;
    let direction = mode.direction().unwrap_or(0);
    let mut token = mode.index();
    if !C::READS && token >= FIRST_NEARBY {
        token = FIRST_FAN + direction / FAN;
        for (at, (which, steps)) in NEARBY.into_iter().enumerate().rev() {
            if likely[which].index().wrapping_add_signed(steps) == mode.index() {
                token = FIRST_NEARBY + at;
            }
        }
    }
    match coder.token(context.first, token) {
        _ if !C::READS && token < FIRST_FAN => mode,
        token @ ..FIRST_NEARBY => Mode::from_index(token as u8),
        token @ ..FIRST_FAN => {
            let (which, steps) = const { &NEARBY }[token - FIRST_NEARBY];
            likely[which].turned(steps)
        }
        token => {
            let fan = (token - FIRST_FAN).min(2);
            let within = coder.token(context.fans + fan, direction % FAN);
            Mode::from_direction(fan * FAN + within.min(FAN - 1))
        }
    }
}

/// The context of a chroma plane's slope. For the second plane, the leaf must have its first slope.
#[inline(always)]
pub fn slope_context(tile: &TileContext, leaf: &Leaf, index: usize) -> usize {
    let expected = index * 16 + usize::from(tile.expected_slope(leaf.area, index).0);
    if !tile.refines_contexts {
        return contexts::SLOPE + expected;
    }
    let [above, left] = tile.neighbours(Group::Chroma, leaf.area);
    let is_steady = match index {
        0 => above.slopes[0] == left.slopes[0],
        _ => leaf.slopes[0] == tile.expected_slope(leaf.area, 0),
    };
    contexts::REFINED_SLOPE + 2 * expected + usize::from(is_steady)
}
