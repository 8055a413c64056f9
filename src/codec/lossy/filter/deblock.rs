//! Deblocking for smooth tiles. There the error is in the lowest frequencies, so a jump at the edge is spread far inwards.

use super::{Band, Filtered, LAG, RUN};
use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{Group, SIDE, for_rows};
use crate::simd::{LANES, Row, Vector, lanes, transpose, unroll};

/// How many samples on each side of an edge move.
pub const LENGTH: usize = 6;
/// How many samples on each side measure it.
const SUPPORT: usize = 4;

/// The shares of a jump that samples take, with 15 fractional bits.
#[repr(align(32))]
struct Ramp {
    /// Across a tile.
    sideways: Row,
    /// By the distance from the edge, in every lane.
    downwards: [Row; LENGTH],
}

impl Ramp {
    /// `shares` are in 64ths, by the distance from the edge.
    const fn new(shares: [i16; LENGTH]) -> Self {
        let mut ramp = Self { sideways: [0; LANES], downwards: [[0; LANES]; LENGTH] };
        let mut distance = 0;
        while distance < LENGTH {
            let share = shares[distance] << 9;
            (ramp.sideways[distance], ramp.sideways[LANES - 1 - distance]) = (share, share);
            ramp.downwards[distance] = [share; LANES];
            distance += 1;
        }
        ramp
    }
}

/// The ramp for a tile with values or a direction, and the longer one for a bare tile.
pub struct Ramps([Ramp; 2]);

impl Ramps {
    /// The shares follow least-squares fits to the source.
    pub fn of(group: Group) -> &'static Self {
        static RAMPS: [Ramps; 2] = [
            Ramps([Ramp::new([25, 11, 4, 1, 0, 0]), Ramp::new([23, 15, 9, 5, 3, 1])]),
            Ramps([Ramp::new([30, 19, 10, 6, 3, 1]), Ramp::new([27, 19, 13, 8, 5, 2])]),
        ];
        &RAMPS[group as usize]
    }
}

/// Deblocks up to [`RUN`] tiles of a band, from the column `first`. A limit of zero copies a tile, without a branch.
#[inline(always)]
pub fn deblock_or_copy<V: Vector>(ramps: &Ramps, canvas: &Canvas, band: &Band, first: usize, output: &mut Filtered) {
    let stride = canvas.stride();
    let columns = canvas.columns();
    let top = band.edge - LAG as isize;
    let joined = V::splat16(-i16::from(band.is_joined));
    let mut left = Edge::<V>::vertical(canvas.from((first * SIDE) as isize - SUPPORT as isize, top), stride);
    if first == 0 {
        left.jump = V::zero();
    }
    let samples = canvas.from((first * SIDE) as isize, top);
    for (at, (upper, lower)) in band.infos[0][first..].iter().zip(&band.infos[1][first..]).take(RUN).enumerate() {
        let samples = &samples[at * SIDE..][..(SIDE - 1) * stride + 2 * SIDE];
        let mut right = Edge::<V>::vertical(&samples[SIDE - SUPPORT..], stride);
        right.jump = right.jump.and(V::splat16(-i16::from(first + at + 1 < columns)));
        let mut middle = Edge::<V>::horizontal(&samples[(LAG - SUPPORT) * stride..], stride);
        middle.jump = middle.jump.and(joined);
        let limits = [V::splat16(upper.limits.deblock), V::splat16(lower.limits.deblock)];
        let ramps = [&ramps.0[usize::from(upper.is_bare)], &ramps.0[usize::from(lower.is_bare)]];
        let by_row = V::from_row(lanes!(|y| if y < LAG { -1 } else { 0 })).select(limits[0], limits[1]);
        // For eight rows each: what moves the tile's left half, and what moves its right half.
        let sideways = V::zero().sub16(left.error(by_row)).zip128(right.error(by_row));
        let downwards = [middle.error(limits[0]), V::zero().sub16(middle.error(limits[1]))];
        for_rows!(y < SIDE, {
            let side = usize::from(y >= LAG);
            let errors = sideways[y / 8].shuffle8(V::splat16((y % 8 * 0x202 + 0x100) as i16));
            let mut row = V::load(&samples[y * stride..]).add16(errors.mul_q15(V::from_row(ramps[side].sideways)));
            if let Some(share) = ramps[side].downwards.get(y.abs_diff(LAG - 1 + side)) {
                row = row.add16(downwards[side].mul_q15(V::from_row(*share)));
            }
            output[y][at % RUN] = row.row();
        });
        left = right;
    }
}

/// What lies across an edge, at sixteen places along it.
#[derive(Clone, Copy)]
struct Edge<V> {
    /// The step up from the sample before the edge to the one after it, less what the slopes on both sides explain.
    jump: V,
    /// A quarter of those slopes' magnitudes.
    activity: V,
}

impl<V: Vector> Edge<V> {
    /// From the farthest and nearest samples of the support, in order.
    #[inline(always)]
    fn new([far_before, before, after, far_after]: [V; 4]) -> Self {
        // Each slope spans three samples, so their mean for one sample is a sixth of their sum.
        const SIXTH: i16 = 5461;
        let slopes = [before.sub16(far_before), far_after.sub16(after)];
        Self {
            jump: after.sub16(before).sub16(slopes[0].add16(slopes[1]).mul_q15(V::splat16(SIXTH))),
            activity: slopes[0].abs16().add16(slopes[1].abs16()).shift_right16(2),
        }
    }

    /// `samples` start [`SUPPORT`] rows above the edge.
    #[inline(always)]
    fn horizontal(samples: &[i16], stride: usize) -> Self {
        let samples = &samples[..7 * stride + LANES];
        let [before, after] = [V::load(&samples[3 * stride..]), V::load(&samples[4 * stride..])];
        Self::new([V::load(samples), before, after, V::load(&samples[7 * stride..])])
    }

    /// `samples` start [`SUPPORT`] columns left of the edge.
    #[inline(always)]
    fn vertical(samples: &[i16], stride: usize) -> Self {
        let samples = &samples[..(LANES - 1) * stride + LANES];
        // Each half holds one row's support, so that one transposition of eight rows does for sixteen.
        let mut rows = [V::zero(); 8];
        unroll!(y < 8, { rows[y] = V::load(&samples[y * stride..]).zip128(V::load(&samples[(y + 8) * stride..]))[0] });
        let columns = transpose::<V, 8, 8>(&rows);
        Self::new([columns[0], columns[3], columns[4], columns[7]])
    }

    /// The jump, as far as quantization can be its cause.
    #[inline(always)]
    fn error(self, limit: V) -> V {
        let limit = limit.saturating_sub_u16(self.activity);
        self.jump.clamp16(V::zero().sub16(limit), limit)
    }
}
