//! SSIMULACRA2, through the `fast-ssim2` crate.

use fast_ssim2::{PixelDescriptor, PixelSlice, Ssimulacra2Config, compute_ssimulacra2_with_config};

use crate::picture::borrowed::ImageRef;
use crate::picture::convert::Converter;
use crate::picture::error::Error;
use crate::picture::shape::{Layout, Shape};

/// A larger picture is scored in strips, which moves the score very slightly.
const MOST_PIXELS_AT_ONCE: u64 = 32_000_000;
const STRIP_ROWS: usize = 1024;

/// How good `copy` looks beside `original`, up to 100. Needs the feature `ssimulacra2`.
///
/// The pictures have one size and any layouts and depths, and are taken as sRGB. It uses about 100 bytes a pixel.
pub fn ssimulacra2<'a>(original: impl Into<ImageRef<'a>>, copy: impl Into<ImageRef<'a>>) -> Result<f64, Error> {
    score(original.into(), copy.into())
}

fn score(original: ImageRef, copy: ImageRef) -> Result<f64, Error> {
    let Shape { width, height, .. } = original.shape();
    if (copy.shape().width, copy.shape().height) != (width, height) {
        return Err(Error::invalid("the pictures differ in size"));
    }
    let [a, b] = [original.shape(), copy.shape()];
    let has_alpha = a.layout.has_alpha() || b.layout.has_alpha();
    let (layout, max_value, descriptor) = match (has_alpha, a.max_value.max(b.max_value)) {
        (false, 255) => (Layout::Rgb, 255, PixelDescriptor::RGB8_SRGB),
        (true, 255) => (Layout::Rgba, 255, PixelDescriptor::RGBA8_SRGB),
        (false, _) => (Layout::Rgb, u16::MAX, PixelDescriptor::RGB16_SRGB),
        (true, _) => (Layout::Rgba, u16::MAX, PixelDescriptor::RGBA16_SRGB),
    };
    let shape = Shape::new(width, height, layout).with_max_value(max_value);
    let in_strips = u64::from(width) * u64::from(height) > MOST_PIXELS_AT_ONCE;
    let config = if in_strips { Ssimulacra2Config::strips(STRIP_ROWS) } else { Ssimulacra2Config::default() };
    let [original, copy] = [original, copy].map(|image| convert(image, shape));
    let slice = |samples| PixelSlice::new(samples, width, height, shape.row_bytes(), descriptor).map_err(failure);
    compute_ssimulacra2_with_config(&slice(&original)?, &slice(&copy)?, &config).map_err(failure)
}

fn convert(image: ImageRef, to: Shape) -> Vec<u8> {
    let mut converter = Converter::new(image.shape(), to, None);
    let mut samples = Vec::with_capacity(to.row_bytes() * to.height as usize);
    image.rows().for_each(|row| samples.extend_from_slice(converter.convert(row)));
    samples
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("cannot measure SSIMULACRA2: {cause}"))
}
