//! Rate-distortion optimization (RDO) of one leaf: transforms, quantizes, reconstructs and prices it.

use super::Search;
use super::distance::{log_energy, mean_and_energy, squared_error};
use super::quantize::{find_end, round};
use super::secondary::Rotation;
use super::trellis::{Problem, Trellis};
use super::tuning::END_THRESHOLDS;
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::quantization::WEIGHT_FRACTION;
use crate::codec::lossy::secondary::Region;
use crate::codec::lossy::syntax::{Leaf, code_leaf, end_context};
use crate::codec::lossy::tile::{Area, Block, Group, SIDE, specialized};
use crate::codec::lossy::transform::forward;
use crate::simd::{Vector, kernel};

/// The blocks of the leaf on trial. Luma uses the first of each pair.
pub struct Scratch {
    pub source: [Block; 2],
    /// The prediction, until [`Search::reconstruct`] adds the residual to it.
    pub samples: [Block; 2],
    /// The transform of the source less the prediction.
    pub coefficients: [Block; 2],
    /// How many rows of each plane's coefficients may be other than zero.
    used_rows: [usize; 2],
    /// What the secondary transform makes of the coefficients, once it has been tried on them.
    pub rotation: Option<Rotation>,
    /// Luma's coefficients with the rotation in place.
    rotated: Block,
    trellis: Trellis,
}

impl Scratch {
    pub fn new() -> Self {
        let pair = [Block::ZERO; 2];
        Self {
            source: pair,
            samples: pair,
            coefficients: pair,
            used_rows: [0; 2],
            rotation: None,
            rotated: Block::ZERO,
            trellis: Trellis::new(),
        }
    }
}

impl<V: Vector> Search<V> {
    /// Moves an area of the source to the corner of the scratch blocks.
    #[inline(always)]
    pub(super) fn crop_source(&mut self, group: Group, area: Area) {
        for (plane, block) in group.planes().zip(&mut self.scratch.source) {
            let samples = &self.source[plane].as_flattened()[area.y() * SIDE + area.x()..];
            for (y, row) in block.iter_mut().enumerate().take(area.size().height()) {
                *row = V::load(&samples[y * SIDE..]).row();
            }
        }
    }

    #[inline(always)]
    pub(super) fn transform(&mut self, leaf: &Leaf) {
        let Scratch { source, samples, coefficients, used_rows, rotation, .. } = &mut self.scratch;
        *rotation = None;
        for (index, plane) in leaf.group.planes().enumerate() {
            if leaf.area == Area::TILE {
                let (first, energy) = mean_and_energy::<V>(&source[index], &samples[index]);
                // The step of the lowest frequency that is left out.
                let step = self.step.size * f32::from(self.header.profile.0[plane][1]) / (1 << WEIGHT_FRACTION) as f32;
                if energy < self.effort.faint * step * step {
                    coefficients[index] = Block::ZERO;
                    (coefficients[index][0][0], used_rows[index]) = (first, 1);
                    continue;
                }
            }
            forward::<V>(leaf.area.size(), &source[index], &samples[index], &mut coefficients[index]);
            used_rows[index] = leaf.area.size().width();
        }
    }

    /// What the transformed residual will cost, error and bits together, in bits.
    #[inline(always)]
    pub(super) fn estimate(&self, leaf: &Leaf) -> f32 {
        let size = leaf.area.size();
        let mut sum = 0.0;
        for (plane, coefficients) in leaf.group.planes().zip(&self.scratch.coefficients) {
            sum += log_energy::<V>(size, coefficients, self.reciprocals.of(plane, size), self.knee);
        }
        sum
    }

    /// Chooses the values of the transformed residual.
    pub(super) fn quantize(&mut self, leaf: &mut Leaf) {
        kernel!(V, {
            let group = leaf.group;
            let size = leaf.area.size();
            let step = self.step;
            if leaf.is_secondary {
                let points = self.rotation(leaf).points;
                self.scratch.rotated = self.scratch.coefficients[0];
                Region::of(size).scatter(&points, false, &mut self.scratch.rotated);
            }
            for (index, plane) in group.planes().enumerate() {
                let coefficients =
                    if leaf.is_secondary { &self.scratch.rotated } else { &self.scratch.coefficients[index] };
                let values = &mut self.contents.values[index];
                let reciprocals = self.reciprocals.of_values(plane, size, leaf.is_secondary);
                let step = &step;
                let thresholds = END_THRESHOLDS[usize::from(self.header.trellis)].map(|steps| steps * step.size);
                let rows = if leaf.is_secondary { size.width() } else { self.scratch.used_rows[index] };
                let end = find_end::<V>(size, &coefficients[..rows], reciprocals, thresholds);
                leaf.ends[index] = if end == 0 {
                    0
                } else if self.header.trellis {
                    let problem = Problem {
                        group,
                        size,
                        coefficients,
                        reciprocals,
                        step,
                        lambda: self.lambda,
                        costs: &self.costs,
                        end_context: end_context(&self.surround, leaf, index),
                        end,
                    };
                    self.scratch.trellis.choose::<V>(&problem, values)
                } else {
                    round::<V>(size, coefficients, reciprocals, step, end, values)
                } as u16;
            }
        })
    }

    /// Turns the prediction into the reconstruction. Returns the error in bits, if `MEASURE`.
    #[inline(always)]
    pub(super) fn reconstruct<const MEASURE: bool>(&mut self, leaf: &Leaf) -> f32 {
        let Scratch { samples, coefficients, .. } = &mut self.scratch;
        let size = leaf.area.size();
        let mut error = 0.0;
        for (index, plane) in leaf.group.planes().enumerate() {
            let rows = self.reconstruction.add_residual::<V>(
                leaf,
                index,
                self.step.quantizer,
                &self.contents.values[index],
                &mut samples[index],
            );
            if MEASURE {
                let reciprocals = self.reciprocals.of(plane, size);
                error += squared_error::<V>(
                    size,
                    &coefficients[index],
                    &self.reconstruction.coefficients,
                    rows,
                    reciprocals,
                );
            }
        }
        error / (self.lambda * self.step.size * self.step.size)
    }

    /// Quantizes and reconstructs a transformed leaf, and returns its error and bits together, in bits.
    pub(super) fn price(&mut self, leaf: &mut Leaf) -> f32 {
        self.quantize(leaf);
        kernel!(V, {
            let mut counter = self.costs.counter();
            let mut surround = self.surround;
            code_leaf(&mut counter, &self.header, &mut surround, leaf, &mut self.contents);
            counter.in_bits() + self.reconstruct::<true>(leaf)
        })
    }

    /// Writes a transformed leaf, and leaves its reconstruction on the canvas.
    pub(super) fn write(&mut self, leaf: &mut Leaf) {
        if leaf.mode != Mode::PALETTE {
            self.quantize(leaf);
        }
        let Leaf { group, area, .. } = *leaf;
        specialized!(V, group, area, {
            let leaf = &mut Leaf { group, area, ..*leaf };
            code_leaf(&mut self.writer, &self.header, &mut self.surround, leaf, &mut self.contents);
            self.contents.remember(leaf);
            self.reconstruction.keep_luma_prediction(leaf, &self.scratch.samples[0]);
            self.reconstruct::<false>(leaf);
            self.reconstruction.put::<V>(group, area, &self.scratch.samples);
        })
    }
}
