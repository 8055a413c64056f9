//! From the values that were stored to grey or RGB with straight alpha.

use super::description::{Description, Model, YCbCr};
use crate::formats::colour::curve::srgb_from_linear;
use crate::formats::error::Error;
use crate::formats::read::samples::unpremultiply;
use crate::formats::read::{Reading, cmyk};
use crate::picture::convert::{get, layout_with, rescale, set};
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

/// From XYZ, as shares of the white point D50, to linear sRGB, with Bradford's adaptation.
const SRGB_FROM_RELATIVE_XYZ: [[f32; 3]; 3] =
    [[3.021_73, -1.616_87, -0.404_86], [-0.943_75, 1.916_14, 0.027_61], [0.069_37, -0.228_99, 1.159_62]];

pub fn interpret(
    description: &Description,
    mut samples: Vec<u8>,
    metadata: &mut Metadata,
    reading: &mut Reading,
) -> Result<(Shape, Vec<u8>), Error> {
    let top = description.max_value();
    let layout = layout_with(description.colours > 1, description.alpha.is_some());
    let shape = Shape::new(description.width, description.height, layout).with_max_value(top.max(255) as u16);
    match &description.model {
        Model::Palette(palette) => return look_up(description, palette, &samples, reading),
        Model::YCbCr(ycbcr) => convert(description, &mut samples, |stored| ycbcr.to_rgb(stored, top as f32)),
        Model::Lab { is_signed } => {
            reading.note("Lab is converted to sRGB, and colours outside it are clipped");
            metadata.icc = None;
            convert(description, &mut samples, |stored| srgb_from_lab(description, *is_signed, stored));
        }
        Model::Plain | Model::WhiteIsZero | Model::Cmyk => {}
    }
    if description.alpha.is_some_and(|alpha| alpha.is_premultiplied) {
        unpremultiply(&mut samples, description.colours, top as u16, reading);
    }
    if let Model::WhiteIsZero = description.model {
        let bytes = description.sample_bytes();
        for pixel in samples.chunks_mut(description.channels() * bytes) {
            set(pixel, bytes, 0, top - get(pixel, bytes, 0));
        }
    }
    if top < 255 {
        let levels: Vec<_> = (0..=top).map(|value| rescale(value, top, 255) as u8).collect();
        samples.iter_mut().for_each(|sample| *sample = levels[usize::from(*sample)]);
    }
    if let Model::Cmyk = description.model {
        cmyk::to_srgb(&shape, &mut samples, metadata.icc.take(), reading)?;
    }
    Ok((shape, samples))
}

/// Replaces the one or three colours of each pixel. `to_rgb` gives values from 0 to 1.
fn convert(description: &Description, samples: &mut [u8], to_rgb: impl Fn([u32; 3]) -> [f32; 3]) {
    let Description { colours, .. } = *description;
    let bytes = description.sample_bytes();
    let top = description.max_value() as f32;
    for pixel in samples.chunks_mut(description.channels() * bytes) {
        let rgb = to_rgb([0, 1, 2].map(|channel| get(pixel, bytes, channel % colours)));
        for (channel, value) in rgb.into_iter().take(colours).enumerate() {
            set(pixel, bytes, channel, (value.clamp(0.0, 1.0) * top + 0.5) as u32);
        }
    }
}

impl YCbCr {
    fn to_rgb(&self, stored: [u32; 3], top: f32) -> [f32; 3] {
        let share = |channel: usize| {
            let [none, all] = self.references.as_chunks().0[channel];
            (stored[channel] as f32 - none) / (all - none)
        };
        let luma = share(0);
        // Chroma's reference white is 127 of 255, and the formulas below want it as a half.
        let chroma = |channel| share(channel) * (top - 1.0) / 2.0 / top;
        let [red_weight, green_weight, blue_weight] = self.weights;
        let red = luma + chroma(2) * (2.0 - 2.0 * red_weight);
        let blue = luma + chroma(1) * (2.0 - 2.0 * blue_weight);
        [red, (luma - red_weight * red - blue_weight * blue) / green_weight, blue]
    }
}

/// CIE's formulas, with the linear piece that takes the place of the cube under 6/29.
fn srgb_from_lab(description: &Description, is_signed: bool, stored: [u32; 3]) -> [f32; 3] {
    let half = 1 << (description.bits - 1);
    // What stands for 1 in a and b. The lightness of ICCLab ends at 255 of these.
    let unit = half as f32 / 128.0;
    let white = if is_signed { description.max_value() as f32 } else { 255.0 * unit };
    // Flipping the highest bit turns a signed number into one that is offset by `half`.
    let opponent = |value: u32| match description.colours {
        1 => 0.0,
        _ => ((if is_signed { value ^ half } else { value }) as f32 - half as f32) / unit,
    };
    let y = (stored[0] as f32 / white * 100.0 + 16.0) / 116.0;
    let roots = [y + opponent(stored[1]) / 500.0, y, y - opponent(stored[2]) / 200.0];
    let xyz =
        roots.map(|root| if root > 6.0 / 29.0 { root * root * root } else { (root - 4.0 / 29.0) * 108.0 / 841.0 });
    SRGB_FROM_RELATIVE_XYZ.map(|row| srgb_from_linear(row[0] * xyz[0] + row[1] * xyz[1] + row[2] * xyz[2]))
}

fn look_up(
    description: &Description,
    palette: &[u64],
    indices: &[u8],
    reading: &Reading,
) -> Result<(Shape, Vec<u8>), Error> {
    // Writers widen 8-bit entries by repeating the byte, by adding a zero one, or not at all.
    let is_unscaled = palette.iter().all(|&entry| entry < 256);
    let is_narrow = palette.iter().all(|&entry| entry % 257 == 0 || entry % 256 == 0);
    let has_deep_alpha = description.alpha.is_some() && description.bits > 8;
    let stored_top = if is_unscaled || is_narrow { 255 } else { u16::MAX };
    let top = if has_deep_alpha { u16::MAX } else { stored_top };
    let shift = if is_narrow && !is_unscaled { 8 } else { 0 };
    let level = |entry: u64| u32::from((entry as u16 >> shift) * (top / stored_top));

    let layout = layout_with(true, description.alpha.is_some());
    let shape = Shape::new(description.width, description.height, layout).with_max_value(top);
    let mut samples = reading.buffer(shape.row_bytes(), shape.height)?;
    let bytes = description.sample_bytes();
    for (from, to) in indices.chunks(description.channels() * bytes).zip(samples.chunks_mut(shape.pixel_bytes())) {
        let colour = palette.chunks(palette.len() / 3).map(|entries| level(entries[get(from, bytes, 0) as usize]));
        let alpha = description.alpha.map(|_| rescale(get(from, bytes, 1), description.max_value(), top.into()));
        colour.chain(alpha).enumerate().for_each(|(channel, value)| set(to, shape.sample_bytes(), channel, value));
    }
    Ok((shape, samples))
}
