//! A block of a few colours, given sample by sample.

use crate::codec::lossy::tile::{Block, SAMPLE_FRACTION, SAMPLE_LIMIT, SIDE, Size};
use crate::simd::{Vector, kernel};

/// A colour's sample in each of a group's planes, as a count of half levels from the lowest.
pub type Colour = [u16; 2];

#[derive(Clone, Copy, Debug)]
pub struct Palette {
    pub count: usize,
    pub colours: [Colour; Self::MOST_COLOURS],
    pub indices: [[u8; SIDE]; SIDE],
}

impl Palette {
    pub const MOST_COLOURS: usize = 12;
    pub const COLOUR_BITS: u32 = 9;
    pub const EMPTY: Self = Self { count: 1, colours: [[0; 2]; Self::MOST_COLOURS], indices: [[0; SIDE]; SIDE] };

    pub fn sample(code: u16) -> i16 {
        (((code as i16) << (SAMPLE_FRACTION - 1)) - SAMPLE_LIMIT).min(SAMPLE_LIMIT)
    }

    pub fn paint<V: Vector>(&self, size: Size, planes: &mut [Block]) {
        kernel!(V, {
            for (plane, block) in planes.iter_mut().enumerate() {
                let mut bytes = [[0; 16]; 2];
                for (at, colour) in self.colours.iter().enumerate() {
                    [bytes[0][at], bytes[1][at]] = Self::sample(colour[plane]).to_le_bytes();
                }
                let [low, high] = [V::from_halves(bytes[0], bytes[0]), V::from_halves(bytes[1], bytes[1])];
                for (row, &indices) in block.iter_mut().zip(&self.indices).take(size.height()) {
                    // The top bit of a lane's high byte makes that zero.
                    let indices = V::widen_bytes(indices).or(V::splat16(i16::MIN));
                    *row = low.shuffle8(indices).or(high.shuffle8(indices).shift_left16(8)).row();
                }
            }
        })
    }
}
