//! Inks to sRGB.

use std::io::Read;
use std::sync::Arc;

use moxcms::{ColorProfile, DataColorSpace, Layout, Transform16BitExecutor, TransformOptions};

use super::{Error, Reading};
use crate::api::decoder::Decoder;
use crate::codec::jpeg::pixels::Inks;
use crate::formats::colour::curve::{linear_from_srgb, srgb_from_linear};
use crate::formats::colour::primaries::SRGB_LUMINANCE;
use crate::formats::error::damaged;
use crate::picture::convert::{get, rescale, set};
use crate::picture::shape::Shape;

const INKS: usize = 4;
const FULL: u32 = u16::MAX as u32;
/// A lightness of 50. A profile whose darkest colour is lighter than this has no black to speak of.
const LIGHTEST_BLACK: f32 = 0.184;

/// Converts CMYK to sRGB through a profile.
pub(super) struct InkTransform {
    transform: Arc<Transform16BitExecutor>,
    /// Black point compensation: what each red, green and blue becomes, so that the darkest mixture of inks is black.
    levels: [Vec<u16>; 3],
}

/// Converts in place. `shape` is the result's: `samples` has one more channel, and 0 in it is no ink.
pub(super) fn to_srgb(
    shape: &Shape,
    samples: &mut Vec<u8>,
    icc: Option<Vec<u8>>,
    reading: &mut Reading,
) -> Result<(), Error> {
    let transform = choose_transform(icc.as_deref(), reading);
    let width = shape.width as usize;
    let bytes = shape.sample_bytes();
    let top = u32::from(shape.max_value);
    let channels = shape.layout.channels();
    let mut inks = vec![0; width * INKS];
    let mut rgb = vec![0; width * 3];
    for first in (0..shape.height as usize).map(|y| y * width) {
        for (at, ink) in inks.iter_mut().enumerate() {
            *ink = rescale(get(samples, bytes, (first + at / INKS) * (channels + 1) + at % INKS), top, FULL) as u16;
        }
        match &transform {
            Some(transform) => transform.convert(&inks, &mut rgb)?,
            None => subtract_inks(&inks, &mut rgb),
        }
        for (pixel, colour) in (first..).zip(rgb.chunks(3)) {
            let alpha = shape.layout.has_alpha().then(|| get(samples, bytes, pixel * (channels + 1) + INKS));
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

/// `None` without a usable profile. A note tells the user which of the two conversions is made.
pub(super) fn choose_transform(icc: Option<&[u8]>, reading: &mut Reading) -> Option<InkTransform> {
    let transform = icc.and_then(InkTransform::new);
    if icc.is_some() && transform.is_none() {
        reading.warn("the ICC profile is malformed or is not for CMYK, and is dropped");
    }
    reading.note(match transform {
        Some(_) => "CMYK is converted to sRGB through its profile",
        None => "CMYK is converted to sRGB without a profile, so colours are approximate",
    });
    transform
}

/// Makes a decoder show a JPEG in CMYK through its profile, as reading that JPEG does.
pub fn use_ink_profile(decoder: &mut Decoder<impl Read>) {
    decoder.convert_inks(|icc| InkTransform::new(icc).map(InkTransform::into_inks));
}

impl InkTransform {
    /// The same conversion for rows of 8-bit samples, as the JPEG decoder wants it.
    pub(super) fn into_inks(self) -> Inks {
        Arc::new(move |inks, pixels| {
            let inks: Vec<_> = inks.iter().map(|&ink| rescale(ink.into(), 255, FULL) as u16).collect();
            let mut rgb = vec![0; pixels.len()];
            self.convert(&inks, &mut rgb).expect("the rows have as many pixels");
            pixels.iter_mut().zip(rgb).for_each(|(to, value)| *to = rescale(value.into(), FULL, 255) as u8);
        })
    }

    fn new(icc: &[u8]) -> Option<Self> {
        let profile =
            ColorProfile::new_from_slice(icc).ok().filter(|profile| profile.color_space == DataColorSpace::Cmyk)?;
        // To moxcms, any four channels are `Rgba`.
        let transform = profile
            .create_transform_16bit(Layout::Rgba, &ColorProfile::new_srgb(), Layout::Rgb, TransformOptions::default())
            .ok()?;
        let mut darkest = [0; 3];
        transform.transform(&[u16::MAX; INKS], &mut darkest).ok()?;
        let light = |value: u16| linear_from_srgb(f32::from(value) / FULL as f32);
        let luminance: f32 = darkest.into_iter().zip(SRGB_LUMINANCE).map(|(value, share)| light(value) * share).sum();
        // In linear light, the range from the darkest colour to white is stretched to run from 0 to 1.
        let levels = darkest.map(|darkest| {
            let black = if luminance < LIGHTEST_BLACK { light(darkest).min(LIGHTEST_BLACK) } else { 0.0 };
            let level = |value| (srgb_from_linear((light(value) - black) / (1.0 - black)) * FULL as f32 + 0.5) as u16;
            (0..=u16::MAX).map(level).collect()
        });
        Some(Self { transform, levels })
    }

    fn convert(&self, inks: &[u16], rgb: &mut [u16]) -> Result<(), Error> {
        self.transform.transform(inks, rgb).map_err(damaged)?;
        rgb.iter_mut().zip(self.levels.iter().cycle()).for_each(|(value, levels)| *value = levels[usize::from(*value)]);
        Ok(())
    }
}

/// Without a profile, a channel is the share of light that its ink lets through, times the share that black does.
fn subtract_inks(inks: &[u16], rgb: &mut [u16]) {
    for (&[cyan, magenta, yellow, black], colour) in inks.as_chunks().0.iter().zip(rgb.as_chunks_mut().0) {
        *colour = [cyan, magenta, yellow].map(|ink| rescale((!ink).into(), FULL, (!black).into()) as u16);
    }
}
