//! Deblocking for smooth tiles. There the error is in the lowest frequencies, so a jump at the edge is spread far inwards.

use std::array::from_fn;

use crate::simd::{LANES, Row, Vector, transpose, unroll};

/// How many samples on each side of an edge move.
pub const LENGTH: usize = 6;
/// How many samples on each side measure it.
pub const SUPPORT: usize = 4;

/// The 64ths of a jump that a sample takes, by its distance from the edge: for luma and chroma, in a tile without
/// values and in one with some. They follow least-squares fits.
const SHARES: [[[i16; LENGTH]; 2]; 2] =
    [[[23, 15, 9, 5, 3, 1], [25, 11, 4, 1, 0, 0]], [[27, 19, 13, 8, 5, 2], [30, 19, 10, 6, 3, 1]]];

/// The shares across a tile, with 15 fractional bits.
pub fn ramps(group: usize) -> [Row; 2] {
    let ramp = |shares: [i16; LENGTH]| from_fn(|x| shares.get(x.min(LANES - 1 - x)).map_or(0, |share| share << 9));
    SHARES[group].map(ramp)
}

/// What lies across an edge, at sixteen places along it.
#[derive(Clone, Copy)]
pub struct Edge<V> {
    /// The step up from the sample before the edge to the one after it, less what the slopes on both sides explain.
    jump: V,
    /// A quarter of those slopes' magnitudes.
    activity: V,
}

impl<V: Vector> Edge<V> {
    /// The picture's side, where nothing moves.
    #[inline(always)]
    pub fn none() -> Self {
        Self { jump: V::zero(), activity: V::zero() }
    }

    /// From the farthest and nearest samples of the support, in order.
    #[inline(always)]
    fn new([far_before, before, after, far_after]: [V; 4]) -> Self {
        const SIXTH: i16 = 5461;
        let slopes = [before.sub16(far_before), far_after.sub16(after)];
        Self {
            jump: after.sub16(before).sub16(slopes[0].add16(slopes[1]).mul_q15(V::splat16(SIXTH))),
            activity: slopes[0].abs16().add16(slopes[1].abs16()).shift_right16(2),
        }
    }

    /// `samples` start [`SUPPORT`] rows above the edge.
    #[inline(always)]
    pub fn horizontal(samples: &[i16], stride: usize) -> Self {
        let samples = &samples[..7 * stride + LANES];
        let [before, after] = [V::load(&samples[3 * stride..]), V::load(&samples[4 * stride..])];
        Self::new([V::load(samples), before, after, V::load(&samples[7 * stride..])])
    }

    /// `samples` start [`SUPPORT`] columns left of the edge.
    #[inline(always)]
    pub fn vertical(samples: &[i16], stride: usize) -> Self {
        let samples = &samples[..(LANES - 1) * stride + LANES];
        // Each half holds one row's support, so that one transposition of eight rows does for sixteen.
        let mut rows = [V::zero(); 8];
        unroll!(y < 8, { rows[y] = V::load(&samples[y * stride..]).zip128(V::load(&samples[(y + 8) * stride..]))[0] });
        let columns = transpose::<V, 8, 8>(&rows);
        Self::new([columns[0], columns[3], columns[4], columns[7]])
    }

    /// The jump, as far as quantization can be its cause.
    #[inline(always)]
    pub fn error(self, limit: V) -> V {
        let limit = limit.saturating_sub_u16(self.activity);
        self.jump.clamp16(V::zero().sub16(limit), limit)
    }
}
