//! The post filter: a weighted sum of clipped differences from the centre sample, outside the prediction loop.
//!
//! It replaces separate deblocking and deringing. Opposite neighbours share a weight, which is the sum of two table
//! entries: one for the sample's place in its block, and one for the texture around it.

mod guides;
mod trained;

pub use guides::{Guides, Strip};

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{CELL, COEFFICIENT_FRACTION, Group, SAMPLE_FRACTION};
use crate::codec::lossy::transform::{clamp_samples, round_off};
use crate::picture::quantizer::{Quantizer, STEP_FRACTION};
use crate::simd::{LANES, Row, Vector, kernel, lanes, unroll};
use guides::{BOTTOM, FILTERED, LEFT, RIGHT, TEXTURE_SHIFT, TOP};

/// How far the filter looks, each way.
pub const REACH: usize = 3;
pub const CLASSES: usize = 16;
pub const WEIGHT_FRACTION: u32 = 8;

/// Each tap's offset, and whether it clips at the narrow limit, a quarter of the wide one.
const TAPS: [(isize, isize, bool); 16] = [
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
/// How many of the taps luma and chroma use.
pub const GROUP_TAPS: [usize; 2] = [TAPS.len(), 6];

/// A tap's weights by place and by texture.
pub type TapWeights = [[i8; CLASSES]; 2];

/// What a stripe says of the filter for luma or chroma.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// The wide limit, in 16ths of the tile's step. Zero switches the filter off.
    pub limit_factor: u8,
    /// In place of the built-in ones.
    pub weights: Option<Vec<TapWeights>>,
}

impl Settings {
    /// Capped at 32 levels. Sums of products then stay within 16 bits for any sensible weights, and wrap otherwise.
    #[inline(always)]
    pub fn limit(&self, step: Quantizer) -> i16 {
        let shift = STEP_FRACTION + COEFFICIENT_FRACTION - SAMPLE_FRACTION + 3;
        ((step.half_step() * i32::from(self.limit_factor)) >> shift).min(32 << SAMPLE_FRACTION) as i16
    }
}

/// The filter of one group of planes.
#[derive(Clone)]
pub struct Filter {
    /// `None` if the filter is off.
    group: Option<Group>,
    /// Each table fills both halves of a vector.
    tables: [[[u8; 32]; 2]; TAPS.len()],
}

impl Filter {
    pub fn new(settings: &Settings, group: Group) -> Self {
        let built_in = trained::WEIGHTS[group as usize];
        let mut tables = [[[0; 32]; 2]; TAPS.len()];
        for (tables, weights) in tables.iter_mut().zip(settings.weights.as_deref().unwrap_or(built_in)) {
            *tables = weights.map(|weights| std::array::from_fn(|at| weights[at % CLASSES] as u8));
        }
        Self { group: (settings.limit_factor > 0).then_some(group), tables }
    }

    /// Row `y` of a canvas, filtered: in `buffer`, unless the filter is off.
    #[inline(always)]
    pub fn row<'a, V: Vector>(
        &self,
        canvas: &'a Canvas,
        y: isize,
        strips: &[Strip],
        buffer: &'a mut [Row],
    ) -> &'a [Row] {
        match self.group {
            None => canvas.from(0, y).as_chunks().0,
            Some(Group::Chroma) => kernel!(V, self.apply::<V, { GROUP_TAPS[1] }>(canvas, y, strips, buffer)),
            Some(Group::Luma) => kernel!(V, self.apply::<V, { GROUP_TAPS[0] }>(canvas, y, strips, buffer)),
        }
    }

    #[inline(always)]
    fn apply<'a, V: Vector, const N: usize>(
        &self,
        canvas: &Canvas,
        y: isize,
        strips: &[Strip],
        output: &'a mut [Row],
    ) -> &'a [Row] {
        let window = Window::new::<V>(canvas, y, strips.len());
        for (column, (output, strip)) in output.iter_mut().zip(strips).enumerate() {
            let patch = window.patch::<V>(column, strip);
            let mut sum = V::zero();
            unroll!(tap < N, {
                let [by_place, by_texture] = self.tables[tap];
                let weight = V::from_bytes(by_place)
                    .shuffle8(patch.classes[0])
                    .add16(V::from_bytes(by_texture).shuffle8(patch.classes[1]));
                sum = sum.add16(patch.difference(tap).mul_q15(weight));
            });
            *output = clamp_samples(patch.centre.add16(round_off(sum, WEIGHT_FRACTION - 7))).row();
        }
        output
    }
}

/// The rows around one row of a canvas.
pub struct Window<'a> {
    rows: [&'a [i16]; 2 * REACH + 1],
    row_in_cell: usize,
}

/// Sixteen samples with their surroundings.
pub struct Patch<'a, V> {
    rows: [&'a [i16]; 2 * REACH + 1],
    pub centre: V,
    /// The lowest and highest neighbour that counts in full: for the wide limit, and for the narrow one.
    bounds: [[V; 2]; 2],
    /// Place and texture in each lane's high byte. The low byte makes a shuffle give zero.
    pub classes: [V; 2],
}

impl<'a> Window<'a> {
    #[inline(always)]
    pub fn new<V: Vector>(canvas: &'a Canvas, y: isize, columns: usize) -> Self {
        let mut rows = [&[][..]; 2 * REACH + 1];
        unroll!(row < 2 * REACH + 1, {
            rows[row] =
                &canvas.from(-(REACH as isize), y + row as isize - REACH as isize)[..columns * LANES + 2 * REACH];
        });
        Self { rows, row_in_cell: y.rem_euclid(CELL as isize) as usize }
    }

    #[inline(always)]
    pub fn patch<V: Vector>(&self, column: usize, strip: &Strip) -> Patch<'a, V> {
        let mut rows = self.rows;
        unroll!(row < 2 * REACH + 1, { rows[row] = &rows[row][column * LANES..][..LANES + 2 * REACH] });
        let centre = V::load(&rows[REACH][REACH..]);
        let cells = V::splat32(strip.cells as i32).shuffle8(V::from_row(lanes!(|x| 0x8000 + x / CELL)));
        let wide = V::splat16(strip.limit).mul_sign16(cells.and(V::splat16(FILTERED.into())));
        let narrow = wide.shift_right16(2);
        let bounds = [[centre.sub16(wide), centre.add16(wide)], [centre.sub16(narrow), centre.add16(narrow)]];
        let mut patch = Patch { rows, centre, bounds, classes: [centre; 2] };

        // Each way, 2 on a block's edge, 1 next to it, and otherwise 0.
        let sides = cells.and(V::from_row(lanes!(|x| if x % CELL < 2 { LEFT } else { RIGHT })));
        let across = V::from_row(lanes!(|x| [2, 1, 1, 2][x % CELL] << 8)).mul_sign16(sides);
        let ends = cells.and(V::splat16(if self.row_in_cell < 2 { TOP } else { BOTTOM }.into()));
        let down = V::splat16([6, 3, 3, 6][self.row_in_cell % CELL] << 8).mul_sign16(ends);

        let activity = patch.difference(0).abs16().add16(patch.difference(1).abs16());
        let lively = activity.greater16(wide.shift_right16(3)).add16(activity.greater16(wide.shift_right16(1)));
        let lively = lively.add16(activity.greater16(wide.add16(narrow)));
        let texture = cells.shift_right16(TEXTURE_SHIFT - 2).and(V::splat16(12)).sub16(lively).shift_left16(8);
        patch.classes = [across.add16(down).or(V::splat16(0x80)), texture.or(V::splat16(0x80))];
        patch
    }
}

impl<V: Vector> Patch<'_, V> {
    /// The sum of a tap's two clipped differences.
    #[inline(always)]
    pub fn difference(&self, tap: usize) -> V {
        let (x, y, narrow) = TAPS[tap];
        let [low, high] = self.bounds[usize::from(narrow)];
        let after = V::load(&self.rows[REACH.wrapping_add_signed(y)][REACH.wrapping_add_signed(x)..]);
        let before = V::load(&self.rows[REACH.wrapping_add_signed(-y)][REACH.wrapping_add_signed(-x)..]);
        after.clamp16(low, high).add16(before.clamp16(low, high)).sub16(self.centre.add16(self.centre))
    }
}
