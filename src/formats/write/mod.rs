//! Writes rows as a picture file, and says what the format has no place for.

mod bmp;
mod capacity;
mod colour;
mod job;
mod jpeg;
pub mod options;
mod png;
mod pnm;
mod tiff;
pub mod writer;

use std::io::Write;

use image_webp::{ColorType, WebPEncoder};

use super::error::{Error, ErrorKind};
use super::format::Format;
use job::Job;

/// A file that is being written, with what its format keeps from one picture to the next.
enum Output {
    /// The format holds one picture.
    Single,
    Tiff(tiff::Pages),
}

impl Output {
    fn new(format: Format) -> Self {
        if format == Format::Tiff { Self::Tiff(tiff::Pages::default()) } else { Self::Single }
    }

    fn add(&mut self, out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
        match (self, job.options.format) {
            (Self::Tiff(pages), _) => pages.add(out, job),
            (_, Format::Png) => png::write(out, job),
            (_, Format::Jpeg) => jpeg::write(out, job),
            (_, Format::Webp) => write_webp(out, job),
            (_, Format::Bmp) => bmp::write(out, job),
            (_, Format::Qoi) => write_qoi(out, job),
            _ => pnm::write(out, job),
        }
    }

    fn finish(self, out: &mut dyn Write) -> Result<(), Error> {
        match self {
            Self::Single => Ok(()),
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
