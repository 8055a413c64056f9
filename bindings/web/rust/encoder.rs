//! encoder.wasm.

use wimg::{Encoder, Error, ImageRef, Layout, Metadata, Options, Shape};

use crate::exchange::{Part, answer, limits};

const DISPLAY_P3: [u8; 4] = [12, 13, 0, 1];

/// The input is 8-bit RGBA, and then any ICC profile.
#[unsafe(no_mangle)]
extern "C" fn encode(
    width: u32,
    height: u32,
    is_display_p3: bool,
    quality: f64,
    effort: u32,
    is_lossless: bool,
    max_pixels: f64,
) -> usize {
    answer(|mut samples| {
        let options = Options::default().with_effort(effort.try_into().unwrap_or(0))?.with_quality(quality)?;
        let options = if is_lossless { options.lossless() } else { options };
        let mut metadata = Metadata::default();
        metadata.icc = Some(samples.split_off(4 * width as usize * height as usize)).filter(|icc| !icc.is_empty());
        let layout = drop_unused_channels(&mut samples, metadata.icc.is_none());
        let shape = Shape::new(width, height, layout);
        metadata.cicp = is_display_p3.then_some(DISPLAY_P3);
        let mut encoder = Encoder::with_limits(Vec::new(), shape, &options, &limits(max_pixels))?;
        encoder.write_metadata(&metadata)?;
        encoder.write_image(ImageRef::new(shape, &samples, shape.row_bytes())?)?;
        file(encoder.finish())
    })
}

#[unsafe(no_mangle)]
extern "C" fn recompress_jpeg(max_pixels: f64) -> usize {
    answer(|jpeg| file(wimg::recompress_jpeg(&jpeg, &limits(max_pixels))))
}

#[unsafe(no_mangle)]
extern "C" fn restore_jpeg(max_pixels: f64) -> usize {
    answer(|wim| file(wimg::restore_jpeg(&wim, &limits(max_pixels))))
}

fn file(bytes: Result<Vec<u8>, Error>) -> Result<Vec<Part>, Error> {
    Ok(vec![(*b"data", bytes?)])
}

/// A canvas gives RGBA even for a grey or an opaque picture. What is kept moves to the front.
///
/// A profile for RGB would not apply to grey.
fn drop_unused_channels(rgba: &mut [u8], may_be_grey: bool) -> Layout {
    let pixels = rgba.as_chunks().0;
    let is_grey = may_be_grey && pixels.iter().all(|&[red, green, blue, _]| red == green && green == blue);
    let is_opaque = pixels.iter().all(|pixel| pixel[3] == 255);
    match (is_grey, is_opaque) {
        (true, true) => keep(rgba, [0], Layout::Grey),
        (true, false) => keep(rgba, [0, 3], Layout::GreyAlpha),
        (false, true) => keep(rgba, [0, 1, 2], Layout::Rgb),
        (false, false) => Layout::Rgba,
    }
}

fn keep<const COUNT: usize>(rgba: &mut [u8], channels: [usize; COUNT], layout: Layout) -> Layout {
    for pixel in 0..rgba.len() / 4 {
        let kept = channels.map(|channel| rgba[4 * pixel + channel]);
        rgba[COUNT * pixel..][..COUNT].copy_from_slice(&kept);
    }
    layout
}
