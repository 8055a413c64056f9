//! Sixteen pixels of any depth, to and from a row of intensities for each colour channel, by looking samples up.

use crate::picture::shape::Shape;
use crate::simd::{LANES, Row};

/// Calls `function::<BYTES, COLOURS>(arguments)` with the bytes of a sample and the colour channels of a shape.
macro_rules! for_shape {
    ($shape:ident, $function:ident$arguments:tt) => {
        match ($shape.sample_bytes(), $shape.layout.colour_channels()) {
            (1, 1) => $function::<1, 1>$arguments,
            (1, _) => $function::<1, 3>$arguments,
            (_, 1) => $function::<2, 1>$arguments,
            _ => $function::<2, 3>$arguments,
        }
    };
}

/// Grey comes back as three equal channels.
#[inline(never)]
pub fn read(shape: &Shape, intensities: &[i16], pixels: &[u8], channels: &mut [Row; 3]) {
    for_shape!(shape, read_as(shape.pixel_bytes(), intensities, pixels, channels))
}

/// Grey is taken from red, and alpha stays as it is.
#[inline(never)]
pub fn write(shape: &Shape, samples: &[u16], channels: &[Row; 3], pixels: &mut [u8]) {
    for_shape!(shape, write_as(shape.pixel_bytes(), samples, channels, pixels))
}

#[inline(always)]
fn read_as<const BYTES: usize, const COLOURS: usize>(
    pixel_bytes: usize,
    intensities: &[i16],
    pixels: &[u8],
    channels: &mut [Row; 3],
) {
    for x in 0..LANES {
        let colours = &pixels[x * pixel_bytes..][..BYTES * COLOURS];
        for (channel, row) in channels.iter_mut().enumerate() {
            let bytes = &colours[channel % COLOURS * BYTES..];
            let sample = if BYTES == 1 { bytes[0].into() } else { u16::from_ne_bytes([bytes[0], bytes[1]]) };
            row[x] = intensities.get(usize::from(sample)).copied().unwrap_or(0);
        }
    }
}

#[inline(always)]
fn write_as<const BYTES: usize, const COLOURS: usize>(
    pixel_bytes: usize,
    samples: &[u16],
    channels: &[Row; 3],
    pixels: &mut [u8],
) {
    for x in 0..LANES {
        let colours = pixels[x * pixel_bytes..][..BYTES * COLOURS].as_chunks_mut::<BYTES>().0;
        for (bytes, row) in colours.iter_mut().zip(channels) {
            let sample = samples[usize::from(row[x] as u16)];
            if BYTES == 1 { bytes[0] = sample as u8 } else { bytes.copy_from_slice(&sample.to_ne_bytes()) }
        }
    }
}
