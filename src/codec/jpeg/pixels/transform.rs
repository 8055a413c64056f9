//! The inverse DCT-2 of two 8×8 blocks, one in each half of a vector, by the lossy codec's butterflies and correction.

use crate::codec::jpeg::frame::{Block, SIDE, ZIGZAG};
use crate::codec::lossy::transform::correction::weight_fraction;
use crate::codec::lossy::transform::{correct, hadamard, round_off};
use crate::simd::{LANES, Row, Vector, transpose_halves, unroll};

/// Between the passes values reach 362, and samples 128. Both have room for coarse steps to overshoot by far.
const BETWEEN_FRACTION: u32 = 4;
const SAMPLE_FRACTION: u32 = 5;

/// For each output vector and each input vector, the shuffle that moves coefficients from that input to that output, if
/// any move.
pub type Shuffles = [[Option<[u8; 32]>; SIDE]; SIDE];

/// The shuffles between two layouts of a block in eight half-vectors. One is zigzag order. In the other, vector `u` has
/// coefficient `(u, v)` in lane `v`.
pub const fn shuffles(to_zigzag: bool) -> Shuffles {
    let mut shuffles = [[None; SIDE]; SIDE];
    let mut at = 0;
    while at < 64 * 4 {
        let natural = at / 4;
        let zigzag = ZIGZAG[natural / SIDE][natural % SIDE] as usize;
        let [to, from] = if to_zigzag { [zigzag, natural] } else { [natural, zigzag] };
        let mut indices = if let Some(indices) = shuffles[to / SIDE][from / SIDE] { indices } else { [0x80; 32] };
        indices[at % 4 / 2 * 16 + 2 * (to % SIDE) + at % 2] = (2 * (from % SIDE) + at % 2) as u8;
        shuffles[to / SIDE][from / SIDE] = Some(indices);
        at += 1;
    }
    shuffles
}

#[inline(always)]
pub fn reorder<V: Vector>(inputs: [V; SIDE], shuffles: &Shuffles) -> [V; SIDE] {
    let mut outputs = [V::zero(); SIDE];
    unroll!(to < SIDE, {
        unroll!(from < SIDE, {
            if let Some(indices) = &shuffles[to][from] {
                outputs[to] = outputs[to].or(inputs[from].shuffle8(V::from_bytes(*indices)));
            }
        });
    });
    outputs
}

/// A table of steps as a vector for each `u`.
pub fn spread_steps(steps: &Block) -> [Row; SIDE] {
    ZIGZAG.map(|places| std::array::from_fn(|lane| steps[usize::from(places[lane % SIDE])]))
}

/// A vector for each row of samples, which are not yet clamped.
#[inline(always)]
pub fn inverse<V: Vector>(blocks: [&Block; 2], steps: &[Row; SIDE]) -> [V; SIDE] {
    let mut eighths = [V::zero(); SIDE];
    unroll!(at < SIDE / 2, {
        let zipped = V::load(&blocks[0][LANES * at..]).zip128(V::load(&blocks[1][LANES * at..]));
        eighths[2 * at..2 * at + 2].copy_from_slice(&zipped);
    });
    let mut columns = reorder(eighths, const { &shuffles(false) });
    unroll!(u < SIDE, { columns[u] = columns[u].mul16(V::from_row(steps[u])) });
    let columns = inverse_pass(&columns, weight_fraction(SIDE) - BETWEEN_FRACTION);
    let mut rows = inverse_pass(&transpose_halves(columns), weight_fraction(SIDE) + BETWEEN_FRACTION - SAMPLE_FRACTION);
    unroll!(y < SIDE, { rows[y] = round_off(rows[y], SAMPLE_FRACTION).add16(V::splat16(128)) });
    rows
}

#[inline(always)]
fn inverse_pass<V: Vector>(input: &[V; SIDE], shift: u32) -> [V; SIDE] {
    let mut output = correct::<V, SIDE, LANES, true, SIDE>(input, shift);
    hadamard(&mut output);
    output
}
