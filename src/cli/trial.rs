//! Compression in memory, and the measurement of what the decoder returns for it.

use wimg::{Encoder, Error, Image, Limits, Metadata, Options};

use super::report::Figures;

pub fn compress(image: &Image, metadata: &Metadata, options: &Options, limits: &Limits) -> Result<Figures, Error> {
    let mut encoder = Encoder::with_limits(Vec::new(), image.shape(), options, limits)?.measuring();
    encoder.write_metadata(metadata)?;
    encoder.write_rows(image.samples())?;
    let distortion = encoder.distortion();
    Ok(Figures { shape: image.shape(), bytes: encoder.finish()?.len() as u64, distortion })
}
