//! Writes rows of 8-bit RGB as a picture file.

use std::io::Write;
use std::path::Path;

use image::codecs::{bmp::BmpEncoder, jpeg::JpegEncoder, png::PngEncoder};
use image::{ExtendedColorType::Rgb8, ImageEncoder};

use super::failure::{Cause, Failure};

/// High, because the picture has been through one lossy codec already.
const JPEG_QUALITY: u8 = 95;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Png,
    Ppm,
    Bmp,
    Jpeg,
}

impl Format {
    /// The format that the extension names; PNG when there is none.
    pub fn of(path: &Path) -> Result<Self, Failure> {
        let extension = path.extension().map(|text| text.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            None | Some("png") => Ok(Self::Png),
            Some("ppm") => Ok(Self::Ppm),
            Some("bmp") => Ok(Self::Bmp),
            Some("jpg" | "jpeg") => Ok(Self::Jpeg),
            Some(other) => Err(Failure::at(path, format!("cannot write .{other}; use .png, .ppm, .bmp or .jpg"))),
        }
    }
}

pub struct PictureWriter<W> {
    writer: W,
    format: Format,
    size: (u32, u32),
    /// Rows kept for the encoders that take only whole pictures.
    held: Vec<u8>,
}

impl<W: Write> PictureWriter<W> {
    pub fn new(mut writer: W, format: Format, size: (u32, u32)) -> Result<Self, Cause> {
        let (width, height) = size;
        if format == Format::Jpeg && width.max(height) > u32::from(u16::MAX) {
            return Err(format!("{width}x{height} is too large for JPEG, whose sides end at 65535").into());
        }
        if format == Format::Ppm {
            write!(writer, "P6\n{width} {height}\n255\n")?;
        }
        Ok(Self { writer, format, size, held: Vec::new() })
    }

    pub fn write_rows(&mut self, rows: &[u8]) -> Result<(), Cause> {
        if self.format == Format::Ppm {
            self.writer.write_all(rows)?;
        } else {
            self.held.try_reserve(rows.len())?;
            self.held.extend_from_slice(rows);
        }
        Ok(())
    }

    /// To be called after the last row.
    pub fn finish(mut self) -> Result<(), Cause> {
        let (out, rgb, (width, height)) = (&mut self.writer, &self.held, self.size);
        match self.format {
            Format::Ppm => {}
            Format::Png => PngEncoder::new(out).write_image(rgb, width, height, Rgb8)?,
            Format::Bmp => BmpEncoder::new(out).write_image(rgb, width, height, Rgb8)?,
            Format::Jpeg => JpegEncoder::new_with_quality(out, JPEG_QUALITY).write_image(rgb, width, height, Rgb8)?,
        }
        Ok(())
    }
}
