//! A block of a few colours, given sample by sample.

use crate::codec::lossy::tile::{Block, SAMPLE_FRACTION, SAMPLE_LIMIT, SIDE, Size};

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

    /// The nearest code to a sample.
    pub fn code(sample: i16) -> u16 {
        ((sample + SAMPLE_LIMIT + (1 << (SAMPLE_FRACTION - 2))) >> (SAMPLE_FRACTION - 1)) as u16
    }

    pub fn paint(&self, size: Size, planes: &mut [Block]) {
        for (plane, block) in planes.iter_mut().enumerate() {
            let samples = self.colours.map(|colour| Self::sample(colour[plane]));
            for (row, indices) in block.iter_mut().zip(&self.indices).take(size.height()) {
                for (sample, &index) in row.iter_mut().zip(indices).take(size.width()) {
                    *sample = samples[usize::from(index)];
                }
            }
        }
    }
}
