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
use crate::codec::lossy::tile::{CELL, PLANES, SIDE};
use crate::simd::{Vector, kernel, lanes};
use designs::{Design, FULL, LIGHT, SMOOTH};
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

/// A row of a tile's cells, in a canvas that has [`RADIUS`] more samples on every side.
#[derive(Clone, Copy)]
struct CellRow<'a> {
    samples: &'a [i16],
    /// The index of the first cell's first sample.
    first: usize,
    stride: usize,
}

impl CellRow<'_> {
    /// The four rows of sixteen samples that lie this far beside and below the cells.
    #[inline(always)]
    fn at<V: Vector>(self, dx: isize, dy: isize) -> [V; CELL] {
        let stride = self.stride;
        let samples = &self.samples[self.first.wrapping_add_signed(dy * stride as isize + dx)..][..3 * stride + SIDE];
        [
            V::load(samples),
            V::load(&samples[stride..]),
            V::load(&samples[2 * stride..]),
            V::load(&samples[3 * stride..]),
        ]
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
    fn cell_rows(&self, plane: usize, half: Half) -> [CellRow<'_>; 2] {
        let (canvas, stride) = (&self.canvases[plane], self.canvases[plane].stride());
        let left = ((self.first + half.at) * SIDE) as isize - RADIUS as isize;
        let samples = canvas.from(left, self.bands[0].edge + (half.side * LAG) as isize - (LAG + RADIUS) as isize);
        [0, CELL].map(|y| CellRow { samples, first: (RADIUS + y) * stride + RADIUS, stride })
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
        match self.network {
            Network::Light => self.filter::<V>(&LIGHT, false, run, planes),
            Network::Full => {
                self.filter::<V>(&FULL, false, run, planes);
                self.filter::<V>(&SMOOTH, true, run, planes);
            }
        }
    }

    /// Filters the tiles whose luma is smooth, or else all the others.
    fn filter<V: Vector>(&mut self, design: &Design, is_smooth: bool, run: &Run, planes: &mut [Filtered; PLANES]) {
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
                    inputs::measure::<V>(design, run, [pair[0], pair[pair.len() - 1]], index, values);
                }
            });
            let (outputs, planes) = (self.values.evaluate::<V>(design.units), &mut *planes);
            kernel!(V, {
                for (index, &half) in batch.iter().enumerate() {
                    taps::filter::<V>(design, run, half, taps::Weights { outputs, index }, planes);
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
