//! A strip or a tile that is a JPEG stream.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

use crate::formats::error::{Cause, damaged};
use crate::formats::read::jpeg_scans;
use crate::picture::limits::Limits;

pub struct Embedded {
    pub width: u32,
    pub height: u32,
    pub channels: usize,
    pub samples: Vec<u8>,
}

/// With `is_ycbcr` the channels become RGB. Otherwise they are as stored.
pub fn read_embedded(tables: &[u8], stream: &[u8], is_ycbcr: bool, limits: &Limits) -> Result<Embedded, Cause> {
    let file = match tables.len() {
        ..4 => stream.to_vec(),
        length => [&tables[..length - 2], stream.get(2..).unwrap_or_default()].concat(),
    };
    let options = DecoderOptions::default().set_strict_mode(true).set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&file), options);
    decoder.decode_headers().map_err(damaged)?;
    let (info, stored) = decoder.info().zip(decoder.input_colorspace()).ok_or("the file has no frame")?;
    limits.check(info.width.into(), info.height.into())?;
    jpeg_scans::verify(&file)?;
    decoder.set_options(options.jpeg_set_out_colorspace(if is_ycbcr { ColorSpace::RGB } else { stored }));
    let samples = decoder.decode().map_err(damaged)?;
    let channels = samples.len() / (usize::from(info.width) * usize::from(info.height));
    Ok(Embedded { width: info.width.into(), height: info.height.into(), channels, samples })
}
