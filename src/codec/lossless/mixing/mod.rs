//! The thorough coder for screen tiles, by context mixing. It takes any depth, and does well on dither. It is several
//! times as slow as the patch coder.
//!
//! Everything is coded as yes-or-no questions, whose probabilities come from `mixer`. A row first says whether it
//! repeats the one above. If not, flat stretches are coded as runs (`run`). Each other pixel is checked against a list
//! of guesses (`pixel`), and one that none of them gives is a literal (`literal`).

mod cuts;
pub mod literal;
pub mod mixer;
mod pixel;
mod run;

use literal::LiteralCoder;
use mixer::{Mixer, Table, Weight};
use pixel::{MatchEntry, Source};

use super::range::{Coder, Reader, Writer};
use super::raster::{Raster, cleared};
use super::tiles::TileMap;

/// Zero pixels between rows, and zero rows above the first.
const BORDER: usize = 2;
/// The hash tables grow with the stripe, between these sizes.
const LEAST_HASH_BITS: u32 = 12;
const MOST_HASH_BITS: u32 = 17;

/// Memory that one stripe leaves for the next.
#[derive(Default)]
pub struct Buffers {
    canvas: Vec<u64>,
    weights: Vec<Weight>,
    match_table: Vec<MatchEntry>,
}

pub fn encode(writer: &mut Writer, raster: &Raster, tiles: &TileMap, rows: &[u8], buffers: &mut Buffers) {
    let mut model = Model::new(raster, buffers);
    for (y, pixels) in rows.chunks_exact(raster.row_bytes()).enumerate() {
        raster.pack(pixels, model.row(y));
        model.code_row(writer, y, tiles);
        if writer.is_spent() {
            break;
        }
    }
}

/// Fills `rows`. Each pixel of a photo tile repeats the one above.
pub fn decode(reader: &mut Reader, raster: &Raster, tiles: &TileMap, rows: &mut [u8], buffers: &mut Buffers) {
    let mut model = Model::new(raster, buffers);
    for (y, pixels) in rows.chunks_exact_mut(raster.row_bytes()).enumerate() {
        model.code_row(reader, y, tiles);
        raster.unpack(model.row(y), pixels);
        if reader.is_spent() {
            break;
        }
    }
}

struct Model<'a> {
    width: usize,
    stride: usize,
    /// The stripe's pixels inside a border. An encoder's current row is complete, but no context looks ahead in it.
    canvas: &'a mut [u64],
    mixer: Mixer<'a>,
    literals: LiteralCoder,
    match_table: &'a mut [MatchEntry],
    /// The source of the last pixel that was coded alone, and of the last such pixel in each column.
    left: Source,
    above: Vec<Source>,
    /// A bit for each row so far, the latest lowest: whether it repeated the one above.
    repeats: usize,
    /// Two bits for each run and pixel so far, the latest lowest: how hard it was to guess.
    history: usize,
}

impl<'a> Model<'a> {
    fn new(raster: &Raster, buffers: &'a mut Buffers) -> Self {
        let stride = raster.width + BORDER;
        let bits = ((raster.width * raster.height).ilog2() + 1).clamp(LEAST_HASH_BITS, MOST_HASH_BITS);
        Self {
            width: raster.width,
            stride,
            canvas: cleared(&mut buffers.canvas, stride * (raster.height + BORDER) + BORDER),
            mixer: Mixer::new(bits, &mut buffers.weights),
            literals: LiteralCoder::new(raster),
            match_table: cleared(&mut buffers.match_table, 1 << (bits - 2)),
            left: Source::default(),
            above: vec![Source::default(); raster.width + 1],
            repeats: 0,
            history: 0,
        }
    }

    fn start(&self, y: usize) -> usize {
        (y + BORDER) * self.stride + BORDER
    }

    fn row(&mut self, y: usize) -> &mut [u64] {
        let start = self.start(y);
        &mut self.canvas[start..][..self.width]
    }

    fn code_row<C: Coder>(&mut self, coder: &mut C, y: usize, tiles: &TileMap) {
        let start = self.start(y);
        let above = start - self.stride;
        for (columns, _) in tiles.stretches(y, self.width).filter(|&(_, is_photo)| is_photo) {
            self.canvas.copy_within(above + columns.start..above + columns.end, start + columns.start);
        }
        let repeats = !C::DECODES && self.canvas[start..][..self.width] == self.canvas[above..][..self.width];
        // One context is the last eight rows, and the other is the last two.
        let contexts = [self.repeats & 255, 256 + (self.repeats & 3)].map(|index| Table::RowRepeats.at(index));
        let repeats = self.mixer.code(coder, contexts, repeats);
        self.repeats = self.repeats << 1 | usize::from(repeats);
        if repeats {
            return self.canvas.copy_within(above..above + self.width, start);
        }
        for (columns, _) in tiles.stretches(y, self.width).filter(|&(_, is_photo)| !is_photo) {
            let mut x = columns.start;
            while x < columns.end {
                let run = self.code_run(coder, start + x, x, columns.end);
                x += run.as_ref().map_or(0, |run| run.length);
                if run.as_ref().is_none_or(|run| run.is_broken) {
                    self.code_pixel(coder, start + x, x, run.is_some());
                    x += 1;
                }
            }
        }
    }
}
