//! encoder.wasm. Except for JPEG, `configure` comes before each file.

mod frames;
mod png;

use std::cell::Cell;

use wimg::{Encoder, Error, ImageRef, Layout, Limits, Metadata, Options, Shape, Target};

use crate::exchange::{Part, answer, data, limits};

const DISPLAY_P3: [u8; 4] = [12, 13, 0, 1];

#[derive(Default)]
struct Settings {
    options: Options,
    limits: Limits,
    /// The size to fit, in place of the quality.
    max_bytes: Option<u64>,
    icc: Option<Vec<u8>>,
}

thread_local! {
    static SETTINGS: Cell<Settings> = Cell::default();
}

impl Settings {
    fn metadata(&self, is_display_p3: bool) -> Metadata {
        let mut metadata = Metadata::default();
        metadata.icc = self.icc.clone();
        metadata.cicp = is_display_p3.then_some(DISPLAY_P3);
        metadata
    }

    fn encode(&self, shape: Shape, samples: &[u8], metadata: &Metadata) -> Result<Vec<Part>, Error> {
        let image = ImageRef::new(shape, samples, shape.row_bytes())?;
        let encode = |options: &Options| {
            let mut encoder = Encoder::with_limits(Vec::new(), shape, options, &self.limits)?;
            encoder.write_metadata(metadata)?;
            encoder.write_image(image)?;
            encoder.finish()
        };
        file(match self.max_bytes {
            Some(bytes) => Target::Size(bytes).search(image, &self.options, &self.limits, encode).map(|best| best.file),
            None => encode(&self.options),
        })
    }
}

/// JavaScript's `undefined` arrives as NaN.
fn optional(number: f64) -> Option<f64> {
    (!number.is_nan()).then_some(number)
}

/// The input is any ICC profile.
#[unsafe(no_mangle)]
extern "C" fn configure(
    quality: f64,
    alpha_quality: f64,
    effort: u8,
    is_lossless: bool,
    preview: f64,
    max_bytes: f64,
    max_pixels: f64,
) -> usize {
    answer(|icc| {
        let mut options = Options::default().with_effort(effort)?.with_quality(quality)?;
        if let Some(quality) = optional(alpha_quality) {
            options = options.with_alpha_quality(quality)?;
        }
        if let Some(preview) = optional(preview) {
            options = options.with_preview(preview != 0.0);
        }
        SETTINGS.set(Settings {
            options: if is_lossless { options.lossless() } else { options },
            limits: limits(max_pixels),
            max_bytes: optional(max_bytes).map(|bytes| bytes as u64),
            icc: (!icc.is_empty()).then_some(icc),
        });
        Ok(Vec::new())
    })
}

/// The input is 8-bit RGBA.
#[unsafe(no_mangle)]
extern "C" fn encode(width: u32, height: u32, is_display_p3: bool) -> usize {
    answer(|mut samples| {
        let settings = SETTINGS.take();
        let layout = drop_unused_channels(&mut samples, settings.icc.is_none());
        settings.encode(Shape::new(width, height, layout), &samples, &settings.metadata(is_display_p3))
    })
}

#[unsafe(no_mangle)]
extern "C" fn encode_png() -> usize {
    answer(|file| {
        let settings = SETTINGS.take();
        let (shape, samples, metadata) = png::read(&file, &settings.limits)?;
        settings.encode(shape, &samples, &metadata)
    })
}

#[unsafe(no_mangle)]
extern "C" fn recompress_jpeg(max_pixels: f64, preview: f64) -> usize {
    answer(|jpeg| {
        file(match optional(preview) {
            Some(preview) => wimg::recompress_jpeg_with_preview(&jpeg, preview != 0.0, &limits(max_pixels)),
            None => wimg::recompress_jpeg(&jpeg, &limits(max_pixels)),
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn restore_jpeg(max_pixels: f64) -> usize {
    answer(|wim| file(wimg::restore_jpeg(&wim, &limits(max_pixels))))
}

fn file(bytes: Result<Vec<u8>, Error>) -> Result<Vec<Part>, Error> {
    Ok(vec![data(bytes?)])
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
