//! Lossless coding of one stripe. docs/lossless.md specifies the payload.

mod binary;
mod photo;
mod raster;
mod screen;
mod survey;
#[cfg(test)]
mod tests;
mod tiles;
mod values;

use binary::{Reader, Writer, read_section, write_section};
use raster::Raster;
use tiles::TileMap;
use values::ValueMaps;

use crate::picture::shape::Shape;
use crate::simd::{Level, Vector, dispatch};

/// The first byte of a payload says what follows: every sample as it is,
const STORED: u8 = 0;
/// the one pixel that fills the stripe,
const CONSTANT: u8 = 1;
/// or value maps, the tile map, screen tiles and photo tiles.
const MODELLED: u8 = 2;

/// Codes the `rows` of a stripe, none of whose samples may be above `shape.max_value`.
pub fn encode(level: Level, shape: &Shape, effort: u8, rows: &[u8]) -> Vec<u8> {
    let raster = &Raster::new(shape);
    let (first, rest) = rows.split_at(raster.pixel_bytes());
    if rest == &rows[..rest.len()] {
        return store(CONSTANT, raster, first);
    }
    let payloads = survey::plans(raster, effort, rows)
        .into_iter()
        .map(|tiles| dispatch!(level, model(raster: &'a Raster, tiles: TileMap, rows: &'a [u8]) -> Vec<u8>));
    let smallest = payloads.min_by_key(Vec::len).filter(|payload| payload.len() <= rows.len());
    smallest.unwrap_or_else(|| store(STORED, raster, rows))
}

/// Fills `rows` from a payload. `None` means that it is damaged, and leaves `rows` zeroed.
pub fn decode(level: Level, shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Option<()> {
    let raster = &Raster::new(shape);
    let result = match payload.split_first() {
        Some((&STORED, bytes)) => load(raster, bytes, rows),
        Some((&CONSTANT, bytes)) => load(raster, bytes, &mut rows[..raster.pixel_bytes()]).map(|()| {
            let mut filled = bytes.len();
            while filled < rows.len() {
                rows.copy_within(..filled.min(rows.len() - filled), filled);
                filled *= 2;
            }
        }),
        Some((&MODELLED, bytes)) => {
            dispatch!(level, unmodel(raster: &'a Raster, bytes: &'a [u8], rows: &'a mut [u8]) -> Option<()>)
        }
        _ => None,
    };
    if result.is_none() {
        rows.fill(0);
    }
    result
}

/// Whether `rows` have at most 256 distinct pixels.
pub fn has_few_colours(shape: &Shape, rows: &[u8]) -> bool {
    survey::has_at_most(survey::FEW_COLOURS, &Raster::new(shape), rows)
}

fn store(kind: u8, raster: &Raster, pixels: &[u8]) -> Vec<u8> {
    let mut payload = [&[kind], pixels].concat();
    if raster.sample_bytes == 2 {
        payload[1..]
            .as_chunks_mut()
            .0
            .iter_mut()
            .for_each(|sample| *sample = u16::from_ne_bytes(*sample).to_le_bytes());
    }
    payload
}

fn load(raster: &Raster, bytes: &[u8], pixels: &mut [u8]) -> Option<()> {
    (bytes.len() == pixels.len()).then(|| pixels.copy_from_slice(bytes))?;
    if raster.sample_bytes == 2 {
        pixels.as_chunks_mut().0.iter_mut().for_each(|sample| *sample = u16::from_le_bytes(*sample).to_ne_bytes());
    }
    pixels.chunks_exact(raster.sample_bytes).all(|sample| raster.read(sample) <= raster.maxima[0]).then_some(())
}

#[inline(always)]
fn model<V: Vector>(raster: &Raster, mut tiles: TileMap, rows: &[u8]) -> Vec<u8> {
    let mut writer = Writer::new();
    let mut maps = ValueMaps::choose(raster, rows, tiles.has_photo());
    let coded = maps.code(&mut writer).expect("chosen maps are valid");
    let numbers = maps.apply(rows);
    tiles.code(&mut writer);
    if tiles.has_screen() {
        screen::encode::<V>(&mut writer, &coded, &tiles, &numbers);
    }
    let mut payload = vec![MODELLED];
    write_section(&mut payload, &writer.finish());
    if tiles.has_photo() {
        photo::encode::<V>(&coded, &tiles, &numbers, &mut payload);
    }
    payload
}

#[inline(always)]
fn unmodel<V: Vector>(raster: &Raster, bytes: &[u8], rows: &mut [u8]) -> Option<()> {
    let (section, rest) = read_section(bytes)?;
    let mut reader = Reader::new(section);
    let mut maps = ValueMaps::identity(raster);
    let coded = maps.code(&mut reader)?;
    let mut tiles = TileMap::uniform(raster.width, raster.height, false);
    tiles.code(&mut reader);
    if tiles.has_screen() {
        screen::decode::<V>(&mut reader, &coded, &tiles, rows);
    }
    reader.finish()?;
    if tiles.has_photo() {
        photo::decode::<V>(&coded, &tiles, rest, rows)?;
    } else {
        rest.is_empty().then_some(())?;
    }
    maps.undo(rows);
    Some(())
}
