//! Measures how far decoded samples are from their source.

use std::ops::AddAssign;

use crate::picture::shape::Shape;

/// So many squares of 8-bit differences fit in 32 bits, which lets the sum vectorise. A whole number of any pixel.
const RUN_BYTES: usize = 3 << 13;

/// The squared error between two pictures, gathered some rows at a time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distortion {
    squared: u128,
    /// The squared error if every counted sample were off by the whole range.
    worst: u128,
    changed: bool,
}

impl Distortion {
    /// Adds the same rows of a picture and of its copy. Only the layout and the depth of `shape` matter.
    ///
    /// Colour is not counted where the original is fully transparent. A change of alpha counts as error.
    ///
    /// # Panics
    /// If the slices differ in length.
    pub fn add(&mut self, shape: &Shape, original: &[u8], copy: &[u8]) {
        assert_eq!(original.len(), copy.len(), "the pictures differ in size");
        for (original, copy) in original.chunks(RUN_BYTES).zip(copy.chunks(RUN_BYTES)) {
            let (squared, samples) = match (shape.sample_bytes(), shape.layout.channels()) {
                (1, 2) => with_alpha::<1, 2>(original, copy),
                (1, 4) => with_alpha::<1, 4>(original, copy),
                (1, _) => opaque_narrow(original, copy),
                (_, 2) => with_alpha::<2, 2>(original, copy),
                (_, 4) => with_alpha::<2, 4>(original, copy),
                _ => opaque_wide(original, copy),
            };
            self.squared += u128::from(squared);
            self.worst += u128::from(samples * u64::from(shape.max_value).pow(2));
            self.changed = self.changed || original != copy;
        }
    }

    /// In decibels, over the colour samples of visible pixels. `None` when they are identical.
    pub fn psnr(&self) -> Option<f64> {
        (self.squared > 0).then(|| 10.0 * (self.worst as f64 / self.squared as f64).max(1.0).log10())
    }

    /// Whether every sample is identical, the invisible ones too.
    pub fn is_lossless(&self) -> bool {
        !self.changed
    }
}

impl AddAssign for Distortion {
    fn add_assign(&mut self, other: Self) {
        self.squared += other.squared;
        self.worst += other.worst;
        self.changed |= other.changed;
    }
}

fn opaque_narrow(original: &[u8], copy: &[u8]) -> (u64, u64) {
    let squares = original.iter().zip(copy).map(|(&a, &b)| i32::from(i16::from(a) - i16::from(b)).pow(2));
    (squares.sum::<i32>() as u64, original.len() as u64)
}

fn opaque_wide(original: &[u8], copy: &[u8]) -> (u64, u64) {
    let pairs = original.as_chunks::<2>().0.iter().zip(copy.as_chunks().0);
    (pairs.map(|(a, b)| square(a, b)).sum(), original.len() as u64 / 2)
}

fn with_alpha<const BYTES: usize, const CHANNELS: usize>(original: &[u8], copy: &[u8]) -> (u64, u64) {
    let pixels = |bytes| <[u8]>::as_chunks::<BYTES>(bytes).0.as_chunks::<CHANNELS>().0;
    let alpha = CHANNELS - 1;
    let mut squared = 0;
    let mut visible_pixels = 0;
    for (a, b) in pixels(original).iter().zip(pixels(copy)) {
        let visible = a[alpha] != [0; BYTES];
        let colour: u64 = (0..alpha).map(|channel| square(&a[channel], &b[channel])).sum();
        squared += square(&a[alpha], &b[alpha]) + if visible { colour } else { 0 };
        visible_pixels += u64::from(visible);
    }
    (squared, visible_pixels * alpha as u64)
}

fn square<const BYTES: usize>(a: &[u8; BYTES], b: &[u8; BYTES]) -> u64 {
    let value = |s: &[u8; BYTES]| if BYTES == 1 { s[0].into() } else { u16::from_ne_bytes([s[0], s[BYTES - 1]]) };
    u32::from(value(a).abs_diff(value(b))).pow(2).into()
}
