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
use crate::codec::lossy::tile::{Area, Block, Group, SIDE, for_planes, specialized};
use crate::codec::lossy::transform::{forward, forward_low};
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
        self.scratch.rotation = None;
        for_planes!(index in leaf.group, { self.transform_plane(leaf.group.plane(index), index, leaf.area) });
    }

    #[inline(always)]
    fn transform_plane(&mut self, plane: usize, index: usize, area: Area) {
        let Scratch { source, samples, coefficients, used_rows, .. } = &mut self.scratch;
        let (source, samples, coefficients) = (&source[index], &samples[index], &mut coefficients[index]);
        if area == Area::TILE {
            let (first, energy) = mean_and_energy::<V>(source, samples);
            // The step of the lowest frequency that is left out.
            let step = self.step.size * f32::from(self.header.profile.0[plane][1]) / (1 << WEIGHT_FRACTION) as f32;
            if energy < self.effort.faint * step * step {
                *coefficients = Block::ZERO;
                (coefficients[0][0], used_rows[index]) = (first, 1);
                return;
            }
            if energy < self.effort.soft[plane.min(1)] * step * step && !self.is_drawn {
                used_rows[index] = SIDE / 2;
                return forward_low::<V>(source, samples, coefficients);
            }
        }
        forward::<V>(area.size(), source, samples, coefficients);
        used_rows[index] = area.size().width();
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
    #[inline(always)]
    fn quantize(&mut self, leaf: &mut Leaf) {
        let size = leaf.area.size();
        let is_secondary = leaf.group == Group::Luma && leaf.is_secondary;
        if is_secondary {
            let points = self.rotation(&{ *leaf }).points;
            self.scratch.rotated = self.scratch.coefficients[0];
            Region::of(size).scatter(&points, false, &mut self.scratch.rotated);
        }
        let has_trellis = self.header.has_trellis();
        let [near, far] = END_THRESHOLDS[usize::from(has_trellis)];
        let step = &self.step;
        for_planes!(index in leaf.group, {
            let Scratch { rotated, coefficients, used_rows, trellis, .. } = &mut self.scratch;
            let (coefficients, rows) =
                if is_secondary { (&*rotated, size.width()) } else { (&coefficients[index], used_rows[index]) };
            let values = &mut self.contents.values[index];
            let reciprocals = self.reciprocals.of_values(leaf.group.plane(index), size, is_secondary);
            let end = find_end::<V>(size, &coefficients[..rows], reciprocals, [near * step.size, far * step.size]);
            leaf.ends[index] = if end == 0 {
                0
            } else if has_trellis {
                let problem = &Problem {
                    group: leaf.group,
                    size,
                    coefficients,
                    reciprocals,
                    step,
                    lambda: self.lambda,
                    costs: &self.costs,
                    end_context: end_context(&self.surround, leaf, index),
                    end,
                };
                trellis.choose::<V>(problem, values)
            } else {
                round::<V>(size, coefficients, reciprocals, step, end, values)
            } as u16;
        });
    }

    /// Turns the prediction into the reconstruction. Returns the error in bits, if `MEASURE`.
    #[inline(always)]
    pub(super) fn reconstruct<const MEASURE: bool>(&mut self, leaf: &Leaf) -> f32 {
        let Scratch { samples, coefficients, .. } = &mut self.scratch;
        let size = leaf.area.size();
        let mut error = 0.0;
        for_planes!(index in leaf.group, {
            let rows = self.reconstruction.add_residual::<V>(
                leaf,
                index,
                self.step.quantizer,
                &self.contents.values[index],
                &mut samples[index],
            );
            if MEASURE {
                let reciprocals = self.reciprocals.of(leaf.group.plane(index), size);
                error += squared_error::<V>(
                    size,
                    &coefficients[index],
                    &self.reconstruction.coefficients,
                    rows,
                    reciprocals,
                );
            }
        });
        error / (self.lambda * self.step.size * self.step.size)
    }

    /// Quantizes and reconstructs a transformed leaf, and returns its error and bits together, in bits.
    pub(super) fn price(&mut self, leaf: &mut Leaf) -> f32 {
        kernel!(V, {
            let mut own = *leaf;
            self.quantize(&mut own);
            let mut counter = self.costs.counter::<V>();
            let mut surround = self.surround;
            code_leaf(&mut counter, &self.header, &mut surround, &mut own, &mut self.contents);
            *leaf = own;
            counter.in_bits() + self.reconstruct::<true>(&own)
        })
    }

    /// Writes a transformed leaf, and leaves its reconstruction on the canvas.
    pub(super) fn write(&mut self, leaf: &Leaf) {
        let Leaf { group, area, .. } = *leaf;
        specialized!(V, group, area, {
            let leaf = &mut Leaf { group, area, ..*leaf };
            if leaf.mode != Mode::PALETTE {
                self.quantize(leaf);
            }
            code_leaf(&mut self.writer, &self.header, &mut self.surround, leaf, &mut self.contents);
            self.contents.remember(leaf);
            self.reconstruction.keep_luma_prediction(leaf, &self.scratch.samples[0]);
            self.reconstruct::<false>(leaf);
            self.reconstruction.put::<V>(group, area, &self.scratch.samples);
        })
    }
}
