//! Whole pictures in memory: a thin layer over the row interfaces.

use crate::api::decoder::Decoder;
use crate::api::encoder::Encoder;
use crate::picture::borrowed::ImageRef;
use crate::picture::error::Error;
use crate::picture::image::Image;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::options::Options;

/// Compresses a picture to the bytes of a .wim file. [`Encoder`] adds limits and progress.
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
    encode_with_metadata(image, &Metadata::default(), options)
}

/// Like [`encode`], with metadata, for an `&`[`Image`] or for borrowed samples.
///
/// ```
/// use wimg::{ImageRef, Layout, Metadata, Options, Shape};
///
/// let padded = [1000_u16, 2000, 0, 3000, 4000];
/// let image = ImageRef::from_u16(Shape::new(2, 2, Layout::Grey).with_max_value(4095), &padded, 3)?;
/// let mut metadata = Metadata::default();
/// metadata.gamma = Some(100_000);
/// let file = wimg::encode_with_metadata(image, &metadata, &Options::default())?;
/// assert_eq!(wimg::decode_with_metadata(&file)?.1, metadata);
/// # Ok::<(), wimg::Error>(())
/// ```
pub fn encode_with_metadata<'a>(
    image: impl Into<ImageRef<'a>>,
    metadata: &Metadata,
    options: &Options,
) -> Result<Vec<u8>, Error> {
    let image = image.into();
    let mut encoder = Encoder::new(memory::File::default(), image.shape(), options)?;
    encoder.write_metadata(metadata)?;
    encoder.write_image(image)?;
    Ok(encoder.finish()?.0)
}

/// Restores the samples in a .wim file, and drops its metadata. Unless they are known to be sRGB, use
/// [`decode_with_metadata`], which keeps the colour profile.
pub fn decode(file: &[u8]) -> Result<Image, Error> {
    Decoder::new(file)?.read_image()
}

/// Restores the picture in a .wim file, with all its metadata. [`Decoder`] adds limits, regions and progress.
pub fn decode_with_metadata(file: &[u8]) -> Result<(Image, Metadata), Error> {
    let mut decoder = Decoder::new(file)?;
    Ok((decoder.read_image()?, decoder.into_metadata()))
}
