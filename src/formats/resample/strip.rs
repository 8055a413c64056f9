//! Makes some columns of the result.
//!
//! Rows are averaged down to a few for each row of the result, filtered down the columns, and only then filtered
//! along the row. So all work on the large picture is plain arithmetic on whole rows, which vectorizes, and each row
//! of the result depends on nothing but a few averaged rows.

use std::ops::Range;

use super::filter::{BLOCK, Block, Filter, Taps, along_rows, down_columns};
use crate::formats::colour::curve::InverseCurve;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// A pixel is moved as this many channels, whatever it has.
const CHANNELS: usize = 4;
/// The filter along rows takes a block for each column, which holds the pixels of this many rows.
const GROUP_ROWS: usize = BLOCK / CHANNELS;

/// What all strips share.
pub struct Plan {
    pub level: Level,
    pub from: Shape,
    pub to: Shape,
    /// The light of each value that a sample's bytes can hold.
    pub levels: Vec<f32>,
    pub inverse: InverseCurve,
    pub across: Filter,
    /// Its samples are the averaged rows.
    pub down: Filter,
}

pub struct Strip {
    /// Those of the source, and those of the result.
    columns: Range<usize>,
    results: Range<usize>,
    across: Vec<Taps>,
    rows_taken: u32,
    /// The latest averaged rows, in a ring. The one at `averaged_count` is still being summed.
    averaged: Vec<Vec<Block>>,
    averaged_count: usize,
    /// Those of the next row of the result.
    next_taps: Taps,
    /// A row of the result at the width of the source.
    wide_row: Vec<Block>,
    result_rows: usize,
    /// A group of such rows, before and after they are filtered along themselves.
    wide_group: Vec<Block>,
    group: Vec<Block>,
    /// The finished rows that follow those delivered.
    samples: Vec<u8>,
    rows_delivered: usize,
}

impl Strip {
    pub fn new(plan: &Plan, results: Range<usize>) -> Self {
        let across: Vec<_> = results.clone().map(|x| plan.across.taps(x)).collect();
        let columns = across[0].samples.start..across[across.len() - 1].samples.end;
        let blank = vec![[0.0; BLOCK]; (columns.len() * plan.from.layout.channels() + CHANNELS).div_ceil(BLOCK)];
        Self {
            wide_group: vec![[0.0; BLOCK]; columns.len()],
            group: vec![[0.0; BLOCK]; results.len()],
            columns,
            results,
            across,
            rows_taken: 0,
            averaged: vec![blank.clone(); plan.down.most_taps() + 1],
            averaged_count: 0,
            next_taps: plan.down.taps(0),
            wide_row: blank,
            rows_delivered: 0,
            samples: Vec::new(),
            result_rows: 0,
        }
    }

    /// Takes the next whole rows of the source.
    pub fn push(&mut self, plan: &Plan, rows: &[u8]) {
        let from = &plan.from;
        // In these units, the heights of both kinds of row are whole numbers.
        let source_height = plan.down.sample_count as u64;
        let averaged_height = u64::from(from.height);
        for row in rows.chunks(from.row_bytes()) {
            let row = &row[self.columns.start * from.pixel_bytes()..self.columns.end * from.pixel_bytes()];
            let room = averaged_height - u64::from(self.rows_taken) * source_height % averaged_height;
            self.rows_taken += 1;
            self.add(plan, row, room.min(source_height) as f32 / averaged_height as f32);
            if room <= source_height {
                self.finish_averaged_row(plan);
            }
            if room < source_height {
                self.add(plan, row, (source_height - room) as f32 / averaged_height as f32);
            }
        }
    }

    /// Moves the rows that are ready to their place in the whole result.
    pub fn deliver(&mut self, to: &Shape, result: &mut [u8]) {
        for row in self.samples.chunks(self.results.len() * to.pixel_bytes()) {
            let start = self.rows_delivered * to.row_bytes() + self.results.start * to.pixel_bytes();
            result[start..][..row.len()].copy_from_slice(row);
            self.rows_delivered += 1;
        }
        self.samples.clear();
    }

    /// The row that is being summed.
    fn open_row(&mut self) -> &mut [f32] {
        let slot = self.averaged_count % self.averaged.len();
        self.averaged[slot].as_flattened_mut()
    }

    fn add(&mut self, Plan { from, levels, .. }: &Plan, row: &[u8], weight: f32) {
        if from.sample_bytes() == 1 {
            add_light::<1, { 1 << 8 }>(from, levels, row, weight, self.open_row());
        } else {
            add_light::<2, { 1 << 16 }>(from, levels, row, weight, self.open_row());
        }
    }

    fn finish_averaged_row(&mut self, plan: &Plan) {
        self.averaged_count += 1;
        while self.result_rows < plan.down.result_count && self.next_taps.samples.end <= self.averaged_count {
            let ring = &self.averaged;
            let rows: Vec<_> = self.next_taps.samples.clone().map(|index| &ring[index % ring.len()][..]).collect();
            down_columns(plan.level, &self.next_taps, &rows, &mut self.wide_row);
            self.add_to_group(plan);
            self.next_taps = plan.down.taps(self.result_rows.min(plan.down.result_count - 1));
        }
        self.open_row().fill(0.0);
    }

    /// Sets the wide row aside, and finishes the group of rows once that is complete.
    fn add_to_group(&mut self, plan: &Plan) {
        let place = self.result_rows % GROUP_ROWS;
        let pixels = self.wide_row.as_flattened().windows(CHANNELS).step_by(plan.to.layout.channels());
        for (column, pixel) in self.wide_group.iter_mut().zip(pixels) {
            column.as_chunks_mut::<CHANNELS>().0[place].copy_from_slice(pixel);
        }
        self.result_rows += 1;
        if place + 1 == GROUP_ROWS || self.result_rows == plan.down.result_count {
            along_rows(plan.level, &self.across, &self.wide_group, &mut self.group);
            (0..=place).for_each(|place| self.write_row(plan, place));
        }
    }

    fn write_row(&mut self, Plan { to, inverse, .. }: &Plan, place: usize) {
        let (channels, colours) = (to.layout.channels(), to.layout.colour_channels());
        let row = self.group.iter().map(|column| column.as_chunks::<CHANNELS>().0[place]);
        let start = self.samples.len();
        self.samples.resize(start + row.len() * to.pixel_bytes(), 0);
        let samples = &mut self.samples[start..];
        if to.pixel_bytes() == 3 {
            for (pixel, [red, green, blue, _]) in samples.as_chunks_mut().0.iter_mut().zip(row) {
                *pixel = [inverse.value(red) as u8, inverse.value(green) as u8, inverse.value(blue) as u8];
            }
            return;
        }
        for (pixel, lights) in samples.chunks_exact_mut(to.pixel_bytes()).zip(row) {
            let cover = if to.layout.has_alpha() { lights[colours] } else { 1.0 };
            let alpha = ((cover * f32::from(to.max_value) + 0.5) as u16).min(to.max_value);
            for (channel, light) in lights[..channels].iter().enumerate() {
                let value = if channel == colours || alpha == 0 { alpha } else { inverse.value(light / cover) };
                to.set_sample(pixel, channel, value);
            }
        }
    }
}

/// Adds a row's weighted light to `sums`. `LEVELS` is the length of `levels`, so that no lookup needs a check.
fn add_light<const BYTES: usize, const LEVELS: usize>(
    shape: &Shape,
    levels: &[f32],
    row: &[u8],
    weight: f32,
    sums: &mut [f32],
) {
    let levels = &levels[..LEVELS];
    let samples = row.as_chunks::<BYTES>().0;
    let value = |bytes: &[u8; BYTES]| {
        if BYTES == 1 { bytes[0].into() } else { u16::from_ne_bytes([bytes[0], bytes[BYTES - 1]]) }
    };
    let add = |sums: &mut [f32], samples: &[[u8; BYTES]], weight: f32| {
        sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += weight * levels[usize::from(value(sample))]);
    };
    if !shape.layout.has_alpha() {
        return add(sums, samples, weight);
    }
    let colours = shape.layout.colour_channels();
    let weight = weight / f32::from(shape.max_value);
    for (sums, pixel) in sums.chunks_exact_mut(colours + 1).zip(samples.chunks_exact(colours + 1)) {
        let cover = weight * f32::from(value(&pixel[colours]));
        add(&mut sums[..colours], pixel, cover);
        sums[colours] += cover;
    }
}
