//! What the blocks of a wavefront know of their neighbours, and of themselves so far.

use super::gather::Front;
use super::lanes::{Blocks, LOG_FRACTION, Predictions, extents_of, log2};
use super::positions::{frequencies, places};
use super::weights::Weights;
use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::frame::SIDE;
use crate::simd::{LANES, Row, Vector, kernel, lanes};

/// The fractional bits of magnitudes, which are in quantizer steps.
pub const MAGNITUDE_FRACTION: u32 = 8;
const LARGEST_MAGNITUDE: i16 = 127;

/// For each frequency, the value of its basis function at the first sample, and how much it falls from there to the
/// second. Both have 15 fractional bits.
const EDGE: [[i16; 2]; SIDE] = [
    [11585, 0],
    [16069, 2446],
    [15137, 8867],
    [13623, 16819],
    [11585, 23170],
    [9102, 25172],
    [6270, 21407],
    [3196, 12299],
];

/// The fields of a [`Neighbour`], as offsets. First come the magnitudes of the block's 64 residuals.
pub const RESIDUALS: usize = 0;
/// Running means of those magnitudes, over the blocks above and to the left.
pub const MEANS: usize = RESIDUALS + 64;
/// The block's extent and the logarithm of its activity, and then running means of both.
pub const SUMMARY: usize = MEANS + 64;
const DC: usize = SUMMARY + 4;
/// For each horizontal frequency, the bottom row and its slope.
pub const BOTTOM: usize = DC + 1;
const REMEMBERED: usize = BOTTOM + 2 * SIDE;

/// What later blocks know of a block.
pub type Neighbour<T> = [T; REMEMBERED];

/// The grid of frequencies has a margin of zeros: one cell before each axis, and two after.
pub const GRID_SIDE: usize = SIDE + 3;

/// Magnitudes at one frequency.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Cell {
    pub own: Row,
    /// The mean of the blocks above and to the left.
    pub near: Row,
    pub near_mean: Row,
    pub guide: Row,
}

#[inline(always)]
pub fn cell_of([u, v]: [usize; 2]) -> usize {
    (u + 1) * GRID_SIDE + v + 1
}

/// For each frequency along an edge, what the even and the odd frequencies across it add to the edge and its slope.
pub type EdgeSums = [[[Row; 2]; 2]; SIDE];

/// What starts as zero in each block.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Sums {
    /// For the top and bottom, and for the sides.
    pub edges: [EdgeSums; 2],
    /// The magnitudes of each column and each row, and of whole diagonals. Earlier ones fade.
    pub lines: [[Row; SIDE]; 2],
    pub total: Row,
    activity: Row,
}

#[repr(C, align(32))]
pub struct Wavefront {
    pub above: Neighbour<Row>,
    pub left: Neighbour<Row>,
    /// For each vertical frequency, the right column of the block to the left, and its slope.
    pub beside: [[Row; 2]; SIDE],
    pub grid: [Cell; GRID_SIDE * GRID_SIDE],
    pub values: Blocks,
    pub sums: Sums,
    pub guide_summary: [Row; 2],
    /// −1 in a lane that has no block.
    pub extents: Row,
    /// How far the extent is past the one that was expected.
    pub surprise: Row,
    /// What DC is predicted relative to.
    pub base: Row,
    /// Masks of the blocks that have one above, and one to the left.
    pub has_neighbour: [Row; 2],
    /// For each column, the last block of the sixteen rows above.
    carried: Vec<Neighbour<i16>>,
}

impl Wavefront {
    pub fn new(width: usize) -> Box<Self> {
        const ZERO: Row = [0; LANES];
        Box::new(Self {
            above: [ZERO; REMEMBERED],
            left: [ZERO; REMEMBERED],
            beside: Default::default(),
            grid: [Cell { own: ZERO, near: ZERO, near_mean: ZERO, guide: ZERO }; GRID_SIDE * GRID_SIDE],
            values: [ZERO; 64],
            sums: Sums::default(),
            guide_summary: [ZERO; 2],
            extents: ZERO,
            surprise: ZERO,
            base: ZERO,
            has_neighbour: [ZERO; 2],
            carried: vec![[0; REMEMBERED]; width],
        })
    }

    #[inline(always)]
    pub fn start<V: Vector>(&mut self, weights: &Weights, front: &Front, array: &BlockArray) {
        kernel!(V, {
            self.find_neighbours::<V>(front);
            if front.component > 0 {
                self.find_guides::<V>(front, array);
            }
            for place in 0..64 {
                let cell = &mut self.grid[cell_of(frequencies(place))];
                cell.own = [0; LANES];
                cell.near = halfway::<V>(&self.above, &self.left, RESIDUALS + place);
                cell.near_mean = halfway::<V>(&self.above, &self.left, MEANS + place);
            }
            self.values = [[0; LANES]; 64];
            self.sums = Sums::default();

            let base = V::from_row(self.above[DC]).add16(V::from_row(self.left[DC])).shift_right16(1);
            let flat = base.mul16(V::splat16(weights.positions[0].step)).mul_q15(V::splat16(EDGE[0][0]));
            self.base = base.row();
            self.above[BOTTOM] = V::from_row(self.above[BOTTOM]).sub16(flat).row();
            self.beside[0][0] = V::from_row(self.beside[0][0]).sub16(flat).row();
        })
    }

    /// Each lane's block above is the one that the lane before it has just finished. If a block lacks one neighbour,
    /// the other stands in for it, though not in the prediction of means.
    #[inline(always)]
    fn find_neighbours<V: Vector>(&mut self, front: &Front) {
        let numbers = V::from_row(lanes!(|x| x));
        let is_first = numbers.equal16(V::zero());
        if let Some(carried) = self.carried.get_mut(front.step).filter(|_| front.top == 0) {
            carried.iter_mut().zip(&self.left).for_each(|(to, from)| *to = from[0]);
        }
        let carried = &self.carried[front.step.min(self.carried.len() - 1)];
        let shifted = &self.left.as_flattened()[LANES - 1..];
        for ((to, &from), &carried) in self.above[1..].iter_mut().zip(shifted.as_chunks().0).zip(&carried[1..]) {
            *to = is_first.select(V::splat16(carried), V::from_row(from)).row();
        }
        self.above[0][0] = carried[0];
        self.above[0][1..].copy_from_slice(&self.left[0][..LANES - 1]);

        let is_leftmost = numbers.equal16(V::splat16(front.step.min(LANES) as i16));
        if front.step < LANES {
            for (left, &above) in self.left.iter_mut().zip(&self.above) {
                *left = is_leftmost.select(V::from_row(above), V::from_row(*left)).row();
            }
        }
        let all = V::splat16(-1);
        self.has_neighbour = [if front.top == 0 { is_first.xor(all) } else { all }.row(), is_leftmost.xor(all).row()];
    }

    #[inline(always)]
    fn find_guides<V: Vector>(&mut self, front: &Front, array: &BlockArray) {
        front.load_guides::<V>(array, &mut self.values);
        let mut activity = V::zero();
        for place in 1..64 {
            let magnitude = clipped(V::from_row(self.values[place]));
            self.grid[cell_of(frequencies(place))].guide = magnitude.shift_left16(MAGNITUDE_FRACTION).row();
            activity = activity.add16(magnitude);
        }
        self.guide_summary = summary(extents_of::<V>(&self.values), activity);
    }

    /// Takes in a diagonal's residuals, and its values.
    #[inline(always)]
    pub fn add<V: Vector>(&mut self, weights: &Weights, diagonal: usize, predictions: &Predictions) {
        kernel!(V, {
            let mut total = V::zero();
            for (place, prediction) in places(diagonal).zip(&predictions.0) {
                let residual = V::from_row(prediction.residuals);
                let value = V::from_row(prediction.centres).add16(residual.mul_sign16(V::from_row(prediction.signs)));
                self.values[place] = value.row();
                let position = &weights.positions[place];
                let limited = value.clamp16(V::splat16(-position.limit), V::splat16(position.limit));
                let scaled = limited.mul16(V::splat16(position.step));
                let magnitude = clipped(residual);
                let precise = magnitude.shift_left16(MAGNITUDE_FRACTION);
                let at = frequencies(place);
                self.grid[cell_of(at)].own = precise.row();
                for axis in 0..2 {
                    let across = at[1 - axis];
                    for (sum, basis) in self.sums.edges[axis][at[axis]][across % 2].iter_mut().zip(EDGE[across]) {
                        *sum = V::from_row(*sum).add16(scaled.mul_q15(V::splat16(basis))).row();
                    }
                    let line = &mut self.sums.lines[axis][at[axis]];
                    *line = fade(V::from_row(*line), precise).row();
                }
                total = total.add16(magnitude);
                if diagonal == 0 {
                    self.left[DC] = limited.row();
                    return;
                }
            }
            self.sums.activity = V::from_row(self.sums.activity).add16(total).row();
            self.sums.total = fade(V::from_row(self.sums.total), total.shift_left16(MAGNITUDE_FRACTION - 3)).row();
        })
    }

    /// Makes these blocks the ones to the left.
    #[inline(always)]
    pub fn finish<V: Vector>(&mut self, front: &Front) {
        kernel!(V, {
            for place in 0..64 {
                let cell = &self.grid[cell_of(frequencies(place))];
                self.left[RESIDUALS + place] = cell.own;
                self.left[MEANS + place] = fade(V::from_row(cell.near_mean), V::from_row(cell.own)).row();
            }
            let extents = V::from_row(self.extents).max16(V::zero());
            for (at, own) in (SUMMARY..).zip(summary(extents, V::from_row(self.sums.activity))) {
                let mean = V::from_row(halfway::<V>(&self.above, &self.left, at + 2));
                self.left[at] = own;
                self.left[at + 2] = fade(mean, V::from_row(own)).row();
            }
            let far_edges = [&mut self.left[BOTTOM..], self.beside.as_flattened_mut()];
            for (edge, sums) in far_edges.into_iter().zip(&self.sums.edges) {
                for (at, to) in edge.iter_mut().enumerate() {
                    let [even, odd] = &sums[at / 2];
                    // At the far edge, the basis functions of odd frequencies have the opposite sign.
                    *to = V::from_row(even[at % 2]).sub16(V::from_row(odd[at % 2])).row();
                }
            }
            if front.lanes.contains(&(LANES - 1)) {
                let carried = &mut self.carried[front.step + 1 - LANES];
                carried.iter_mut().zip(&self.left).for_each(|(to, from)| *to = from[LANES - 1]);
            }
        })
    }
}

#[inline(always)]
fn clipped<V: Vector>(values: V) -> V {
    values.abs16().min_u16(V::splat16(LARGEST_MAGNITUDE))
}

/// An extent and the logarithm of an activity.
#[inline(always)]
fn summary<V: Vector>(extents: V, activity: V) -> [Row; 2] {
    [extents.shift_left16(LOG_FRACTION).row(), log2(activity.add16(V::splat16(1)), 0).row()]
}

/// The mean of a field of both neighbours, which must not be negative.
#[inline(always)]
fn halfway<V: Vector>(above: &Neighbour<Row>, left: &Neighbour<Row>, at: usize) -> Row {
    V::from_row(above[at]).add16(V::from_row(left[at])).shift_right_u16(1).row()
}

/// Moves a running mean a quarter of the way to a new value.
#[inline(always)]
fn fade<V: Vector>(mean: V, new: V) -> V {
    mean.add16(new.sub16(mean).shift_right16(2))
}
