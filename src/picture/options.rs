//! What a caller can ask of the encoder.

use std::ops::RangeInclusive;

use crate::picture::error::Error;
use crate::picture::metadata::Metadata;
use crate::picture::quantizer::Quantizer;

/// What the encoder spends its bytes on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tune {
    /// What people see.
    #[default]
    Visual,
    /// The least squared error in RGB.
    Psnr,
}

#[derive(Clone, Copy, Debug)]
enum Fidelity {
    Quality(f64),
    Step(Quantizer),
    Lossless,
}

/// How to encode. The default is quality 80 at effort 3, tuned for the eye.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    fidelity: Fidelity,
    alpha_quality: Option<f64>,
    pub(crate) effort: u8,
    pub(crate) tune: Tune,
    pub(crate) exact: bool,
    pub(crate) linear_light: bool,
    /// `None` leaves it to the encoder.
    pub(crate) preview: Option<bool>,
    /// Until the caller sets `linear_light`.
    follows_metadata: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            fidelity: Fidelity::Quality(80.0),
            alpha_quality: None,
            effort: 3,
            tune: Tune::Visual,
            exact: false,
            linear_light: false,
            preview: None,
            follows_metadata: true,
        }
    }
}

impl Options {
    /// What [`Options::with_quality`] takes.
    pub const QUALITIES: RangeInclusive<f64> = 0.0..=100.0;
    /// What [`Options::with_effort`] takes.
    pub const EFFORTS: RangeInclusive<u8> = 1..=5;

    /// Lossy coding. From 30 to 90, a typical photograph scores about this number in SSIMULACRA2.
    pub fn with_quality(self, quality: f64) -> Result<Self, Error> {
        if !Self::QUALITIES.contains(&quality) {
            return Err(Error::InvalidArgument("the quality must be from 0 to 100".into()));
        }
        Ok(Self { fidelity: Fidelity::Quality(quality), ..self })
    }

    /// Lets lossy coding change partly transparent pixels' alpha, which is otherwise exact. The scale is that of
    /// [`Options::with_quality`]. Fully clear and fully opaque pixels stay exactly so, and lossless coding ignores this.
    ///
    /// Where it makes the file smaller, the file needs version 3 of the format.
    ///
    /// ```
    /// let options = wimg::Options::default().with_quality(70.0)?.with_alpha_quality(70.0)?;
    /// # Ok::<(), wimg::Error>(())
    /// ```
    pub fn with_alpha_quality(self, quality: f64) -> Result<Self, Error> {
        if !Self::QUALITIES.contains(&quality) {
            return Err(Error::InvalidArgument("the alpha quality must be from 0 to 100".into()));
        }
        Ok(Self { alpha_quality: Some(quality), ..self })
    }

    /// The options for alpha as a grey picture of its own, or `None` if it is to be exact.
    pub(crate) fn for_alpha(&self) -> Option<Self> {
        Some(Self { fidelity: Fidelity::Quality(self.alpha_quality?), linear_light: false, ..*self })
    }

    /// Lossy coding with the base step itself, in place of a quality.
    pub fn with_quantizer(self, quantizer: Quantizer) -> Self {
        Self { fidelity: Fidelity::Step(quantizer), ..self }
    }

    /// Keeps every sample, in place of a quality or a quantizer.
    pub fn lossless(self) -> Self {
        Self { fidelity: Fidelity::Lossless, ..self }
    }

    /// Each level is slower than the one before, and gives a smaller file.
    pub fn with_effort(self, effort: u8) -> Result<Self, Error> {
        if !Self::EFFORTS.contains(&effort) {
            return Err(Error::InvalidArgument("the effort must be from 1 to 5".into()));
        }
        Ok(Self { effort, ..self })
    }

    /// Chooses what lossy coding preserves.
    pub fn with_tune(self, tune: Tune) -> Self {
        Self { tune, ..self }
    }

    /// Whether lossy coding treats the colour under fully transparent pixels like the rest.
    pub fn with_exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Says that samples are proportional to light, so that lossy coding spends more on shadows.
    /// Without this call, the metadata that is written decides.
    pub fn with_linear_light(self, linear_light: bool) -> Self {
        Self { linear_light, follows_metadata: false, ..self }
    }

    /// Whether to store a [`Preview`](crate::Preview). Without this call, a file gets one if that takes under 1% of its
    /// bytes, and if the picture is too large to decode at once: over 4 megapixels, or over 1 if it is lossless.
    ///
    /// The preview comes first in the file, so an encoder that may write one holds its output until the last row.
    /// Without this call, it holds at most 32 MiB.
    pub fn with_preview(self, preview: bool) -> Self {
        Self { preview: Some(preview), ..self }
    }

    /// The options for the picture's preview. It is never finer than the picture, and so shows nothing that is lost there.
    pub(crate) fn for_preview(&self, quality: f64) -> Self {
        let usual = crate::picture::quality::quantizer(quality, self.effort);
        let step = self.quantizer().filter(|own| own.index() > usual.index()).unwrap_or(usual);
        let alpha_quality = Some(self.alpha_quality.map_or(quality, |own| own.min(quality)));
        Self { fidelity: Fidelity::Step(step), alpha_quality, exact: false, ..*self }
    }

    pub(crate) fn follow(&mut self, metadata: &Metadata) {
        self.linear_light |= self.follows_metadata && metadata.is_linear_light();
    }

    /// The base step that these options come to, or `None` if they are lossless.
    pub fn quantizer(&self) -> Option<Quantizer> {
        match self.fidelity {
            Fidelity::Quality(quality) => Some(crate::picture::quality::quantizer(quality, self.effort)),
            Fidelity::Step(quantizer) => Some(quantizer),
            Fidelity::Lossless => None,
        }
    }
}
