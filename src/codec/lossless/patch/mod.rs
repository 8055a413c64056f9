//! The quick coder for text, charts and artwork. It takes samples of one byte.
//!
//! Each row starts as a copy of the row above, and is then patched from left to right. A patch is a run (`run`), a
//! single pixel (`pixel`, `literal`), or the start of a block that copies an earlier rectangle (`block`). Time follows
//! the number of patches, not of pixels.
//!
//! The syntax is written once, against a [`Canvas`]. The decoder's canvas paints, and the encoder's (`search`) answers
//! questions about the source.

mod block;
mod canvas;
mod literal;
mod odds;
mod pixel;
mod row;
mod run;
mod search;

use block::Blocks;
use canvas::{Canvas, Format, Output};
use literal::LiteralCoder;
use odds::{Cdfs, LogLinear};
use pixel::ColourCache;
use row::Row;
use search::Search;

use super::range::{Coder, Reader, Writer};
use super::raster::Raster;
use super::tiles::TileMap;
use crate::picture::error::Fault;
use crate::simd::{Level, Vector, dispatch};

/// Memory that one stripe leaves for the next.
#[derive(Default)]
pub struct Buffers {
    model: Option<Box<Model>>,
    search: search::Tables,
    /// The stripe without its photo tiles.
    blanked: Vec<u8>,
}

pub fn encode(
    level: Level,
    writer: &mut Writer,
    raster: &Raster,
    tiles: &TileMap,
    effort: u8,
    rows: &[u8],
    buffers: &mut Buffers,
) {
    #[inline(always)]
    fn write<V: Vector>(model: &mut Model, writer: &mut Writer, mut search: Search) -> Result<(), Fault> {
        model.code::<V, _>(writer, &mut search)
    }
    let rows = if tiles.has_photo() { blank_photo_tiles(raster, tiles, rows, &mut buffers.blanked) } else { rows };
    let search = Search::new(raster, effort, rows, &mut buffers.search);
    let model = Model::start(&mut buffers.model, raster);
    dispatch!(level, write(model: &'a mut Model, writer: &'a mut Writer, search: Search<'a>) -> Result<(), Fault>)
        .expect("the search finds only legal blocks");
}

/// Fills `rows`, photo tiles too. Returns the reader as it is afterwards.
pub fn decode<'b>(
    level: Level,
    reader: Reader<'b>,
    raster: &Raster,
    rows: &'b mut [u8],
    buffers: &'b mut Buffers,
) -> Result<Reader<'b>, Fault> {
    #[inline(always)]
    fn read<'a, V: Vector>(model: &mut Model, mut reader: Reader<'a>, mut output: Output) -> Result<Reader<'a>, Fault> {
        model.code::<V, _>(&mut reader, &mut output)?;
        Ok(reader)
    }
    let model = Model::start(&mut buffers.model, raster);
    let output = Output { bytes: rows, format: model.format };
    dispatch!(level, read(model: &'a mut Model, reader: Reader<'a>, output: Output<'a>) -> Result<Reader<'a>, Fault>)
}

/// Makes each pixel of a photo tile repeat the one above, which costs nothing.
fn blank_photo_tiles<'a>(raster: &Raster, tiles: &TileMap, rows: &[u8], blanked: &'a mut Vec<u8>) -> &'a [u8] {
    let stride = raster.row_bytes();
    rows.clone_into(blanked);
    for y in 0..raster.height {
        for (columns, _) in tiles.stretches(y, raster.width).filter(|&(_, is_photo)| is_photo) {
            let [start, end] = [columns.start, columns.end].map(|x| y * stride + x * raster.pixel_bytes());
            if y == 0 {
                blanked[start..end].fill(0);
            } else {
                blanked.copy_within(start - stride..end - stride, start);
            }
        }
    }
    blanked
}

/// All that a stripe's patches teach about the next ones.
#[derive(Default)]
struct Model {
    format: Format,
    height: usize,
    kinds: LogLinear,
    cdfs: Cdfs,
    cache: ColourCache,
    literals: LiteralCoder,
    blocks: Blocks,
    /// The kind of the last patch.
    last_kind: usize,
}

impl Model {
    fn start<'a>(model: &'a mut Option<Box<Self>>, raster: &Raster) -> &'a mut Self {
        let model = model.get_or_insert_default();
        model.format = Format::new(raster);
        model.height = raster.height;
        model.kinds.reset(pixel::CONTEXTS);
        pixel::preset(&mut model.kinds);
        model.cdfs.reset();
        literal::preset(&mut model.cdfs);
        model.cache.reset();
        model.literals = LiteralCoder::new(raster);
        model.blocks.reset();
        model.last_kind = 0;
        model
    }

    #[inline(always)]
    fn code<V: Vector, C: Coder>(&mut self, coder: &mut C, canvas: &mut impl Canvas) -> Result<(), Fault> {
        let mut row = Row::new(self.format.width);
        for y in 0..self.height {
            if coder.is_spent() {
                break;
            }
            let mut cursor = row.begin(y, canvas);
            let mut expected = Expected::North;
            let mut last_two = None;
            loop {
                if row.pass_blocks(&mut cursor, canvas) && !expected.is_broken() {
                    expected = Expected::North;
                    last_two = None;
                }
                if cursor.free_pixels >= row.free_pixels {
                    break;
                }
                let unmarked = row.unmarked(&mut cursor);
                if unmarked > 0 && matches!(expected, Expected::North | Expected::West) {
                    expected = self.code_run::<V, C>(coder, canvas, &row, &mut cursor, expected, unmarked);
                    last_two = None;
                } else {
                    expected =
                        self.code_pixel::<V, C>(coder, canvas, &mut row, &mut cursor, expected, &mut last_two)?;
                }
            }
        }
        Ok(())
    }
}

/// What the last patch suggests of the next pixel.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expected {
    /// A run that repeats the row above.
    North,
    /// A run that repeats the pixel to the left.
    West,
    Anything,
    /// A run was broken here, so this pixel differs from the one above.
    NotNorth,
    /// A run was broken here, so this pixel differs from the one to the left.
    NotWest,
}

impl Expected {
    #[inline(always)]
    fn is_broken(self) -> bool {
        matches!(self, Self::NotNorth | Self::NotWest)
    }
}
