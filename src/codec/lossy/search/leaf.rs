//! Rate-distortion optimization (RDO) of a leaf: the stages that a [`Candidate`] goes through, from cheap to exact.
//!
//! The inlined stages take the leaf's group and area as arguments, because their callers often know them as constants.

use super::candidate::{Candidate, Secondary};
use super::distance::{correlate, log_energy, log_energy_of_points, mean_and_energy, satd, squared_error};
use super::effort::{Effort, GroupEffort};
use super::quantize::{Step, find_end, round};
use super::setup::Setup;
use super::source::SourceTile;
use super::steps::{StepControl, Tradeoff};
use super::stream::Stream;
use super::trellis::{Problem, Trellis};
use super::tuning::{END_THRESHOLDS, SATD_BITS, SECONDARY_BITS, SECONDARY_FLOOR, SLOPE_BITS};
use crate::codec::lossy::entropy::BIT;
use crate::codec::lossy::prediction::{Done, Mode, Slope, add_luma_detail};
use crate::codec::lossy::quantization::{WEIGHT_FRACTION, Weights};
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::secondary::{KernelChoice, Region};
use crate::codec::lossy::syntax::{Leaf, end_context, slope_context};
use crate::codec::lossy::tile::{Area, Block, Group, SIDE, for_planes, specialized};
use crate::codec::lossy::transform::{forward, forward_low};
use crate::picture::shape::Shape;
use crate::simd::{Vector, kernel};

/// Codes candidates for the current leaf. It holds nothing that depends on which candidate came last.
pub struct LeafCoder<V> {
    pub effort: Effort,
    pub stream: Stream<V>,
    pub reconstruction: Reconstruction,
    pub source: SourceTile,
    pub steps: StepControl,
    reciprocals: Box<Weights>,
    trellis: Trellis,
    /// The tradeoff of the tile's luma or chroma, and that of the current leaf.
    group_tradeoff: Tradeoff,
    pub tradeoff: Tradeoff,
    /// The current leaf, and its part of the source.
    pub place: (Group, Area),
    pub target: [Block; 2],
    /// The cells that the current leaf can predict from.
    done: Done,
}

impl<V: Vector> LeafCoder<V> {
    pub fn new(shape: &Shape, Setup { header, effort, tuning, .. }: Setup) -> Self {
        let reconstruction = Reconstruction::new(&header, shape);
        let tradeoff = Tradeoff::new(Step::new(header.quantizer), 1.0, 1.0);
        Self {
            effort,
            steps: StepControl::new(&header, tuning, effort.splits_luma()),
            stream: Stream::new(header),
            reciprocals: reconstruction.weights.reciprocals(),
            reconstruction,
            source: SourceTile::default(),
            trellis: Trellis::new(),
            group_tradeoff: tradeoff,
            tradeoff,
            place: (Group::Luma, Area::TILE),
            target: [Block::ZERO; 2],
            done: Done::default(),
        }
    }

    /// How the current tile's luma or chroma is searched.
    #[inline(always)]
    pub fn group_effort(&self, group: Group) -> &GroupEffort {
        self.effort.of_group(group, self.source.is_artwork)
    }

    /// Whether copies are worth a try in the current tile.
    #[inline(always)]
    pub fn may_copy(&self) -> bool {
        self.source.is_artwork || self.stream.header.is_inter
    }

    #[inline(always)]
    pub fn enter_group(&mut self, group: Group) {
        // A copy of one field would stall on the narrow stores that have just filled it. The arithmetic is shared.
        let tradeoff = || self.steps.of_group(&self.stream.header, group, self.stream.tile.step.offset);
        (self.group_tradeoff, self.tradeoff) = (tradeoff(), tradeoff());
    }

    /// Makes an area the current leaf, which may predict from the cells that are `done`.
    #[inline(always)]
    pub fn enter_leaf(&mut self, group: Group, area: Area, done: Done) {
        self.enter_leaf_without_edges(group, area, done);
        self.read_edges(group, area);
    }

    #[inline(always)]
    pub fn enter_leaf_without_edges(&mut self, group: Group, area: Area, done: Done) {
        self.source.crop::<V>(group, area, &mut self.target);
        (self.place, self.done) = ((group, area), done);
        if group == Group::Luma
            && let Some(tradeoff) = self.steps.of_luma_leaf(&self.group_tradeoff, area)
        {
            self.tradeoff = tradeoff;
        }
    }

    #[inline(always)]
    pub fn read_edges(&mut self, group: Group, area: Area) {
        for plane in group.planes() {
            self.reconstruction.read_edges::<V>(plane, area, self.done);
        }
    }

    /// The step of one of the profile's eight radii in a plane, in coefficient units.
    #[inline(always)]
    pub fn step_at(&self, plane: usize, radius: usize) -> f32 {
        self.tradeoff.step.size * f32::from(self.stream.header.profile.0[plane][radius]) / (1 << WEIGHT_FRACTION) as f32
    }

    /// Starts a candidate with a prediction from the edges. In chroma it chooses the slopes, and returns their cost.
    #[inline(always)]
    pub fn predict(&mut self, group: Group, area: Area, mode: Mode, candidate: &mut Candidate) -> i32 {
        let mut leaf = Leaf { mode, ..Leaf::new(group, area) };
        let has_slopes = group == Group::Chroma && self.stream.tile.has_slopes;
        if has_slopes {
            self.reconstruction.find_detail::<V>(&leaf, self.done);
        }
        let mut side = 0;
        for_planes!(index in group, {
            let prediction = &mut candidate.prediction[index];
            self.reconstruction.predict_plane::<V>(group.plane(index), area, mode, prediction);
            if has_slopes {
                side += self.fit_slope(&mut leaf, index, prediction);
            }
        });
        // Both planes are measured before any branch on a result, so that their long chains of instructions overlap.
        for_planes!(index in group, {
            let prediction = &mut candidate.prediction[index];
            if leaf.slopes[index] != Slope::NONE {
                add_luma_detail::<V>(&self.reconstruction.detail, leaf.slopes[index], area.size().height(), prediction);
            }
        });
        candidate.reset(leaf);
        side
    }

    /// Chooses a plane's slope by least squares, with the bits of each slope counted in, and returns those.
    ///
    /// A slope `s` changes the squared error by `s² · Σd² − 2s · Σdr`, where `d` is luma's detail and `r` the residual.
    #[inline(always)]
    fn fit_slope(&self, leaf: &mut Leaf, index: usize, prediction: &Block) -> i32 {
        const INDEX_MASK: i32 = Slope::VALUES.len() as i32 - 1;
        const _: () = assert!(Slope::VALUES.len().is_power_of_two());
        // Only positive floats sort as their bits do. This and `most_removed` keep every cost positive.
        const HEADROOM: f32 = 8.0 * BIT as f32;
        let detail = &self.reconstruction.detail;
        let [squares, products] = correlate::<V>(leaf.area.size(), detail, &self.target[index], prediction);
        let worth = SLOPE_BITS * self.tradeoff.per_step * self.tradeoff.per_step * BIT as f32;
        let sides = &self.stream.costs.0[slope_context(&self.stream.tile, leaf, index)];
        let most_removed = products * products / (squares + 1.0);
        let mut best = i32::MAX;
        for (at, (&value, &side)) in Slope::VALUES.iter().zip(sides).enumerate() {
            let value = f32::from(value) / f32::from(Slope::ONE);
            let error = (value * squares - 2.0 * products) * value + most_removed;
            let cost = error * worth + f32::from(side) + HEADROOM;
            // The slope's index replaces the lowest bits, so that one minimum finds both.
            best = best.min(cost.to_bits() as i32 & !INDEX_MASK | at as i32);
        }
        leaf.slopes[index] = Slope((best & INDEX_MASK) as u8);
        sides[(best & INDEX_MASK) as usize].into()
    }

    /// The roughest estimate of what a prediction's residual will cost.
    #[inline(always)]
    pub fn satd_cost(&self, group: Group, area: Area, prediction: &[Block; 2]) -> f32 {
        let mut distance = satd::<V>(area.size(), &self.target[0], &prediction[0]);
        if group == Group::Chroma {
            distance += satd::<V>(area.size(), &self.target[1], &prediction[1]);
        }
        distance * (SATD_BITS[group as usize] * self.tradeoff.per_step)
    }

    #[inline(always)]
    pub fn transform(&self, group: Group, area: Area, candidate: &mut Candidate) {
        let Candidate { prediction, coefficients, used_rows, .. } = candidate;
        let mut moments = [None; 2];
        for_planes!(index in group, {
            if area == Area::TILE {
                moments[index] = Some(mean_and_energy::<V>(&self.target[index], &prediction[index]));
            }
        });
        for_planes!(index in group, {
            let (prediction, output) = (&prediction[index], &mut coefficients[index]);
            used_rows[index] = self.transform_plane(group, area, index, moments[index], prediction, output);
        });
    }

    /// Returns how many rows of coefficients are in use. A whole tile comes with its residual's mean and energy. If that
    /// is weak, the frequencies that would be quantized to zero anyway are not worked out.
    #[inline(always)]
    fn transform_plane(
        &self,
        group: Group,
        area: Area,
        index: usize,
        moments: Option<(i16, f32)>,
        prediction: &Block,
        output: &mut Block,
    ) -> usize {
        let target = &self.target[index];
        if let Some((dc, energy)) = moments {
            let step = self.step_at(group.plane(index), 1);
            if energy < self.effort.dc_only_energy * step * step {
                *output = Block::ZERO;
                output[0][0] = dc;
                return 1;
            }
            if energy < self.effort.low_pass_energies[group as usize] * step * step && !self.source.is_artwork {
                forward_low::<V>(target, prediction, output);
                return SIDE / 2;
            }
        }
        forward::<V>(area.size(), target, prediction, output);
        area.size().width()
    }

    /// A closer estimate of what a residual will cost, from its coefficients.
    #[inline(always)]
    pub fn estimate(&self, group: Group, area: Area, coefficients: &[Block; 2]) -> f32 {
        let mut sum = 0.0;
        for (plane, coefficients) in group.planes().zip(coefficients) {
            let reciprocals = self.reciprocals.of(plane, area.size());
            sum += log_energy::<V>(area.size(), coefficients, reciprocals, self.tradeoff.knee);
        }
        sum
    }

    /// What the secondary transform would take off the estimate of a transformed candidate.
    #[inline(always)]
    pub fn secondary_saving(&self, group: Group, candidate: &mut Candidate) -> f32 {
        if group == Group::Chroma {
            return f32::NEG_INFINITY;
        }
        candidate
            .secondary
            .get_or_insert_with(|| self.try_secondary(&candidate.leaf, &candidate.coefficients[0]))
            .saving
    }

    fn try_secondary(&self, leaf: &Leaf, coefficients: &Block) -> Secondary {
        const USELESS: Secondary = Secondary { points: [[0; 16]; 2], saving: f32::NEG_INFINITY };
        let Some(kernels) = self.stream.header.secondary else { return USELESS };
        kernel!(V, {
            let choice = KernelChoice::of(leaf.area.size(), leaf.mode);
            let coefficients = choice.region().gather(coefficients, choice.is_transposed);
            let reciprocals = self.reciprocals.of_region(leaf.area.size(), choice.is_transposed);
            let low = V::from_row(coefficients[0]).mul_q15(V::from_row(reciprocals[0]));
            let points = [low, V::from_row(coefficients[1]).mul_q15(V::from_row(reciprocals[1]))];
            let before = log_energy_of_points(points, self.tradeoff.knee);
            if before < SECONDARY_FLOOR {
                return USELESS;
            }
            let [low, high] = kernels.forward(choice, points);
            let saving = before - log_energy_of_points([low, high], self.tradeoff.knee) - SECONDARY_BITS;
            Secondary { points: [low.row(), high.row()], saving }
        })
    }

    /// Chooses the values of a transformed candidate, and sets the ends of `leaf`, which is a copy of its own.
    #[inline(always)]
    fn quantize(&mut self, leaf: &mut Leaf, candidate: &mut Candidate) {
        let Leaf { group, area, .. } = *leaf;
        let size = area.size();
        let is_secondary = group == Group::Luma && leaf.is_secondary;
        let Tradeoff { ref step, lambda, .. } = self.tradeoff;
        let has_trellis = self.stream.header.has_trellis();
        let [near, far] = END_THRESHOLDS[usize::from(has_trellis)];
        for_planes!(index in group, {
            let mut rotated;
            let (mut coefficients, mut rows) = (&candidate.coefficients[index], candidate.used_rows[index]);
            if is_secondary && let Some(secondary) = &candidate.secondary {
                rotated = *coefficients;
                Region::of(size).scatter(&secondary.points, false, &mut rotated);
                (coefficients, rows) = (&rotated, size.width());
            }
            let values = &mut candidate.contents.values[index];
            let reciprocals = self.reciprocals.of_values(group.plane(index), size, is_secondary);
            let end = find_end::<V>(size, &coefficients[..rows], reciprocals, [near * step.size, far * step.size]);
            leaf.ends[index] = if end == 0 {
                0
            } else if has_trellis {
                let (costs, end_context) = (&*self.stream.costs, end_context(&self.stream.tile, leaf, index));
                let problem = Problem { group, size, coefficients, reciprocals, step, lambda, costs, end_context, end };
                self.trellis.choose::<V>(&problem, values)
            } else {
                round::<V>(size, coefficients, reciprocals, step, end, values)
            } as u16;
        });
    }

    /// Quantizes and reconstructs a transformed candidate, which gives its exact cost.
    pub fn price(&mut self, candidate: &mut Candidate) {
        kernel!(V, {
            let mut leaf = candidate.leaf;
            self.quantize(&mut leaf, candidate);
            let bits = self.stream.leaf_bits(leaf, &mut candidate.contents);
            let Tradeoff { step, lambda, .. } = self.tradeoff;
            let mut error = 0.0;
            for_planes!(index in leaf.group, {
                let (values, samples) = (&candidate.contents.values[index], &mut candidate.reconstruction[index]);
                *samples = candidate.prediction[index];
                let restored = self.reconstruction.add_residual::<V>(&leaf, index, step.quantizer, values, samples);
                let reciprocals = self.reciprocals.of(leaf.group.plane(index), leaf.area.size());
                error += squared_error::<V>(leaf.area.size(), &candidate.coefficients[index], restored, reciprocals);
            });
            (candidate.leaf, candidate.cost) = (leaf, bits + error / (lambda * step.size * step.size));
        })
    }

    /// Writes a candidate, and puts its reconstruction on the canvas. That uses the candidate up.
    #[inline(always)]
    pub fn write(&mut self, candidate: &mut Candidate) {
        if candidate.cost == f32::INFINITY {
            return self.quantize_and_write(candidate);
        }
        kernel!(V, {
            let Candidate { leaf, ref prediction, ref mut contents, ref reconstruction, .. } = *candidate;
            self.stream.write_leaf(leaf, contents);
            self.reconstruction.keep_luma_prediction::<V>(&leaf, &prediction[0]);
            self.reconstruction.put::<V>(leaf.group, leaf.area, reconstruction);
        })
    }

    /// Writes a candidate that won without being priced. Its residual is added to its prediction in place.
    pub fn quantize_and_write(&mut self, candidate: &mut Candidate) {
        let Leaf { group, area, .. } = candidate.leaf;
        specialized!(V, group, area, {
            let mut leaf = Leaf { group, area, ..candidate.leaf };
            self.quantize(&mut leaf, candidate);
            let Candidate { prediction: samples, contents, .. } = candidate;
            self.stream.write_leaf(leaf, contents);
            self.reconstruction.keep_luma_prediction::<V>(&leaf, &samples[0]);
            for_planes!(index in group, {
                let step = self.tradeoff.step.quantizer;
                self.reconstruction.add_residual::<V>(&leaf, index, step, &contents.values[index], &mut samples[index]);
            });
            self.reconstruction.put::<V>(group, area, samples);
        })
    }
}
