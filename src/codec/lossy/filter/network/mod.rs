//! A kernel-predicting network (KPN): a small neural network looks at each cell, and sets the weights of a filter for it.
//!
//! So the filter smooths along an edge and not across it, and sharpens what quantization has dulled. The network runs
//! once for sixteen samples, which makes it far cheaper than one that predicts the samples themselves.
//!
//! The unit of work is half a tile. Its eight cells fill half the lanes of a vector, so halves go in pairs.

mod designs;
mod inputs;
mod taps;
mod trained_full;
mod trained_light;
mod trained_smooth;
mod units;

use std::ops::Range;

use super::{Band, Filtered, LAG, RUN, TileInfo};
use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::tile::{PLANES, SIDE};
use crate::simd::{Vector, kernel, lanes};
use designs::{Design, Full, Light, Smooth};
use units::{BATCH, Unit, Values};

/// How far the network and its filter look, each way.
pub const RADIUS: usize = 6;

/// `Light` leaves smooth tiles and chroma as they are, and has fewer taps. It takes about a third of the time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Network {
    Light,
    Full,
}

/// The upper or lower half of one of a band's tiles.
#[derive(Clone, Copy, Default)]
struct Half {
    /// The tile's column, from the first of the run.
    at: usize,
    /// 0 above the band's edge, and 1 below it.
    side: usize,
}

/// Some rows of a tile, with [`RADIUS`] more samples on every side.
#[derive(Clone, Copy)]
struct Window<'a, const ROWS: usize> {
    samples: &'a [i16],
    stride: usize,
}

impl<'a, const ROWS: usize> Window<'a, ROWS> {
    #[inline(always)]
    fn new(samples: &'a [i16], stride: usize) -> Self {
        Self { samples: &samples[..(ROWS - 1 + 2 * RADIUS) * stride + SIDE + 2 * RADIUS], stride }
    }

    #[inline(always)]
    fn rows_from<const FEWER: usize>(self, y: usize) -> Window<'a, FEWER> {
        Window::new(&self.samples[y * self.stride..], self.stride)
    }

    /// Sixteen samples, from this far beside and below the first one that is not margin.
    #[inline(always)]
    fn at<V: Vector>(self, x: isize, y: isize) -> V {
        V::load(&self.samples[RADIUS.wrapping_add_signed(y) * self.stride + RADIUS.wrapping_add_signed(x)..])
    }
}

/// Up to [`RUN`] tiles of a band.
pub struct Run<'a> {
    pub canvases: &'a [Canvas],
    /// For luma and for chroma.
    pub bands: &'a [Band<'a>; 2],
    /// The first column of tiles.
    pub first: usize,
}

impl Run<'_> {
    #[inline(always)]
    fn info(&self, group: usize, half: Half) -> &TileInfo {
        &self.bands[group].infos[half.side][self.first + half.at]
    }

    #[inline(always)]
    fn window(&self, plane: usize, half: Half) -> Window<'_, LAG> {
        let canvas = &self.canvases[plane];
        let left = ((self.first + half.at) * SIDE) as isize - RADIUS as isize;
        let samples = canvas.from(left, self.bands[0].edge + (half.side * LAG) as isize - (LAG + RADIUS) as isize);
        Window::new(samples, canvas.stride())
    }
}

/// Keeps the network's values from one run to the next, to save clearing them.
pub struct NetworkFilter {
    network: Network,
    values: Box<Values>,
}

impl NetworkFilter {
    pub fn new(network: Network) -> Self {
        Self { network, values: Values::new() }
    }

    /// `planes` hold the run as deblocking and deringing left it.
    pub fn apply<V: Vector>(&mut self, run: &Run, planes: &mut [Filtered; PLANES]) {
        if self.network == Network::Light {
            return self.filter::<V, Light>(run, false, planes);
        }
        self.filter::<V, Full>(run, false, planes);
        self.filter::<V, Smooth>(run, true, planes);
    }

    /// Filters the tiles whose luma is smooth, or else all the others.
    fn filter<V: Vector, D: Design>(&mut self, run: &Run, is_smooth: bool, planes: &mut [Filtered; PLANES]) {
        // A branch for each tile would mispredict, so each is written to the list, and only some stay there.
        let mut halves = [Half::default(); 2 * RUN];
        let mut count = 0;
        for side in sides(&run.bands[0].rows) {
            for (at, info) in run.bands[0].infos[side][run.first..].iter().take(RUN).enumerate() {
                halves[count] = Half { at, side };
                count += usize::from(info.is_smooth == is_smooth);
            }
        }
        for batch in halves[..count].chunks(2 * BATCH) {
            let values = &mut *self.values;
            kernel!(V, {
                for (index, pair) in batch.chunks(2).enumerate() {
                    inputs::measure::<V, D>(run, [pair[0], pair[pair.len() - 1]], index, values);
                }
            });
            let (outputs, planes) = (self.values.evaluate::<V>(D::UNITS), &mut *planes);
            kernel!(V, {
                for (index, &half) in batch.iter().enumerate() {
                    taps::filter::<V, D>(run, half, taps::Weights { outputs: &outputs[..D::OUTPUTS], index }, planes);
                }
            });
        }
    }
}

/// The sides of a band's edge that these rows lie on.
fn sides(rows: &Range<usize>) -> Range<usize> {
    rows.start / LAG..rows.end / LAG
}

/// Shuffles that spread a pair's cells over the samples of one row of cells: the first half's two rows, then the second's.
///
/// Shuffles stay within 128 bits, so the low lanes have a tile's left two columns of cells, and the high lanes its right
/// two. Each has them for the four rows in turn.
const SPREAD: [[i16; SIDE]; 4] = {
    const fn bytes_of(row: usize, x: usize) -> usize {
        (2 * row + x / 4 % 2) * 0x202 + 0x100
    }
    [lanes!(|x| bytes_of(0, x)), lanes!(|x| bytes_of(1, x)), lanes!(|x| bytes_of(2, x)), lanes!(|x| bytes_of(3, x))]
};
