//! Predictions from a block's edges. None leaves the range of the samples.

use super::Mode;
use super::edges::{CORNER, Edge, Edges};
use crate::codec::lossy::tile::{Block, Size, sized};
use crate::codec::lossy::transform::{clamp_samples, round_off};
use crate::simd::{LANES, Vector, lanes, transpose, unroll};

/// How far along the edge each row moves, in 32nds, from the diagonal through the corner to the other diagonal.
pub const TANGENTS: [i32; 17] = [-32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32];
/// Blocks of at least this many pixels smooth the edge first, unless they run straight along an axis.
const SMOOTHED_PIXELS: usize = 64;
const FIRST: usize = CORNER + 1;

#[inline(always)]
pub fn predict<V: Vector>(edges: &Edges, mode: Mode, size: Size, output: &mut Block) {
    match mode.direction() {
        None => sized!(size, undirected::<V>(edges, mode, output)),
        Some(direction @ 16..) => sized!(size, from_above::<V>(edges, TANGENTS[direction - 16], output)),
        Some(direction) => sized!(size, from_left::<V>(edges, TANGENTS[16 - direction], output)),
    }
}

/// How strongly a sample is drawn to the edge `distance` away, with 15 fractional bits. It fades faster in small blocks.
const fn pull(distance: usize, pixels: usize) -> i16 {
    let halvings = if pixels >= 64 { distance } else { 2 * distance };
    if halvings < 6 { 16384 >> halvings } else { 0 }
}

/// From `from` towards `to`, by a share with 15 fractional bits.
#[inline(always)]
fn blend<V: Vector>(from: V, to: V, share: V) -> V {
    from.add16(to.sub16(from).mul_q15(share))
}

#[inline(always)]
fn undirected<V: Vector, const W: usize, const H: usize>(edges: &Edges, mode: Mode, output: &mut Block) {
    let above = V::load(&edges.above[FIRST..]);
    if mode == Mode::PLANAR {
        let (right, fall) = (V::splat16(edges.above[FIRST + W]), V::splat16(edges.left[FIRST + H]).sub16(above));
        unroll!(y < H, {
            let left = V::splat16(edges.left[FIRST + y]);
            let across = right.sub16(left).mul_q15(V::from_row(lanes!(|x| (x % W + 1) * 16384 / W)));
            let down = fall.mul_q15(V::splat16(((y + 1) * 16384 / H) as i16));
            output[y] =
                draw_to_edges::<V, W, H>(round_off(left.add16(above), 1).add16(across).add16(down), y, above, left)
                    .row();
        });
    } else {
        // Each edge counts for half, whatever its length.
        let of_above = above.mul_add_pairs(V::from_row(lanes!(|x| if x < W { 16 / W } else { 0 })));
        let of_left =
            V::load(&edges.left[FIRST..]).mul_add_pairs(V::from_row(lanes!(|y| if y < H { 16 / H } else { 0 })));
        let mean = V::splat16(((of_above.add32(of_left).sum32() + 16) >> 5) as i16);
        unroll!(y < H, {
            output[y] = draw_to_edges::<V, W, H>(mean, y, above, V::splat16(edges.left[FIRST + y])).row()
        });
    }
}

#[inline(always)]
fn draw_to_edges<V: Vector, const W: usize, const H: usize>(row: V, y: usize, above: V, left: V) -> V {
    let to_left = left.sub16(row).mul_q15(V::from_row(lanes!(|x| pull(x, W * H))));
    let to_above = if pull(y, W * H) == 0 { row } else { blend(row, above, V::splat16(pull(y, W * H))) };
    clamp_samples(to_above.add16(to_left))
}

#[inline(always)]
fn from_above<V: Vector, const W: usize, const H: usize>(edges: &Edges, tangent: i32, output: &mut Block) {
    let rows = directed::<V, W, H>(&edges.above, &edges.left, tangent);
    unroll!(y < H, { output[y] = rows[y].row() });
}

#[inline(always)]
fn from_left<V: Vector, const W: usize, const H: usize>(edges: &Edges, tangent: i32, output: &mut Block) {
    let rows = transpose::<V, W, H>(&directed::<V, H, W>(&edges.left, &edges.above, tangent));
    unroll!(y < H, { output[y] = rows[y].row() });
}

/// Slides the `main` edge along by `tangent` for each row.
#[inline(always)]
fn directed<V: Vector, const W: usize, const H: usize>(main: &Edge, side: &Edge, tangent: i32) -> [V; H] {
    let mut rows = [V::zero(); H];
    if tangent == 0 {
        let (edge, pulls) = (V::load(&main[FIRST..]), V::from_row(lanes!(|x| pull(x, W * H))));
        unroll!(y < H, {
            let change = V::splat16(side[FIRST + y] - side[CORNER]);
            rows[y] = clamp_samples(edge.add16(change.mul_q15(pulls)));
        });
        return rows;
    }
    // Room for a vector and one more sample at any index under 32.
    let mut line = [0; 4 * LANES + 1];
    for start in [FIRST, FIRST + LANES] {
        let mut part = V::load(&main[start..]);
        if W * H >= SMOOTHED_PIXELS {
            part = round_off(part.add16(part).add16(V::load(&main[start - 1..])).add16(V::load(&main[start + 1..])), 2);
        }
        part.store(&mut line[start..]);
    }
    line[CORNER] = main[CORNER];
    if tangent < 0 {
        let cotangent = const { cotangents() }[(-tangent) as usize % 64];
        for back in 1..(H * (-tangent) as usize).div_ceil(32).min(LANES) {
            line[CORNER - back] = side[CORNER + ((back * usize::from(cotangent) + 128) >> 8).min(2 * LANES)];
        }
    }
    unroll!(y < H, {
        let position = (y as i32 + 1) * tangent;
        let at = (FIRST as i32 + (position >> 5)).clamp(0, 2 * LANES as i32) as usize;
        rows[y] = blend(V::load(&line[at..]), V::load(&line[at + 1..]), V::splat16((position as i16 & 31) << 10));
    });
    rows
}

/// 32 over each tangent, with 8 fractional bits.
const fn cotangents() -> [u16; 64] {
    let (mut table, mut tangent) = ([0; 64], 1);
    while tangent < 64 {
        table[tangent] = ((8192 + tangent / 2) / tangent) as u16;
        tangent += 1;
    }
    table
}
