//! Resamples a picture as its rows come, in linear light and with alpha premultiplied.
//!
//! Rows are averaged down to a few for each row of the result, filtered down the columns, and only then filtered
//! along the row. So all work on the large picture is plain arithmetic on whole rows, which vectorizes, and each row
//! of the result depends on nothing but a few averaged rows.

mod filter;

use std::io;
use std::ops::Range;

use super::buffer::{Reserve, picture_buffer};
use super::colour::curve::{Curve, InverseCurve, tabulate};
use crate::picture::shape::Shape;
use filter::{Filter, Taps};

/// Rows are first averaged down to this many for each row of the result, which bounds memory and does not show.
const AVERAGED_ROWS: u32 = 3;

pub struct Resampler {
    from: Shape,
    to: Shape,
    /// The light of each value that a sample's bytes can hold.
    levels: Vec<f32>,
    inverse: InverseCurve,
    across: Vec<Taps>,
    down: Filter,
    rows_taken: u32,
    /// The latest averaged rows, in a ring. The one at `averaged_count` is still being summed.
    averaged: Vec<Vec<f32>>,
    averaged_count: usize,
    /// Those of the next row of the result.
    next_taps: Taps,
    /// A row of the result, at the width of the source.
    wide_row: Vec<f32>,
    result: Vec<u8>,
    result_rows: usize,
}

impl Resampler {
    /// `window` gives the columns and the rows of `from` that become `to`, which has the same layout. The curve must
    /// never fall.
    pub fn new(from: Shape, window: [Range<f64>; 2], to: Shape, curve: &Curve, reserve: Reserve) -> io::Result<Self> {
        let [columns, rows] = window;
        let across = Filter { sample_count: from.width as usize, span: columns, result_count: to.width as usize };
        let wanted_rows = f64::from(to.height * AVERAGED_ROWS) * f64::from(from.height) / (rows.end - rows.start);
        let averaged_rows = from.height.min(wanted_rows as u32);
        let scale = f64::from(averaged_rows) / f64::from(from.height);
        let span = rows.start * scale..rows.end * scale;
        let down = Filter { sample_count: averaged_rows as usize, span, result_count: to.height as usize };

        let mut levels = tabulate(from.max_value, |value| curve.light(value));
        levels.resize(1 << (8 * from.sample_bytes()), levels[usize::from(from.max_value)]);
        let row_length = from.width as usize * from.layout.channels();
        let ring_rows = down.most_taps() + 1;
        reserve(ring_rows * row_length * size_of::<f32>());
        Ok(Self {
            from,
            to,
            levels,
            inverse: InverseCurve::new(curve, to.max_value),
            across: (0..across.result_count).map(|x| across.taps(x)).collect(),
            next_taps: down.taps(0),
            down,
            rows_taken: 0,
            averaged: vec![vec![0.0; row_length]; ring_rows],
            averaged_count: 0,
            wide_row: vec![0.0; row_length],
            result: picture_buffer(to.row_bytes(), to.height, reserve)?,
            result_rows: 0,
        })
    }

    /// Takes the next whole rows.
    pub fn push(&mut self, rows: &[u8]) {
        // In these units, the heights of both kinds of row are whole numbers.
        let source_height = self.down.sample_count as u64;
        let averaged_height = u64::from(self.from.height);
        for row in rows.chunks(self.from.row_bytes()) {
            let room = averaged_height - u64::from(self.rows_taken) * source_height % averaged_height;
            self.rows_taken += 1;
            self.add(row, room.min(source_height) as f32 / averaged_height as f32);
            if room <= source_height {
                self.finish_averaged_row();
            }
            if room < source_height {
                self.add(row, (source_height - room) as f32 / averaged_height as f32);
            }
        }
    }

    /// The samples of the result, after the last row.
    pub fn finish(self) -> Vec<u8> {
        self.result
    }

    /// The place in the ring of the row that is being summed.
    fn open_row(&self) -> usize {
        self.averaged_count % self.averaged.len()
    }

    fn add(&mut self, row: &[u8], weight: f32) {
        let slot = self.open_row();
        let sums = &mut self.averaged[slot];
        if self.from.sample_bytes() == 1 {
            add_light::<1, { 1 << 8 }>(&self.from, &self.levels, row, weight, sums);
        } else {
            add_light::<2, { 1 << 16 }>(&self.from, &self.levels, row, weight, sums);
        }
    }

    fn finish_averaged_row(&mut self) {
        self.averaged_count += 1;
        while self.result_rows < self.down.result_count && self.next_taps.samples.end <= self.averaged_count {
            self.next_taps.filter_columns(|index| &self.averaged[index % self.averaged.len()], &mut self.wide_row);
            match self.to.layout.channels() {
                1 => self.write_row::<1>(),
                2 => self.write_row::<2>(),
                3 => self.write_row::<3>(),
                _ => self.write_row::<4>(),
            }
            self.result_rows += 1;
            self.next_taps = self.down.taps(self.result_rows.min(self.down.result_count - 1));
        }
        let slot = self.open_row();
        self.averaged[slot].fill(0.0);
    }

    fn write_row<const CHANNELS: usize>(&mut self) {
        let to = self.to;
        let row = &mut self.result[self.result_rows * to.row_bytes()..];
        let colours = to.layout.colour_channels();
        for (start, taps) in (0..).step_by(CHANNELS).zip(&self.across) {
            let pixel = taps.filter_pixels::<CHANNELS>(self.wide_row.as_chunks().0);
            let cover = pixel.get(colours).copied().unwrap_or(1.0);
            let alpha = ((cover * f32::from(to.max_value) + 0.5) as u16).min(to.max_value);
            for (channel, light) in pixel.into_iter().enumerate() {
                let value = if channel == colours || alpha == 0 { alpha } else { self.inverse.value(light / cover) };
                to.set_sample(row, start + channel, value);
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
