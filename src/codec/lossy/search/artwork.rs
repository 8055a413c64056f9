//! Tries intra block copy (IntraBC) and palettes on text, charts and logos.

use super::Search;
use super::clusters::Census;
use super::tuning::*;
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::quantization::WEIGHT_FRACTION;
use crate::codec::lossy::syntax::{Leaf, code_displacement, code_leaf};
use crate::codec::lossy::tile::{Area, COEFFICIENT_FRACTION, Group, Padded, SIDE};
use crate::picture::shape::Shape;
use crate::simd::{Vector, kernel};

/// What some of a stripe's rows say of it.
pub struct Glimpse {
    pixels: usize,
    /// Flat runs that end in a sharp edge.
    edges: usize,
    /// Of the bytes, those that differ from a pixel nearby, and those that differ only a little.
    bytes: usize,
    changes: usize,
    soft_changes: usize,
    has_alpha: bool,
}

impl Glimpse {
    pub fn take(shape: &Shape, rows: &[u8]) -> Self {
        const ROW_STEP: usize = 23;
        let has_alpha = shape.layout.has_alpha();
        let mut glimpse = Self { pixels: 0, edges: 0, bytes: 0, changes: 0, soft_changes: 0, has_alpha };
        let stride = shape.row_bytes();
        for start in (0..rows.len()).step_by(stride).skip(shape.height as usize / 2 % ROW_STEP).step_by(ROW_STEP) {
            let row = &rows[start..][..stride];
            // Some pixels away, both across and down, even a slow gradient has moved.
            let other = &rows[(start + 3 * stride).min(rows.len() - stride)..][..stride];
            let other = other.get(2 * shape.pixel_bytes()..).unwrap_or_default();
            glimpse.pixels += shape.width as usize;
            glimpse.edges += count_edges(shape, row);
            glimpse.bytes += other.len();
            // The low bytes of deep samples say nothing of a step's size.
            let soft_step = if shape.sample_bytes() == 1 { SOFT_STEP } else { u8::MAX };
            // Short enough to be counted in bytes, which vectorises well.
            for (these, next) in row.chunks(128).zip(other.chunks(128)) {
                let steps = || these.iter().zip(next).map(|(a, b)| a.abs_diff(*b));
                glimpse.changes += usize::from(steps().map(|step| u8::from(step > 0)).sum::<u8>());
                glimpse.soft_changes +=
                    usize::from(steps().map(|step| u8::from(step.wrapping_sub(1) < soft_step)).sum::<u8>());
            }
        }
        glimpse
    }

    /// Photographs hardly have such edges, and are not flat nearly all over. But what alpha hides may be.
    pub fn has_artwork(&self) -> bool {
        let is_flat = self.changes * BYTES_PER_CHANGE < self.bytes && !self.has_shading();
        self.edges * PIXELS_PER_EDGE > self.pixels || is_flat && !self.has_alpha && self.pixels >= LEAST_GLIMPSED
    }

    /// Whether there are photographs or gradients too. The post filter does little for text and lines.
    pub fn has_shading(&self) -> bool {
        self.soft_changes * BYTES_PER_SOFT_CHANGE > self.bytes
    }
}

/// The visible flat runs in a row that end in a sharp edge.
fn count_edges(shape: &Shape, row: &[u8]) -> usize {
    const RUN: usize = 4;
    let channels = shape.layout.channels();
    let pixel = shape.pixel_bytes();
    let jump = shape.max_value / 8;
    let mut edges = 0;
    // Jumps are rare, so the test for one comes first.
    let mut at = RUN * channels;
    while at < shape.width as usize * channels {
        let can_leap = shape.sample_bytes() == 1 && at.is_multiple_of(CALM_SPAN);
        if can_leap && is_calm(&row[at - channels..], channels, jump as u8) {
            at += CALM_SPAN;
        } else if shape.sample(row, at).abs_diff(shape.sample(row, at - channels)) > jump {
            let x = at / channels;
            let run = &row[(x - RUN) * pixel..x * pixel];
            let shows = !shape.layout.has_alpha() || shape.sample(run, channels - 1) != 0;
            edges += usize::from(shows && run[pixel..] == run[..run.len() - pixel]);
            at = (x + 1) * channels;
        } else {
            at += 1;
        }
    }
    edges
}

/// Samples that [`is_calm`] passes over at once.
const CALM_SPAN: usize = 32;

/// Whether the first samples are all within `jump` of those a pixel later. It compiles to vector code.
fn is_calm(samples: &[u8], channels: usize, jump: u8) -> bool {
    let pairs = samples.first_chunk::<CALM_SPAN>().zip(samples[channels..].first_chunk::<CALM_SPAN>());
    pairs.is_some_and(|(these, next)| these.iter().zip(next).fold(0, |most, (a, b)| a.abs_diff(*b).max(most)) <= jump)
}

/// Whether enough of a tile's samples repeat their neighbours for the tools to be worth a try.
#[inline(always)]
pub fn looks_drawn<V: Vector>(luma: &Padded) -> bool {
    let mut repeats = V::zero();
    for y in 0..SIDE - 1 {
        let row = V::from_row(luma[y]);
        let same = row.equal16(V::from_row(luma[y + 1])).or(row.equal16(V::load(&luma.as_flattened()[y * SIDE + 1..])));
        repeats = repeats.sub16(same);
    }
    repeats.mul_add_pairs(V::splat16(1)).sum32() as u32 >= DRAWN_REPEATS
}

impl<V: Vector> Search<V> {
    /// Prices a copy and a palette in full, and returns the better if it is under `budget`.
    /// The scratch blocks then hold its reconstruction; otherwise they are spoiled.
    pub(super) fn try_artwork(&mut self, group: Group, area: Area, budget: f32) -> Option<(Leaf, f32)> {
        let copy = self.best_copy(group, area).map(|(mut leaf, _)| {
            self.prepare(&mut leaf);
            let cost = self.price(&mut leaf);
            (leaf, cost)
        });
        let copy = copy.filter(|&(_, cost)| cost < budget);
        let leaf = Leaf { mode: Mode::PALETTE, ..Leaf::new(group, area) };
        let Some(cost) = self.fit_palette(&leaf, copy.map_or(budget, |(_, cost)| cost)) else { return copy };
        self.paint(&leaf);
        Some((leaf, cost))
    }

    /// The least of `budget` and the estimates of a copy and a palette. It spoils the scratch blocks.
    pub(super) fn estimate_artwork(&mut self, group: Group, area: Area, mut budget: f32) -> f32 {
        if let Some((mut leaf, side)) = self.best_copy(group, area) {
            self.prepare(&mut leaf);
            let search = &*self;
            budget = budget.min(side + COPY_BITS + COPY_FACTOR * kernel!(V, search.estimate(&leaf)));
        }
        let leaf = Leaf { mode: Mode::PALETTE, ..Leaf::new(group, area) };
        self.fit_palette(&leaf, budget).unwrap_or(budget)
    }

    /// The best copy by SATD, and the bits of its displacement.
    fn best_copy(&mut self, group: Group, area: Area) -> Option<(Leaf, f32)> {
        kernel!(V, {
            let recent = self.contents.displacements;
            let mut tried = [[0; 2]; RECENT_TRIED + 4];
            let mut count = 0;
            let mut best = None;
            let mut least = f32::INFINITY;
            for displacement in recent.0.into_iter().take(RECENT_TRIED).chain(self.found.into_iter().flatten()) {
                let leaf = Leaf { mode: Mode::COPY, displacement, ..Leaf::new(group, area) };
                if tried[..count].contains(&displacement)
                    || self.reconstruction.copy::<V>(&leaf, &mut self.scratch.samples).is_none()
                {
                    continue;
                }
                tried[count] = displacement;
                count += 1;
                let mut counter = self.costs.counter::<V>();
                code_displacement(&mut counter, &recent, group, displacement);
                let cost = counter.in_bits() + self.satd_in_bits(group, area);
                if cost < least {
                    least = cost;
                    best = Some((leaf, counter.in_bits()));
                }
            }
            best
        })
    }

    /// If a palette's error and bits together are under `budget`, returns them, and leaves it in the contents.
    pub(super) fn fit_palette(&mut self, leaf: &Leaf, mut budget: f32) -> Option<f32> {
        let group = leaf.group;
        // Bits for each squared half level of error, which is white, so a middle frequency's weight stands for all.
        let weights = [0, 1].map(|index| {
            let weight = self.header.profile.0[group.planes().start + index % group.planes().len()][4];
            let half_level =
                (1 << (COEFFICIENT_FRACTION - 1 + WEIGHT_FRACTION)) as f32 / (f32::from(weight) * self.step.size);
            half_level * half_level / self.lambda
        });
        kernel!(V, {
            let census = Census::take::<V>(leaf.area.size(), &self.scratch.source[..group.planes().len()])?;
            let mut best = None;
            let mut last_count = 0;
            for radius in MERGE_RADII {
                let recent = &self.contents.colours[group as usize];
                let Some((palette, error)) = census.reduce(weights, radius, recent, RECENT_COLOUR_BITS) else { break };
                if std::mem::replace(&mut last_count, palette.count) == palette.count {
                    break;
                }
                self.contents.palette = palette;
                let mut counter = self.costs.counter::<V>();
                let mut surround = self.surround;
                code_leaf(&mut counter, &self.header, &mut surround, &mut { *leaf }, &mut self.contents);
                let bits = counter.in_bits();
                if bits + error < budget {
                    budget = bits + error;
                    best = Some(palette);
                }
                // More colours take more bits.
                if bits >= budget {
                    break;
                }
            }
            self.contents.palette = best?;
            Some(budget)
        })
    }

    pub(super) fn paint(&mut self, leaf: &Leaf) {
        self.contents.palette.paint::<V>(leaf.area.size(), &mut self.scratch.samples[..leaf.group.planes().len()]);
    }
}
