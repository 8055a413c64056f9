//! The structures of wimg.h, and the library's types that they stand for.

use std::num::NonZeroUsize;

use wimg::{Error, Layout, Limits};

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];

#[repr(C)]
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
        let invalid = |cause: &str| Error::InvalidArgument(cause.into());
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
    reserved: [u32; 15],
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
        reserved: [0; _],
    }
}

impl Options {
    pub fn checked(options: Option<&Self>) -> Result<Self, Error> {
        let options = options.copied().unwrap_or(wimg_default_options());
        if options.reserved != [0; _] {
            let cause = "the options are from a newer wimg, or did not start from wimg_default_options";
            return Err(Error::InvalidArgument(cause.into()));
        }
        Ok(options)
    }

    pub fn coding(&self) -> Result<wimg::Options, Error> {
        let options = wimg::Options::default().with_effort(self.effort.try_into().unwrap_or(0))?;
        if self.lossless == 0 { options.with_quality(self.quality) } else { Ok(options.lossless()) }
    }

    pub fn limits(&self) -> Limits {
        let threads = NonZeroUsize::new(self.threads as usize).unwrap_or(NonZeroUsize::MAX);
        Limits::default().with_max_pixels(self.max_pixels).with_max_threads(threads)
    }
}
