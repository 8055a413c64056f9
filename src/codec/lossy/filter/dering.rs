//! Deringing, in the manner of an adaptive loop filter (ALF): a weighted sum of clipped differences from the centre.
//!
//! Opposite neighbours share a weight, which is the sum of two table entries: one for the sample's place in its block,
//! and one for the texture around it. So it smooths the edges of blocks too.

use std::ops::Range;

use super::cells::{BOTTOM, FILTERED, LEFT, RIGHT, TEXTURE_SHIFT, TOP};
use super::{Strength, TileInfo};
use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{CELL, SIDE, for_rows};
use crate::codec::lossy::transform::{clamp_samples, round_off};
use crate::simd::{Vector, lanes, unroll};

/// How far the taps look, each way.
pub const RADIUS: usize = 3;
pub const CLASSES: usize = 16;
pub const WEIGHT_FRACTION: u32 = 8;
/// As an index, this makes a shuffle give zero.
const NOTHING: i16 = 0x80;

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

/// The weights, laid out for lookup by a byte shuffle. That works within each half of a vector, so both hold the table.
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

    /// The window's samples, filtered.
    #[inline(always)]
    pub fn apply<V: Vector>(&self, strength: Strength, window: &Window<V>) -> V {
        const LIGHT: usize = Strength::Light.taps();
        let mut sum = V::zero();
        unroll!(tap < LIGHT, { sum = sum.add16(self.term(tap, window)) });
        if strength == Strength::Full {
            for_rows!(later < TAPS.len() - LIGHT, { sum = sum.add16(self.term(LIGHT + later, window)) });
        }
        clamp_samples(window.centre.add16(round_off(sum, WEIGHT_FRACTION - 7)))
    }

    #[inline(always)]
    fn term<V: Vector>(&self, tap: usize, window: &Window<V>) -> V {
        let by_place = V::from_bytes(self.0[tap][0]).shuffle8(window.classes[0]);
        let by_texture = V::from_bytes(self.0[tap][1]).shuffle8(window.classes[1]);
        window.difference(tap).mul_q15(by_place.add16(by_texture))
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

/// Calls `visit` with each of the `rows` of a tile, the first of which starts at `(x, y)` of the canvas.
#[inline(always)]
pub fn for_windows<V: Vector>(
    canvas: &Canvas,
    [x, y]: [isize; 2],
    mut rows: Range<usize>,
    info: &TileInfo,
    mut visit: impl FnMut(usize, &Window<V>),
) {
    let stride = canvas.stride();
    let mut samples = canvas.from(x - RADIUS as isize, y - RADIUS as isize);
    while !rows.is_empty() {
        let cells = CellRow::<V>::new(info, rows.start / CELL);
        let end = rows.end.min((rows.start / CELL + 1) * CELL);
        for y in std::mem::replace(&mut rows.start, end)..end {
            visit(y, &cells.window(&samples[..2 * RADIUS * stride + 2 * RADIUS + SIDE], stride, y % CELL));
            samples = &samples[stride..];
        }
    }
}

/// What the four rows of a row of cells have in common.
struct CellRow<V> {
    /// The wide limit and the narrow one.
    limits: [V; 2],
    /// The activities past which the texture's class rises.
    thresholds: [V; 3],
    /// The classes as [`Window`] has them: of each row's places, and of the texture without activity.
    places: [V; CELL],
    texture: V,
}

impl<V: Vector> CellRow<V> {
    #[inline(always)]
    fn new(info: &TileInfo, row: usize) -> Self {
        let cells = info.cells.lanes::<V>(row);
        let wide = V::splat16(info.limits.dering).mul_sign16(cells.and(V::splat16(FILTERED.into())));
        let narrow = wide.shift_right16(2);
        // Each way, a sample counts 2 on its block's edge, 1 next to that, and otherwise 0. Its place is across + 3 · down.
        let sides = cells.and(V::from_row(lanes!(|x| if x % CELL < 2 { LEFT } else { RIGHT })));
        let across = V::from_row(lanes!(|x| [2, 1, 1, 2][x % CELL] << 8)).mul_sign16(sides).or(V::splat16(NOTHING));
        let top = V::splat16(3 << 8).mul_sign16(cells.and(V::splat16(TOP.into())));
        let bottom = V::splat16(3 << 8).mul_sign16(cells.and(V::splat16(BOTTOM.into())));
        let [second, third] = [across.add16(top), across.add16(bottom)];
        Self {
            limits: [wide, narrow],
            thresholds: [wide.shift_right16(3), wide.shift_right16(1), wide.add16(narrow)],
            places: [second.add16(top), second, third, third.add16(bottom)],
            texture: cells.shift_left16(10 - TEXTURE_SHIFT).and(V::splat16(12 << 8)).or(V::splat16(NOTHING)),
        }
    }

    /// `samples` start [`RADIUS`] above and left of the cells' row `y`.
    #[inline(always)]
    fn window<'a>(&self, samples: &'a [i16], stride: usize, y: usize) -> Window<'a, V> {
        let centre = V::load(&samples[RADIUS * stride + RADIUS..]);
        let [wide, narrow] = self.limits;
        let bounds = [[centre.sub16(wide), centre.add16(wide)], [centre.sub16(narrow), centre.add16(narrow)]];
        let mut window = Window { samples, stride, centre, bounds, classes: [self.places[y]; 2] };
        let activity = window.difference(0).abs16().add16(window.difference(1).abs16());
        let [low, middle, high] = self.thresholds;
        let lively = activity.greater16(low).add16(activity.greater16(middle)).add16(activity.greater16(high));
        window.classes[1] = self.texture.sub16(lively.shift_left16(8));
        window
    }
}

/// Sixteen samples with their surroundings.
pub struct Window<'a, V> {
    samples: &'a [i16],
    stride: usize,
    pub centre: V,
    /// The lowest and highest neighbour that counts in full: for the wide limit, and for the narrow one.
    bounds: [[V; 2]; 2],
    /// Each sample's place and its texture, as shuffle indices. The class is in a lane's high byte and [`NOTHING`] in
    /// its low one, so the shuffle yields 256 times the weight.
    pub classes: [V; 2],
}

impl<V: Vector> Window<'_, V> {
    /// The sum of a tap's two clipped differences.
    #[inline(always)]
    pub fn difference(&self, tap: usize) -> V {
        let (x, y, is_narrow) = TAPS[tap];
        let [low, high] = self.bounds[usize::from(is_narrow)];
        let sum = self.neighbours(x, y).clamp16(low, high).add16(self.neighbours(-x, -y).clamp16(low, high));
        sum.sub16(self.centre.add16(self.centre))
    }

    #[inline(always)]
    fn neighbours(&self, x: isize, y: isize) -> V {
        let row = &self.samples[RADIUS.wrapping_add_signed(y) * self.stride..][..SIDE + 2 * RADIUS];
        V::load(&row[RADIUS.wrapping_add_signed(x)..])
    }
}
