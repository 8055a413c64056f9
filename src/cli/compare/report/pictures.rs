//! The report's images, as PNG files in base 64.

use std::array::from_fn;

use base64::prelude::{BASE64_STANDARD, Engine};
use wimg::formats::{self, Format, WriteOptions};
use wimg::{Image, Layout, Metadata, Region, Shape};

use crate::cli::files::{Failure, Result};
use crate::cli::score::samples::premultiplied;

/// The error at the bright end of the map, in 8-bit levels. The scale is a square root, to show small errors too.
const LARGEST_ERROR: f32 = 32.0;
pub const ERROR_COLOURS: [[u8; 3]; 5] = [[4, 4, 16], [62, 24, 120], [190, 52, 100], [250, 150, 44], [255, 250, 190]];
/// Few shades keep the map small.
const SHADES_PER_COLOUR: usize = 3;

/// The error that each of [`ERROR_COLOURS`] stands for.
pub fn error_marks() -> [f32; ERROR_COLOURS.len()] {
    from_fn(|index| LARGEST_ERROR * (index as f32 / (ERROR_COLOURS.len() - 1) as f32).powi(2))
}

/// A part of a picture, where each square of `reduction` pixels a side becomes one.
#[derive(Clone, Copy)]
pub struct View {
    pub region: Region,
    pub reduction: u32,
}

impl View {
    /// With 8-bit samples, and the colour space that `metadata` gives.
    pub fn picture(self, image: &Image, metadata: &Metadata) -> Result<String> {
        let layout = image.shape().layout;
        let mut samples = Vec::new();
        for mean in self.means(|x, y| premultiplied(image, x, y)) {
            let straight = |channel: usize| if channel == 3 { mean[3] } else { mean[channel] / mean[3].max(1e-9) };
            let channels = (0..layout.colour_channels()).chain(layout.has_alpha().then_some(3));
            samples.extend(channels.map(|channel| (straight(channel) * 255.0).round() as u8));
        }
        let mut colour_space = metadata.clone();
        colour_space.strip();
        let options = WriteOptions::new(Format::Png).with_small_file(true);
        let mut file = Vec::new();
        formats::write(&mut file, &Image::new(self.shape(layout), samples)?, &colour_space, &options)?;
        Ok(BASE64_STANDARD.encode(file))
    }

    /// The root mean square of the visible error in red, green and blue.
    pub fn errors(self, original: &Image, copy: &Image) -> Result<String> {
        let squared = |x, y| {
            let (a, b) = (premultiplied(original, x, y), premultiplied(copy, x, y));
            [(0..4).map(|channel| (a[channel] - b[channel]).powi(2)).sum::<f32>() / 3.0]
        };
        let brightest = (ERROR_COLOURS.len() - 1) * SHADES_PER_COLOUR;
        let shade =
            |[mean]: [f32; 1]| ((mean.sqrt() * 255.0 / LARGEST_ERROR).min(1.0).sqrt() * brightest as f32).round() as u8;
        let colour = |shade: usize| -> [u8; 3] {
            let low = shade / SHADES_PER_COLOUR;
            let high = shade.div_ceil(SHADES_PER_COLOUR);
            let share = (shade % SHADES_PER_COLOUR) as f32 / SHADES_PER_COLOUR as f32;
            let [low, high] = [low, high].map(|index| ERROR_COLOURS[index].map(f32::from));
            from_fn(|channel| (low[channel] + (high[channel] - low[channel]) * share) as u8)
        };
        let mut file = Vec::new();
        let Shape { width, height, .. } = self.shape(Layout::Grey);
        let mut encoder = png::Encoder::new(&mut file, width, height);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette((0..=brightest).flat_map(colour).collect::<Vec<_>>());
        encoder.set_compression(png::Compression::Balanced);
        encoder.set_filter(png::Filter::NoFilter);
        let shades: Vec<_> = self.means(squared).map(shade).collect();
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&shades).and_then(|()| writer.finish()));
        written.map_err(Failure::new)?;
        Ok(BASE64_STANDARD.encode(file))
    }

    /// The mean of `value` over each square, row after row.
    fn means<const N: usize>(self, value: impl Fn(u32, u32) -> [f32; N]) -> impl Iterator<Item = [f32; N]> {
        let Self { region, reduction } = self;
        let spans = move |start: u32, length: u32| {
            (start..start + length).step_by(reduction as usize).map(move |at| at..(at + reduction).min(start + length))
        };
        let squares = spans(region.y, region.height)
            .flat_map(move |rows| spans(region.x, region.width).map(move |columns| (columns, rows.clone())));
        squares.map(move |(columns, rows)| {
            let count = (columns.len() * rows.len()) as f32;
            let values = rows.flat_map(|y| columns.clone().map(move |x| (x, y))).map(|(x, y)| value(x, y));
            values.fold([0.0; N], |sum, value| from_fn(|index| sum[index] + value[index])).map(|sum| sum / count)
        })
    }

    fn shape(self, layout: Layout) -> Shape {
        Shape::new(self.region.width.div_ceil(self.reduction), self.region.height.div_ceil(self.reduction), layout)
    }
}
