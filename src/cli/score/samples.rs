//! Reads pictures of every layout and depth alike.

use std::borrow::Cow;

use wimg::formats::internal::{Converter, sample_at};
use wimg::{Image, Shape};

pub fn pixel_count(shape: Shape) -> u64 {
    u64::from(shape.width) * u64::from(shape.height)
}

/// Red, green and blue, each times alpha, and alpha. All are from 0 to 1.
pub fn premultiplied(image: &Image, x: u32, y: u32) -> [f32; 4] {
    let shape = image.shape();
    let pixel = &image.samples()[y as usize * shape.row_bytes() + x as usize * shape.pixel_bytes()..];
    let sample = |channel| sample_at(pixel, shape.sample_bytes(), channel) as f32 / f32::from(shape.max_value);
    let colours = shape.layout.colour_channels();
    let alpha = if shape.layout.has_alpha() { sample(colours) } else { 1.0 };
    let [red, green, blue] = if colours == 1 { [sample(0); 3] } else { [0, 1, 2].map(sample) };
    [red * alpha, green * alpha, blue * alpha, alpha]
}

pub fn is_opaque(image: &Image) -> bool {
    let shape = image.shape();
    let alpha = |pixel| sample_at(pixel, shape.sample_bytes(), shape.layout.colour_channels());
    let mut pixels = image.samples().chunks(shape.pixel_bytes());
    !shape.layout.has_alpha() || pixels.all(|pixel| alpha(pixel) == u32::from(shape.max_value))
}

/// The samples in another layout and depth.
pub fn convert(image: &Image, to: Shape) -> Cow<'_, [u8]> {
    if image.shape() == to {
        return image.samples().into();
    }
    Converter::new(image.shape(), to, None).convert(image.samples()).to_vec().into()
}
