//! The encoder's quick look at a stripe, to decide which coder gets each tile.

use super::raster::{Raster, hash};
use super::tiles::{TILE, TileMap};

pub const FEW_COLOURS: usize = 256;
const FEW_GREYS: usize = 16;
/// One row in this many is surveyed.
const SURVEY_STEP: usize = 8;
/// Where fewer of the pixels are clean, a tile is taken for a photograph. High efforts try the other limits too.
const CLEAN_PERCENT: u32 = 35;
const OTHER_CLEAN_PERCENTS: [u32; 2] = [15, 55];
/// The tiles this far around a tile have a say, and its own counts this many times more.
const REACH: usize = 2;
const OWN_WEIGHT: u32 = 4;
/// The least share of the pixels that are not clean for which each coder is brought in.
const LEAST_PHOTO_PERCENT: u64 = 20;
const LEAST_SCREEN_PERCENT: u64 = 8;
/// A step between neighbours that photographs rarely repeat exactly.
const SHARP_STEP: u16 = 24;
const PAIR_BITS: u32 = 12;
/// Up to this many pixels, trying both coders takes no time worth saving.
const SMALL_STRIPE: usize = 64 * 64;

/// Whether `rows` have at most `limit` colours, up to [`FEW_COLOURS`].
pub fn has_at_most(limit: usize, raster: &Raster, rows: &[u8]) -> bool {
    const SLOT_BITS: u32 = 11;
    const BATCH: usize = 256;
    let mut slots = [None; 1 << SLOT_BITS];
    let (mut colours, mut last) = (0, None);
    let mut words = [0; BATCH];
    for pixels in rows.chunks(BATCH * raster.pixel_bytes()) {
        raster.pack(pixels, &mut words, |word| word);
        for &word in &words[..pixels.len() / raster.pixel_bytes()] {
            if last.replace(word) == Some(word) {
                continue;
            }
            let mut slot = (hash(0, word) >> (64 - SLOT_BITS)) as usize;
            while slots[slot].is_some_and(|other| other != word) {
                slot = (slot + 1) % slots.len();
            }
            colours += usize::from(slots[slot].replace(word).is_none());
            if colours > limit {
                return false;
            }
        }
    }
    true
}

/// The tile maps that are worth coding in full.
pub fn plans(raster: &Raster, effort: u8, rows: &[u8]) -> Vec<TileMap> {
    let uniform = |is_photo| TileMap::uniform(raster.width, raster.height, is_photo);
    let tallies = tally(raster, rows);
    let mut plans = vec![divide(raster, &tallies, CLEAN_PERCENT)];
    if effort >= 4 {
        plans.extend(OTHER_CLEAN_PERCENTS.map(|threshold| divide(raster, &tallies, threshold)));
    }
    let is_small = raster.width * raster.height <= SMALL_STRIPE;
    if effort >= 5 || is_small || effort >= 2 && plans[0].has_photo() && looks_indexed(raster, rows) {
        plans.push(uniform(false));
    }
    if effort >= 5 || is_small {
        plans.push(uniform(true));
    }
    plans.sort();
    plans.dedup();
    plans
}

/// Dithered and posterized pictures look like photographs from close up. Every grey picture has few colours.
fn looks_indexed(raster: &Raster, rows: &[u8]) -> bool {
    let is_grey = || raster.channels < 3 || raster.samples(rows, 0).eq(raster.samples(rows, 1));
    has_at_most(FEW_COLOURS, raster, rows) && (!is_grey() || has_at_most(FEW_GREYS, raster, rows))
}

/// What the surveyed rows of a tile hold.
#[derive(Clone, Copy, Default)]
struct Tally {
    pixels: u32,
    /// Pixels that continue a flat area or a straight edge exactly, or repeat a sharp step.
    clean: u32,
}

fn tally(raster: &Raster, rows: &[u8]) -> Vec<Tally> {
    let columns = raster.width.div_ceil(TILE);
    let mut tallies = vec![Tally::default(); columns * raster.height.div_ceil(TILE)];
    let (mut above, mut row) = (vec![0; raster.width + 1], vec![0; raster.width + 1]);
    let mut pairs = [0; 1 << PAIR_BITS];
    let sharp_step = SHARP_STEP * (raster.maxima[0] / 256 + 1);
    let is_surveyed = |y: &usize| y % SURVEY_STEP == SURVEY_STEP / 2 || y + 1 == raster.height;
    for y in (0..raster.height).filter(is_surveyed) {
        for (words, y) in [(&mut above, y.saturating_sub(1)), (&mut row, y)] {
            let pixels = &rows[y * raster.row_bytes()..][..raster.row_bytes()];
            raster.pack(pixels, &mut words[1..], |word| word);
        }
        for (tally, left) in tallies[y / TILE * columns..].iter_mut().zip((0..raster.width).step_by(TILE)) {
            let span = left..raster.width.min(left + TILE) + 1;
            for (above, row) in above[span.clone()].windows(2).zip(row[span].windows(2)) {
                let continues_row = (row[1] == row[0]) & (above[1] == above[0]);
                let continues_column = (row[1] == above[1]) & (row[0] == above[0]) & (y > 0);
                tally.pixels += 1;
                let key = hash(row[0], row[1]);
                let is_known = std::mem::replace(&mut pairs[(key >> (64 - PAIR_BITS)) as usize], key) == key;
                let is_sharp = raster.sample(row[0], 0).abs_diff(raster.sample(row[1], 0)) > sharp_step;
                tally.clean += u32::from(continues_row | continues_column | is_known & is_sharp);
            }
        }
    }
    tallies
}

/// Gives the photo coder the tiles around which under `threshold` percent of the pixels are clean.
fn divide(raster: &Raster, tallies: &[Tally], threshold: u32) -> TileMap {
    let mut tiles = TileMap::uniform(raster.width, raster.height, false);
    let (columns, rows) = (tiles.columns, tallies.len() / tiles.columns);
    let around = |centre: usize, end: usize| centre.saturating_sub(REACH)..end.min(centre + REACH + 1);
    let (mut photo, mut screen) = (0, 0);
    for (tile, (is_photo, own)) in tiles.is_photo.iter_mut().zip(tallies).enumerate() {
        let (mut pixels, mut clean) = (OWN_WEIGHT * own.pixels, OWN_WEIGHT * own.clean);
        for row in around(tile / columns, rows) {
            for tally in &tallies[row * columns..][around(tile % columns, columns)] {
                (pixels, clean) = (pixels + tally.pixels, clean + tally.clean);
            }
        }
        *is_photo = 100 * clean < threshold * pixels;
        *if *is_photo { &mut photo } else { &mut screen } += u64::from(own.pixels - own.clean);
    }
    // A coder that gets little to do never learns enough to pay for itself.
    if 100 * photo < LEAST_PHOTO_PERCENT * (photo + screen) {
        tiles.is_photo.fill(false);
    } else if 100 * screen < LEAST_SCREEN_PERCENT * (photo + screen) {
        tiles.is_photo.fill(true);
    }
    tiles
}
