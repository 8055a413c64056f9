//! Work on decoded samples that several readers share.

use std::ops::Range;

use super::{Picture, Reading};
use crate::formats::error::Error;
use crate::picture::convert::{get, rescale, set};
use crate::picture::shape::{Layout, Shape};

/// A rectangle of a picture, in pixels.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Area {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
}

impl Area {
    pub fn whole(width: u32, height: u32) -> Self {
        Self { left: 0, top: 0, width: width as usize, height: height as usize }
    }

    pub fn shape(&self, layout: Layout) -> Shape {
        Shape::new(self.width as u32, self.height as u32, layout)
    }

    pub fn contains(&self, x: usize, y: usize) -> bool {
        (self.left..self.left + self.width).contains(&x) && (self.top..self.top + self.height).contains(&y)
    }

    /// Where each of its rows lies among the samples of a picture. What overhangs the picture is left out.
    pub fn rows_in(&self, shape: &Shape) -> impl Iterator<Item = Range<usize>> + use<> {
        let column = |x: usize| x.min(shape.width as usize) * shape.pixel_bytes();
        let (start, end, row_bytes) = (column(self.left), column(self.left + self.width), shape.row_bytes());
        (self.top..(self.top + self.height).min(shape.height as usize))
            .map(move |y| y * row_bytes + start..y * row_bytes + end)
    }
}

/// The sample at `index` of a row that packs `bits` bits, at most 16, for each, the highest first.
pub fn packed_at(row: &[u8], bits: usize, index: usize) -> u32 {
    let start = index * bits;
    // Four bytes hold 16 bits wherever in the first byte they start.
    let window = u32::from_be_bytes([0, 1, 2, 3].map(|at| row.get(start / 8 + at).copied().unwrap_or(0)));
    window << (start % 8) >> (32 - bits)
}

pub fn is_opaque(shape: &Shape, samples: &[u8]) -> bool {
    let (bytes, alpha) = (shape.sample_bytes(), shape.layout.colour_channels());
    let is_full = |pixel| get(pixel, bytes, alpha) == shape.max_value.into();
    !shape.layout.has_alpha() || samples.chunks_exact(shape.pixel_bytes()).all(is_full)
}

/// Divides by alpha, which follows the colours of each pixel, and says so.
pub fn unpremultiply(samples: &mut [u8], colours: usize, max_value: u16, reading: &mut Reading) {
    reading.note("premultiplied alpha is converted to straight alpha");
    let bytes = if max_value > 255 { 2 } else { 1 };
    for pixel in samples.chunks_mut((colours + 1) * bytes) {
        let alpha = get(pixel, bytes, colours);
        for channel in 0..colours {
            let value = get(pixel, bytes, channel).min(alpha);
            set(pixel, bytes, channel, rescale(value, alpha.max(1), max_value.into()));
        }
    }
}

/// A part of a picture, in another layout or depth. Grey is taken from red, and alpha is only ever left out.
pub fn extract(picture: Picture, area: Area, to: Shape, reading: &Reading) -> Result<Vec<u8>, Error> {
    let from = picture.shape;
    if from == to {
        return Ok(picture.samples);
    }
    let colours = from.layout.colour_channels();
    let sources: Vec<_> = (0..to.layout.colour_channels()).map(|channel| channel % colours).chain([colours]).collect();
    let mut samples = reading.buffer(to.row_bytes(), to.height)?;
    for (old, new) in area.rows_in(&from).zip(samples.chunks_mut(to.row_bytes())) {
        let old = &picture.samples[old];
        if (from.layout, from.max_value) == (to.layout, to.max_value) {
            new.copy_from_slice(old);
            continue;
        }
        for (old, new) in old.chunks(from.pixel_bytes()).zip(new.chunks_mut(to.pixel_bytes())) {
            for (channel, &source) in sources[..to.layout.channels()].iter().enumerate() {
                let value = rescale(get(old, from.sample_bytes(), source), from.max_value.into(), to.max_value.into());
                set(new, to.sample_bytes(), channel, value);
            }
        }
    }
    Ok(samples)
}
