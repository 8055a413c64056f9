//! The encoder's quick look at a stripe, to decide which coder gets each tile.
//!
//! A pixel is *clean* if it exactly continues a flat area or a straight edge, or repeats something seen before. Screen
//! coders take clean pixels almost for free. A clean pixel at a sharp step is *drawn*: text and charts have many of
//! those, and photographs have almost none.

use super::raster::{Raster, hash};
use super::tiles::{TILE, TileMap};

/// A picture with no more colours, or a grey one with no more levels, probably had a palette.
pub const FEW_COLOURS: usize = 256;
const FEW_GREYS: usize = 16;
/// One row in this many is surveyed.
const SURVEY_STEP: usize = 8;
/// Where fewer of the pixels are clean, a tile is taken for a photograph. High efforts try the other limits too.
const CLEAN_PERCENT: u32 = 35;
const THOROUGH_CLEAN_PERCENTS: [u32; 3] = [15, CLEAN_PERCENT, 55];
/// A stripe has text or drawings if it has this many drawn pixels for every thousand that are not clean.
const DRAWN_PER_MILLE: u64 = 15;
/// A tile is judged together with the tiles within this radius.
const RADIUS: usize = 2;
/// A tile's own pixels count this many more times than those of its neighbours.
const OWN_WEIGHT: u32 = 4;
/// The least share of the pixels that are not clean for which each coder is brought in.
const LEAST_PHOTO_PERCENT: u64 = 20;
const LEAST_SCREEN_PERCENT: u64 = 8;
/// A step between neighbours that photographs rarely repeat exactly.
const SHARP_STEP: u16 = 24;
/// The table that recognises repeated steps has 2 to this power entries.
const SEEN_BITS: u32 = 12;
/// A page of text fits more pixels in a byte than this. Dither and resampled drawings do not.
const TEXT_PIXELS_PER_BYTE: usize = 16;
/// Icons and logos repeat little, and are small enough for the mixing coder's time not to matter.
const LOGO_PIXELS: usize = 512 * 512;
/// A wider stripe is part of a large picture, and is no logo.
const LOGO_WIDTH: usize = 1024;
/// Up to this many pixels, trying both coders takes no time worth saving.
const SMALL_STRIPE: usize = 64 * 64;

/// Whether `rows` have at most `limit` colours, up to [`FEW_COLOURS`].
pub fn has_at_most(limit: usize, raster: &Raster, rows: &[u8]) -> bool {
    const SLOT_BITS: u32 = 11;
    const BATCH: usize = 256;
    let mut slots = [None; 1 << SLOT_BITS];
    let mut colours = 0;
    let mut last = None;
    let mut words = [0; BATCH];
    let batch_bytes = BATCH * raster.pixel_bytes();
    for (start, pixels) in (0_usize..).step_by(batch_bytes).zip(rows.chunks(batch_bytes)) {
        if start.checked_sub(raster.row_bytes()).is_some_and(|above| rows[above..].starts_with(pixels)) {
            continue;
        }
        raster.pack(pixels, &mut words);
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

/// Which coder takes the screen tiles.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ScreenCoder {
    Patch,
    Mixing,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Plan {
    pub screen_coder: ScreenCoder,
    pub tiles: TileMap,
}

/// The plans that are worth coding in full. Those that decode quickest come first.
pub fn plans(raster: &Raster, effort: u8, rows: &[u8]) -> Vec<Plan> {
    let uniform = |is_photo| TileMap::uniform(raster.width, raster.height, is_photo);
    let plan = |screen_coder, tiles: TileMap| {
        let can_patch = raster.sample_bytes == 1 && tiles.has_screen();
        Plan { screen_coder: if can_patch { screen_coder } else { ScreenCoder::Mixing }, tiles }
    };
    if effort < 4 && is_plainly_photograph(raster, rows) {
        return vec![plan(ScreenCoder::Mixing, uniform(true))];
    }
    let tallies = tally(raster, rows, SURVEY_STEP);
    let divided = divide(raster, &tallies, CLEAN_PERCENT);
    // The smoothest parts of a photograph are clean too. A screen coder gains little there, and is far slower.
    let is_drawn = Tally::sum(&tallies).is_drawn(DRAWN_PER_MILLE);
    let is_photograph = !is_drawn && divided.has_photo();
    let usual = if is_photograph { uniform(true) } else { without_minority(divided, &tallies) };
    let is_small = raster.width * raster.height <= SMALL_STRIPE;

    let mut plans = vec![plan(ScreenCoder::Patch, usual.clone())];
    if effort >= 5 || is_small {
        plans.push(plan(ScreenCoder::Mixing, uniform(false)));
        plans.extend([false, true].map(|is_photo| plan(ScreenCoder::Patch, uniform(is_photo))));
    }
    if effort >= 4 {
        plans.push(plan(ScreenCoder::Mixing, usual));
        for limit in THOROUGH_CLEAN_PERCENTS {
            let tiles = without_minority(divide(raster, &tallies, limit), &tallies);
            plans.extend([ScreenCoder::Patch, ScreenCoder::Mixing].map(|coder| plan(coder, tiles.clone())));
        }
    }
    plans.sort();
    plans.dedup();
    plans
}

/// Most stripes are photographs, and a quarter of the usual survey is enough to see that.
fn is_plainly_photograph(raster: &Raster, rows: &[u8]) -> bool {
    const STEP: usize = 4 * SURVEY_STEP;
    raster.height >= 4 * STEP && raster.width * raster.height > SMALL_STRIPE && {
        let all = Tally::sum(&tally(raster, rows, STEP));
        100 * all.clean < CLEAN_PERCENT / 2 * all.pixels && !all.is_drawn(DRAWN_PER_MILLE / 2)
    }
}

pub fn is_logo(raster: &Raster) -> bool {
    raster.width <= LOGO_WIDTH && raster.width * raster.height <= LOGO_PIXELS
}

fn is_dense(raster: &Raster, bytes: usize) -> bool {
    bytes > raster.width * raster.height / TEXT_PIXELS_PER_BYTE
}

/// Whether [`slow_plans`] may find any for a plan of at most so many `bytes`.
pub fn may_have_slow_plans(raster: &Raster, bytes: usize) -> bool {
    is_logo(raster) || is_dense(raster, bytes)
}

/// Plans for the mixing coder, where it is likely to beat the `best` one so far, which took so many `bytes`.
pub fn slow_plans(raster: &Raster, rows: &[u8], best: &Plan, bytes: usize) -> Vec<Plan> {
    let is_dense = is_dense(raster, bytes);
    let mut maps = Vec::new();
    // Beside photo tiles, many bytes mean a screenshot's icons, which would take long to decode for little.
    let is_drawing = !best.tiles.has_photo() && is_dense;
    if best.tiles.has_screen() && (is_logo(raster) || is_drawing) {
        maps.push(best.tiles.clone());
    }
    if is_dense && best.tiles.has_photo() && looks_indexed(raster, rows) {
        maps.push(TileMap::uniform(raster.width, raster.height, false));
    }
    maps.into_iter().map(|tiles| Plan { screen_coder: ScreenCoder::Mixing, tiles }).collect()
}

/// Whether the stripe seems to have had a palette. Dithered and posterized pictures look like photographs from close
/// up, so only their colours give them away. Every grey picture has at most 256, so it gets a lower limit.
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
    /// The sharp steps among them, which text and drawings have and photographs lack.
    drawn: u32,
}

impl Tally {
    /// The counts cannot overflow, because a stripe has at most 2²⁴ pixels.
    fn sum(tallies: &[Self]) -> Self {
        let total = |count: fn(&Self) -> u32| tallies.iter().map(count).sum();
        Self { pixels: total(|it| it.pixels), clean: total(|it| it.clean), drawn: total(|it| it.drawn) }
    }

    fn is_drawn(self, per_mille: u64) -> bool {
        1000 * u64::from(self.drawn) >= per_mille * u64::from(self.pixels - self.clean)
    }
}

/// Surveys one row in `step`.
fn tally(raster: &Raster, rows: &[u8], step: usize) -> Vec<Tally> {
    let columns = raster.width.div_ceil(TILE);
    let mut tallies = vec![Tally::default(); columns * raster.height.div_ceil(TILE)];
    let mut above = vec![0; raster.width + 1];
    let mut row = above.clone();
    let mut seen = [0; 1 << SEEN_BITS];
    let mut is_repeat = |key: u64| std::mem::replace(&mut seen[(key >> (64 - SEEN_BITS)) as usize], key) == key;
    let sharp_step = SHARP_STEP * (raster.maxima[0] / 256 + 1);
    let is_surveyed = |y: &usize| y % step == step / 2 || y + 1 == raster.height;
    for y in (0..raster.height).filter(is_surveyed) {
        for (words, y) in [(&mut above, y.saturating_sub(1)), (&mut row, y)] {
            let pixels = &rows[y * raster.row_bytes()..][..raster.row_bytes()];
            raster.pack(pixels, &mut words[1..]);
        }
        for (tally, left) in tallies[y / TILE * columns..].iter_mut().zip((0..raster.width).step_by(TILE)) {
            let span = left..raster.width.min(left + TILE) + 1;
            let is_flat = |words: &[u64]| words[span.clone()].iter().fold(0, |any, word| any | word ^ row[left]) == 0;
            if is_flat(&row) && is_flat(&above) {
                tally.pixels += span.len() as u32 - 1;
                tally.clean += span.len() as u32 - 1;
                continue;
            }
            let before = *tally;
            for (above, row) in above[span.clone()].windows(2).zip(row[span.clone()].windows(2)) {
                let continues_row = (row[1] == row[0]) & (above[1] == above[0]);
                let continues_column = (row[1] == above[1]) & (row[0] == above[0]) & (y > 0);
                let is_sharp = |other| raster.sample(other, 0).abs_diff(raster.sample(row[1], 0)) > sharp_step;
                let is_drawn = is_sharp(row[0]) && (is_repeat(hash(hash(0, row[0]), row[1])) || continues_column)
                    || continues_row && is_sharp(above[1]);
                tally.pixels += 1;
                tally.clean += u32::from(continues_row | continues_column | is_drawn);
                tally.drawn += u32::from(is_drawn);
            }
            // Ordered dither and tiled textures are busy without sharp steps, and repeat exactly.
            let busy = (tally.pixels - before.pixels) - (tally.clean - before.clean);
            if busy as usize >= TILE / 2 && is_repeat(row[span].iter().copied().fold(0, hash)) {
                tally.clean += busy;
                tally.drawn += busy;
            }
        }
    }
    tallies
}

/// Gives the photo coder the tiles around which under `threshold` percent of the pixels are clean.
fn divide(raster: &Raster, tallies: &[Tally], threshold: u32) -> TileMap {
    let mut tiles = TileMap::uniform(raster.width, raster.height, false);
    let columns = tiles.columns;
    let rows = tallies.len() / columns;
    let around = |centre: usize, end: usize| centre.saturating_sub(RADIUS)..end.min(centre + RADIUS + 1);
    for (tile, (is_photo, own)) in tiles.is_photo.iter_mut().zip(tallies).enumerate() {
        let mut pixels = OWN_WEIGHT * own.pixels;
        let mut clean = OWN_WEIGHT * own.clean;
        for row in around(tile / columns, rows) {
            for tally in &tallies[row * columns..][around(tile % columns, columns)] {
                pixels += tally.pixels;
                clean += tally.clean;
            }
        }
        *is_photo = 100 * clean < threshold * pixels;
    }
    tiles
}

/// Gives all tiles to one coder if the other would get too few to learn from.
fn without_minority(mut tiles: TileMap, tallies: &[Tally]) -> TileMap {
    let [mut photo, mut screen] = [0; 2];
    for (&is_photo, tally) in tiles.is_photo.iter().zip(tallies) {
        *if is_photo { &mut photo } else { &mut screen } += u64::from(tally.pixels - tally.clean);
    }
    if 100 * photo < LEAST_PHOTO_PERCENT * (photo + screen) {
        tiles.is_photo.fill(false);
    } else if 100 * screen < LEAST_SCREEN_PERCENT * (photo + screen) {
        tiles.is_photo.fill(true);
    }
    tiles
}
