//! Codes the part of an APNG's frame that changed, in whichever way a sample of its rows favours.

use png::{DeflateCompression, Filter};

use super::encoder::compress;
use crate::formats::error::Error;
use crate::formats::write::canvas::{Canvas, Rectangle};
use crate::picture::convert::swap_big_endian;
use crate::picture::shape::Shape;

/// Each way is tried on about this much of the rectangle, in bands that are spread over its height.
const SAMPLE_BYTES: usize = 1 << 15;
const SAMPLE_BANDS: usize = 4;
/// A filter needs the row above, and deflate finds its matches in the rows just before.
const LEAST_BAND_ROWS: usize = 4;
/// Levels of deflate. Its fastest ones find too few of the repeats in artwork.
const USUAL: DeflateCompression = DeflateCompression::Level(3);
const SMALL: DeflateCompression = DeflateCompression::Level(7);
/// It looks only for runs, as for a still picture. Photographs have few other repeats, and it is several times as fast.
const QUICK: DeflateCompression = DeflateCompression::FdeflateUltraFast;
/// The quick way is taken if its sample is at most this many times as large.
const QUICK_ALLOWANCE: f64 = 1.5;

/// How a frame's pixels meet those before them. The numbers are APNG's.
#[derive(Clone, Copy, PartialEq)]
pub enum Blend {
    Replace = 0,
    /// Pixels that stay are transparent.
    Over = 1,
}

pub struct Difference {
    pub place: Rectangle,
    pub blend: Blend,
    pub stream: Vec<u8>,
}

impl Difference {
    /// `stored` is the shape in the file, which may have alpha that the frames lack.
    pub fn new(previous: Option<&Canvas>, frame: &Canvas, stored: &Shape, is_small: bool) -> Result<Self, Error> {
        let place = previous.map_or(frame.whole(), |previous| previous.changes(frame).unwrap_or(Rectangle::CORNER));
        let mut blends = vec![Blend::Replace];
        // Readers round partial alpha in different ways, and few blend 16 bits.
        let is_translucent = |pixel: &[u8]| pixel.last() != Some(&u8::MAX);
        if let Some(previous) = previous.filter(|_| stored.layout.has_alpha() && stored.sample_bytes() == 1)
            && !(frame.shape.layout.has_alpha() && previous.changes_where(frame, is_translucent).is_some())
        {
            blends.push(Blend::Over);
        }

        let code = |parts: &[Rectangle], blend: Blend, filter: Filter, deflate: DeflateCompression| {
            let mut samples = Vec::new();
            for part in parts {
                append_samples(previous.filter(|_| blend == Blend::Over), frame, part, stored, &mut samples);
            }
            swap_big_endian(stored, &mut samples);
            let height = parts.iter().map(|part| part.rows.len() as u32).sum();
            compress(&Shape { width: place.columns.len() as u32, height, ..*stored }, &samples, filter, deflate)
        };
        let sample = sample_of(&place, stored);
        let thorough = if is_small { SMALL } else { USUAL };
        let mut trials = Vec::new();
        for blend in blends {
            // Filters help photographs, and hide the repeats of artwork from deflate.
            for filter in [Filter::NoFilter, Filter::Adaptive] {
                trials.push((blend, filter, code(&sample, blend, filter, thorough)?));
            }
        }
        let (blend, filter, stream) =
            trials.into_iter().min_by_key(|(.., stream)| stream.len()).expect("two were tried");
        let whole = std::slice::from_ref(&place);
        if sample == whole {
            return Ok(Self { place, blend, stream });
        }
        let allowed = QUICK_ALLOWANCE * stream.len() as f64;
        let is_quick = !is_small && code(&sample, blend, filter, QUICK)?.len() as f64 <= allowed;
        let stream = code(whole, blend, filter, if is_quick { QUICK } else { thorough })?;
        Ok(Self { place, blend, stream })
    }
}

fn sample_of(place: &Rectangle, stored: &Shape) -> Vec<Rectangle> {
    let band_rows = LEAST_BAND_ROWS.max(SAMPLE_BYTES / SAMPLE_BANDS / (place.columns.len() * stored.pixel_bytes()));
    let spacing = place.rows.len() / SAMPLE_BANDS;
    if spacing <= band_rows {
        return vec![place.clone()];
    }
    let tops = (place.rows.start + (spacing - band_rows) / 2..).step_by(spacing).take(SAMPLE_BANDS);
    tops.map(|top| Rectangle { columns: place.columns.clone(), rows: top..top + band_rows }).collect()
}

/// Pixels that are the same in `under` become transparent.
fn append_samples(under: Option<&Canvas>, frame: &Canvas, part: &Rectangle, stored: &Shape, samples: &mut Vec<u8>) {
    match (frame.shape.pixel_bytes(), stored.pixel_bytes()) {
        (from, to) if from == to && under.is_none() => frame.rows(part).for_each(|row| samples.extend_from_slice(row)),
        (1, _) => append_pixels::<1, 2>(under, frame, part, samples),
        (2, _) => append_pixels::<2, 2>(under, frame, part, samples),
        (3, _) => append_pixels::<3, 4>(under, frame, part, samples),
        _ => append_pixels::<4, 4>(under, frame, part, samples),
    }
}

/// For 8-bit pixels of `FROM` bytes, which become pixels of `TO` bytes with alpha.
fn append_pixels<const FROM: usize, const TO: usize>(
    under: Option<&Canvas>,
    frame: &Canvas,
    part: &Rectangle,
    samples: &mut Vec<u8>,
) {
    for (row, old_row) in frame.rows(part).zip(under.unwrap_or(frame).rows(part)) {
        let start = samples.len();
        samples.resize(start + part.columns.len() * TO, 0);
        let pixels = row.as_chunks::<FROM>().0.iter().zip(old_row.as_chunks::<FROM>().0);
        for (stored, (pixel, old)) in samples[start..].as_chunks_mut::<TO>().0.iter_mut().zip(pixels) {
            if under.is_none() || pixel != old {
                stored[TO - 1] = u8::MAX;
                stored[..FROM].copy_from_slice(pixel);
            }
        }
    }
}
