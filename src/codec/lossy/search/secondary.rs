//! Estimates what the secondary transform would save.

use super::Search;
use super::distance::log_energy_of_rows;
use super::tuning::{EMPHASIS, SECONDARY_BITS, SECONDARY_FLOOR};
use crate::codec::lossy::secondary::{Choice, Points};
use crate::codec::lossy::syntax::Leaf;
use crate::codec::lossy::tile::Group;
use crate::simd::{Vector, kernel};

#[derive(Clone, Copy)]
pub struct Rotation {
    pub points: Points,
    /// In bits, error included; negative if the leaf is better without.
    pub saving: f32,
}

impl Rotation {
    const USELESS: Self = Self { points: [[0; 16]; 2], saving: f32::NEG_INFINITY };
}

impl<V: Vector> Search<V> {
    /// For a leaf that has been transformed.
    #[inline(always)]
    pub(super) fn secondary_saving(&mut self, leaf: &Leaf) -> f32 {
        if leaf.group == Group::Luma { self.rotation(leaf).saving } else { f32::NEG_INFINITY }
    }

    #[inline(always)]
    pub(super) fn rotation(&mut self, leaf: &Leaf) -> &Rotation {
        if self.scratch.rotation.is_none() {
            self.scratch.rotation = Some(self.rotate(leaf));
        }
        self.scratch.rotation.get_or_insert(Rotation::USELESS)
    }

    fn rotate(&self, leaf: &Leaf) -> Rotation {
        let Some(kernels) = self.header.secondary else { return Rotation::USELESS };
        kernel!(V, {
            let size = leaf.area.size();
            let choice = Choice::of(size, leaf.mode);
            let coefficients = choice.region().gather(&self.scratch.coefficients[0], choice.is_transposed);
            let reciprocals = self.reciprocals.of_region(size, choice.is_transposed);
            let low = V::from_row(coefficients[0]).mul_q15(V::from_row(reciprocals[0]));
            let points = [low, V::from_row(coefficients[1]).mul_q15(V::from_row(reciprocals[1]))];
            let before = self.estimate_points(points);
            if before < SECONDARY_FLOOR {
                return Rotation::USELESS;
            }
            let [low, high] = kernels.forward(choice, points);
            Rotation {
                points: [low.row(), high.row()],
                saving: before - self.estimate_points([low, high]) - SECONDARY_BITS,
            }
        })
    }

    #[inline(always)]
    fn estimate_points(&self, [low, high]: [V; 2]) -> f32 {
        let emphasized = [low.mul_q15(V::from_row(EMPHASIS[0])), high.mul_q15(V::from_row(EMPHASIS[1]))];
        log_energy_of_rows(&emphasized, self.knee)
    }
}
