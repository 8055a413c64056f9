//! Any picture as 8-bit RGBA, which is what screens and canvases take.

use crate::picture::borrowed::{ImageRef, span};
use crate::picture::convert::rescale;
use crate::picture::error::Error;
use crate::picture::image::Image;
use crate::picture::shape::{Layout, Shape};

const OPAQUE: u8 = 255;

impl Image {
    /// Gives the picture as 8-bit RGBA, as [`Decoder::read_into_rgba8`](crate::Decoder::read_into_rgba8) does.
    pub fn copy_into_rgba8(&self, samples: &mut [u8], stride: usize) -> Result<(), Error> {
        let rgba = Shape::new(self.shape().width, self.shape().height, Layout::Rgba);
        span(&rgba, samples.len(), stride)?;
        let mut converter = ToRgba8::new(self.shape());
        for (row, place) in ImageRef::from(self).rows().zip(samples.chunks_mut(stride)) {
            converter.convert(row, &mut place[..rgba.row_bytes()]);
        }
        Ok(())
    }
}

pub struct ToRgba8 {
    shape: Shape,
    /// What each sample value becomes. Empty if it stays.
    levels: Vec<u8>,
    scaled: Vec<u8>,
}

impl ToRgba8 {
    pub fn new(shape: Shape) -> Self {
        let top = u32::from(shape.max_value);
        let levels = if top == 255 { Vec::new() } else { (0..=top).map(|at| rescale(at, top, 255) as u8).collect() };
        Self { shape, levels, scaled: Vec::new() }
    }

    /// No sample of `row` is above the largest value.
    pub fn convert<'a>(&'a mut self, mut row: &'a [u8], rgba: &mut [u8]) {
        if !self.levels.is_empty() {
            let samples = (0..row.len() / self.shape.sample_bytes()).map(|at| self.shape.sample(row, at));
            self.scaled.clear();
            self.scaled.extend(samples.map(|sample| self.levels[usize::from(sample)]));
            row = &self.scaled;
        }
        match self.shape.layout {
            Layout::Grey => expand(row, rgba, |[grey]| [grey, grey, grey, OPAQUE]),
            Layout::GreyAlpha => expand(row, rgba, |[grey, alpha]| [grey, grey, grey, alpha]),
            Layout::Rgb => expand_rgb(row, rgba),
            Layout::Rgba => rgba.copy_from_slice(row),
        }
    }
}

fn expand<const CHANNELS: usize>(row: &[u8], rgba: &mut [u8], pixel: impl Fn([u8; CHANNELS]) -> [u8; 4]) {
    for (to, &from) in rgba.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
        *to = pixel(from);
    }
}

/// Moves a pixel as one word, which reaches into the next pixel. So the last goes by bytes.
fn expand_rgb(row: &[u8], rgba: &mut [u8]) {
    let (most, last) = rgba.split_at_mut(rgba.len() - 4);
    for (to, from) in most.as_chunks_mut().0.iter_mut().zip(row.windows(4).step_by(3)) {
        *to = (u32::from_le_bytes([from[0], from[1], from[2], from[3]]) | u32::from(OPAQUE) << 24).to_le_bytes();
    }
    expand(&row[row.len() - 3..], last, |[red, green, blue]| [red, green, blue, OPAQUE]);
}
