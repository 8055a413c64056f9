//! A short cut for flat areas and straight lines, which fill most of a screenshot.

use super::Search;
use super::distance::mean_and_energy;
use super::tuning::PLAIN_BITS;
use crate::codec::lossy::prediction::{Done, Mode, predict};
use crate::codec::lossy::quantization::WEIGHT_FRACTION;
use crate::codec::lossy::syntax::{Leaf, Repeat, code_leaf, code_split};
use crate::codec::lossy::tile::{Area, COEFFICIENT_FRACTION, Group, Padded, SAMPLE_FRACTION, SIDE, Size, Split};
use crate::simd::{Vector, kernel};

/// Whether every column of the planes has one value, and whether every row has.
#[inline(always)]
fn straightness<V: Vector>(planes: &[Padded]) -> [bool; 2] {
    let mut down = V::zero();
    let mut across = V::zero();
    for plane in planes {
        let first = V::from_row(plane[0]);
        for row in &plane[..SIDE] {
            down = down.or(V::from_row(*row).xor(first));
            across = across.or(V::from_row(*row).xor(V::splat16(row[0])));
        }
    }
    [down.is_zero(), across.is_zero()]
}

impl<V: Vector> Search<V> {
    /// An edge that the whole tile can repeat with no error worth a search; the canvas then has the result.
    /// `wanted` is for each group's step.
    pub(super) fn choose_repeat(&mut self, groups: &[Group], wanted: [f32; 2]) -> Repeat {
        kernel!(V, {
            let planes = self.reconstruction.canvases.len();
            let repeats: &[Repeat] = match straightness::<V>(&self.source[..planes]) {
                // What the tile before did is cheapest to say.
                [true, true] if self.surround.repeats[1] == Repeat::Left => &[Repeat::Left, Repeat::Above],
                [true, true] => &[Repeat::Above, Repeat::Left],
                [true, false] => &[Repeat::Above],
                [false, true] => &[Repeat::Left],
                [false, false] => &[],
            };
            'repeats: for &repeat in repeats {
                self.reconstruction.repeat::<V>(repeat);
                for &group in groups {
                    self.enter_group(group, wanted[group as usize]);
                    if self.error_of_repeat(group) >= PLAIN_BITS {
                        continue 'repeats;
                    }
                }
                return repeat;
            }
            Repeat::Neither
        })
    }

    /// Writes the tile's luma or chroma as a bare prediction, if its source is straight and that leaves no error worth
    /// a search. Returns whether it did.
    pub(super) fn write_if_plain(&mut self, group: Group) -> bool {
        kernel!(V, {
            let modes: &[Mode] = match straightness::<V>(&self.source[group.planes()]) {
                [true, true] => &[Mode::PLANAR, Mode::VERTICAL, Mode::HORIZONTAL],
                [true, false] => &[Mode::VERTICAL],
                [false, true] => &[Mode::HORIZONTAL],
                [false, false] => return false,
            };
            self.enter_leaf(group, Area::TILE, Done::default());
            for &mode in modes {
                if self.error_of_prediction(group, mode) < PLAIN_BITS {
                    let mut leaf = Leaf { mode, ..Leaf::new(group, Area::TILE) };
                    code_split(&mut self.writer, &self.surround, group, Area::TILE, Split::Whole);
                    code_leaf(&mut self.writer, &self.header, &mut self.surround, &mut leaf, &mut self.contents);
                    self.reconstruction.keep_luma_prediction(&leaf, &self.scratch.samples[0]);
                    self.reconstruction.put::<V>(group, Area::TILE, &self.scratch.samples);
                    return true;
                }
            }
            false
        })
    }

    /// Predicts the whole tile into the scratch blocks, and returns its error in bits.
    #[inline(always)]
    fn error_of_prediction(&mut self, group: Group, mode: Mode) -> f32 {
        let mut bits = 0.0;
        for (index, plane) in group.planes().enumerate() {
            let samples = &mut self.scratch.samples[index];
            predict::<V>(&self.reconstruction.edges[plane], mode, Size::S16x16, samples);
            let (mean, energy) = mean_and_energy::<V>(&self.scratch.source[index], samples);
            bits += self.in_bits(plane, f32::from(mean) * f32::from(mean) + energy);
        }
        bits
    }

    /// Of the tile on the canvas, in bits. It is straight as its source is, so the diagonal has every error once.
    #[inline(always)]
    fn error_of_repeat(&self, group: Group) -> f32 {
        const SCALE: f32 = SIDE as f32 / (1 << (2 * (SAMPLE_FRACTION - COEFFICIENT_FRACTION))) as f32;
        let mut bits = 0.0;
        for plane in group.planes() {
            let canvas = &self.reconstruction.canvases[plane];
            let slant = canvas.stride() + 1;
            let samples = &canvas.from(self.reconstruction.origin()[0] as isize, 0)[..=(SIDE - 1) * slant];
            let mut energy = 0;
            for at in 0..SIDE {
                energy += i32::from(self.source[plane][at][at] - samples[at * slant]).pow(2);
            }
            bits += self.in_bits(plane, energy as f32 * SCALE);
        }
        bits
    }

    /// `energy` is in coefficient units. Such errors lie in the lowest frequencies.
    #[inline(always)]
    fn in_bits(&self, plane: usize, energy: f32) -> f32 {
        let step = self.step.size * f32::from(self.header.profile.0[plane][0]) / (1 << WEIGHT_FRACTION) as f32;
        energy / (step * step * self.lambda)
    }
}
