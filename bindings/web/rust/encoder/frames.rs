//! Animations and documents. Each call adds a picture in 8-bit RGBA, and `finish` gives the file.

use std::cell::Cell;
use std::time::Duration;

use wimg::{AnimationEncoder, Encoder, Error, ImageRef, Layout, Shape};

use super::{SETTINGS, Settings, drop_unused_channels, file, keep};
use crate::exchange::answer;

thread_local! {
    static ANIMATION: Cell<Option<AnimationEncoder<Vec<u8>>>> = const { Cell::new(None) };
    static DOCUMENT: Cell<Option<(Encoder<Vec<u8>>, Settings)>> = const { Cell::new(None) };
}

/// All but the duration are the same for every frame.
#[unsafe(no_mangle)]
extern "C" fn add_frame(
    width: u32,
    height: u32,
    is_display_p3: bool,
    milliseconds: f64,
    plays: u32,
    is_opaque: bool,
) -> usize {
    answer(|mut samples| {
        let layout = if is_opaque { keep(&mut samples, [0, 1, 2], Layout::Rgb) } else { Layout::Rgba };
        let shape = Shape::new(width, height, layout);
        let mut encoder = match ANIMATION.take() {
            Some(encoder) => encoder,
            None => {
                let settings = SETTINGS.take();
                let mut encoder = AnimationEncoder::new(Vec::new(), shape, plays, &settings.options, &settings.limits)?;
                encoder.write_metadata(&settings.metadata(is_display_p3))?;
                encoder
            }
        };
        let duration = Duration::from_nanos((milliseconds * 1e6).round() as u64);
        encoder.write_frame(ImageRef::new(shape, &samples, shape.row_bytes())?, duration)?;
        ANIMATION.set(Some(encoder));
        Ok(Vec::new())
    })
}

#[unsafe(no_mangle)]
extern "C" fn add_page(width: u32, height: u32, is_display_p3: bool) -> usize {
    answer(|mut samples| {
        let (encoder, settings) = DOCUMENT.take().unzip();
        let settings = settings.unwrap_or_else(|| SETTINGS.take());
        let shape = Shape::new(width, height, drop_unused_channels(&mut samples, settings.icc.is_none()));
        let mut encoder = match encoder {
            Some(mut encoder) => encoder.next_page(shape).map(|()| encoder)?,
            None => Encoder::for_pages(Vec::new(), shape, &settings.options, &settings.limits)?,
        };
        encoder.write_metadata(&settings.metadata(is_display_p3))?;
        encoder.write_image(ImageRef::new(shape, &samples, shape.row_bytes())?)?;
        DOCUMENT.set(Some((encoder, settings)));
        Ok(Vec::new())
    })
}

#[unsafe(no_mangle)]
extern "C" fn finish() -> usize {
    answer(|_| match (ANIMATION.take(), DOCUMENT.take()) {
        (Some(animation), _) => file(animation.finish()),
        (_, Some((document, _))) => file(document.finish()),
        _ => Err(Error::InvalidArgument("there is no picture to encode".into())),
    })
}
