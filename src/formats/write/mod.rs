//! Writes rows as a picture file, and says what the format has no place for.

mod bmp;
mod canvas;
mod capacity;
mod colour;
mod gif;
mod job;
mod jpeg;
pub mod options;
mod packed;
mod png;
mod pnm;
mod tiff;
pub mod writer;

use std::io::Write;
use std::time::Duration;

use image::codecs::{ico::IcoEncoder, tga::TgaEncoder};
use image::{ExtendedColorType, ImageEncoder, ImageError};
use image_webp::{ColorType, WebPEncoder};

use super::error::{Error, ErrorKind};
use super::format::Format;
use job::Job;

/// What a file must say of an animation before its frames.
#[derive(Clone, Copy)]
struct Animation {
    /// 0 is for ever.
    plays: u32,
    frame_count: Option<u32>,
}

/// A file that is being written, with what its format keeps from one picture to the next.
enum Output {
    /// The format's writer keeps nothing.
    Single,
    Apng(png::animation::Apng),
    Gif(Box<gif::Gif>),
    Tiff(tiff::Pages),
}

impl Output {
    fn new(format: Format, animation: Option<Animation>) -> Self {
        match (format, animation) {
            (Format::Png, Some(animation)) => {
                Self::Apng(png::animation::Apng::new(animation.plays, animation.frame_count))
            }
            (Format::Gif, _) => Self::Gif(Box::new(gif::Gif::new(animation.map(|animation| animation.plays)))),
            (Format::Tiff, _) => Self::Tiff(tiff::Pages::default()),
            _ => Self::Single,
        }
    }

    fn add(&mut self, out: &mut dyn Write, job: &mut Job, duration: Duration) -> Result<(), Error> {
        match (self, job.options.format) {
            (Self::Apng(apng), _) => apng.add(out, job, duration),
            (Self::Gif(gif), _) => gif.add(out, job, duration),
            (Self::Tiff(pages), _) => pages.add(out, job),
            (_, Format::Png) => png::write(out, job),
            (_, Format::Jpeg) => jpeg::write(out, job),
            (_, Format::Webp) => write_webp(out, job),
            (_, Format::Bmp) => bmp::write(out, job),
            (_, Format::Qoi) => write_qoi(out, job),
            (_, Format::Tga) => write_with(TgaEncoder::new(out), job),
            (_, Format::Ico) => write_with(IcoEncoder::new(out), job),
            _ => pnm::write(out, job),
        }
    }

    fn finish(self, out: &mut dyn Write) -> Result<(), Error> {
        match self {
            Self::Single => Ok(()),
            Self::Apng(apng) => apng.finish(out),
            Self::Gif(gif) => gif.finish(out),
            Self::Tiff(pages) => pages.finish(out),
        }
    }
}

fn write_webp(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let samples = job.collect()?;
    let mut encoder = WebPEncoder::new(out);
    encoder.set_icc_profile(job.metadata.icc.take().unwrap_or_default());
    encoder.set_exif_metadata(job.metadata.exif.take().unwrap_or_default());
    encoder.set_xmp_metadata(job.take_whole_xmp().unwrap_or_default());
    let colour = if job.shape.layout.has_alpha() { ColorType::Rgba8 } else { ColorType::Rgb8 };
    encoder.encode(&samples, job.shape.width, job.shape.height, colour).map_err(|error| match error {
        image_webp::EncodingError::IoError(error) => error.into(),
        other => ErrorKind::Unsupported.because(other),
    })
}

fn write_qoi(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let file = qoi::encode_to_vec(job.collect()?, job.shape.width, job.shape.height);
    Ok(out.write_all(&file.map_err(|error| ErrorKind::Unsupported.because(error))?)?)
}

/// For an encoder of the `image` crate, with samples of 8 bits.
fn write_with(encoder: impl ImageEncoder, job: &mut Job) -> Result<(), Error> {
    use ExtendedColorType::{L8, La8, Rgb8, Rgba8};
    let colour = [L8, La8, Rgb8, Rgba8][job.shape.layout.channels() - 1];
    encoder.write_image(&job.collect()?, job.shape.width, job.shape.height, colour).map_err(|error| match error {
        ImageError::IoError(error) => error.into(),
        other => ErrorKind::Unsupported.because(other),
    })
}
