//! Encoding to a size or a score, by trials.

pub mod goal;
mod search;

use crate::api::decoder::Decoder;
use crate::api::whole::encode_with_metadata;
use crate::picture::borrowed::ImageRef;
use crate::picture::distortion::Distortion;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::options::Options;
use crate::picture::quality;
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::Shape;
use goal::Target;
use search::Search;

/// From here up, a photograph's lossless file can be as small as its lossy one.
const NEARLY_LOSSLESS_QUALITY: f64 = 97.0;
/// The size of an animation says little of its quality, since that depends on how much of it moves.
const FIRST_QUALITY_FOR_FRAMES: f64 = 70.0;
/// One row in this many tells whether a picture is drawn. A prime falls into step with few patterns.
const SAMPLED_ROWS_APART: u32 = 13;

/// A file that meets a [`Target`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The bytes of the .wim file.
    pub file: Vec<u8>,
    /// The step that it was coded with, or `None` if it is lossless.
    pub quantizer: Option<Quantizer>,
    /// Its size or its score, whichever the target bounds. The PSNR of an exact copy is infinite.
    pub outcome: f64,
}

impl Target {
    /// Encodes the picture a few times, with the target in place of the quality of `options`.
    ///
    /// ```
    /// use wimg::{Image, Layout, Metadata, Options, Shape, Target};
    ///
    /// let waves = (0..96 * 96_u32).map(|at| (at * at / 977) as u8).collect();
    /// let image = Image::new(Shape::new(96, 96, Layout::Grey), waves)?;
    /// let trial = Target::Size(2000).encode(&image, &Metadata::default(), &Options::default())?;
    /// assert!(trial.file.len() <= 2000);
    /// # Ok::<(), wimg::Error>(())
    /// ```
    pub fn encode<'a>(
        self,
        image: impl Into<ImageRef<'a>>,
        metadata: &Metadata,
        options: &Options,
    ) -> Result<Trial, Error> {
        let image = image.into();
        self.search(image, options, &Limits::default(), |options| encode_with_metadata(image, metadata, options))
    }

    /// Like [`Target::encode`], where `encode` makes the file of `image` for each trial.
    /// So it can report progress, or cancel with an error. `limits` bind the decoding of trials.
    pub fn search<'a>(
        self,
        image: impl Into<ImageRef<'a>>,
        options: &Options,
        limits: &Limits,
        mut encode: impl FnMut(&Options) -> Result<Vec<u8>, Error>,
    ) -> Result<Trial, Error> {
        let target = self.check()?;
        // The caller holds a picture as large already.
        let limits = limits.with_max_bytes(u64::MAX);
        let image = image.into();
        let mut run =
            |options: &Options| encode(options).and_then(|file| Ok((target.outcome(image, &file, &limits)?, file)));
        let mut trials = Trials::new(target, &mut run);
        trials.search(options, target.likely_quality(image.shape().pixel_count()))?;
        let step = trials.best.as_ref().and_then(|best| best.quantizer);
        let nearly_lossless = quality::quantizer(NEARLY_LOSSLESS_QUALITY, options.effort);
        if step.is_none_or(|step| step.index() <= nearly_lossless.index()) || is_drawn(image) {
            trials.run(&options.lossless())?;
        }
        trials.into_best()
    }

    /// Like [`Target::search`], for an animation or a document, which need not be in memory. `encode` makes each
    /// trial's file, and measures it over all the frames. SSIMULACRA2 is for single pictures, and is refused.
    pub fn search_frames<E: From<Error>>(
        self,
        options: &Options,
        mut encode: impl FnMut(&Options) -> Result<(Vec<u8>, Distortion), E>,
    ) -> Result<Trial, E> {
        let target = self.check()?;
        let first_quality = match target {
            Self::Size(_) => FIRST_QUALITY_FOR_FRAMES,
            Self::Psnr(_) => target.likely_quality(1),
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2(_) => {
                return Err(Error::invalid("SSIMULACRA2 scores a single picture, not frames or pages").into());
            }
        };
        let mut run = |options: &Options| {
            let (file, distortion) = encode(options)?;
            let psnr = distortion.psnr().unwrap_or(f64::INFINITY);
            Ok::<_, E>((if target.is_size() { file.len() as f64 } else { psnr }, file))
        };
        let mut trials = Trials::new(target, &mut run);
        // Most animations are drawn, so the lossless file often fits, and then nothing is better.
        trials.run(&options.lossless())?;
        if trials.best.is_none() || !target.is_size() {
            trials.search(options, first_quality)?;
        }
        Ok(trials.into_best()?)
    }

    fn outcome(self, image: ImageRef, file: &[u8], limits: &Limits) -> Result<f64, Error> {
        let (decoder, shape) = (Decoder::with_limits(file, limits)?, image.shape());
        if decoder.shape() != shape {
            return Err(Error::invalid("a trial's file is not of the picture that was given"));
        }
        match self {
            Self::Size(_) => Ok(file.len() as f64),
            Self::Psnr(_) => {
                let mut distortion = Distortion::default();
                compare_rows(image, decoder, &mut |original, copy| distortion.add(&shape, original, copy))?;
                Ok(distortion.psnr().unwrap_or(f64::INFINITY))
            }
            #[cfg(feature = "ssimulacra2")]
            Self::Ssimulacra2(_) => {
                let mut scorer = crate::api::ssimulacra2::Scorer::new([shape; 2], limits)?;
                compare_rows(image, decoder, &mut |original, copy| scorer.add_row([original, copy]))?;
                Ok(scorer.finish())
            }
        }
    }
}

/// Makes a trial's file, and returns its outcome with it.
type Run<'a, E> = &'a mut dyn FnMut(&Options) -> Result<(f64, Vec<u8>), E>;

struct Trials<'a, E> {
    target: Target,
    run: Run<'a, E>,
    /// The fewest bytes that any trial took.
    smallest: u64,
    /// Of the trials that met the target.
    best: Option<Trial>,
}

impl<'a, E> Trials<'a, E> {
    fn new(target: Target, run: Run<'a, E>) -> Self {
        Self { target, run, smallest: u64::MAX, best: None }
    }

    fn search(&mut self, options: &Options, first_quality: f64) -> Result<(), E> {
        let mut next = Some(quality::quantizer(first_quality, options.effort).index().into());
        let mut search = Search::new(self.target, 0..=Quantizer::nearest(i32::MAX).index().into());
        while let Some(index) = next {
            next = search.next(index, self.run(&options.with_quantizer(Quantizer::nearest(index)))?);
        }
        Ok(())
    }

    fn run(&mut self, options: &Options) -> Result<f64, E> {
        let (outcome, file) = (self.run)(options)?;
        self.smallest = self.smallest.min(file.len() as u64);
        let trial = Trial { file, quantizer: options.quantizer(), outcome };
        if self.target.is_met(outcome) && self.best.as_ref().is_none_or(|best| self.prefers(&trial, best)) {
            self.best = Some(trial);
        }
        Ok(outcome)
    }

    /// Both meet the target.
    fn prefers(&self, new: &Trial, old: &Trial) -> bool {
        let step = |trial: &Trial| trial.quantizer.map(Quantizer::index);
        let is_better = if self.target.is_size() { step(new) < step(old) } else { new.file.len() < old.file.len() };
        is_better || new.quantizer.is_some() && old.quantizer.is_some() && self.target.is_met_closely(new.outcome)
    }

    fn into_best(self) -> Result<Trial, Error> {
        self.best.ok_or_else(|| match self.target {
            Target::Size(budget) => Error::DoesNotFit { budget, smallest: self.smallest },
            _ => Error::invalid("not even a lossless file reaches the score"),
        })
    }
}

/// Gives `compare` each row of the picture, with the same row of the decoder's.
fn compare_rows(
    image: ImageRef,
    mut decoder: Decoder<&[u8]>,
    compare: &mut dyn FnMut(&[u8], &[u8]),
) -> Result<(), Error> {
    let mut originals = image.rows();
    while let Some(rows) = decoder.read_rows()? {
        rows.chunks(image.shape().row_bytes()).zip(&mut originals).for_each(|(copy, original)| compare(original, copy));
    }
    Ok(())
}

/// Whether most pixels repeat the one before, as in a screenshot. Lossless coding may then be the smaller.
fn is_drawn(image: ImageRef) -> bool {
    let repeats = |row: &[u8]| {
        let pixels = row.chunks(image.shape().pixel_bytes());
        pixels.clone().zip(pixels.skip(1)).filter(|(a, b)| a == b).count() as u64
    };
    let Shape { width, height, .. } = image.shape();
    let sampled = height.div_ceil(SAMPLED_ROWS_APART);
    image.rows().step_by(SAMPLED_ROWS_APART as usize).map(repeats).sum::<u64>() * 2
        > u64::from(sampled) * u64::from(width)
}
