//! Resamples a picture as its rows come, in linear light and with alpha premultiplied.
//!
//! The result is cut into upright strips, which threads work on side by side while the caller reads the next rows.
//! Where the cuts lie changes no pixel.

mod filter;
mod strip;

use std::io;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use super::buffer::{Reserve, picture_buffer};
use super::colour::curve::{Curve, InverseCurve, tabulate};
use crate::api::workers::Workers;
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;
use crate::simd::Level;
use filter::{BLOCK, Filter};
use strip::{Plan, Strip};

/// Rows are first averaged down to this many for each row of the result, which bounds memory and does not show.
const AVERAGED_ROWS: u32 = 3;
/// A strip takes about this many columns of the source, so that its rows stay in the cache.
const STRIP_COLUMNS: u32 = 768;
/// A narrower strip would share most of its columns with its neighbours.
const FEWEST_STRIP_RESULTS: u32 = 32;
/// The strips are given this much of the source at a time.
const BATCH_BYTES: usize = 1 << 20;

/// The columns and the rows of a picture that are resampled.
pub type Window = [Range<f64>; 2];

pub struct Resampler {
    plan: Arc<Plan>,
    /// Those that the workers do not have.
    strips: Vec<Strip>,
    workers: Workers<Strip>,
    /// The rows that are being gathered, and those that the workers have.
    gathered: Vec<u8>,
    given: Arc<Vec<u8>>,
    result: Vec<u8>,
}

impl Resampler {
    /// `to` has the layout of `from`. The curve must never fall.
    pub fn new(
        from: Shape,
        window: Window,
        to: Shape,
        curve: &Curve,
        limits: &Limits,
        reserve: Reserve,
    ) -> io::Result<Self> {
        let [columns, rows] = window;
        let across = Filter { sample_count: from.width as usize, span: columns, result_count: to.width as usize };
        let wanted_rows = f64::from(to.height * AVERAGED_ROWS) * f64::from(from.height) / (rows.end - rows.start);
        let averaged_rows = from.height.min(wanted_rows as u32);
        let scale = f64::from(averaged_rows) / f64::from(from.height);
        let span = rows.start * scale..rows.end * scale;
        let down = Filter { sample_count: averaged_rows as usize, span, result_count: to.height as usize };

        let mut levels = tabulate(from.max_value, |value| curve.light(value));
        levels.resize(1 << (8 * from.sample_bytes()), levels[usize::from(from.max_value)]);
        reserve(((down.most_taps() + 1) * from.layout.channels() + BLOCK) * from.width as usize * size_of::<f32>());
        let inverse = InverseCurve::new(curve, to.max_value);
        let plan = Plan { level: Level::detect(), from, to, levels, inverse, across, down };

        let count = from.width.div_ceil(STRIP_COLUMNS).min(to.width.div_ceil(FEWEST_STRIP_RESULTS));
        let edge = |index: u32| (u64::from(index) * u64::from(to.width) / u64::from(count)) as usize;
        Ok(Self {
            strips: (0..count).map(|index| Strip::new(&plan, edge(index)..edge(index + 1))).collect(),
            plan: Arc::new(plan),
            workers: Workers::new(from.row_bytes().saturating_mul(from.height as usize) > BATCH_BYTES, limits),
            gathered: Vec::new(),
            given: Arc::default(),
            result: picture_buffer(to.row_bytes(), to.height, reserve)?,
        })
    }

    /// Takes the next whole rows.
    pub fn push(&mut self, rows: &[u8]) {
        for row in rows.chunks(self.plan.from.row_bytes()) {
            self.gathered.extend_from_slice(row);
            if self.gathered.len() >= BATCH_BYTES {
                self.start_batch();
            }
        }
    }

    /// The samples of the result, after the last row.
    pub fn finish(mut self) -> Vec<u8> {
        self.start_batch();
        self.finish_batch();
        self.result
    }

    fn start_batch(&mut self) {
        self.finish_batch();
        mem::swap(Arc::make_mut(&mut self.given), &mut self.gathered);
        self.gathered.clear();
        for mut strip in self.strips.drain(..) {
            let (plan, rows) = (Arc::clone(&self.plan), Arc::clone(&self.given));
            self.workers.add(move || {
                strip.push(&plan, &rows);
                strip
            });
        }
    }

    fn finish_batch(&mut self) {
        while let Some(mut strip) = self.workers.collect() {
            strip.deliver(&self.plan.to, &mut self.result);
            self.strips.push(strip);
        }
    }
}
