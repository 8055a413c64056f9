//! Whole pictures in memory: a thin layer over the row interfaces.

use crate::api::decoder::Decoder;
use crate::api::encoder::Encoder;
use crate::picture::error::Error;
use crate::picture::image::Image;
use crate::picture::options::Options;

/// Compresses a picture to the bytes of a .wim file. [`Encoder`] adds metadata, limits and progress.
///
/// ```
/// use wimg::{Image, Layout, Options, Shape};
///
/// let ramp = (0..64 * 64 * 3).map(|at| (at / 48) as u8).collect();
/// let image = Image::new(Shape::new(64, 64, Layout::Rgb), ramp)?;
/// let small = wimg::encode(&image, &Options::default().with_quality(70.0)?)?;
/// assert_eq!(wimg::decode(&small)?.shape(), image.shape());
///
/// let exact = wimg::encode(&image, &Options::default().lossless())?;
/// assert_eq!(wimg::decode(&exact)?, image);
/// # Ok::<(), wimg::Error>(())
/// ```
pub fn encode(image: &Image, options: &Options) -> Result<Vec<u8>, Error> {
    let mut encoder = Encoder::new(Vec::new(), image.shape(), options)?;
    encoder.write_rows(image.samples())?;
    encoder.finish()
}

/// Restores the picture in a .wim file. [`Decoder`] adds metadata, limits, regions and progress.
pub fn decode(file: &[u8]) -> Result<Image, Error> {
    Decoder::new(file)?.read_image()
}
