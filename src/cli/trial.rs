//! Compression in memory, and the measurement of what the decoder returns for it.

use wimg::{Decoder, Distortion, Encoder, Error, Image, Options};

use super::progress::Progress;

pub fn compress(image: &Image, options: &Options, progress: &mut Progress) -> Result<Vec<u8>, Error> {
    let mut encoder = Encoder::new(Vec::new(), image.width(), image.height(), options)?;
    let mut rest = image.samples();
    while encoder.batch_rows() > 0 {
        let length = encoder.batch_rows() as usize * image.width() as usize * 3;
        let (rows, later) = rest.split_at(length.min(rest.len()));
        encoder.write_rows(rows)?;
        progress.advance(rows.len());
        rest = later;
    }
    encoder.finish()
}

/// `coded` must be `image`, compressed.
pub fn measure(image: &Image, coded: &[u8], progress: &mut Progress) -> Result<Distortion, Error> {
    let mut decoder = Decoder::new(coded)?;
    let mut distortion = Distortion::default();
    let mut rest = image.samples();
    while let Some(rows) = decoder.read_rows()? {
        let (original, later) = rest.split_at(rows.len());
        distortion.add(original, rows);
        progress.advance(rows.len());
        rest = later;
    }
    Ok(distortion)
}
