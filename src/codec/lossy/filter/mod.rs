//! The post filter, outside the prediction loop. Each tile is deringed, deblocked or left as it is.
//!
//! It works on bands of sixteen rows that lie across the edge between two rows of tiles.

mod cells;
mod deblock;
pub mod dering;
mod trained;
mod trained_v2;

pub use cells::Cells;

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{COEFFICIENT_FRACTION, Group, SAMPLE_FRACTION, SIDE};
use crate::picture::quantizer::{Quantizer, STEP_FRACTION};
use crate::simd::{Row, Vector, kernel, lanes, unroll};
use deblock::Edge;
use dering::{Tables, TapWeights, Window};

/// The rows of a band that lie above its edge. They wait for the tiles below them.
pub const LAG: usize = deblock::LENGTH;
/// The rows above an edge that filtering its band reads.
pub const HISTORY: usize = LAG + dering::RADIUS;
/// The tiles of a band that are filtered at a time: three planes of them stay in the first cache.
pub const RUN: usize = 16;

/// The rows of [`RUN`] tiles of a band.
pub type Filtered = [[Row; RUN]; SIDE];

/// How many taps deringing has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    Light,
    Full,
}

impl Strength {
    pub const fn taps(self) -> usize {
        match self {
            Self::Light => 6,
            Self::Full => 16,
        }
    }
}

/// What a stripe says of the filter for luma or chroma.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// Deringing's wide limit, in 16ths of the tile's step. Zero switches it off.
    pub limit_factor: u8,
    /// Chroma's is always light.
    pub strength: Strength,
    /// In place of the built-in ones.
    pub weights: Option<Vec<TapWeights>>,
    /// Deblocking's limit, in 16ths of the tile's step. Unless it is zero, smooth tiles are deblocked and not deringed.
    pub deblock_factor: u8,
}

impl Settings {
    pub fn off(group: Group) -> Self {
        let strength = if group == Group::Luma { Strength::Full } else { Strength::Light };
        Self { limit_factor: 0, strength, weights: None, deblock_factor: 0 }
    }

    pub fn is_on(&self) -> bool {
        self.limit_factor > 0 || self.deblock_factor > 0
    }

    /// `smooth_busy` is the `busy` of the tile's leaf, if it has only one and that is predicted without a direction.
    #[inline(always)]
    pub fn guide(&self, step: Quantizer, cells: Cells, smooth_busy: Option<u8>) -> Guide {
        const MOST_SMOOTH_BUSY: u8 = 3;
        const SHIFT: u32 = STEP_FRACTION + COEFFICIENT_FRACTION - SAMPLE_FRACTION + 3;
        // Sums of products then stay within 16 bits for any sensible weights, and wrap otherwise.
        const MOST_LIMIT: i32 = 32 << SAMPLE_FRACTION;
        let smooth_busy = smooth_busy.filter(|&busy| self.deblock_factor > 0 && busy <= MOST_SMOOTH_BUSY);
        let factor = if smooth_busy.is_some() { self.deblock_factor } else { self.limit_factor };
        let limit = ((step.half_step() * i32::from(factor)) >> SHIFT).min(MOST_LIMIT) as i16;
        Guide { cells, limit, ramp: smooth_busy.map(|busy| busy > 0) }
    }
}

/// What the filter knows of one tile's luma or chroma.
#[derive(Clone, Copy, Debug, Default)]
pub struct Guide {
    pub cells: Cells,
    /// On differences, in sample units. Zero leaves the tile as it is.
    pub limit: i16,
    /// For a tile that is deblocked, whether it has values.
    pub ramp: Option<bool>,
}

/// Where a band lies.
pub struct Band<'a> {
    /// The canvas's row just below the edge.
    pub edge: isize,
    /// For the tiles above the edge and below it. A side that is not to be filtered has none.
    pub guides: [&'a [Guide]; 2],
    /// Whether the canvas has true samples on both sides of the edge.
    pub is_joined: bool,
}

/// The filter of one group of planes.
pub struct Filter {
    strength: Strength,
    deblocks: bool,
    tables: Tables,
    ramps: [Row; 2],
    window: Window,
}

impl Filter {
    pub fn new(settings: &Settings, group: Group) -> Self {
        let built_in = match (group, settings.strength) {
            (Group::Luma, Strength::Light) => &trained_v2::LIGHT_WEIGHTS,
            _ => trained::WEIGHTS[group as usize],
        };
        Self {
            strength: settings.strength,
            deblocks: settings.deblock_factor > 0,
            tables: Tables::new(settings.weights.as_deref().unwrap_or(built_in)),
            ramps: deblock::ramps(group as usize),
            window: Window::ZERO,
        }
    }

    /// Filters up to [`RUN`] tiles of a band, from the column `first`.
    pub fn apply<V: Vector>(&mut self, canvas: &Canvas, band: &Band, first: usize, output: &mut Filtered) {
        let filter = &*self;
        let copies = &mut *output;
        if self.deblocks {
            kernel!(V, filter.deblock_or_copy::<V>(canvas, band, first, copies));
        } else {
            kernel!(V, copy(canvas, band, first, copies));
        }
        match self.strength {
            Strength::Light => kernel!(V, self.dering::<V, { Strength::Light.taps() }>(canvas, band, first, output)),
            Strength::Full => kernel!(V, self.dering::<V, { Strength::Full.taps() }>(canvas, band, first, output)),
        }
    }

    #[inline(always)]
    fn dering<V: Vector, const N: usize>(&mut self, canvas: &Canvas, band: &Band, first: usize, output: &mut Filtered) {
        for (guides, rows) in band.guides.into_iter().zip([0..LAG, LAG..SIDE]) {
            for (at, guide) in guides.iter().skip(first).take(RUN).enumerate() {
                let left = ((first + at) * SIDE) as isize;
                let top = band.edge + rows.start as isize - LAG as isize;
                let is_exempt = guide.limit == 0 || guide.ramp.is_some() || guide.cells.are_unfiltered();
                if is_exempt || dering::is_flat::<V>(canvas, left, top, rows.len()) {
                    continue;
                }
                self.window.load(canvas, left, top, rows.len());
                for row in rows.clone() {
                    let patch = self.window.patch::<V>(row - rows.start, (row + SIDE - LAG) % SIDE, guide);
                    output[row % SIDE][at % RUN] = self.tables.apply::<V, N>(&patch).row();
                }
            }
        }
    }

    /// A tile that is not deblocked has a limit of zero here, which copies it without a branch.
    #[inline(always)]
    fn deblock_or_copy<V: Vector>(&self, canvas: &Canvas, band: &Band, first: usize, output: &mut Filtered) {
        const SUPPORT: usize = deblock::SUPPORT;
        let stride = canvas.stride();
        let columns = canvas.columns();
        let top = band.edge - LAG as isize;
        let mut left = Edge::<V>::none();
        if first > 0 {
            left = Edge::vertical(canvas.from((first * SIDE - SUPPORT) as isize, top), stride);
        }
        for (at, column) in (first..columns).take(RUN).enumerate() {
            let samples = &canvas.from((column * SIDE) as isize, top)[..(SIDE - 1) * stride + 2 * SIDE];
            let mut right = Edge::none();
            if column + 1 < columns {
                right = Edge::vertical(&samples[SIDE - SUPPORT..], stride);
            }
            let mut middle = Edge::none();
            if band.is_joined {
                middle = Edge::horizontal(&samples[(LAG - SUPPORT) * stride..], stride);
            }
            let (upper_limit, upper_ramp) = self.deblocking::<V>(band.guides[0].get(column));
            let (lower_limit, lower_ramp) = self.deblocking::<V>(band.guides[1].get(column));
            let limits = V::from_row(lanes!(|y| if y < LAG { -1 } else { 0 })).select(upper_limit, lower_limit);
            // For eight rows each: what moves the tile's left half, and what moves its right half.
            let sideways = V::zero().sub16(left.error(limits)).zip128(right.error(limits));
            let downwards = [middle.error(upper_limit), V::zero().sub16(middle.error(lower_limit))];
            unroll!(y < SIDE, {
                let ramp = if y < LAG { upper_ramp } else { lower_ramp };
                let errors = sideways[y / 8].shuffle8(V::splat16((y % 8 * 0x202 + 0x100) as i16));
                let mut row = V::load(&samples[y * stride..]).add16(errors.mul_q15(V::from_row(*ramp)));
                if y < 2 * LAG {
                    let share = V::splat16(ramp[(y + SIDE - LAG) % SIDE]);
                    row = row.add16(downwards[usize::from(y >= LAG)].mul_q15(share));
                }
                output[y][at % RUN] = row.row();
            });
            left = right;
        }
    }

    /// A tile's limit and ramp.
    #[inline(always)]
    fn deblocking<V: Vector>(&self, guide: Option<&Guide>) -> (V, &Row) {
        let limit = guide.map_or(0, |guide| guide.limit * i16::from(guide.ramp.is_some()));
        (V::splat16(limit), &self.ramps[usize::from(guide.is_some_and(|guide| guide.ramp == Some(true)))])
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
