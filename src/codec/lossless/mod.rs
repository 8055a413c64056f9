//! Lossless coding of one stripe. docs/format/lossless.md specifies the payload.
//!
//! `survey` sorts the stripe's tiles into photo tiles and screen tiles. The payload then holds, in this order:
//!
//! | Part | Module | Entropy coder |
//! | --- | --- | --- |
//! | One byte for the kind of payload | This one | None |
//! | The values that each channel uses | `values` | `range` |
//! | Which tiles are photo tiles | `tiles` | `range` |
//! | The screen tiles | `patch` or `mixing` | `range` |
//! | The photo tiles | `photo` | rANS, in `photo::streams` |
//!
//! A stripe of two colours may go to `bilevel` instead, which has no tiles.

pub mod bilevel;
mod lanes;
pub mod mixing;
mod patch;
mod photo;
pub mod range;
pub mod raster;
mod survey;
pub mod temporal;
#[cfg(test)]
mod tests;
mod tiles;
mod values;

use range::{Coder, Reader, Writer, read_section, write_section};
use raster::Raster;
pub use raster::common_prefix;
use survey::{Plan, ScreenCoder};
use tiles::TileMap;
use values::ValueMaps;

use crate::codec::{READS_RARE_KINDS, scratch};
use crate::picture::error::Fault;
use crate::picture::memory;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// The first byte of a payload that holds every sample as it is.
const STORED: u8 = 0;
/// The first byte of a payload that holds the one pixel which fills the stripe.
const CONSTANT: u8 = 1;
/// The first byte of a payload whose screen tiles come from the mixing coder.
const MIXING: u8 = 2;
/// The first byte of a payload whose screen tiles come from the patch coder.
const PATCH: u8 = 3;

/// Unless a high effort asks for it, the mixing coder must save one byte in so many to be worth its time.
const SLOW_PLAN_MARGIN: usize = 50;

/// Memory that one stripe leaves for the next, which saves its page faults. It never changes a result.
#[derive(Default)]
struct Workspace {
    /// The stripe after its value maps.
    numbers: Vec<u8>,
    mixing: mixing::Buffers,
    patch: patch::Buffers,
    photo: photo::Buffers,
}

/// A thread keeps its workspace after stripes of up to this many bytes.
const KEPT_STRIPE_BYTES: usize = 4 << 20;

fn with_workspace<R>(raster: &Raster, work: impl FnOnce(&mut Workspace) -> R) -> R {
    let mut workspace = scratch::take();
    let result = work(&mut workspace);
    // Small pixels count as three bytes, because the mixing coder takes 8 bytes for a pixel of any size.
    if raster.width * raster.height * raster.pixel_bytes().max(3) <= KEPT_STRIPE_BYTES {
        scratch::keep(workspace, 1);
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
    // A quick plan that is up to a quarter over the budget may still lead to a slow plan that is under it.
    let lenient = budget.saturating_add(budget / 4);
    let limits = Limits { effort, bytes: if survey::may_have_slow_plans(raster, lenient) { lenient } else { budget } };
    let payload_of =
        |plan| with_workspace(raster, |workspace| encode_plan(level, raster, plan, limits, rows, workspace));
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
            with_workspace(raster, |workspace| decode_tiles(level, raster, coder, bytes, rows, workspace))
        }
        Some((&bilevel::KIND, bytes)) if READS_RARE_KINDS => bilevel::decode(raster, bytes, rows),
        Some(_) => Err(Fault::Corrupt("a payload is of an unknown kind")),
        None => Err(Fault::Corrupt("a payload is empty")),
    };
    result.inspect_err(|_| rows.fill(0))
}

/// Whether `rows` have at most 256 distinct pixels.
pub fn has_few_colours(shape: &Shape, rows: &[u8]) -> bool {
    survey::has_at_most(survey::FEW_COLOURS, &Raster::new(shape), rows)
}

fn store(kind: u8, raster: &Raster, pixels: &[u8]) -> Vec<u8> {
    let mut payload = memory::concat(&[&[kind], pixels]);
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
    /// Coding stops once the screen tiles have taken more bytes than this.
    bytes: usize,
}

fn encode_plan(
    level: Level,
    raster: &Raster,
    plan: Plan,
    limits: Limits,
    rows: &[u8],
    workspace: &mut Workspace,
) -> Option<Vec<u8>> {
    let Plan { mut tiles, screen_coder } = plan;
    let is_patched = screen_coder == ScreenCoder::Patch;
    let mut writer = Writer::new(limits.bytes);
    // Value maps take time for every pixel, so most stripes of the patch coder go without them. That coder learns a
    // repeated or constant channel within a few bytes anyway.
    let mut maps = if is_patched && !tiles.has_photo() && !survey::is_logo(raster) {
        ValueMaps::identity(raster)
    } else {
        ValueMaps::choose(raster, rows, tiles.has_photo())
    };
    let coded = &maps.code(&mut writer).expect("chosen maps are valid");
    let numbers = maps.apply(rows, &mut workspace.numbers);
    tiles.code(&mut writer);
    if tiles.has_screen() {
        match screen_coder {
            ScreenCoder::Mixing => mixing::encode(&mut writer, coded, &tiles, numbers, &mut workspace.mixing),
            ScreenCoder::Patch => {
                patch::encode(level, &mut writer, coded, &tiles, limits.effort, numbers, &mut workspace.patch)
            }
        }
    }
    if writer.is_spent() {
        return None;
    }
    let mut payload = vec![if is_patched { PATCH } else { MIXING }];
    write_section(&mut payload, &writer.finish());
    if tiles.has_photo() {
        photo::encode(level, coded, &tiles, numbers, &mut payload, &mut workspace.photo);
    }
    Some(payload)
}

fn decode_tiles(
    level: Level,
    raster: &Raster,
    screen_coder: ScreenCoder,
    bytes: &[u8],
    rows: &mut [u8],
    workspace: &mut Workspace,
) -> Result<(), Fault> {
    let (section, rest) = read_section(bytes)?;
    let mut reader = Reader::new(section);
    let mut maps = ValueMaps::identity(raster);
    let coded = &maps.code(&mut reader)?;
    let mut tiles = TileMap::uniform(raster.width, raster.height, false);
    tiles.code(&mut reader);
    if tiles.has_screen() {
        match screen_coder {
            ScreenCoder::Mixing => mixing::decode(&mut reader, coded, &tiles, rows, &mut workspace.mixing),
            ScreenCoder::Patch => reader = patch::decode(level, reader, coded, rows, &mut workspace.patch)?,
        }
    }
    reader.finish()?;
    if tiles.has_photo() {
        photo::decode(level, coded, &tiles, rest, rows, &mut workspace.photo)?;
    } else if !rest.is_empty() {
        return Err(Fault::Corrupt("bytes follow the last screen tile"));
    }
    maps.undo(rows);
    Ok(())
}
