//! JPEG, with the settings that are usual on the web.

use wimg::formats::{self, Format, WriteOptions};
use wimg::{Image, Layout, Metadata, Shape};

use crate::cli::files::{Failure, Result};
use crate::cli::score::samples;

pub const ENCODER: &str = "wimg's own encoder (baseline, 4:2:0, optimised Huffman tables)";
pub const STRENGTH: &str = "It compresses as well as libjpeg-turbo does with these settings; jpegli does better.";

/// The picture as JPEG can hold it: 8 bits, and no alpha.
pub fn prepare(image: &Image) -> Result<Image> {
    let Shape { width, height, layout, .. } = image.shape();
    let shape = Shape::new(width, height, if layout.colour_channels() == 1 { Layout::Grey } else { Layout::Rgb });
    WriteOptions::new(Format::Jpeg).check(&shape)?;
    if !samples::is_opaque(image) {
        return Err(Failure::new("JPEG cannot hold transparency, so there is nothing fair to compare against"));
    }
    Ok(Image::new(shape, samples::convert(image, shape).into_owned())?)
}

/// `image` comes from [`prepare`]. The file has no metadata.
pub fn encode(image: &Image, quality: u8) -> Result<Vec<u8>> {
    let options = WriteOptions::new(Format::Jpeg).with_jpeg_quality(quality);
    let mut file = Vec::new();
    formats::write(&mut file, image, &Metadata::default(), &options.with_halved_chroma(true).with_small_file(true))?;
    // The JFIF segment, which follows the two bytes of the start mark, is not counted against JPEG.
    let jfif_bytes = 2 + usize::from(u16::from_be_bytes([file[4], file[5]]));
    file.drain(2..2 + jfif_bytes);
    Ok(file)
}
