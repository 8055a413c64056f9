//! How the step varies with plane and frequency.

use crate::codec::lossy::secondary::{Points, Region};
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
        [128, 142, 155, 184, 224, 266, 320, 388],
        [162, 239, 282, 358, 459, 593, 799, 972],
        [162, 239, 283, 359, 460, 594, 801, 974],
    ]);
    /// What version 1 had in its place, with finer chroma.
    pub const FIRST_VISUAL: Self = Self([
        [128, 142, 155, 179, 216, 262, 320, 388],
        [136, 212, 251, 318, 408, 516, 640, 779],
        [141, 220, 260, 330, 423, 535, 664, 808],
    ]);
    /// For `Matrix::ORTHOGONAL`, whose planes' errors cost 3, 2 and 8/3 in RGB.
    pub const FLAT: Self = Self([[128; 8], [157; 8], [136; 8]]);
}

/// A number for each coefficient: its weight, or the reciprocal of that.
#[derive(Clone)]
pub struct Weights {
    /// By plane and size; zero outside the block. After the planes comes luma under the secondary transform, whose
    /// region has weights of 1.
    blocks: [[Block; Size::COUNT]; PLANES + 1],
    /// By size, luma's weights in that region: as it is, and transposed.
    regions: [[Points; 2]; Size::COUNT],
}

/// For each frequency of a whole tile: the span of [`RADII`] that it lies in, and how far along, in 256ths.
const PLACES: [[(u8, u8); SIDE]; SIDE] = {
    let mut places = [[(0, 0); SIDE]; SIDE];
    let mut at = 0;
    while at < SIDE * SIDE {
        let (u, v) = (at / SIDE, at % SIDE);
        let radius = ((u * u + v * v) << 16).isqrt();
        let mut span = 0;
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
        let mut weights = Box::new(Self {
            blocks: [[Block::ZERO; Size::COUNT]; PLANES + 1],
            regions: [[[[0; SIDE]; 2]; 2]; Size::COUNT],
        });
        for (blocks, knots) in weights.blocks.iter_mut().zip(&profile.0) {
            let mut whole = Block::ZERO;
            for (weight, &(span, along)) in whole.as_flattened_mut().iter_mut().zip(PLACES.as_flattened()) {
                let (low, high) = (u32::from(knots[usize::from(span)]), u32::from(knots[usize::from(span) + 1]));
                *weight = ((low * (256 - u32::from(along)) + high * u32::from(along) + 128) >> 8) as i16;
            }
            for (block, size) in blocks.iter_mut().zip(Size::ALL) {
                let (width, height) = (size.width(), size.height());
                for (row, whole) in block.iter_mut().zip(whole.iter().step_by(SIDE / width)) {
                    row.iter_mut().zip(whole.iter().step_by(SIDE / height)).for_each(|(weight, from)| *weight = *from);
                }
            }
        }
        for size in Size::ALL {
            let region = Region::of(size);
            let mut luma = weights.blocks[0][size as usize];
            weights.regions[size as usize] = [false, true].map(|is_transposed| region.gather(&luma, is_transposed));
            region.scatter(&[[1 << WEIGHT_FRACTION; SIDE]; 2], false, &mut luma);
            weights.blocks[PLANES][size as usize] = luma;
        }
        weights
    }

    #[inline(always)]
    pub fn of(&self, plane: usize, size: Size) -> &Block {
        &self.blocks[plane][size as usize]
    }

    /// For the values of a block, which may have been through the secondary transform.
    #[inline(always)]
    pub fn of_values(&self, plane: usize, size: Size, is_secondary: bool) -> &Block {
        self.of(if is_secondary { PLANES } else { plane }, size)
    }

    #[inline(always)]
    pub fn of_region(&self, size: Size, is_transposed: bool) -> &Points {
        &self.regions[size as usize][usize::from(is_transposed)]
    }

    /// One over each weight, with 15 fractional bits; still zero outside the block.
    pub fn reciprocals(&self) -> Box<Self> {
        let mut reciprocals = Box::new(self.clone());
        let blocks = reciprocals.blocks.as_flattened_mut().iter_mut().flat_map(|block| block.iter_mut());
        for row in blocks.chain(reciprocals.regions.as_flattened_mut().as_flattened_mut()) {
            for weight in row.iter_mut().take_while(|weight| **weight > 0) {
                // Single precision divides these exactly enough for the floor.
                *weight = ((1 << (15 + WEIGHT_FRACTION)) as f32 / f32::from(*weight)) as i16;
            }
        }
        reciprocals
    }
}
