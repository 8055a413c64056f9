//! The next few frames of the source, and how long each tile's errors will stay on the screen.
//!
//! An error in a tile lasts for as long as later frames copy the tile without coding it again. So a tile that stays is
//! worth a finer step than one that is gone at once. x264 calls this the macroblock tree.

use std::collections::VecDeque;
use std::time::Duration;

use super::descent::{Descent, Frames};
use super::matches::{self, Matches};
use super::tuning::*;
use crate::codec::animation::allows_differences;
use crate::codec::animation::tiles::{Grid, QUARTERS, SIDE, STILL, Vector};
use crate::codec::lossy::search::log2;
use crate::picture::shape::Shape;

/// A frame of the source, and how it differs from the one before.
pub struct Source {
    pub pixels: Vec<u8>,
    pub duration: Duration,
    /// For each tile, whether any of its bytes differ.
    pub is_changed: Vec<bool>,
    pub(super) matches: Matches,
    /// For each tile. It is empty until lossy coding asks for it.
    pub(super) motion: Vec<Motion>,
}

#[derive(Clone, Copy, Default)]
pub struct Motion {
    /// In whole pixels.
    pub vector: Vector,
    /// The mean difference of a sample from its prediction, in steps.
    error: f32,
}

impl Motion {
    /// The share of the quantization error in a tile's prediction that is still there once the tile is coded.
    fn survival(&self) -> f32 {
        let error = self.error / HALF_SURVIVAL_ERROR;
        1.0 / (1.0 + error * error)
    }
}

pub struct Lookahead {
    grid: Grid,
    /// The frame that was coded last, and then those that wait.
    frames: VecDeque<Source>,
    has_coded: bool,
}

impl Lookahead {
    pub fn new(shape: &Shape) -> Self {
        Self { grid: Grid::new(shape), frames: VecDeque::new(), has_coded: false }
    }

    pub fn push(&mut self, pixels: Vec<u8>, duration: Duration) {
        let grid = &self.grid;
        let (is_changed, matches) = match self.frames.back().filter(|_| allows_differences(&grid.shape)) {
            Some(before) => {
                let is_changed = changed_tiles(grid, &before.pixels, &pixels);
                let matches = matches::find(grid, &is_changed, &before.pixels, &pixels);
                (is_changed, matches)
            }
            None => (vec![true; grid.count()], Matches::default()),
        };
        self.frames.push_back(Source { pixels, duration, is_changed, matches, motion: Vec::new() });
    }

    /// Whether enough frames wait for the first of them to be coded lossily.
    pub fn is_full(&self) -> bool {
        let waiting = self.frames.len() - usize::from(self.has_coded);
        waiting > LOOKAHEAD_FRAMES || waiting > 1 && waiting * self.frames[0].pixels.len() > LOOKAHEAD_BYTES
    }

    /// The frame to be coded next.
    pub fn current(&self) -> Option<&Source> {
        self.frames.get(usize::from(self.has_coded))
    }

    /// Goes on from the current frame. Returns a buffer that is free again, if there is one.
    pub fn advance(&mut self) -> Option<Vec<u8>> {
        std::mem::replace(&mut self.has_coded, true).then(|| self.frames.pop_front())?.map(|source| source.pixels)
    }

    /// For each tile of the current frame, how many octaves coarser than in a still picture its step should be.
    pub fn octaves(&mut self, step: f32) -> Vec<f32> {
        for index in 1..self.frames.len() {
            if self.frames[index].motion.is_empty() {
                self.frames[index].motion =
                    estimate_motion(&self.grid, &self.frames[index - 1], &self.frames[index], step);
            }
        }
        let seconds = |source: &Source| source.duration.as_secs_f32().max(SHORTEST_FRAME);
        let mut later = self.frames.iter().skip(usize::from(self.has_coded)).rev();
        let Some(mut source) = later.next() else { return Vec::new() };
        // Past the last frame that is known, tiles are taken to go on as they did, which gives a geometric series.
        let extrapolate = |motion: &Motion| seconds(source) / (1.0 - motion.survival()).max(f32::EPSILON);
        let mut lifetimes: Vec<_> = source.motion.iter().map(extrapolate).collect();
        lifetimes.resize(self.grid.count(), HORIZON);
        for earlier in later {
            let mut own = vec![seconds(earlier); self.grid.count()];
            for (tile, (motion, lifetime)) in source.motion.iter().zip(lifetimes).enumerate() {
                spread(&self.grid, tile, motion.vector, lifetime.min(HORIZON) * motion.survival(), &mut own);
            }
            (source, lifetimes) = (earlier, own);
        }
        let octaves = |lifetime: f32| OCTAVES_PER_HALVING * log2(HORIZON / lifetime.min(HORIZON)) - FINEST_OCTAVES;
        lifetimes.into_iter().map(octaves).collect()
    }
}

/// Shares `amount` among the four tiles that a vector points into, by their overlap.
fn spread(grid: &Grid, tile: usize, vector: Vector, amount: f32, totals: &mut [f32]) {
    let side = SIDE as isize;
    let [across, down] = vector.map(|part| {
        let pixels = isize::from(part / QUARTERS);
        let (first, share) = (pixels.div_euclid(side), pixels.rem_euclid(side) as f32 / SIDE as f32);
        [(first, 1.0 - share), (first + 1, share)]
    });
    for (row, of_height) in down {
        for (column, of_width) in across {
            if of_width * of_height > 0.0
                && let Some(other) = grid.neighbour(tile, [column, row])
            {
                totals[other] += amount * of_width * of_height;
            }
        }
    }
}

fn estimate_motion(grid: &Grid, before: &Source, source: &Source, step: f32) -> Vec<Motion> {
    let mut motion = vec![Motion::default(); grid.count()];
    let frames = Frames { grid, reference: &before.pixels, source: &source.pixels, drops_hidden: true };
    for tile in (0..grid.count()).filter(|&tile| source.is_changed[tile]) {
        let at = |motion: &[Motion], step| {
            grid.neighbour(tile, step).and_then(|other| motion.get(other)).map_or(STILL, |motion| motion.vector)
        };
        let near = [
            at(&motion, [-1, 0]),
            at(&motion, [0, -1]),
            at(&motion, [1, -1]),
            at(&before.motion, [0, 0]),
            at(&before.motion, [1, 1]),
        ];
        let mut descent = Descent::new(frames, tile, step, near[0]);
        descent.offer(STILL, 0);
        near.into_iter().for_each(|vector| descent.offer(vector, LIKELY_BITS + 1));
        source
            .matches
            .of_tile(tile)
            .iter()
            .take(2)
            .chain(&source.matches.common)
            .for_each(|&vector| descent.offer_new(vector));
        if descent.error() > WIDE_ERROR {
            for [across, down] in [[-1, -1], [0, -1], [1, -1], [-1, 0], [1, 0], [-1, 1], [0, 1], [1, 1]] {
                for radius in WIDE_RADII {
                    descent.offer_new([across * radius * QUARTERS, down * radius * QUARTERS]);
                }
            }
            descent.descend(WIDE_RADII[0] / 2 * QUARTERS);
        }
        if descent.error() > DESCENT_ERROR {
            descent.descend(QUARTERS);
        }
        motion[tile] = Motion { vector: descent.vector, error: descent.error() };
    }
    motion
}

fn changed_tiles(grid: &Grid, before: &[u8], after: &[u8]) -> Vec<bool> {
    let mut is_changed = vec![false; grid.count()];
    let [stride, tile_bytes] = [grid.shape.row_bytes(), SIDE * grid.shape.pixel_bytes()];
    let rows = before.chunks_exact(stride).zip(after.chunks_exact(stride)).enumerate();
    for (y, (before, after)) in rows.filter(|(_, (before, after))| before != after) {
        let pieces = before.chunks(tile_bytes).zip(after.chunks(tile_bytes));
        for (is_changed, (before, after)) in is_changed[y / SIDE * grid.columns..].iter_mut().zip(pieces) {
            *is_changed = *is_changed || before != after;
        }
    }
    is_changed
}
