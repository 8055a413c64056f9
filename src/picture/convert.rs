//! Changes of layout, depth and byte order.

use crate::picture::shape::{Layout, Shape};

pub fn layout_with(is_colour: bool, has_alpha: bool) -> Layout {
    [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba][usize::from(is_colour) * 2 + usize::from(has_alpha)]
}

pub fn is_colour(shape: &Shape) -> bool {
    shape.layout.colour_channels() > 1
}

/// Turns big-endian 16-bit samples into the machine's, or back. Leaves 8-bit ones alone.
pub fn swap_big_endian(shape: &Shape, samples: &mut [u8]) {
    if shape.sample_bytes() == 2 {
        samples.as_chunks_mut().0.iter_mut().for_each(|pair| *pair = u16::from_be_bytes(*pair).to_ne_bytes());
    }
}

/// The sample at `index`, in samples of `bytes` bytes.
pub fn get(samples: &[u8], bytes: usize, index: usize) -> u32 {
    if bytes == 1 { samples[index].into() } else { u16::from_ne_bytes(samples.as_chunks().0[index]).into() }
}

pub fn set(samples: &mut [u8], bytes: usize, index: usize, value: u32) {
    if bytes == 1 {
        samples[index] = value as u8;
    } else {
        samples.as_chunks_mut().0[index] = (value as u16).to_ne_bytes();
    }
}

/// `value * to / from`, rounded. All three fit in 16 bits.
pub fn rescale(value: u32, from: u32, to: u32) -> u32 {
    (value * to + from / 2) / from
}

/// Converts rows from one shape to another of the same width. It never turns colour into grey.
pub struct Converter {
    from: Shape,
    to: Shape,
    background: Option<[u8; 3]>,
    /// What each sample value becomes.
    levels: Vec<u16>,
    converted: Vec<u8>,
}

impl Converter {
    /// `background` shows through where alpha is taken away.
    pub fn new(from: Shape, to: Shape, background: Option<[u8; 3]>) -> Self {
        let (top, new_top) = (u32::from(from.max_value), u32::from(to.max_value));
        let level = |value: u32| rescale(value.min(top), top, new_top) as u16;
        let levels = if from == to { Vec::new() } else { (0..1 << (8 * from.sample_bytes())).map(level).collect() };
        Self { from, to, background: background.filter(|_| from.layout.has_alpha()), levels, converted: Vec::new() }
    }

    /// Takes whole rows.
    pub fn convert<'a>(&'a mut self, rows: &'a [u8]) -> &'a [u8] {
        let Self { from, to, .. } = *self;
        if from == to {
            return rows;
        }
        let colours = from.layout.colour_channels();
        let top = u32::from(from.max_value);
        let background = self.background.map(|rgb| rgb.map(|value| rescale(value.into(), 255, top)));
        self.converted.resize(rows.len() / from.pixel_bytes() * to.pixel_bytes(), 0);
        let pixels = rows.chunks_exact(from.pixel_bytes()).zip(self.converted.chunks_exact_mut(to.pixel_bytes()));
        for (old, new) in pixels {
            let alpha = if from.layout.has_alpha() { get(old, from.sample_bytes(), colours).min(top) } else { top };
            let mut store = |index, value: u32| set(new, to.sample_bytes(), index, self.levels[value as usize].into());
            for channel in 0..to.layout.colour_channels() {
                let value = get(old, from.sample_bytes(), channel.min(colours - 1));
                let blend = |behind: [u32; 3]| (value * alpha + behind[channel] * (top - alpha) + top / 2) / top;
                store(channel, background.map_or(value, blend));
            }
            if to.layout.has_alpha() {
                store(to.layout.colour_channels(), alpha);
            }
        }
        &self.converted
    }
}
