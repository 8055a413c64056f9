//! What the network sees of a cell: how luma bends and slopes in each direction, and how the cell was coded.

use super::designs::{Design, FULL};
use super::units::{BATCH, INPUTS, Values};
use super::{CellRow, Half, Run};
use crate::codec::lossy::filter::cells::{BOTTOM, LEFT, RIGHT, TEXTURE_SHIFT, TOP};
use crate::codec::lossy::tile::CELL;
use crate::simd::{Vector, lanes, unroll};

/// The inputs that say how the cell was coded. They come first.
const CODING_INPUTS: usize = 8;
const _: () = assert!(CODING_INPUTS + 2 * FULL.directions.len() == INPUTS);

/// The number 1, as an input.
const ONE: i16 = 1 << 11;
/// This is added to the sum of eight differences, so that those under a quarter of a level all look alike.
const FAINT: i32 = 64;
/// The [`logarithm`] of a step of 32 levels, from which the step's input counts.
const USUAL_STEP: i16 = (127 + 10) << 7;

/// Fills vector `index` of the batch's inputs.
#[inline(always)]
pub fn measure<V: Vector>(design: &Design, run: &Run, pair: [Half; 2], index: usize, values: &mut Values) {
    let steps = describe_coding::<V>(run, pair, index, values);
    let halves = [run.cell_rows(0, pair[0]), run.cell_rows(0, pair[1])];
    for (&direction, inputs) in design.directions.iter().zip(values.0[CODING_INPUTS..].as_chunks_mut::<2>().0) {
        let [first, second] = [activities::<V>(halves[0], direction), activities::<V>(halves[1], direction)];
        // An input counts pairs of octaves above the step.
        unroll!(order < 2, {
            inputs[order][index % BATCH] = first[order].narrow32(second[order]).sub16(steps).shift_left16(3).row();
        });
    }
}

/// Fills the [`CODING_INPUTS`], and returns the logarithms of the steps.
#[inline(always)]
fn describe_coding<V: Vector>(run: &Run, pair: [Half; 2], index: usize, values: &mut Values) -> V {
    let mut put = |input: usize, value: V| values.0[input][index % BATCH] = value.row();
    let luma = [run.info(0, pair[0]), run.info(0, pair[1])];
    let steps = by_half::<V>(luma[0].limits.step, luma[1].limits.step).zip16(V::zero());
    let steps = logarithm(steps[0]).narrow32(logarithm(steps[1]));

    let cells = cell_bytes::<V>(run, 0, pair);
    let texture = texture(cells);
    for (input, edge) in [LEFT, RIGHT, TOP, BOTTOM].into_iter().enumerate() {
        put(input, V::splat16(ONE).mul_sign16(cells.and(V::splat16(edge.into()))));
    }
    put(4, texture.min16(V::splat16(ONE)));
    put(5, texture.saturating_sub_u16(V::splat16(ONE)));
    put(6, self::texture(cell_bytes::<V>(run, 1, pair)).min16(V::splat16(ONE)));
    put(7, steps.sub16(V::splat16(USUAL_STEP)).shift_left16(3));
    steps
}

/// The binary logarithm plus 127, with 7 fractional bits. It is linear within each octave.
#[inline(always)]
fn logarithm<V: Vector>(numbers: V) -> V {
    numbers.float_bits32().shift_right32(16)
}

/// Gives the cells of a pair's first half one value, and those of its second half another.
#[inline(always)]
fn by_half<V: Vector>(first: i16, second: i16) -> V {
    V::splat_pair(first, second).shuffle8(V::from_row(lanes!(|lane| lane / 4 % 2 * 0x202 + 0x100)))
}

#[inline(always)]
fn cell_bytes<V: Vector>(run: &Run, group: usize, [first, second]: [Half; 2]) -> V {
    // Above a band's edge lies the lower half of a tile.
    let first = run.info(group, first).cells.half(1 - first.side);
    let second = run.info(group, second).cells.half(1 - second.side);
    let bytes = (u128::from(second) << 64 | u128::from(first)).to_le_bytes();
    V::from_halves(bytes, bytes)
        .shuffle8(V::from_row(lanes!(|lane| 0x8000 + lane % 8 / 2 * 4 + lane / 8 * 2 + lane % 2)))
}

#[inline(always)]
fn texture<V: Vector>(cells: V) -> V {
    cells.and(V::splat16(3 << TEXTURE_SHIFT)).shift_left16(ONE.ilog2() - TEXTURE_SHIFT)
}

/// For each of a half's cells, the logarithms of the magnitudes of second and of first differences in one direction.
/// Only a cell's first and last rows are measured, since with their neighbours they cover all four.
#[inline(always)]
fn activities<V: Vector>(half: [CellRow; 2], (dx, dy): (isize, isize)) -> [V; 2] {
    let mut sums = [[V::zero(); 2]; 2];
    unroll!(row < 2, {
        let [centre, ahead, behind] = [half[row].at::<V>(0, 0), half[row].at(dx, dy), half[row].at(-dx, -dy)];
        for y in [0, CELL - 1] {
            // A second difference has 14 bits, so two fit.
            sums[0][row] = sums[0][row].add16(ahead[y].add16(behind[y]).sub16(centre[y].add16(centre[y])).abs16());
            sums[1][row] = sums[1][row].add16(ahead[y].sub16(behind[y]).abs16());
        }
    });
    [sum_across(sums[0]), sum_across(sums[1])]
}

/// From two rows of sums for each column to the logarithm of each cell's sum.
#[inline(always)]
fn sum_across<V: Vector>([upper, lower]: [V; 2]) -> V {
    let ones = V::splat16(1);
    let pairs = upper.mul_add_pairs(ones).narrow32(lower.mul_add_pairs(ones));
    logarithm(pairs.mul_add_pairs(ones).add32(V::splat32(FAINT)))
}
