//! From options and a stripe's content to its header.

use super::content::{ContentStats, Lookahead};
use super::effort::{COARSE_STEP, Effort};
use super::tuning::{
    ARTWORK_RATE, CHROMA_SHARE, DEBLOCK_FACTORS, INTER_CHROMA_SHARE, NETWORK_DEBLOCK_FACTORS, PHOTOGRAPH_RATE,
    TRELLIS_SHIFT, Tuning,
};
use crate::codec::artwork::Content;
use crate::codec::lossy::colour::Space;
use crate::codec::lossy::entropy::Priors;
use crate::codec::lossy::filter::Network;
use crate::codec::lossy::secondary;
use crate::codec::lossy::syntax::{Header, ValueCoding};
use crate::picture::options::Options;
use crate::picture::quantizer::{Quantizer, STEPS_PER_OCTAVE};
use crate::picture::shape::Shape;
use crate::simd::Level;

/// How a stripe is to be coded.
pub struct Setup {
    pub header: Header,
    pub effort: Effort,
    pub(super) tuning: Tuning,
    /// Whether the colour under fully transparent pixels is given up.
    pub(super) drops_hidden: bool,
}

impl Setup {
    /// Without `lookahead`, the stripe's own statistics stand in for the picture's.
    pub fn new(
        level: Level,
        options: &Options,
        nominal: Quantizer,
        lookahead: Option<Lookahead>,
        shape: &Shape,
        rows: &[u8],
    ) -> Self {
        let is_coarse = nominal.step() >= COARSE_STEP;
        let tuning = Tuning::new(options.tune);
        let effort = Effort::new(options, nominal);
        // If the guess is wrong, the curve coarsens highlights by an octave. A finer step makes up for it.
        let seems_linear = !options.linear_light && is_deep_and_dark(shape, rows);
        let header = Header {
            varies_step: tuning.masks,
            chroma_share: CHROMA_SHARE,
            space: Space { matrix: tuning.matrix, curved: options.linear_light || seems_linear },
            profile: tuning.profile,
            ..Header::new(nominal.shifted(-i32::from(seems_linear) * STEPS_PER_OCTAVE))
        };
        let mut setup = Self { header, effort, tuning, drops_hidden: drops_hidden(shape, options) };
        if let Content::Artwork { has_shading } = Content::of(shape, rows) {
            setup.set_for_artwork(has_shading);
        } else {
            let sample = || ContentStats::of(level, shape, &setup.header.space, setup.drops_hidden, rows);
            // The lookahead was sampled without the guess.
            let stripe = lookahead.filter(|_| !seems_linear).map_or_else(sample, |lookahead| lookahead.stripe);
            setup.set_for_photograph(is_coarse, &stripe, &lookahead.map_or(stripe, |lookahead| lookahead.picture));
            // Deep samples keep the fractional bits anyway.
            setup.header.dithers &= shape.sample_bytes() == 1;
        }
        setup.header.quantizer = setup.header.quantizer.shifted(i32::from(setup.header.has_trellis()) * TRELLIS_SHIFT);
        setup
    }

    /// For a stripe that follows another frame. It ignores the content, so that the steps hold still from frame to frame.
    pub fn for_inter(options: &Options, nominal: Quantizer) -> Self {
        let tuning = Tuning::new(options.tune);
        let effort = Effort::new(options, nominal).for_inter();
        let mut header = Header {
            values: ValueCoding::Trellis,
            has_artwork: true,
            is_inter: true,
            secondary: effort.secondary.then_some(&secondary::BUILT_IN),
            refines_contexts: true,
            varies_step: true,
            chroma_share: INTER_CHROMA_SHARE,
            space: Space { matrix: tuning.matrix, curved: options.linear_light },
            profile: tuning.profile,
            priors: Priors::Artwork,
            rate: PHOTOGRAPH_RATE,
            ..Header::new(nominal.shifted(TRELLIS_SHIFT))
        };
        // Deringing would blur the same pixels again in frame after frame, and costs 1.5%.
        for (filter, factor) in header.filters.iter_mut().zip(DEBLOCK_FACTORS) {
            filter.deblock_factor = factor;
        }
        Self { header, effort, tuning, drops_hidden: false }
    }

    fn set_for_artwork(&mut self, has_shading: bool) {
        let header = &mut self.header;
        header.has_artwork = true;
        header.repeats = true;
        header.values = ValueCoding::Trellis;
        header.priors = Priors::Artwork;
        header.rate = ARTWORK_RATE;
        header.refines_contexts = true;
        header.secondary = (has_shading && self.effort.secondary).then_some(&secondary::BUILT_IN);
        if has_shading && self.effort.derings_artwork {
            self.dering();
        }
    }

    fn set_for_photograph(&mut self, is_coarse: bool, stripe: &ContentStats, picture: &ContentStats) {
        let Self { header, effort, tuning, .. } = self;
        if tuning.masks {
            header.quantizer = picture.step(header.quantizer);
        }
        header.values = effort.values;
        header.priors = match (header.has_trellis(), tuning.masks, is_coarse) {
            (false, _, _) => Priors::Plain,
            (true, false, _) => Priors::Psnr,
            (true, true, false) => Priors::Fine,
            (true, true, true) => Priors::Coarse,
        };
        header.rate = PHOTOGRAPH_RATE;
        header.refines_contexts = true;
        header.secondary = effort.secondary.then_some(&secondary::BUILT_IN);
        header.dithers = tuning.masks && stripe.wants_dither();
        // In a bare stripe even a step of one level between blocks shows.
        if stripe.is_bare() || self.effort.dering.is_some() {
            self.deblock(DEBLOCK_FACTORS);
        }
        if let Some(strength) = self.effort.dering {
            self.header.filters[0].strength = strength;
            self.dering();
        }
        if let Some(network) = self.effort.network {
            self.use_network(network);
        }
    }

    fn dering(&mut self) {
        for (filter, factor) in self.header.filters.iter_mut().zip(self.tuning.limit_factors) {
            filter.limit_factor = factor;
        }
    }

    fn deblock(&mut self, factors: [u8; 2]) {
        for (filter, factor) in self.header.filters.iter_mut().zip(factors) {
            filter.deblock_factor = factor;
        }
    }

    pub fn use_network(&mut self, network: Network) {
        self.deblock(NETWORK_DEBLOCK_FACTORS);
        self.header.filters.iter_mut().for_each(|filter| filter.network = Some(network));
    }
}

/// A stripe's part in [`Lookahead`]; `None` if these options have no use or no time for that.
pub fn content_stats(level: Level, shape: &Shape, options: &Options, rows: &[u8]) -> Option<ContentStats> {
    let tuning = Tuning::new(options.tune);
    let space = Space { matrix: tuning.matrix, curved: options.linear_light };
    let is_wanted = tuning.masks && Effort::of(options).is_some_and(|effort| effort.looks_ahead);
    is_wanted.then(|| ContentStats::of(level, shape, &space, drops_hidden(shape, options), rows))
}

fn drops_hidden(shape: &Shape, options: &Options) -> bool {
    shape.layout.has_alpha() && !options.exact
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
