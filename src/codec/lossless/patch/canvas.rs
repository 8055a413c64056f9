//! The pixels of a stripe, where they lie. A position counts pixels in raster order.

use super::block::{Choice, Place};
use crate::codec::lossless::raster::Raster;

/// A pixel's samples in their order in memory, from the lowest byte.
pub type Colour = u32;

#[derive(Clone, Copy, Default)]
pub struct Format {
    pub width: usize,
    pub pixel_bytes: usize,
    mask: Colour,
}

impl Format {
    pub fn new(raster: &Raster) -> Self {
        let pixel_bytes = raster.pixel_bytes();
        Self { width: raster.width, pixel_bytes, mask: Colour::MAX >> (32 - 8 * pixel_bytes) }
    }

    /// `N` pixels from a position, which may have wrapped below zero. Those outside the stripe are 0.
    #[inline(always)]
    pub fn read<const N: usize>(self, bytes: &[u8], position: usize) -> [Colour; N] {
        // A pixel never has more than 4 bytes. Saying so lets the compiler drop the bounds checks inside the window.
        let size = self.pixel_bytes.min(4);
        let start = position.wrapping_mul(size);
        let mut colours = [0; N];
        if let Some(window) = bytes.get(start..start.wrapping_add(4 * N)) {
            for (index, colour) in colours.iter_mut().enumerate() {
                let word = window[index * size..].first_chunk().expect("the window holds a word for each pixel");
                *colour = Colour::from_le_bytes(*word) & self.mask;
            }
        } else {
            for (index, colour) in colours.iter_mut().enumerate() {
                *colour = self.read_near_an_end(bytes, position.wrapping_add(index));
            }
        }
        colours
    }

    #[cold]
    #[inline(never)]
    fn read_near_an_end(self, bytes: &[u8], position: usize) -> Colour {
        let pixel = bytes.chunks_exact(self.pixel_bytes).nth(position).unwrap_or_default();
        pixel.iter().rfold(0, |high, &byte| high << 8 | Colour::from(byte))
    }
}

/// The pixels, as the syntax sees them. A decoder implements the three methods that paint, and an encoder the two that
/// ask about the source.
pub trait Canvas {
    fn bytes(&self) -> &[u8];

    /// Fills the row at `position` from the one above, or the first row with 0.
    fn repeat_row(&mut self, _position: usize) {}

    /// Gives each of `length` pixels, in order, the colour of the one `distance` before it.
    fn copy(&mut self, _position: usize, _length: usize, _distance: usize) {}

    fn put(&mut self, _position: usize, _colour: Colour) {}

    /// How many of `most` pixels in a row equal those `distance` before them.
    fn agreement(&self, _position: usize, _most: usize, _distance: usize) -> usize {
        0
    }

    /// The block to start here, if any is worth its bits.
    fn choose_block(&mut self, _place: Place) -> Option<Choice> {
        None
    }
}

pub struct Output<'a> {
    pub bytes: &'a mut [u8],
    pub format: Format,
}

impl Canvas for Output<'_> {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    #[inline(always)]
    fn repeat_row(&mut self, position: usize) {
        let Format { width, pixel_bytes, .. } = self.format;
        if position == 0 { self.bytes[..width * pixel_bytes].fill(0) } else { self.copy(position, width, width) }
    }

    #[inline(always)]
    fn copy(&mut self, position: usize, length: usize, distance: usize) {
        let size = self.format.pixel_bytes;
        let from = (position - distance) * size;
        let end = (position + length) * size;
        let mut to = position * size;
        // Where the two overlap, the pattern doubles each time.
        while to < end {
            let count = (end - to).min(to - from);
            self.bytes.copy_within(from..from + count, to);
            to += count;
        }
    }

    #[inline(always)]
    fn put(&mut self, position: usize, colour: Colour) {
        let samples = colour.to_le_bytes();
        let pixel = &mut self.bytes[position * self.format.pixel_bytes..];
        match self.format.pixel_bytes {
            1 => pixel[0] = samples[0],
            2 => pixel[..2].copy_from_slice(&samples[..2]),
            3 => pixel[..3].copy_from_slice(&samples[..3]),
            _ => pixel[..4].copy_from_slice(&samples),
        }
    }
}

/// The pixels around one, by the compass.
#[derive(Clone, Copy)]
pub struct Neighbours {
    pub w: Colour,
    pub ww: Colour,
    pub n: Colour,
    pub nn: Colour,
    pub nw: Colour,
    pub ne: Colour,
}
