//! Opens a picture file, recognised by its content, as rows of 8-bit RGB.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use image::codecs::pnm::{PnmDecoder, PnmSubtype, SampleEncoding};
use image::codecs::{bmp::BmpDecoder, jpeg::JpegDecoder, png::PngDecoder};
use image::{ImageDecoder, ImageError, ImageFormat};
use wimg::Image;

use super::convert::{self, Notes};
use super::failure::Cause;
use super::{Context, Failure, jpeg};

pub const CUT_SHORT: &str = "the file is cut short";
const READABLE: &str = "wimg reads PNG, JPEG, PNM and BMP";
/// Enough to tell the formats apart.
const SIGNATURE_BYTES: u64 = 16;

pub struct Source {
    path: PathBuf,
    size: (u32, u32),
    rows: Rows,
}

enum Rows {
    /// Binary PPM is already rows of RGB, so it is read as it is needed.
    Raw {
        reader: Box<dyn Read>,
        batch: Vec<u8>,
    },
    Decoded {
        image: Image,
        position: usize,
    },
}

impl Source {
    pub fn open(path: &Path) -> Result<(Self, Notes), Failure> {
        let mut notes = Notes::new();
        let (size, rows) = open_rows(path, &mut notes).map_err(plain_words).at(path)?;
        Ok((Self { path: path.to_owned(), size, rows }, notes))
    }

    pub fn size(&self) -> (u32, u32) {
        self.size
    }

    /// The next `count` rows.
    pub fn read_rows(&mut self, count: u32) -> Result<&[u8], Failure> {
        let length = count as usize * self.size.0 as usize * 3;
        match &mut self.rows {
            Rows::Raw { reader, batch } => {
                read_exactly(reader, length, batch).at(&self.path)?;
                Ok(batch)
            }
            Rows::Decoded { image, position } => {
                let start = std::mem::replace(position, *position + length);
                image.samples().get(start..*position).ok_or(CUT_SHORT).at(&self.path)
            }
        }
    }

    /// The whole picture, in place of any call of [`Source::read_rows`].
    pub fn into_image(self) -> Result<Image, Failure> {
        let (width, height) = self.size;
        match self.rows {
            Rows::Raw { mut reader, mut batch } => {
                let length = width as usize * height as usize * 3;
                read_exactly(&mut reader, length, &mut batch).at(&self.path)?;
                Image::from_rgb8(width, height, batch).at(&self.path)
            }
            Rows::Decoded { image, .. } => Ok(image),
        }
    }
}

/// Touches only as much memory as the file has data, whatever its header claims.
fn read_exactly(reader: &mut dyn Read, length: usize, buffer: &mut Vec<u8>) -> Result<(), Cause> {
    if length <= buffer.len() {
        buffer.truncate(length);
        return reader.read_exact(buffer).map_err(|error| plain_words(error.into()));
    }
    buffer.clear();
    buffer.try_reserve_exact(length)?;
    if reader.take(length as u64).read_to_end(buffer)? < length {
        return Err(CUT_SHORT.into());
    }
    Ok(())
}

fn open_rows(path: &Path, notes: &mut Notes) -> Result<((u32, u32), Rows), Cause> {
    // No seeking, so that a pipe can be read.
    let mut file = BufReader::new(File::open(path)?);
    let mut start = Vec::new();
    file.by_ref().take(SIGNATURE_BYTES).read_to_end(&mut start)?;
    let format = image::guess_format(&start).map_err(|_| format!("not a known picture format; {READABLE}"))?;
    let reader = Cursor::new(start).chain(file);

    let image = match format {
        ImageFormat::Pnm => {
            let decoder = PnmDecoder::new(reader)?;
            if decoder.subtype() == PnmSubtype::Pixmap(SampleEncoding::Binary)
                && decoder.header().maximal_sample() == 255
            {
                let size = decoder.dimensions();
                convert::check_size(size)?;
                let reader = Box::new(decoder.into_inner().0);
                return Ok((size, Rows::Raw { reader, batch: Vec::new() }));
            }
            convert::to_rgb8(decoder, notes)?
        }
        ImageFormat::Png => {
            let decoder = PngDecoder::new(in_memory(reader)?)?;
            if decoder.is_apng()? {
                return Err("animated PNG is not supported".into());
            }
            convert::to_rgb8(decoder, notes)?
        }
        ImageFormat::Jpeg => {
            let bytes = in_memory(reader)?;
            jpeg::check(bytes.get_ref())?;
            convert::to_rgb8(JpegDecoder::new(bytes)?, notes)?
        }
        ImageFormat::Bmp => convert::to_rgb8(BmpDecoder::new(in_memory(reader)?)?, notes)?,
        other => return Err(format!("{other:?} is not supported; {READABLE}").into()),
    };
    Ok(((image.width(), image.height()), Rows::Decoded { image, position: 0 }))
}

fn in_memory(mut reader: impl BufRead) -> io::Result<Cursor<Vec<u8>>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes)?;
    Ok(Cursor::new(bytes))
}

/// Replaces "failed to fill whole buffer" and its like.
fn plain_words(cause: Cause) -> Cause {
    let io_error = match cause.downcast_ref() {
        Some(ImageError::IoError(error)) => Some(error),
        _ => cause.downcast_ref::<io::Error>(),
    };
    match io_error.map(io::Error::kind) {
        Some(io::ErrorKind::UnexpectedEof) => CUT_SHORT.into(),
        _ => cause,
    }
}
