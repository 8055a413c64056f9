//! Recognises a stripe of two colours, and decides whether the bilevel coder takes it.
//!
//! That coder wins on scans and halftones. The patch coder wins where letters recur exactly, as in a rendered page, but
//! it is far slower on scans, so it first has to prove itself on a few rows.

use crate::codec::lossless::{self, bilevel};
use crate::picture::memory;
use crate::picture::options::Options;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// Up to this many pixels, trying every coder takes no time worth saving.
const SMALL_STRIPE: usize = 256 * 256;
/// From this effort, every coder is tried on every stripe.
const THOROUGH_EFFORT: u8 = 4;
/// Lossy coding is tried if its step is over this share of the contrast. With a finer one it spends more on the edges
/// than the exact picture takes. For black and white, that is a quality of about 60.
const COARSE_STEP: f64 = 1.0 / 16.0;
/// The rows on which the other lossless coders are tried first: about a line of text at 300 dpi.
const SAMPLE_ROWS: usize = 64;
/// They get the whole stripe if they take at most this percentage of the bilevel coder's bytes there. It is over 100
/// because they gain more from further rows.
const PROMISING_PERCENT: usize = 115;

/// Which of the other coders may do better.
pub enum Rivals {
    None,
    Lossless,
    All,
}

pub struct TwoColours<'a> {
    shape: Shape,
    rows: &'a [u8],
    colours: [&'a [u8]; 2],
    /// For each pixel, the index of its colour.
    bits: Vec<u8>,
}

/// The two pixels that `rows` are made of, the first one first. `None` if they have only one, or more.
pub fn find_colours<'a>(shape: &Shape, rows: &'a [u8]) -> Option<[&'a [u8]; 2]> {
    let mut runs = runs(shape, rows).map(|(pixel, _)| pixel);
    let colours = [runs.next()?, runs.next()?];
    runs.zip(colours.iter().cycle()).all(|(pixel, &due)| pixel == due).then_some(colours)
}

/// The pixel and the length of each run of equal pixels.
fn runs<'a>(shape: &Shape, mut rest: &'a [u8]) -> impl Iterator<Item = (&'a [u8], usize)> + use<'a> {
    let size = shape.pixel_bytes();
    std::iter::from_fn(move || {
        let (pixel, later) = rest.split_at_checked(size)?;
        let length = 1 + lossless::common_prefix(rest, later) / size;
        rest = &rest[length * size..];
        Some((pixel, length))
    })
}

impl<'a> TwoColours<'a> {
    pub fn find(shape: &Shape, rows: &'a [u8]) -> Option<Self> {
        let colours = find_colours(shape, rows)?;
        let mut bits = Vec::new();
        memory::reserve(&mut bits, rows.len() / shape.pixel_bytes());
        for ((_, length), bit) in runs(shape, rows).zip([0, 1].into_iter().cycle()) {
            bits.resize(bits.len() + length, bit);
        }
        Some(Self { shape: *shape, rows, colours, bits })
    }

    pub fn encode(&mut self) -> Vec<u8> {
        bilevel::encode(&self.shape, self.colours, &mut self.bits)
    }

    pub fn rivals(&mut self, level: Level, options: &Options) -> Rivals {
        let is_coarse = options.quantizer().is_some_and(|quantizer| quantizer.step() > COARSE_STEP * self.contrast());
        if is_coarse || self.bits.len() <= SMALL_STRIPE || options.effort >= THOROUGH_EFFORT {
            Rivals::All
        } else if self.has_promising_rival(level, options.effort) {
            Rivals::Lossless
        } else {
            Rivals::None
        }
    }

    /// The mean difference of the two colours' channels, in 8-bit levels.
    fn contrast(&self) -> f64 {
        let Self { shape, colours: [zero, one], .. } = self;
        let channels = shape.layout.colour_channels();
        let difference = |channel| f64::from(shape.sample(zero, channel).abs_diff(shape.sample(one, channel)));
        (0..channels).map(difference).sum::<f64>() * 255.0 / f64::from(shape.max_value) / channels as f64
    }

    /// Codes a typical band of rows both ways. It is the median by its vertical changes, of those that have any.
    fn has_promising_rival(&mut self, level: Level, effort: u8) -> bool {
        let width = self.shape.width as usize;
        let changes = |band: &[u8]| band.iter().zip(&band[width..]).map(|(a, b)| u32::from(a ^ b)).sum::<u32>();
        let mut bands: Vec<_> = self.bits.chunks_exact(SAMPLE_ROWS * width).map(changes).zip(0..).collect();
        bands.retain(|&(changes, _)| changes > 0);
        bands.sort_unstable();
        let Some(&(_, band)) = bands.get(bands.len() / 2) else { return true };
        let shape = Shape { height: SAMPLE_ROWS as u32, ..self.shape };
        let bits = &mut self.bits[band * SAMPLE_ROWS * width..][..SAMPLE_ROWS * width];
        let budget = bilevel::encode(&shape, self.colours, bits).len() * PROMISING_PERCENT / 100;
        let rows = &self.rows[band * SAMPLE_ROWS * shape.row_bytes()..][..SAMPLE_ROWS * shape.row_bytes()];
        lossless::encode_within(level, &shape, effort, rows, budget).is_some_and(|payload| payload.len() <= budget)
    }
}
