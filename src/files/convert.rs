//! Turns a decoded picture into upright 8-bit RGB, or says why it cannot be.

use image::metadata::Orientation;
use image::{ColorType, DynamicImage, ImageDecoder, RgbImage};
use wimg::Image;

use super::failure::Cause;

pub const TOO_DEEP: &str = "more than 8 bits per sample are not supported";
const MAX_PIXELS: u64 = 1 << 30;

/// What was changed or dropped on the way to 8-bit RGB.
pub type Notes = Vec<&'static str>;

pub fn check_size((width, height): (u32, u32)) -> Result<(), Cause> {
    match u64::from(width) * u64::from(height) {
        0 => Err(format!("the picture is empty ({width}x{height})").into()),
        1..=MAX_PIXELS => Ok(()),
        _ => Err(format!("{width}x{height} is more than the limit of 2^30 pixels").into()),
    }
}

pub fn to_rgb8(mut decoder: impl ImageDecoder, notes: &mut Notes) -> Result<Image, Cause> {
    let (width, height) = decoder.dimensions();
    check_size((width, height))?;
    let color = decoder.color_type();
    if color.bytes_per_pixel() != color.channel_count() {
        return Err(TOO_DEEP.into());
    }
    if decoder.icc_profile()?.is_some() {
        notes.push("the ICC profile is dropped, so colours may shift");
    }
    let orientation = decoder.orientation()?;
    let mut samples = zeroed(usize::try_from(decoder.total_bytes())?)?;
    decoder.read_image(&mut samples)?;
    if color != ColorType::Rgb8 {
        samples = rgb_from(&samples, color, notes)?;
    }
    if orientation == Orientation::NoTransforms {
        return Ok(Image::from_rgb8(width, height, samples)?);
    }
    let stored = RgbImage::from_raw(width, height, samples).ok_or("pixels are missing")?;
    let mut picture = DynamicImage::from(stored);
    picture.apply_orientation(orientation);
    Ok(Image::from_rgb8(picture.width(), picture.height(), picture.into_bytes())?)
}

/// Pages that are zeroed by the system cost nothing until a decoder fills them,
/// but that way of allocating aborts on failure, so ask first.
fn zeroed(length: usize) -> Result<Vec<u8>, Cause> {
    Vec::<u8>::new().try_reserve_exact(length).map_err(|_| "not enough memory for the picture")?;
    Ok(vec![0; length])
}

fn rgb_from(samples: &[u8], color: ColorType, notes: &mut Notes) -> Result<Vec<u8>, Cause> {
    let pixels = samples.chunks_exact(color.channel_count().into());
    if color.has_alpha() {
        if pixels.clone().any(|pixel| pixel.last() != Some(&u8::MAX)) {
            return Err("transparency is not supported; flatten the picture first".into());
        }
        notes.push("the alpha channel is fully opaque and is dropped");
    }
    let grey = !color.has_color();
    if grey {
        notes.push("grey is converted to RGB");
    }
    let mut rgb = zeroed(pixels.len() * 3)?;
    for (to, from) in rgb.chunks_exact_mut(3).zip(pixels) {
        if grey {
            to.fill(from[0]);
        } else {
            to.copy_from_slice(&from[..3]);
        }
    }
    Ok(rgb)
}
