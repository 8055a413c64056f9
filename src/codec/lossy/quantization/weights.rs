//! How the step varies with plane and frequency.

use crate::codec::lossy::tile::{Block, PLANES, SIDE, Size};

pub const WEIGHT_FRACTION: u32 = 7;
/// Radial frequencies, in cycles over two tiles, at which a profile gives the weight.
const RADII: [usize; 8] = [0, 1, 2, 4, 7, 11, 16, 22];

/// For each plane, the weights at [`RADII`]. They are at least 1 and under 32.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile(pub [[u16; RADII.len()]; PLANES]);

impl Profile {
    pub const WEIGHT_BITS: u32 = 12;
    pub const LEAST_WEIGHT: u16 = 1 << WEIGHT_FRACTION;

    /// For `Matrix::VISUAL`. The steep rise for chroma does the work of subsampling, without smearing sharp colour.
    pub const VISUAL: Self = Self([
        [128, 142, 155, 179, 216, 262, 320, 388],
        [136, 212, 251, 318, 408, 516, 640, 779],
        [141, 220, 260, 330, 423, 535, 664, 808],
    ]);
    /// For `Matrix::ORTHOGONAL`, whose planes' errors cost 3, 2 and 8/3 in RGB.
    pub const FLAT: Self = Self([[128; 8], [157; 8], [136; 8]]);
}

/// The weight of each coefficient, by plane and size. It is zero outside the block.
pub struct Weights(pub [[Block; Size::COUNT]; PLANES]);

/// For each frequency of a whole tile: the span of [`RADII`] that it lies in, and how far along, in 256ths.
const PLACES: [[(u8, u8); SIDE]; SIDE] = {
    let (mut places, mut at) = ([[(0, 0); SIDE]; SIDE], 0);
    while at < SIDE * SIDE {
        let (u, v) = (at / SIDE, at % SIDE);
        let (radius, mut span) = (((u * u + v * v) << 16).isqrt(), 0);
        while radius >= RADII[span + 1] << 8 {
            span += 1;
        }
        places[u][v] = (span as u8, ((radius - (RADII[span] << 8)) / (RADII[span + 1] - RADII[span])) as u8);
        at += 1;
    }
    places
};

impl Weights {
    pub fn new(profile: &Profile) -> Box<Self> {
        let mut weights = Box::new(Self([[Block::ZERO; Size::COUNT]; PLANES]));
        for (blocks, knots) in weights.0.iter_mut().zip(&profile.0) {
            for (block, size) in blocks.iter_mut().zip(Size::ALL) {
                for (row, places) in block.iter_mut().zip(PLACES.iter().step_by(SIDE / size.width())) {
                    for (weight, &(span, along)) in row.iter_mut().zip(places.iter().step_by(SIDE / size.height())) {
                        let [low, high] = [span, span + 1].map(|knot| u32::from(knots[usize::from(knot)]));
                        *weight = ((low * (256 - u32::from(along)) + high * u32::from(along) + 128) >> 8) as i16;
                    }
                }
            }
        }
        weights
    }
}
