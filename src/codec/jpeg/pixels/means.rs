//! Scaled decoding, where each sample is the mean of a square. The square of a value stands for its light.

use super::Plane;
use crate::codec::jpeg::frame::{Block, SIDE};
use crate::simd::{LANES, Vector};

/// `rows` are those of two blocks, and `places` says where those lie before they are mirrored.
#[inline(always)]
pub fn put_means<V: Vector>(plane: &mut Plane, mirrors: [bool; 2], places: [[usize; 2]; 2], rows: &[V; SIDE]) {
    let Plane { blocks, side, is_light, .. } = *plane;
    let reduction = SIDE / side;
    let share = 1.0 / (reduction * reduction) as f32;
    let mirror = |axis: usize, at: usize| if mirrors[axis] { blocks[axis] * side - 1 - at } else { at };
    for (y, rows) in rows.chunks_exact(reduction).enumerate() {
        // Each lane sums two columns.
        let mut sums = V::zero();
        for row in rows {
            let row = row.clamp16(V::zero(), V::splat16(255));
            sums = sums.add32(row.mul_add_pairs(if is_light { row } else { V::splat16(1) }));
        }
        for (&[left, top], sums) in places.iter().zip(sums.words().as_chunks::<{ SIDE / 2 }>().0) {
            let row = &mut plane.bytes[mirror(1, top * side + y) * blocks[0] * side..];
            for (x, sums) in sums.chunks_exact(reduction / 2).enumerate() {
                let mean = sums.iter().sum::<i32>() as f32 * share;
                row[mirror(0, left * side + x)] = (if is_light { mean.sqrt() } else { mean } + 0.5) as u8;
            }
        }
    }
}

/// A whole block needs no transform. Its mean follows from DC, and its variance from the other coefficients, since the
/// transform is orthonormal. The mean of the squares is the square of the mean plus the variance.
#[inline(always)]
pub fn put_block_mean<V: Vector>(plane: &mut Plane, mirrors: [bool; 2], place: [usize; 2], block: &Block) {
    let dc = f32::from(block[0].wrapping_mul(plane.steps[0]));
    let mut value = (dc / SIDE as f32 + 128.0).max(0.0);
    if plane.is_light {
        let mut squares = V::zero();
        for at in (0..block.len()).step_by(LANES) {
            let coefficients = V::load(&block[at..]).mul16(V::load(&plane.steps[at..]));
            squares = squares.add32(coefficients.mul_add_pairs(coefficients));
        }
        let variance = (squares.sum32() as f32 - dc * dc) / block.len() as f32;
        value = (value * value + variance).sqrt();
    }
    let [x, y] = [0, 1].map(|axis| if mirrors[axis] { plane.blocks[axis] - 1 - place[axis] } else { place[axis] });
    plane.bytes[y * plane.blocks[0] + x] = (value + 0.5) as u8;
}
