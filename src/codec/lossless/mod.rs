//! Lossless coding of one stripe. docs/lossless.md specifies the payload.

mod lanes;
mod mixing;
mod patch;
mod photo;
mod range;
mod raster;
mod survey;
#[cfg(test)]
mod tests;
mod tiles;
mod values;

use std::cell::Cell;

use range::{Coder, Reader, Writer, read_section, write_section};
use raster::Raster;
use survey::{Plan, ScreenCoder};
use tiles::TileMap;
use values::ValueMaps;

use crate::picture::error::Fault;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// The first byte of a payload says what follows: every sample as it is,
const STORED: u8 = 0;
/// the one pixel that fills the stripe,
const CONSTANT: u8 = 1;
/// or value maps, the tile map, screen tiles from the mixing coder, and photo tiles.
const MIXING: u8 = 2;
/// The same with the patch coder.
const PATCH: u8 = 3;

/// Unless a high effort asks for it, the mixing coder must save one byte in so many to be worth its time.
const SLOW_PLAN_MARGIN: usize = 50;

/// Memory that one stripe leaves for the next, which saves its page faults. It never changes a result.
#[derive(Default)]
struct Scratch {
    /// The stripe after its value maps.
    numbers: Vec<u8>,
    mixing: mixing::Scratch,
    patch: patch::Scratch,
    photo: photo::Scratch,
}

/// A thread keeps its scratch space after stripes of up to this many bytes.
const KEPT_STRIPE_BYTES: usize = 4 << 20;

thread_local! {
    static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) };
}

fn with_scratch<R>(raster: &Raster, work: impl FnOnce(&mut Scratch) -> R) -> R {
    // A thread that is ending has nothing, and keeps nothing.
    let mut scratch = SCRATCH.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let result = work(&mut scratch);
    // The mixing coder takes 8 bytes for a pixel of any size.
    if raster.width * raster.height * raster.pixel_bytes().max(3) <= KEPT_STRIPE_BYTES {
        let _ = SCRATCH.try_with(|kept| kept.set(Some(scratch)));
    }
    result
}

/// Codes the `rows` of a stripe, none of whose samples may be above `shape.max_value`.
pub fn encode(level: Level, shape: &Shape, effort: u8, rows: &[u8]) -> Vec<u8> {
    encode_within(level, shape, effort, rows, usize::MAX).expect("no payload is longer than that")
}

/// As [`encode`], but it may give up early once the payload seems sure to take over `budget` bytes.
pub fn encode_within(level: Level, shape: &Shape, effort: u8, rows: &[u8], budget: usize) -> Option<Vec<u8>> {
    let raster = &Raster::new(shape);
    let (first, rest) = rows.split_at(raster.pixel_bytes());
    if rest == &rows[..rest.len()] {
        return Some(store(CONSTANT, raster, first));
    }
    // A plan that is a little over may still lead to a slower one that is not.
    let limits = Limits { effort, bytes: budget.saturating_add(budget / 4) };
    let payload_of = |plan| with_scratch(raster, |scratch| encode_plan(level, raster, plan, limits, rows, scratch));
    let plans = survey::plans(raster, effort, rows);
    let payloads = plans.iter().filter_map(|plan| Some((plan, payload_of(plan.clone())?)));
    let (plan, mut best) = payloads.min_by_key(|(_, payload)| payload.len())?;
    let rivals = survey::slow_plans(raster, rows, plan, best.len());
    for payload in rivals.into_iter().filter(|rival| !plans.contains(rival)).filter_map(payload_of) {
        if payload.len() + payload.len() / SLOW_PLAN_MARGIN < best.len() {
            best = payload;
        }
    }
    Some(if best.len() <= rows.len() { best } else { store(STORED, raster, rows) })
}

/// Fills `rows` from a payload. A fault leaves them zeroed.
pub fn decode(level: Level, shape: &Shape, payload: &[u8], rows: &mut [u8]) -> Result<(), Fault> {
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
        Some((&PATCH, _)) if raster.sample_bytes > 1 => Err(Fault::Corrupt("the patch coder has samples over 8 bits")),
        Some((&kind @ (MIXING | PATCH), bytes)) => {
            let coder = if kind == PATCH { ScreenCoder::Patch } else { ScreenCoder::Mixing };
            with_scratch(raster, |scratch| decode_tiles(level, raster, coder, bytes, rows, scratch))
        }
        Some(_) => Err(Fault::Corrupt("a payload is of an unknown kind")),
        None => Err(Fault::Corrupt("a payload is empty")),
    };
    result.inspect_err(|_| rows.fill(0))
}

/// Whether `rows` look like a screenshot's. It takes a look at few of them.
pub fn looks_drawn(shape: &Shape, rows: &[u8]) -> bool {
    survey::repeats_rows(&Raster::new(shape), rows)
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

fn load(raster: &Raster, bytes: &[u8], pixels: &mut [u8]) -> Result<(), Fault> {
    if bytes.len() != pixels.len() {
        return Err(Fault::Corrupt("stored samples are too few or too many"));
    }
    pixels.copy_from_slice(bytes);
    if raster.sample_bytes == 2 {
        pixels.as_chunks_mut().0.iter_mut().for_each(|sample| *sample = u16::from_le_bytes(*sample).to_ne_bytes());
    }
    if pixels.chunks_exact(raster.sample_bytes).any(|sample| raster.read(sample) > raster.maxima[0]) {
        return Err(Fault::Corrupt("a stored sample is above the largest value"));
    }
    Ok(())
}

/// What coding one plan may take.
#[derive(Clone, Copy)]
struct Limits {
    effort: u8,
    /// For the screen tiles.
    bytes: usize,
}

fn encode_plan(
    level: Level,
    raster: &Raster,
    plan: Plan,
    limits: Limits,
    rows: &[u8],
    scratch: &mut Scratch,
) -> Option<Vec<u8>> {
    let Plan { mut tiles, screen_coder } = plan;
    let is_patched = screen_coder == ScreenCoder::Patch;
    let mut writer = Writer::new(limits.bytes);
    // Maps take time for every pixel, and the patch coder learns a repeated or constant channel within a few bytes.
    let mut maps = if is_patched && !tiles.has_photo() && !survey::is_logo(raster) {
        ValueMaps::identity(raster)
    } else {
        ValueMaps::choose(raster, rows, tiles.has_photo())
    };
    let coded = &maps.code(&mut writer).expect("chosen maps are valid");
    let numbers = maps.apply(rows, &mut scratch.numbers);
    tiles.code(&mut writer);
    if tiles.has_screen() {
        match screen_coder {
            ScreenCoder::Mixing => mixing::encode(&mut writer, coded, &tiles, numbers, &mut scratch.mixing),
            ScreenCoder::Patch => {
                patch::encode(level, &mut writer, coded, &tiles, limits.effort, numbers, &mut scratch.patch)
            }
        }
    }
    if writer.is_spent() {
        return None;
    }
    let mut payload = vec![if is_patched { PATCH } else { MIXING }];
    write_section(&mut payload, &writer.finish());
    if tiles.has_photo() {
        photo::encode(level, coded, &tiles, numbers, &mut payload, &mut scratch.photo);
    }
    Some(payload)
}

fn decode_tiles(
    level: Level,
    raster: &Raster,
    screen_coder: ScreenCoder,
    bytes: &[u8],
    rows: &mut [u8],
    scratch: &mut Scratch,
) -> Result<(), Fault> {
    let (section, rest) = read_section(bytes)?;
    let mut reader = Reader::new(section);
    let mut maps = ValueMaps::identity(raster);
    let coded = &maps.code(&mut reader)?;
    let mut tiles = TileMap::uniform(raster.width, raster.height, false);
    tiles.code(&mut reader);
    if tiles.has_screen() {
        match screen_coder {
            ScreenCoder::Mixing => mixing::decode(&mut reader, coded, &tiles, rows, &mut scratch.mixing),
            ScreenCoder::Patch => reader = patch::decode(level, reader, coded, rows, &mut scratch.patch)?,
        }
    }
    reader.finish()?;
    if tiles.has_photo() {
        photo::decode(level, coded, &tiles, rest, rows, &mut scratch.photo)?;
    } else if !rest.is_empty() {
        return Err(Fault::Corrupt("bytes follow the last screen tile"));
    }
    maps.undo(rows);
    Ok(())
}
