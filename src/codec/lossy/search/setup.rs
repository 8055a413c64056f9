//! From options and a stripe's content to its header.

use super::artwork::has_artwork;
use super::effort::Effort;
use super::tuning::{ARTWORK_RATE, CHROMA_SHARE, COARSE_STEP, PHOTOGRAPH_RATE, TRELLIS_SHIFT, Tuning};
use crate::codec::lossy::colour::Space;
use crate::codec::lossy::filter;
use crate::codec::lossy::syntax::Header;
use crate::picture::options::{Options, Tune};
use crate::picture::quantizer::{Quantizer, STEPS_PER_OCTAVE};
use crate::picture::shape::Shape;

/// How a stripe is to be coded.
pub struct Setup {
    pub header: Header,
    pub(super) effort: Effort,
    pub(super) tuning: Tuning,
    /// Whether the colour under fully transparent pixels is given up.
    pub(super) drops_hidden: bool,
}

impl Setup {
    pub fn new(options: &Options, quantizer: Quantizer, shape: &Shape, rows: &[u8]) -> Self {
        let (mut effort, tuning) = (Effort::new(options.effort), Tuning::new(options.tune));
        let has_artwork = has_artwork(shape, rows);
        effort.trellis |= has_artwork;
        // If the guess is wrong, the curve coarsens highlights by an octave. A finer step makes up for it.
        let seems_linear = !options.linear_light && is_deep_and_dark(shape, rows);
        let shift = i32::from(effort.trellis) * TRELLIS_SHIFT - i32::from(seems_linear) * STEPS_PER_OCTAVE;
        let is_coarse = quantizer.step() >= COARSE_STEP;
        let model = match options.tune {
            _ if has_artwork => 4,
            _ if !effort.trellis => 0,
            Tune::Visual => 1 + u8::from(is_coarse),
            Tune::Psnr => 3,
        };
        let filter = |group: usize| filter::Settings {
            limit_factor: if effort.filters && (is_coarse || options.tune == Tune::Psnr) {
                tuning.limit_factors[group]
            } else {
                0
            },
            weights: None,
        };
        let header = Header {
            trellis: effort.trellis,
            has_artwork,
            varies_step: tuning.masks,
            chroma_share: CHROMA_SHARE,
            space: Space { matrix: tuning.matrix, curved: options.linear_light || seems_linear },
            profile: tuning.profile,
            model,
            rate: if has_artwork { ARTWORK_RATE } else { PHOTOGRAPH_RATE },
            filters: [filter(0), filter(1)],
            ..Header::new(quantizer.shifted(shift))
        };
        Self { header, effort, tuning, drops_hidden: shape.layout.has_alpha() && !options.exact }
    }
}

/// Linear light often comes unlabelled. It is deep, and much of it lies in the lowest sixteenth of the range.
fn is_deep_and_dark(shape: &Shape, rows: &[u8]) -> bool {
    const PIXEL_STEP: usize = 13;
    const PIXELS_PER_DARK: usize = 8;
    if shape.sample_bytes() == 1 {
        return false;
    }
    let pixels = rows.chunks_exact(shape.pixel_bytes()).step_by(PIXEL_STEP);
    let is_dark =
        |pixel: &&[u8]| (1..shape.max_value / 16).contains(&shape.sample(pixel, shape.layout.colour_channels() / 2));
    pixels.clone().filter(is_dark).count() * PIXELS_PER_DARK > pixels.len()
}
