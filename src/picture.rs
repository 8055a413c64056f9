//! Whole pictures in memory: a thin layer over the row interfaces.

use crate::tile::CHANNELS;
use crate::{Decoder, Encoder, Error, Options, container};

/// An 8-bit RGB picture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    width: u32,
    height: u32,
    samples: Vec<u8>,
}

impl Image {
    pub fn from_rgb8(width: u32, height: u32, samples: Vec<u8>) -> Result<Self, Error> {
        container::check_size(width, height)?;
        if samples.len() != width as usize * height as usize * CHANNELS {
            return Err(Error::InvalidArgument(format!("the samples are not {width}x{height} RGB pixels")));
        }
        Ok(Self { width, height, samples })
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn height(&self) -> u32 {
        self.height
    }

    pub fn samples(&self) -> &[u8] {
        &self.samples
    }
}

/// Compresses a picture to the bytes of a .wim file.
pub fn encode(image: &Image, options: &Options) -> Result<Vec<u8>, Error> {
    let mut encoder = Encoder::new(Vec::new(), image.width, image.height, options)?;
    encoder.write_rows(&image.samples)?;
    encoder.finish()
}

/// Restores the picture in a .wim file.
pub fn decode(file: &[u8]) -> Result<Image, Error> {
    let (mut decoder, mut samples) = (Decoder::new(file)?, Vec::new());
    while let Some(rows) = decoder.read_rows()? {
        samples.extend(rows);
    }
    Image::from_rgb8(decoder.header().width, decoder.header().height, samples)
}
