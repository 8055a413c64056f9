//! Inks to sRGB.

use std::sync::Arc;

use moxcms::{ColorProfile, DataColorSpace, Layout, Transform16BitExecutor, TransformOptions};

use super::{Cause, Reading};
use crate::picture::convert::{get, rescale, set};
use crate::picture::shape::Shape;

const INKS: usize = 4;
const FULL: u32 = u16::MAX as u32;

/// Converts in place. `shape` is the result's: `samples` has one more channel, and 0 in it is no ink.
pub fn to_srgb(shape: &Shape, samples: &mut Vec<u8>, icc: Option<Vec<u8>>, reading: &mut Reading) -> Result<(), Cause> {
    let transform = icc.as_deref().and_then(transform_of);
    if icc.is_some() && transform.is_none() {
        reading.warn("the ICC profile is malformed or is not for CMYK, and is dropped");
    }
    reading.note(match transform {
        Some(_) => "CMYK is converted to sRGB through its profile",
        None => "CMYK is converted to sRGB without a profile, so colours are approximate",
    });
    let (width, bytes, top) = (shape.width as usize, shape.sample_bytes(), u32::from(shape.max_value));
    let (channels, has_alpha) = (shape.layout.channels(), shape.layout.has_alpha());
    let (mut inks, mut rgb) = (vec![0; width * INKS], vec![0; width * 3]);
    for first in (0..shape.height as usize).map(|y| y * width) {
        for (at, ink) in inks.iter_mut().enumerate() {
            *ink = rescale(get(samples, bytes, (first + at / INKS) * (channels + 1) + at % INKS), top, FULL) as u16;
        }
        match &transform {
            Some(transform) => transform.transform(&inks, &mut rgb)?,
            None => subtract_inks(&inks, &mut rgb),
        }
        for (pixel, colour) in (first..).zip(rgb.chunks(3)) {
            let alpha = has_alpha.then(|| get(samples, bytes, pixel * (channels + 1) + INKS));
            for (channel, value) in
                colour.iter().map(|&value| rescale(value.into(), FULL, top)).chain(alpha).enumerate()
            {
                set(samples, bytes, pixel * channels + channel, value);
            }
        }
    }
    samples.truncate(shape.row_bytes() * shape.height as usize);
    Ok(())
}

fn transform_of(icc: &[u8]) -> Option<Arc<Transform16BitExecutor>> {
    let profile =
        ColorProfile::new_from_slice(icc).ok().filter(|profile| profile.color_space == DataColorSpace::Cmyk)?;
    // To moxcms, any four channels are `Rgba`.
    profile
        .create_transform_16bit(Layout::Rgba, &ColorProfile::new_srgb(), Layout::Rgb, TransformOptions::default())
        .ok()
}

fn subtract_inks(inks: &[u16], rgb: &mut [u16]) {
    for (&[cyan, magenta, yellow, black], colour) in inks.as_chunks().0.iter().zip(rgb.as_chunks_mut().0) {
        *colour = [cyan, magenta, yellow].map(|ink| rescale((!ink).into(), FULL, (!black).into()) as u16);
    }
}
