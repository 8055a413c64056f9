//! Decides what is artwork: text, charts, logos and screenshots, as opposed to photographs.
//!
//! Artwork has exact repeats, which a photograph's noise rules out. The question comes up at three scales, and each has
//! a test that is cheap enough for it.
//!
//! | Test | Asked of | If it says artwork |
//! | --- | --- | --- |
//! | [`repeats_rows`] | Rows as they arrive | Stripes are joined, so that more can be copied within one |
//! | [`Content::of`] | A lossy stripe | Its header allows copies and palettes, and it is also tried losslessly |
//! | [`is_artwork_tile`] | A tile of such a stripe | The search tries copies and palettes on its leaves |

use crate::picture::shape::Shape;
use crate::simd::{LANES, Row, Vector};

/// Rows repeat if more than this share of them is exactly as the row above.
const REPEATED_PERCENT: usize = 35;
/// A stripe is artwork if, once in this many pixels, a flat run ends in a sharp edge.
const PIXELS_PER_EDGE: usize = 2000;
/// It is also artwork if fewer than one in this many bytes differs from a pixel nearby.
const BYTES_PER_CHANGE: usize = 8;
/// That second test needs a sample of this many pixels, since fewer may be flat by chance.
const LEAST_SAMPLED: usize = 512;
/// Artwork has shading if one in this many bytes differs from a pixel nearby, but by no more than the soft step.
const BYTES_PER_SOFT_CHANGE: usize = 16;
const SOFT_STEP: u8 = 12;
/// A tile is artwork if this many of its samples equal the one to their right or the one below.
const TILE_REPEATS: i32 = 70;

/// Whether much of a stripe repeats the row above exactly, by a sample of its rows.
pub fn repeats_rows(shape: &Shape, rows: &[u8]) -> bool {
    const ROW_STEP: usize = 13;
    const PIECE_BYTES: usize = 24;
    let stride = shape.row_bytes();
    let (mut pieces, mut repeats) = (0, 0);
    for y in (1..shape.height as usize).step_by(ROW_STEP) {
        let [above, row] = [y - 1, y].map(|y| rows[y * stride..][..stride].as_chunks::<PIECE_BYTES>().0);
        pieces += row.len();
        repeats += row.iter().zip(above).filter(|(own, above)| own == above).count();
    }
    100 * repeats > REPEATED_PERCENT * pieces
}

pub enum Content {
    Photograph,
    /// Shading means that there are photographs or gradients too. The post filter does little for text and lines.
    Artwork {
        has_shading: bool,
    },
}

impl Content {
    /// Judges a stripe by a sample of its rows.
    pub fn of(shape: &Shape, rows: &[u8]) -> Self {
        const ROW_STEP: usize = 23;
        let [mut pixels, mut edges, mut bytes, mut changes, mut soft_changes] = [0; 5];
        // The low bytes of deep samples say nothing of a step's size.
        let soft_step = if shape.sample_bytes() == 1 { SOFT_STEP } else { u8::MAX };
        let stride = shape.row_bytes();
        for start in (0..rows.len()).step_by(stride).skip(shape.height as usize / 2 % ROW_STEP).step_by(ROW_STEP) {
            let row = &rows[start..][..stride];
            // Three rows down and two pixels across, even a slow gradient has moved.
            let other = &rows[(start + 3 * stride).min(rows.len() - stride)..][..stride];
            let other = other.get(2 * shape.pixel_bytes()..).unwrap_or_default();
            pixels += shape.width as usize;
            edges += count_edges(shape, row);
            bytes += other.len();
            // These chunks are short enough to be counted in bytes, which vectorises well.
            for (these, next) in row.chunks(128).zip(other.chunks(128)) {
                let steps = || these.iter().zip(next).map(|(a, b)| a.abs_diff(*b));
                changes += usize::from(steps().map(|step| u8::from(step > 0)).sum::<u8>());
                soft_changes += usize::from(steps().map(|step| u8::from(step.wrapping_sub(1) < soft_step)).sum::<u8>());
            }
        }
        let has_shading = soft_changes * BYTES_PER_SOFT_CHANGE > bytes;
        // A photograph is never flat nearly all over, unless alpha hides most of it.
        let is_flat = changes * BYTES_PER_CHANGE < bytes && !has_shading && !shape.layout.has_alpha();
        let is_artwork = edges * PIXELS_PER_EDGE > pixels || is_flat && pixels >= LEAST_SAMPLED;
        if is_artwork { Self::Artwork { has_shading } } else { Self::Photograph }
    }
}

/// The visible flat runs in a row that end in a sharp edge.
fn count_edges(shape: &Shape, row: &[u8]) -> usize {
    const RUN: usize = 4;
    let channels = shape.layout.channels();
    let pixel = shape.pixel_bytes();
    let jump = shape.max_value / 8;
    let mut edges = 0;
    // Jumps are rare, so the test for one comes first.
    let mut at = RUN * channels;
    while at < shape.width as usize * channels {
        let can_leap = shape.sample_bytes() == 1 && at.is_multiple_of(CALM_SPAN);
        if can_leap && is_calm(&row[at - channels..], channels, jump as u8) {
            at += CALM_SPAN;
        } else if shape.sample(row, at).abs_diff(shape.sample(row, at - channels)) > jump {
            let x = at / channels;
            let run = &row[(x - RUN) * pixel..x * pixel];
            let shows = !shape.layout.has_alpha() || shape.sample(run, channels - 1) != 0;
            edges += usize::from(shows && run[pixel..] == run[..run.len() - pixel]);
            at = (x + 1) * channels;
        } else {
            at += 1;
        }
    }
    edges
}

/// Samples that [`is_calm`] passes over at once.
const CALM_SPAN: usize = 32;

/// Whether the first samples are all within `jump` of those a pixel later. It compiles to vector code.
fn is_calm(samples: &[u8], channels: usize, jump: u8) -> bool {
    let pairs = samples.first_chunk::<CALM_SPAN>().zip(samples[channels..].first_chunk::<CALM_SPAN>());
    pairs.is_some_and(|(these, next)| these.iter().zip(next).fold(0, |most, (a, b)| a.abs_diff(*b).max(most)) <= jump)
}

/// `luma` is a tile's sixteen rows. A tile that has a match earlier in the stripe is artwork without this test.
#[inline(always)]
pub fn is_artwork_tile<V: Vector>(luma: &[Row]) -> bool {
    let mut repeats = V::zero();
    for y in 0..LANES - 1 {
        let row = V::from_row(luma[y]);
        let to_the_right = V::load(&luma.as_flattened()[y * LANES + 1..]);
        repeats = repeats.sub16(row.equal16(V::from_row(luma[y + 1])).or(row.equal16(to_the_right)));
    }
    repeats.mul_add_pairs(V::splat16(1)).sum32() >= TILE_REPEATS
}
