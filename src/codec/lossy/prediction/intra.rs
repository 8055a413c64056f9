//! Predictions from a block's edges. None leaves the range of the samples.

use super::Mode;
use super::edges::{CORNER, Edge, Edges};
use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{Block, SIDE, Size, by_size, for_rows, sized};
use crate::codec::lossy::transform::{clamp_samples, round_off};
use crate::simd::{LANES, Row, Vector, kernel, lanes, transpose, unroll};

/// How far along the edge each row moves, in 32nds, from the diagonal through the corner to the other diagonal.
pub const TANGENTS: [i32; 17] = [-32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32];
/// Blocks of at least this many pixels smooth the edge first, unless they run straight along an axis.
const SMOOTHED_PIXELS: usize = 64;
const FIRST: usize = CORNER + 1;
/// The tangent along an axis.
const STRAIGHT: usize = TANGENTS.len() / 2;

#[inline(always)]
pub fn predict<V: Vector>(edges: &Edges, mode: Mode, size: Size, output: &mut Block) {
    match mode.direction() {
        None => by_size!(V, size, undirected::<V>(edges, mode, size, output)),
        Some(direction @ 16..) => by_size!(V, size, {
            directed::<V>(&edges.above, &edges.left, direction - 16, [size.width(), size.height()], output)
        }),
        // A direction nearer the horizontal is a vertical one of the transposed block.
        Some(direction) => by_size!(V, size, {
            directed::<V>(&edges.left, &edges.above, 16 - direction, [size.height(), size.width()], output);
            sized!(shared, size, transpose_block::<V>(output))
        }),
    }
}

/// How strongly a sample is drawn to an edge, by its distance, with 15 fractional bits. It fades faster in small blocks.
/// VVC calls this position-dependent prediction combination (PDPC).
#[inline(always)]
fn pulls(pixels: usize) -> &'static Row {
    const fn pull(halvings: usize) -> i16 {
        if halvings < 6 { 16384 >> halvings } else { 0 }
    }
    if pixels >= 64 { &lanes!(|x| pull(x)) } else { &lanes!(|x| pull(2 * x)) }
}

/// Rises to a half along a side of a block, with 15 fractional bits.
#[inline(always)]
fn ramp(side: usize) -> &'static Row {
    const RAMPS: [Row; 3] = [lanes!(|x| (x % 4 + 1) << 12), lanes!(|x| (x % 8 + 1) << 11), lanes!(|x| (x + 1) << 10)];
    &RAMPS[side / 8]
}

/// Weights that add up to 16 along a side of a block.
#[inline(always)]
fn shares(side: usize) -> Row {
    const SHARES: &[Row; 3] =
        &[lanes!(|x| if x < 4 { 4 } else { 0 }), lanes!(|x| if x < 8 { 2 } else { 0 }), [1; LANES]];
    SHARES[side / 8]
}

/// From `from` towards `to`, by a share with 15 fractional bits.
#[inline(always)]
fn blend<V: Vector>(from: V, to: V, share: V) -> V {
    from.add16(to.sub16(from).mul_q15(share))
}

#[inline(always)]
fn undirected<V: Vector>(edges: &Edges, mode: Mode, size: Size, output: &mut Block) {
    let [width, height] = [size.width(), size.height()];
    let pulls = pulls(width * height);
    if mode == Mode::PLANAR {
        let left = |y: usize| edges.left[FIRST + y];
        planar::<V, false>(&edges.above[FIRST..], left, left(height), size, output);
    } else {
        // Each edge counts for half, whatever its length.
        let of_above = V::load(&edges.above[FIRST..]).mul_add_pairs(V::from_row(shares(width)));
        let of_left = V::load(&edges.left[FIRST..]).mul_add_pairs(V::from_row(shares(height)));
        let mean = V::splat16(((of_above.add32(of_left).sum32() + 16) >> 5) as i16);
        for part in V::parts(width) {
            let above = V::load_part(&edges.above[FIRST..], part);
            for_rows!(y < height, {
                let left = V::splat16(edges.left[FIRST + y]);
                draw_to_edges(mean, above, pulls[y], left, V::load_part(pulls, part)).store_part(&mut output[y], part);
            });
        }
    }
}

/// The planar prediction of a whole tile that has tiles above it and to its left, and starts at column `x`. It is by far
/// the commonest, and reads the canvas itself, because gathering the left edge would take half as long again.
#[inline(always)]
pub fn predict_inner_planar_tile<V: Vector>(canvas: &Canvas, x: usize, output: &mut Block) {
    kernel!(V, {
        let stride = canvas.stride();
        let samples = &canvas.from(x as isize - 1, -1)[..SIDE * stride + 2 + SIDE];
        let left = |y: usize| samples[(y + 1) * stride];
        planar::<V, true>(&samples[1..], left, left(SIDE - 1), Size::S16x16, output);
    })
}

/// `above` goes one sample past the block, and `bottom` is the sample that follows the left edge.
/// `IS_TILE` unrolls the rows of a whole tile at every level, which makes their weights constants.
#[inline(always)]
fn planar<V: Vector, const IS_TILE: bool>(
    above: &[i16],
    left: impl Fn(usize) -> i16,
    bottom: i16,
    size: Size,
    output: &mut Block,
) {
    let [width, height] = [size.width(), size.height()];
    let pulls = pulls(width * height);
    let right = V::splat16(above[width]);
    for part in V::parts(width) {
        let above = V::load_part(above, part);
        let fall = V::splat16(bottom).sub16(above);
        let rightwards = V::load_part(ramp(width), part);
        macro_rules! store_row {
            ($y:ident) => {{
                let left = V::splat16(left($y));
                let across = right.sub16(left).mul_q15(rightwards);
                let down = fall.mul_q15(V::splat16(ramp(height)[$y]));
                let row = round_off(left.add16(above), 1).add16(across).add16(down);
                let row = draw_to_edges(row, above, pulls[$y], left, V::load_part(pulls, part));
                row.store_part(&mut output[$y], part);
            }};
        }
        if IS_TILE { unroll!(y < SIDE, { store_row!(y) }) } else { for_rows!(y < height, { store_row!(y) }) }
    }
}

#[inline(always)]
fn draw_to_edges<V: Vector>(row: V, above: V, pull_up: i16, left: V, pulls_left: V) -> V {
    let to_left = left.sub16(row).mul_q15(pulls_left);
    let to_above = if pull_up == 0 { row } else { blend(row, above, V::splat16(pull_up)) };
    clamp_samples(to_above.add16(to_left))
}

/// Transposes `W` rows of `H` samples.
#[inline(always)]
fn transpose_block<V: Vector, const W: usize, const H: usize>(block: &mut Block) {
    let mut columns = [V::zero(); W];
    unroll!(x < W, { columns[x] = V::from_row(block[x]) });
    let rows = transpose::<V, W, H>(&columns);
    unroll!(y < H, { if W > V::PART_LANES { block[y] = rows[y].row() } else { rows[y].store_part(&mut block[y], 0) } });
}

/// Slides the `main` edge along by one of the [`TANGENTS`] for each row.
#[inline(always)]
fn directed<V: Vector>(main: &Edge, side: &Edge, tangent: usize, [width, height]: [usize; 2], output: &mut Block) {
    if tangent == STRAIGHT {
        for part in V::parts(width) {
            let edge = V::load_part(&main[FIRST..], part);
            let pulls = V::load_part(pulls(width * height), part);
            for_rows!(y < height, {
                let change = V::splat16(side[FIRST + y] - side[CORNER]);
                clamp_samples(edge.add16(change.mul_q15(pulls))).store_part(&mut output[y], part);
            });
        }
        return;
    }
    // Room for a vector and one more sample at any start, as far as the compiler can bound that.
    let mut line = [0; 5 * LANES];
    for start in [FIRST, FIRST + LANES] {
        let mut span = V::load(&main[start..]);
        if width * height >= SMOOTHED_PIXELS {
            span = round_off(span.add16(span).add16(V::load(&main[start - 1..])).add16(V::load(&main[start + 1..])), 2);
        }
        span.store(&mut line[start..]);
    }
    let table = &const { &Projection::ALL }[tangent];
    let side = V::load(&side[FIRST..]);
    let [near, far] = side.zip128(side);
    let projected =
        near.shuffle8(V::from_row(table.projections[0])).or(far.shuffle8(V::from_row(table.projections[1])));
    projected.or(V::splat16(main[CORNER]).and(V::from_row(lanes!(|x| -((x == CORNER) as i16))))).store(&mut line);
    for_rows!(y < height, {
        let at = usize::from(table.starts[y % SIDE]) % (4 * LANES);
        let share = V::splat16(table.shares[y % SIDE]);
        for part in V::parts(width) {
            let row = blend(V::load_part(&line[at..], part), V::load_part(&line[at + 1..], part), share);
            row.store_part(&mut output[y], part);
        }
    });
}

/// How a block reads its line, for one tangent.
#[derive(Clone, Copy)]
struct Projection {
    /// For each row, the first sample, and the share of the next with 15 fractional bits.
    starts: [u8; SIDE],
    shares: Row,
    /// Shuffles that fill the line before the corner: from the side edge's first eight samples, and from the next.
    projections: [Row; 2],
}

impl Projection {
    const ALL: [Self; TANGENTS.len()] = {
        const NOTHING: i16 = 0x8080_u16 as i16;
        let empty = Self { starts: [0; SIDE], shares: [0; LANES], projections: [[NOTHING; LANES]; 2] };
        let mut tables = [empty; TANGENTS.len()];
        let mut at = 0;
        while at < TANGENTS.len() * SIDE {
            let table = &mut tables[at / SIDE];
            let tangent = TANGENTS[at / SIDE];
            let distance = at % SIDE;
            let position = (distance as i32 + 1) * tangent;
            table.starts[distance] = (FIRST as i32 + (position >> 5)) as u8;
            table.shares[distance] = (position as i16 & 31) << 10;
            if tangent < 0 && distance > 0 {
                // 32 over the tangent, with 8 fractional bits. No row reads as far back as a source past the edge.
                let cotangent = (8192 - tangent / 2) / -tangent;
                let source = ((distance as i32 * cotangent + 128) >> 8) as usize - 1;
                if source < SIDE {
                    table.projections[source / 8][CORNER - distance] = (source % 8) as i16 * 0x202 + 0x100;
                }
            }
            at += 1;
        }
        tables
    };
}
