//! The `png` crate's encoder, which filters and compresses rows.

use std::io::{self, Write};

use png::{BitDepth, ColorType, DeflateCompression, Encoder, EncodingError, Filter};

use crate::formats::error::{Error, ErrorKind};
use crate::formats::tags::png_framing::{SIGNATURE, chunk};
use crate::picture::shape::Shape;

pub fn colour_type(shape: &Shape) -> ColorType {
    [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba][shape.layout.channels() - 1]
}

pub fn depth(shape: &Shape) -> BitDepth {
    if shape.sample_bytes() == 2 { BitDepth::Sixteen } else { BitDepth::Eight }
}

pub fn encoder_for<'a>(out: &'a mut dyn Write, shape: &Shape) -> Encoder<'static, &'a mut dyn Write> {
    let mut encoder = Encoder::new(out, shape.width, shape.height);
    encoder.set_color(colour_type(shape));
    encoder.set_depth(depth(shape));
    encoder
}

pub fn write_chunk(out: &mut dyn Write, tag: &[u8; 4], body: &[&[u8]]) -> io::Result<()> {
    out.write_all(&chunk(tag, &body.concat()))
}

pub fn blame(error: EncodingError) -> Error {
    match error {
        EncodingError::IoError(error) => error.into(),
        other => ErrorKind::Unsupported.because(other),
    }
}

/// The zlib stream of a picture's big-endian samples. The crate gives it only within a file, so one is made.
pub fn compress(shape: &Shape, samples: &[u8], filter: Filter, deflate: DeflateCompression) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    let mut encoder = encoder_for(&mut file, shape);
    encoder.set_deflate_compression(deflate);
    encoder.set_filter(filter);
    encoder.write_header().and_then(|mut writer| writer.write_image_data(samples)).map_err(blame)?;

    let mut stream = Vec::new();
    let mut chunks = &file[SIGNATURE.len()..];
    while let Some((&length, rest)) = chunks.split_first_chunk() {
        let (tag_and_body, rest) = rest.split_at(4 + u32::from_be_bytes(length) as usize);
        stream.extend_from_slice(tag_and_body.strip_prefix(b"IDAT").unwrap_or_default());
        chunks = &rest[size_of::<u32>()..];
    }
    Ok(stream)
}
