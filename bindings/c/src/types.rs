//! The structures of wimg.h, and the library's types that they stand for.

use std::num::NonZeroUsize;
use std::time::Duration;

use wimg::{Error, Header, Layout, Limits, Orientation, Sequence};

use crate::memory::invalid;

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];
/// In the order of `WIMG_PREVIEW_*`.
const PREVIEWS: [Option<bool>; 3] = [None, Some(true), Some(false)];
const STILL: u32 = 0;
const ANIMATION: u32 = 1;
const PAGES: u32 = 2;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Shape {
    width: u32,
    height: u32,
    channels: u32,
    max_value: u32,
}

impl Shape {
    pub fn of(shape: wimg::Shape) -> Self {
        let wimg::Shape { width, height, layout, max_value, .. } = shape;
        Self { width, height, channels: layout.channels() as u32, max_value: max_value.into() }
    }

    pub fn checked(&self) -> Result<wimg::Shape, Error> {
        let layout = LAYOUTS.into_iter().find(|layout| layout.channels() == self.channels as usize);
        let layout = layout.ok_or_else(|| invalid("channels must be from 1 to 4"))?;
        let max_value = self.max_value.try_into().map_err(|_| invalid("max_value must be from 1 to 65535"))?;
        Ok(wimg::Shape::new(self.width, self.height, layout).with_max_value(max_value))
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Options {
    quality: f64,
    effort: i32,
    lossless: i32,
    pub icc: *const u8,
    pub icc_size: usize,
    max_pixels: u64,
    threads: u32,
    upright: i32,
    alpha_quality: f64,
    preview: i32,
    max_frames: u32,
    max_bytes: u64,
    reserved: [u32; 8],
}

#[unsafe(no_mangle)]
extern "C" fn wimg_default_options() -> Options {
    Options {
        quality: 80.0,
        effort: 3,
        lossless: 0,
        icc: std::ptr::null(),
        icc_size: 0,
        max_pixels: 1 << 30,
        threads: 0,
        upright: 0,
        alpha_quality: 0.0,
        preview: 0,
        max_frames: 0,
        max_bytes: 0,
        reserved: [0; _],
    }
}

impl Options {
    pub fn checked(options: Option<&Self>) -> Result<Self, Error> {
        let options = options.copied().unwrap_or(wimg_default_options());
        if options.reserved != [0; _] {
            return Err(invalid("the options are from a newer wimg, or did not start from wimg_default_options"));
        }
        Ok(options)
    }

    pub fn coding(&self) -> Result<wimg::Options, Error> {
        let mut options = wimg::Options::default().with_effort(self.effort.try_into().unwrap_or(0))?;
        if self.alpha_quality != 0.0 {
            options = options.with_alpha_quality(self.alpha_quality)?;
        }
        if let Some(preview) = self.preview()? {
            options = options.with_preview(preview);
        }
        if self.lossless == 0 { options.with_quality(self.quality) } else { Ok(options.lossless()) }
    }

    pub fn preview(&self) -> Result<Option<bool>, Error> {
        PREVIEWS.get(self.preview as usize).copied().ok_or_else(|| invalid("preview must be one of WIMG_PREVIEW_*"))
    }

    /// What decoding does to a picture that is stored so.
    pub fn turn(&self, stored: Orientation) -> Orientation {
        if self.upright == 0 { Orientation::UPRIGHT } else { stored }
    }

    pub fn limits(&self) -> Limits {
        let threads = NonZeroUsize::new(self.threads as usize).unwrap_or(NonZeroUsize::MAX);
        let limits = Limits::default().with_max_pixels(self.max_pixels).with_max_threads(threads);
        let limits = if self.max_frames == 0 { limits } else { limits.with_max_frames(self.max_frames) };
        if self.max_bytes == 0 { limits } else { limits.with_max_bytes(self.max_bytes) }
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Info {
    shape: Shape,
    orientation: u32,
    kind: u32,
    plays: u32,
    pub frame: u32,
    duration_us: u64,
    lossless: i32,
    holds_jpeg: i32,
    reserved: [u32; 12],
}

impl Info {
    pub fn new(header: &Header, orientation: Orientation, options: &Options) -> Self {
        let (kind, plays) = match header.sequence {
            None => (STILL, 0),
            Some(Sequence::Animation { plays }) => (ANIMATION, plays),
            Some(_) => (PAGES, 0),
        };
        let lossless = (header.quantizer.is_none() && !header.is_jpeg).into();
        let holds_jpeg = header.is_jpeg.into();
        Self { kind, plays, lossless, holds_jpeg, ..Self::of_lossy_still(header.shape, orientation, options) }
    }

    pub fn of_lossy_still(stored: wimg::Shape, orientation: Orientation, options: &Options) -> Self {
        Self {
            shape: Shape::of(options.turn(orientation).turn_shape(stored)),
            orientation: orientation.to_exif().into(),
            kind: STILL,
            plays: 0,
            frame: 0,
            duration_us: 0,
            lossless: 0,
            holds_jpeg: 0,
            reserved: [0; _],
        }
    }

    pub fn of_frame(self, frame: u32, duration: Duration) -> Self {
        const NANOS_IN_A_MICROSECOND: u128 = 1000;
        let rounded = (duration.as_nanos() + NANOS_IN_A_MICROSECOND / 2) / NANOS_IN_A_MICROSECOND;
        Self { frame, duration_us: rounded as u64, ..self }
    }
}

pub fn sequence_of(kind: u32, plays: u32) -> Result<Sequence, Error> {
    match kind {
        ANIMATION => Ok(Sequence::Animation { plays }),
        PAGES => Ok(Sequence::Pages),
        _ => Err(invalid("kind must be WIMG_ANIMATION or WIMG_PAGES")),
    }
}
