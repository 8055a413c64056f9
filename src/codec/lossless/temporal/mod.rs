//! The exact coder for the tiles of a frame that have changed. It is the mixing coder's sibling, with two differences:
//! it sees what motion predicts for each pixel, and it keeps all that it has learnt from one frame to the next.
//!
//! The canvas starts as the prediction of the whole frame, and each coded pixel replaces its own prediction. So the
//! pixels before the current one are final, and those after it say what is probably coming.

mod pixel;

use std::ops::Range;

use pixel::{MatchEntry, Source};

use super::mixing::literal::LiteralCoder;
use super::mixing::mixer::{ALL_TABLES, Mixer, Weights};
use super::range::Coder;
use super::raster::Raster;
use super::tiles::TILE;
use crate::picture::memory;
use crate::picture::shape::Shape;

/// Zero pixels between rows, and zero rows above the first and below the last.
const BORDER: usize = 2;
/// The sizes of the hash tables, as powers of two. Larger ones gain about 3%, and no longer fit in the cache.
const WEIGHT_BITS: u32 = 18;
const MATCH_BITS: u32 = 16;

#[derive(Clone)]
pub struct Model {
    raster: Raster,
    weights: Weights,
    pixels: Pixels,
}

/// All of the model but its weights, which the mixer borrows.
#[derive(Clone)]
struct Pixels {
    stride: usize,
    canvas: Vec<u64>,
    /// For each pixel, the prediction that was last wrong there. A sprite that moves on uncovers that colour.
    covered: Vec<u64>,
    /// The predictions of the row above and of the current row, which the canvas no longer has.
    predicted: [Vec<u64>; 2],
    match_table: Vec<MatchEntry>,
    literals: LiteralCoder,
    /// The source of the last pixel that was coded, and of the last one in each column.
    left: Source,
    above: Vec<Source>,
    /// Two bits for each pixel so far, the latest lowest: how hard it was to guess.
    history: usize,
}

impl Model {
    pub fn new(shape: &Shape) -> Self {
        let raster = Raster::new(shape);
        let stride = raster.width + BORDER;
        let length = stride * (raster.height + 2 * BORDER) + BORDER;
        let pixels = Pixels {
            stride,
            canvas: memory::zeroed(length),
            covered: memory::zeroed(length),
            predicted: [(); 2].map(|()| vec![0; stride + BORDER]),
            match_table: memory::filled(MatchEntry::default(), 1 << MATCH_BITS),
            literals: LiteralCoder::new(&raster),
            left: Source::default(),
            above: vec![Source::default(); raster.width + 1],
            history: 0,
        };
        Self { raster, weights: Weights::new(ALL_TABLES, WEIGHT_BITS), pixels }
    }

    fn start(&self, y: usize) -> usize {
        (y + BORDER) * self.pixels.stride + BORDER
    }

    fn bytes(&self, y: usize, columns: &Range<usize>) -> Range<usize> {
        let at = |x| y * self.raster.row_bytes() + x * self.raster.pixel_bytes();
        at(columns.start)..at(columns.end)
    }

    /// Codes the tiles for which `is_coded` is set. `picture` holds their prediction, and gets their pixels. Since the
    /// last call it has changed only in the tiles for which `is_stale` is set. A decoder passes no `wanted` pixels.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        picture: &mut [u8],
        is_stale: &[bool],
        is_coded: &[bool],
        wanted: &[u8],
    ) {
        let Raster { width, height, .. } = self.raster;
        let columns = width.div_ceil(TILE);
        let rows_of = |tile_row: usize| tile_row * TILE..height.min((tile_row + 1) * TILE);
        for (tile_row, is_stale) in is_stale.chunks_exact(columns).enumerate() {
            for stretch in stretches(is_stale, width) {
                for y in rows_of(tile_row) {
                    let start = self.start(y);
                    let pixels = &picture[self.bytes(y, &stretch)];
                    self.raster.pack(pixels, &mut self.pixels.canvas[start..][stretch.clone()]);
                }
            }
        }
        let mut actual = vec![0; width];
        let mut next_row = None;
        for (tile_row, is_coded) in is_coded.chunks_exact(columns).enumerate() {
            let stretches: Vec<_> = stretches(is_coded, width).collect();
            for y in rows_of(tile_row).filter(|_| !stretches.is_empty()) {
                let start = self.start(y);
                if next_row.replace(y + 1) != Some(y) {
                    self.pixels.keep_prediction(start - self.pixels.stride);
                }
                self.pixels.keep_prediction(start);
                for stretch in &stretches {
                    let bytes = self.bytes(y, stretch);
                    if !C::DECODES {
                        self.raster.pack(&wanted[bytes.clone()], &mut actual[stretch.clone()]);
                    }
                    let mixer = &mut self.weights.mixer();
                    self.pixels.code_stretch(coder, mixer, start, stretch.clone(), &actual);
                    self.raster.unpack(&self.pixels.canvas[start..][stretch.clone()], &mut picture[bytes]);
                }
                if coder.is_spent() {
                    return;
                }
            }
        }
    }
}

impl Pixels {
    fn keep_prediction(&mut self, start: usize) {
        self.predicted.swap(0, 1);
        self.predicted[1].copy_from_slice(&self.canvas[start - BORDER..][..self.stride + BORDER]);
    }

    #[inline(never)]
    fn code_stretch(
        &mut self,
        coder: &mut impl Coder,
        mixer: &mut Mixer,
        start: usize,
        columns: Range<usize>,
        actual: &[u64],
    ) {
        for x in columns {
            self.code_pixel(coder, mixer, start + x, x, actual[x]);
        }
    }
}

/// The columns of each stretch of marked tiles in a row of them.
fn stretches(is_marked: &[bool], width: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    is_marked.chunk_by(|a, b| a == b).filter_map(move |tiles| {
        let start = end;
        end = width.min(start + tiles.len() * TILE);
        tiles[0].then_some(start..end)
    })
}
