//! Tries copies and palettes on text, charts and logos.

use super::Search;
use super::clusters::Census;

use super::tuning::{DRAWN_REPEATS, MERGE_RADII, PIXELS_PER_EDGE, RECENT_COLOUR_BITS, RECENT_TRIED};
use crate::codec::lossy::prediction::{Displacement, Mode, Palette};
use crate::codec::lossy::quantization::WEIGHT_FRACTION;
use crate::codec::lossy::syntax::{Leaf, code_displacement, code_leaf};
use crate::codec::lossy::tile::{Area, COEFFICIENT_FRACTION, Group, Padded, SIDE};
use crate::picture::shape::Shape;
use crate::simd::{Vector, kernel};

/// Whether a stripe has flat runs that end in sharp edges, as photographs hardly do.
pub fn has_artwork(shape: &Shape, rows: &[u8]) -> bool {
    const ROW_STEP: usize = 23;
    const RUN: usize = 4;

    let (channels, pixel, jump) = (shape.layout.channels(), shape.pixel_bytes(), shape.max_value / 8);
    let (mut edges, mut pixels) = (0, 0);
    for row in rows.chunks(shape.row_bytes()).skip(shape.height as usize / 2 % ROW_STEP).step_by(ROW_STEP) {
        let mut count = |x: usize| {
            let run = &row[(x - RUN) * pixel..x * pixel];
            let shows = !shape.layout.has_alpha() || shape.sample(run, channels - 1) != 0;
            edges += usize::from(shows && run[pixel..] == run[..run.len() - pixel]);
        };
        // Jumps are rare, so the test for one comes first.
        let mut at = RUN * channels;
        while at < shape.width as usize * channels {
            if shape.sample_bytes() == 1
                && at.is_multiple_of(CALM_SPAN)
                && is_calm(&row[at - channels..], channels, jump as u8)
            {
                at += CALM_SPAN;
                continue;
            }
            if shape.sample(row, at).abs_diff(shape.sample(row, at - channels)) > jump {
                count(at / channels);
                at = at / channels * channels + channels - 1;
            }
            at += 1;
        }
        pixels += shape.width as usize;
    }
    edges * PIXELS_PER_EDGE > pixels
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
        let copy = self.best_displacement(group, area).map(|displacement| {
            let mut leaf = Leaf { mode: Mode::COPY, displacement, ..Leaf::new(group, area) };
            self.prepare(&mut leaf);
            let cost = self.price(&mut leaf);
            (leaf, cost)
        });
        let copy = copy.filter(|&(_, cost)| cost < budget);
        let leaf = Leaf { mode: Mode::PALETTE, ..Leaf::new(group, area) };
        let cost = self.fit_palette(&leaf);
        if cost < copy.map_or(budget, |(_, cost)| cost) {
            self.paint(&leaf);
            return Some((leaf, cost));
        }
        copy
    }

    fn best_displacement(&mut self, group: Group, area: Area) -> Option<Displacement> {
        kernel!(V, {
            let recent = self.contents.displacements;
            let found = self.found.into_iter().flatten().filter(|found| !recent.0[..RECENT_TRIED].contains(found));

            let mut best = (f32::INFINITY, None);
            for displacement in recent.0.into_iter().take(RECENT_TRIED).chain(found) {
                let leaf = Leaf { mode: Mode::COPY, displacement, ..Leaf::new(group, area) };
                if self.reconstruction.copy::<V>(&leaf, &mut self.scratch.samples).is_none() {
                    continue;
                }
                let mut counter = self.costs.counter();
                code_displacement(&mut counter, &recent, group, displacement);
                let cost = counter.in_bits() + self.satd_in_bits(group, area);
                best = if cost < best.0 { (cost, Some(displacement)) } else { best };
            }
            best.1
        })
    }

    /// Leaves the best palette in the contents, and returns its error and bits together.
    pub(super) fn fit_palette(&mut self, leaf: &Leaf) -> f32 {
        let (group, size) = (leaf.group, leaf.area.size());
        let Some(census) = Census::take(size, &self.scratch.source[..group.planes().len()]) else {
            return f32::INFINITY;
        };
        // Bits for each squared half level of error, which is white, so a middle frequency's weight stands for all.
        let weights = [0, 1].map(|index| {
            let weight = self.header.profile.0[group.planes().start + index % group.planes().len()][4];
            let half_level =
                (1 << (COEFFICIENT_FRACTION - 1 + WEIGHT_FRACTION)) as f32 / (f32::from(weight) * self.step.size);
            half_level * half_level / self.lambda
        });
        let mut best = (f32::INFINITY, Palette::EMPTY);
        let mut counts = 0;
        for radius in MERGE_RADII {
            let recent = &self.contents.colours[group as usize];
            let Some((palette, error)) = census.reduce(weights, radius, recent, RECENT_COLOUR_BITS) else { break };
            if std::mem::replace(&mut counts, palette.count) == palette.count {
                break;
            }
            self.contents.palette = palette;
            let search = &mut *self;
            let bits = kernel!(V, {
                let (mut counter, mut surround) = (search.costs.counter(), search.surround);
                code_leaf(&mut counter, &search.header, &mut surround, &mut leaf.clone(), &mut search.contents);
                counter.in_bits()
            });
            best = if bits + error < best.0 { (bits + error, palette) } else { best };
        }
        self.contents.palette = best.1;
        best.0
    }

    pub(super) fn paint(&mut self, leaf: &Leaf) {
        self.contents.palette.paint(leaf.area.size(), &mut self.scratch.samples[..leaf.group.planes().len()]);
    }
}
