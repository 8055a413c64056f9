//! The post filter, outside the prediction loop. Each tile is deringed, deblocked or left as it is, and a network
//! may then correct it further.
//!
//! It works on bands of sixteen rows that lie across the edge between two rows of tiles.

mod cells;
mod deblock;
pub mod dering;
pub mod network;
#[cfg(test)]
mod tests;
mod trained;
mod trained_v2;

pub use cells::Cells;
pub use network::Network;

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{COEFFICIENT_FRACTION, Group, SAMPLE_FRACTION, SIDE};
use crate::picture::quantizer::{Quantizer, STEP_FRACTION};
use crate::simd::{Row, Vector, kernel};
use deblock::Ramps;
use dering::{Tables, TapWeights};

/// The rows of a band that lie above its edge. They wait for the tiles below them.
pub const LAG: usize = SIDE / 2;
/// How far the filters look, each way.
pub const RADIUS: usize = network::RADIUS;
const _: () = assert!(dering::RADIUS <= RADIUS && deblock::LENGTH <= LAG);
/// The rows above an edge that filtering its band reads.
pub const HISTORY: usize = LAG + RADIUS;
/// The format filters across a seam only if the stripe below it has this many rows.
pub const LEAST_JOINED_ROWS: usize = deblock::LENGTH;
/// The tiles of a band that are filtered at a time: three planes of them stay in the first cache.
pub const RUN: usize = 16;

/// The rows of [`RUN`] tiles of a band.
pub type Filtered = [[Row; RUN]; SIDE];

/// Whether deringing uses its first 6 taps, or all 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    Light = 6,
    Full = 16,
}

impl Strength {
    pub const fn taps(self) -> usize {
        self as usize
    }
}

/// What a stripe says of the filter for luma or chroma.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// Deringing's wide limit, in 16ths of the tile's step. Zero switches it off.
    pub limit_factor: u8,
    /// The format allows only `Light` for chroma.
    pub strength: Strength,
    /// Weights for deringing that replace the built-in ones.
    pub weights: Option<Vec<TapWeights>>,
    /// Deblocking's limit, in 16ths of the tile's step. Unless it is zero, smooth tiles are deblocked and not deringed.
    pub deblock_factor: u8,
    /// Luma and chroma always have the same.
    pub network: Option<Network>,
}

impl Settings {
    pub fn off(group: Group) -> Self {
        let strength = if group == Group::Luma { Strength::Full } else { Strength::Light };
        Self { limit_factor: 0, strength, weights: None, deblock_factor: 0, network: None }
    }

    pub fn is_on(&self) -> bool {
        self.limit_factor > 0 || self.deblock_factor > 0 || self.network.is_some()
    }

    /// The limits of deringing and deblocking for a tile's step.
    pub fn limits(&self, step: Quantizer) -> Limits {
        const SHIFT: u32 = STEP_FRACTION + COEFFICIENT_FRACTION - SAMPLE_FRACTION + 3;
        // Sums of products then stay within 16 bits for any sensible weights, and wrap otherwise.
        const MOST_LIMIT: i32 = 32 << SAMPLE_FRACTION;
        let sixteenths = |count: u8| (step.half_step() * i32::from(count)) >> SHIFT;
        let limit = |factor: u8| sixteenths(factor).min(MOST_LIMIT) as i16;
        let step = sixteenths(16).min(4 * MOST_LIMIT) as i16;
        Limits { dering: limit(self.limit_factor), deblock: limit(self.deblock_factor), step }
    }

    /// `plain_busy` is the `busy` of the tile's leaf, if it has only one and that is predicted without a direction.
    #[inline(always)]
    pub fn tile_info(&self, limits: Limits, cells: Cells, plain_busy: Option<u8>) -> TileInfo {
        const MOST_SMOOTH_BUSY: u8 = 3;
        let busy = plain_busy.unwrap_or(u8::MAX);
        let is_smooth = busy <= MOST_SMOOTH_BUSY;
        let deblocks = (self.deblock_factor > 0) & (is_smooth | (self.limit_factor == 0));
        let limits = select_unpredictable(deblocks, Limits { dering: 0, ..limits }, Limits { deblock: 0, ..limits });
        TileInfo { cells, limits, is_smooth, is_bare: busy == 0 }
    }
}

/// The largest differences between samples that each filter takes for error, in sample units. Zero switches it off.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub dering: i16,
    pub deblock: i16,
    /// The step itself, from which the network sets its own limits.
    pub step: i16,
}

/// What the filter knows of one tile's luma or chroma.
#[derive(Clone, Copy, Debug, Default)]
pub struct TileInfo {
    pub cells: Cells,
    /// A tile gets one filter or none, so deringing's limit or deblocking's is zero.
    pub limits: Limits,
    /// Whether the tile is one undirected prediction with only the lowest frequencies added.
    pub is_smooth: bool,
    /// Whether the tile is one undirected prediction and no more.
    pub is_bare: bool,
}

/// Where a band lies.
pub struct Band<'a> {
    /// The canvas's row just below the edge.
    pub edge: isize,
    /// For the tiles above the edge and below it.
    pub infos: [&'a [TileInfo]; 2],
    /// Whether the canvas has true samples on both sides of the edge.
    pub is_joined: bool,
    /// The rows that are wanted: all, or those on one side of the edge.
    pub rows: Range<usize>,
}

/// The filter of one group of planes.
pub struct Filter {
    /// `None` without deringing.
    strength: Option<Strength>,
    tables: Tables,
    /// `None` without deblocking.
    ramps: Option<&'static Ramps>,
}

impl Filter {
    pub fn new(settings: &Settings, group: Group) -> Self {
        let built_in = match (group, settings.strength) {
            (Group::Luma, Strength::Light) => &trained_v2::LIGHT_WEIGHTS,
            _ => trained::WEIGHTS[group as usize],
        };
        Self {
            strength: (settings.limit_factor > 0).then_some(settings.strength),
            tables: Tables::new(settings.weights.as_deref().unwrap_or(built_in)),
            ramps: (settings.deblock_factor > 0).then(|| Ramps::of(group)),
        }
    }

    /// Filters up to [`RUN`] tiles of a band, from the column `first`.
    pub fn apply<V: Vector>(&self, canvas: &Canvas, band: &Band, first: usize, output: &mut Filtered) {
        let copies = &mut *output;
        match self.ramps {
            Some(ramps) => kernel!(V, deblock::deblock_or_copy::<V>(ramps, canvas, band, first, copies)),
            None => kernel!(V, copy(canvas, band, first, copies)),
        }
        if let Some(strength) = self.strength {
            kernel!(V, self.dering::<V>(strength, canvas, band, first, output));
        }
    }

    #[inline(always)]
    fn dering<V: Vector>(&self, strength: Strength, canvas: &Canvas, band: &Band, first: usize, output: &mut Filtered) {
        for (infos, rows) in band.infos.into_iter().zip([0..LAG, LAG..SIDE]) {
            let infos = &infos[first..];
            // A branch for each tile would mispredict, so the tiles that need deringing are first gathered as bits.
            let mut waiting = 0u32;
            for (at, info) in infos.iter().take(RUN).enumerate() {
                waiting |= u32::from((info.limits.dering > 0) & band.rows.contains(&rows.start)) << at;
            }
            while waiting != 0 {
                let at = waiting.trailing_zeros() as usize % RUN;
                waiting &= waiting - 1;
                let info = &infos[at];
                let left = ((first + at) * SIDE) as isize;
                let top = band.edge + rows.start as isize - LAG as isize;
                if info.cells.are_unfiltered() || dering::is_flat::<V>(canvas, left, top, rows.len()) {
                    continue;
                }
                let in_tile = (rows.start + SIDE - LAG) % SIDE;
                dering::for_windows::<V>(
                    canvas,
                    [left, top],
                    in_tile..in_tile + rows.len(),
                    info,
                    #[inline(always)]
                    |y, window| output[(y + LAG) % SIDE][at] = self.tables.apply(strength, window).row(),
                );
            }
        }
    }
}

/// Copies up to [`RUN`] tiles of a band as they are.
#[inline(always)]
fn copy(canvas: &Canvas, band: &Band, first: usize, output: &mut Filtered) {
    let count = RUN.min(canvas.columns() - first);
    for (y, row) in (band.edge - LAG as isize..).zip(output) {
        row[..count].copy_from_slice(&canvas.from((first * SIDE) as isize, y).as_chunks().0[..count]);
    }
}
