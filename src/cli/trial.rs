//! A picture that is held in memory to be coded several times.

use std::path::Path;

use wimg::{Decoder, Distortion, Encoder, Error, Image, Limits, Metadata, Options, Quantizer};

use super::files::{Context, InputFile, Notes, Result, Source};
use super::origin;
use super::settings::Settings;

pub struct Original {
    pub image: Image,
    pub metadata: Metadata,
    /// What followed the rows. It stays there, so that a file is byte for byte what `encode` writes.
    trailing: Metadata,
    pub options: Options,
    pub limits: Limits,
}

impl Original {
    pub fn load(path: &Path, settings: &Settings) -> Result<(Self, Notes)> {
        let mut input = InputFile::open(path)?;
        let origin = (!settings.strip).then(|| origin::of_input(&mut input, None)).transpose()?;
        let source = Source::of_file(&mut input, &settings.read_options())?;
        Self::read(path, source.with_origin(origin.map(|origin| origin::shortened(&origin, false))), settings)
    }

    pub fn read(path: &Path, mut source: Source, settings: &Settings) -> Result<(Self, Notes)> {
        let metadata = source.metadata();
        let image = source.read_image()?;
        let trailing = source.finish()?;
        let options = settings.options(&metadata).at(path)?;
        Ok((Self { image, metadata, trailing, options, limits: settings.limit.limits() }, source.notes()))
    }

    pub fn encode(&self, options: &Options) -> Result<Vec<u8>, Error> {
        self.encode_with_metadata(&self.image, options)
    }

    pub fn decode(&self, file: &[u8]) -> Result<Image, Error> {
        Decoder::with_limits(file, &self.limits)?.read_image()
    }

    /// Compares the file's rows as they are decoded, so that the picture is not in memory twice.
    pub fn distortion_of(&self, file: &[u8]) -> Result<Distortion, Error> {
        let mut decoder = Decoder::with_limits(file, &self.limits)?;
        let mut distortion = Distortion::default();
        let mut compared = 0;
        while let Some(rows) = decoder.read_rows()? {
            distortion.add(&self.image.shape(), &self.image.samples()[compared..][..rows.len()], rows);
            compared += rows.len();
        }
        Ok(distortion)
    }

    /// How much of each file the metadata takes.
    pub fn metadata_bytes(&self) -> Result<u64, Error> {
        let mut shape = self.image.shape();
        (shape.width, shape.height) = (1, 1);
        let dot = Image::new(shape, vec![0; shape.pixel_bytes()])?;
        Ok((self.encode_with_metadata(&dot, &self.options)?.len() - wimg::encode(&dot, &self.options)?.len()) as u64)
    }

    /// The step that a quality comes to.
    pub fn step_at(&self, quality: f64) -> Option<f64> {
        self.options.with_quality(quality).ok()?.quantizer().map(Quantizer::step)
    }

    fn encode_with_metadata(&self, image: &Image, options: &Options) -> Result<Vec<u8>, Error> {
        let mut encoder = Encoder::with_limits(Vec::new(), image.shape(), options, &self.limits)?;
        encoder.write_metadata(&self.metadata)?;
        encoder.write_rows(image.samples())?;
        encoder.write_metadata(&self.trailing)?;
        encoder.finish()
    }
}

/// The step to four digits, which is enough to name it again.
pub fn short_step(quantizer: Quantizer) -> f64 {
    let scale = 10.0_f64.powi(3 - quantizer.step().log10().floor() as i32);
    (quantizer.step() * scale).round() / scale
}

/// A quality with few digits that comes to this step, if there is one.
pub fn quality_of(options: &Options, quantizer: Quantizer) -> Option<f64> {
    let mut qualities = [1, 10, 100].into_iter().flat_map(|parts| {
        (0..=*Options::QUALITIES.end() as u32 * parts).map(move |count| f64::from(count) / f64::from(parts))
    });
    qualities.find(|&quality| options.with_quality(quality).is_ok_and(|o| o.quantizer() == Some(quantizer)))
}
