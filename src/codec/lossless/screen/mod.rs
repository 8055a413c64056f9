//! The coder for text, charts and artwork: each pixel is guessed from where its surroundings were seen before.

mod colour;
mod cuts;
mod odds;
mod pixel;
mod run;

use colour::Speller;
use odds::{Odds, Table};
use pixel::{Sighting, Source};

use super::binary::{Coder, Reader, Writer};
use super::raster::Raster;
use super::tiles::{TILE, TileMap};
use crate::simd::{Vector, kernel};

/// Zero pixels between rows, and zero rows above the first.
const BORDER: usize = 2;
/// The hash tables grow with the stripe, between these sizes.
const LEAST_HASH_BITS: u32 = 12;
const MOST_HASH_BITS: u32 = 17;

/// Holds a packed pixel.
trait Word: Copy + Default + Eq + Into<u64> {
    fn narrow(pixel: u64) -> Self;
}

macro_rules! words {
    ($($word:ty)*) => {$(
        impl Word for $word {
            fn narrow(pixel: u64) -> Self {
                pixel as Self
            }
        }
    )*};
}
words!(u8 u32 u64);

/// Calls `function::<V, W>(arguments)` with the narrowest word `W` that holds a pixel.
macro_rules! with_word {
    ($raster:ident, $function:ident($($argument:ident),*)) => {
        match $raster.pixel_bytes() {
            1 => kernel!(V, $function::<V, u8>($($argument),*)),
            2..=4 => kernel!(V, $function::<V, u32>($($argument),*)),
            _ => kernel!(V, $function::<V, u64>($($argument),*)),
        }
    };
}

pub fn encode<V: Vector>(writer: &mut Writer, raster: &Raster, tiles: &TileMap, rows: &[u8]) {
    with_word!(raster, encode_words(writer, raster, tiles, rows));
}

/// Fills `rows`. Each pixel of a photo tile repeats the one above.
pub fn decode<V: Vector>(reader: &mut Reader, raster: &Raster, tiles: &TileMap, rows: &mut [u8]) {
    with_word!(raster, decode_words(reader, raster, tiles, rows));
}

#[inline(always)]
fn encode_words<V: Vector, W: Word>(writer: &mut Writer, raster: &Raster, tiles: &TileMap, rows: &[u8]) {
    let mut model = Model::<W>::new(raster);
    for (y, pixels) in rows.chunks_exact(raster.row_bytes()).enumerate() {
        raster.pack(pixels, model.row(y), W::narrow);
        model.code_row::<V, _>(writer, y, tiles.row(y));
    }
}

#[inline(always)]
fn decode_words<V: Vector, W: Word>(reader: &mut Reader, raster: &Raster, tiles: &TileMap, rows: &mut [u8]) {
    let mut model = Model::<W>::new(raster);
    for (y, pixels) in rows.chunks_exact_mut(raster.row_bytes()).enumerate() {
        model.code_row::<V, _>(reader, y, tiles.row(y));
        raster.unpack(model.row(y), pixels);
    }
}

struct Model<W> {
    width: usize,
    stride: usize,
    /// The stripe's pixels inside a border. An encoder's current row is complete, but no context looks ahead in it.
    canvas: Vec<W>,
    odds: Odds,
    speller: Speller,
    sightings: Vec<Sighting>,
    /// The source of the last pixel that was coded alone, and of the last such pixel in each column.
    left: Source,
    above: Vec<Source>,
    /// A bit for each row so far: whether it repeated the one above.
    repeats: usize,
    /// Two bits for each run and pixel so far: how hard it was to guess.
    history: usize,
}

impl<W: Word> Model<W> {
    fn new(raster: &Raster) -> Self {
        let stride = raster.width + BORDER;
        let bits = ((raster.width * raster.height).ilog2() + 1).clamp(LEAST_HASH_BITS, MOST_HASH_BITS);
        Self {
            width: raster.width,
            stride,
            canvas: vec![W::default(); stride * (raster.height + BORDER) + BORDER],
            odds: Odds::new(bits),
            speller: Speller::new(raster),
            sightings: vec![Sighting::default(); 1 << (bits - 2)],
            left: Source::default(),
            above: vec![Source::default(); raster.width + 1],
            repeats: 0,
            history: 0,
        }
    }

    fn start(&self, y: usize) -> usize {
        (y + BORDER) * self.stride + BORDER
    }

    fn row(&mut self, y: usize) -> &mut [W] {
        let start = self.start(y);
        &mut self.canvas[start..][..self.width]
    }

    #[inline(always)]
    fn code_row<V: Vector, C: Coder>(&mut self, coder: &mut C, y: usize, is_photo: &[bool]) {
        let (start, stride) = (self.start(y), self.stride);
        for (tile, _) in is_photo.iter().enumerate().filter(|&(_, &is_photo)| is_photo) {
            let from = start - stride + tile * TILE;
            self.canvas.copy_within(from..from + TILE.min(self.width - tile * TILE), from + stride);
        }
        let repeats = !C::DECODES && self.canvas[start..][..self.width] == self.canvas[start - stride..][..self.width];
        let contexts = [self.repeats & 255, 256 + (self.repeats & 3)].map(|index| Table::RowRepeats.at(index));
        let repeats = self.odds.code(coder, contexts, repeats);
        self.repeats = self.repeats << 1 | usize::from(repeats);
        if repeats {
            return self.canvas.copy_within(start - stride..start - stride + self.width, start);
        }
        let mut left = 0;
        for tiles in is_photo.chunk_by(|a, b| a == b) {
            let end = self.width.min(left + tiles.len() * TILE);
            let mut x = if tiles[0] { end } else { left };
            while x < end {
                let run = self.code_run(coder, start + x, x, end);
                x += run.as_ref().map_or(0, |run| run.length);
                if run.as_ref().is_none_or(|run| run.is_broken) {
                    self.code_pixel::<V>(coder, start + x, x, run.is_some());
                    x += 1;
                }
            }
            left = end;
        }
    }
}
