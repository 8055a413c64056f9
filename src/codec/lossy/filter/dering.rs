//! Deringing, in the manner of an adaptive loop filter (ALF): a weighted sum of clipped differences from the centre.
//!
//! Opposite neighbours share a weight, which is the sum of two table entries: one for the sample's place in its block,
//! and one for the texture around it. So it smooths the edges of blocks too.

use super::cells::{BOTTOM, FILTERED, LEFT, RIGHT, TEXTURE_SHIFT, TOP};
use super::{Guide, Strength};
use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{CELL, SIDE};
use crate::codec::lossy::transform::{clamp_samples, round_off};
use crate::simd::{LANES, Vector, lanes, unroll};

/// How far the taps look, each way.
pub const RADIUS: usize = 3;
pub const CLASSES: usize = 16;
pub const WEIGHT_FRACTION: u32 = 8;

/// Each tap's offset, and whether it clips at the narrow limit, a quarter of the wide one.
const TAPS: [(isize, isize, bool); Strength::Full.taps()] = [
    (1, 0, false),
    (0, 1, false),
    (2, 0, true),
    (0, 2, true),
    (1, 1, false),
    (-1, 1, false),
    (1, 0, true),
    (0, 1, true),
    (1, 1, true),
    (-1, 1, true),
    (2, 0, false),
    (0, 2, false),
    (3, 0, true),
    (0, 3, true),
    (2, 2, true),
    (-2, 2, true),
];

/// A tap's weights by place and by texture.
pub type TapWeights = [[i8; CLASSES]; 2];

/// The weights, with each table in both halves of a vector.
#[repr(align(32))]
pub struct Tables([[[u8; 32]; 2]; TAPS.len()]);

impl Tables {
    pub fn new(weights: &[TapWeights]) -> Self {
        let mut tables = [[[0; 32]; 2]; TAPS.len()];
        for (tables, weights) in tables.iter_mut().zip(weights) {
            *tables = weights.map(|weights| std::array::from_fn(|at| weights[at % CLASSES] as u8));
        }
        Self(tables)
    }

    /// The patch's samples, filtered by the first `N` taps.
    #[inline(always)]
    pub fn apply<V: Vector, const N: usize>(&self, patch: &Patch<V>) -> V {
        let mut sum = V::zero();
        unroll!(tap < N, {
            let by_place = V::from_bytes(self.0[tap][0]).shuffle8(patch.classes[0]);
            let by_texture = V::from_bytes(self.0[tap][1]).shuffle8(patch.classes[1]);
            sum = sum.add16(patch.difference(tap).mul_q15(by_place.add16(by_texture)));
        });
        clamp_samples(patch.centre.add16(round_off(sum, WEIGHT_FRACTION - 7)))
    }
}

/// Whether `count` rows of a tile from `(x, y)` down, and all that their taps see, have one value. Deringing keeps that.
#[inline(always)]
pub fn is_flat<V: Vector>(canvas: &Canvas, x: isize, y: isize, count: usize) -> bool {
    let stride = canvas.stride();
    let samples = canvas.from(x - RADIUS as isize, y - RADIUS as isize);
    let first = V::splat16(samples[0]);
    // One row rules out nearly all of a photograph.
    let mut differences = V::load(samples).xor(first);
    if !differences.is_zero() {
        return false;
    }
    for y in 0..count + 2 * RADIUS {
        let row = &samples[y * stride..][..SIDE + 2 * RADIUS];
        differences = differences.or(V::load(row).xor(first)).or(V::load(&row[2 * RADIUS..]).xor(first));
    }
    differences.is_zero()
}

/// Samples left of the tile in a window's row.
const MARGIN: usize = LANES / 2;
type WindowRow = [i16; 2 * LANES];

/// A copy of some rows of a tile, and of what is around them. Each row is one cache line, which no load straddles.
#[repr(align(64))]
pub struct Window([WindowRow; SIDE + 2 * RADIUS]);

impl Window {
    pub const ZERO: Self = Self([[0; 2 * LANES]; SIDE + 2 * RADIUS]);

    /// Takes `count` rows from `(x, y)` down.
    #[inline(always)]
    pub fn load(&mut self, canvas: &Canvas, x: isize, y: isize, count: usize) {
        let samples = canvas.from(x - MARGIN as isize, y - RADIUS as isize);
        let stride = canvas.stride();
        for (y, row) in self.0[..count + 2 * RADIUS].iter_mut().enumerate() {
            row.copy_from_slice(&samples[y * stride..][..2 * LANES]);
        }
    }

    /// One of the rows taken, which is row `y` of its tile.
    #[inline(always)]
    pub fn patch<V: Vector>(&self, row: usize, y: usize, guide: &Guide) -> Patch<'_, V> {
        let rows = self.0[row % SIDE..].first_chunk().expect("the window has rows around each of a tile's");
        let centre = V::load(&self.0[row % SIDE + RADIUS][MARGIN..]);
        let cells = V::splat32(guide.cells.row(y / CELL) as i32).shuffle8(V::from_row(lanes!(|x| 0x8000 + x / CELL)));
        let wide = V::splat16(guide.limit).mul_sign16(cells.and(V::splat16(FILTERED.into())));
        let narrow = wide.shift_right16(2);
        let bounds = [[centre.sub16(wide), centre.add16(wide)], [centre.sub16(narrow), centre.add16(narrow)]];
        let mut patch = Patch { rows, centre, bounds, classes: [centre; 2] };

        // Each way, 2 on a block's edge, 1 next to it, and otherwise 0.
        let sides = cells.and(V::from_row(lanes!(|x| if x % CELL < 2 { LEFT } else { RIGHT })));
        let across = V::from_row(lanes!(|x| [2, 1, 1, 2][x % CELL] << 8)).mul_sign16(sides);
        let ends = cells.and(V::from_row(const { &[[TOP as i16; LANES], [BOTTOM as i16; LANES]] }[y % CELL / 2]));
        let down = V::splat16(const { &[6 << 8, 3 << 8, 3 << 8, 6 << 8] }[y % CELL]).mul_sign16(ends);

        let activity = patch.difference(0).abs16().add16(patch.difference(1).abs16());
        let lively = activity.greater16(wide.shift_right16(3)).add16(activity.greater16(wide.shift_right16(1)));
        let lively = lively.add16(activity.greater16(wide.add16(narrow)));
        let texture = cells.shift_right16(TEXTURE_SHIFT - 2).and(V::splat16(12)).sub16(lively).shift_left16(8);
        patch.classes = [across.add16(down).or(V::splat16(0x80)), texture.or(V::splat16(0x80))];
        patch
    }
}

/// Sixteen samples with their surroundings.
pub struct Patch<'a, V> {
    rows: &'a [WindowRow; 2 * RADIUS + 1],
    pub centre: V,
    /// The lowest and highest neighbour that counts in full: for the wide limit, and for the narrow one.
    bounds: [[V; 2]; 2],
    /// Place and texture in each lane's high byte. The low byte makes a shuffle give zero.
    pub classes: [V; 2],
}

impl<V: Vector> Patch<'_, V> {
    /// The sum of a tap's two clipped differences.
    #[inline(always)]
    pub fn difference(&self, tap: usize) -> V {
        let (x, y, is_narrow) = TAPS[tap];
        let [low, high] = self.bounds[usize::from(is_narrow)];
        let after = V::load(&self.rows[RADIUS.wrapping_add_signed(y)][MARGIN.wrapping_add_signed(x)..]);
        let before = V::load(&self.rows[RADIUS.wrapping_add_signed(-y)][MARGIN.wrapping_add_signed(-x)..]);
        after.clamp16(low, high).add16(before.clamp16(low, high)).sub16(self.centre.add16(self.centre))
    }
}
