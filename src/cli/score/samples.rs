//! Reads pictures of every layout and depth alike.

use std::borrow::Cow;

use wimg::{Image, Layout, Shape};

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

/// The shape that two pictures of one size can both be converted to without loss.
pub fn common_shape(a: Shape, b: Shape) -> Shape {
    let colours = a.layout.colour_channels().max(b.layout.colour_channels());
    let channels = colours + usize::from(a.layout.has_alpha() || b.layout.has_alpha());
    let layout = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba][channels - 1];
    Shape::new(a.width, a.height, layout).with_max_value(a.max_value.max(b.max_value))
}

/// A picture's samples in another layout and depth.
pub fn convert(image: &Image, to: Shape) -> Cow<'_, [u8]> {
    convert_rows(image.samples(), image.shape(), to)
}

/// Alpha is added as opaque, or is left out. `to` has colour if `from` has.
pub fn convert_rows(rows: &[u8], from: Shape, to: Shape) -> Cow<'_, [u8]> {
    if from == to {
        return rows.into();
    }
    let [old_top, new_top] = [from, to].map(|shape| u32::from(shape.max_value));
    let colours = from.layout.colour_channels();
    let mut converted = Vec::with_capacity(rows.len() / from.pixel_bytes() * to.pixel_bytes());
    for pixel in rows.chunks_exact(from.pixel_bytes()) {
        let sample = |channel| sample_at(pixel, from.sample_bytes(), channel);
        let colour = (0..to.layout.colour_channels()).map(|channel| sample(channel % colours));
        let alpha = to.layout.has_alpha().then(|| if from.layout.has_alpha() { sample(colours) } else { old_top });
        for value in colour.chain(alpha).map(|value| (value * new_top + old_top / 2) / old_top) {
            match to.sample_bytes() {
                1 => converted.push(value as u8),
                _ => converted.extend((value as u16).to_ne_bytes()),
            }
        }
    }
    converted.into()
}

fn sample_at(pixel: &[u8], bytes: usize, channel: usize) -> u32 {
    if bytes == 1 { pixel[channel].into() } else { u16::from_ne_bytes(pixel.as_chunks().0[channel]).into() }
}
