//! JPEG, with the settings that are usual on the web.

use jpeg_encoder::{ChromaSubsamplingMethod, ColorType, Encoder, SamplingFactor};
use wimg::{Image, Layout, Shape};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::cli::files::Cause;
use crate::cli::score::samples;

pub const ENCODER: &str = "jpeg-encoder 0.7 (baseline, 4:2:0, optimised Huffman tables)";
pub const STRENGTH: &str = "It compresses as well as libjpeg-turbo does with these settings; jpegli does better.";

/// JPEG is also measured at these qualities, so that its curve is there for any sweep.
/// Beyond the last, halved chroma holds its scores back, which would flatter wimg.
pub const LADDER: [u8; 9] = [5, 15, 30, 50, 60, 70, 80, 90, 95];

/// The picture as JPEG can hold it: 8 bits, and no alpha.
pub fn prepare(image: &Image) -> Result<Image, Cause> {
    let Shape { width, height, layout, .. } = image.shape();
    if width.max(height) > u16::MAX.into() {
        return Err(format!("JPEG cannot hold {width}x{height}: its longest side is {}", u16::MAX).into());
    }
    if !samples::is_opaque(image) {
        return Err("JPEG cannot hold transparency, so there is nothing fair to compare against".into());
    }
    let shape = Shape::new(width, height, if layout.colour_channels() == 1 { Layout::Grey } else { Layout::Rgb });
    Ok(Image::new(shape, samples::convert(image, shape).into_owned())?)
}

/// `image` comes from [`prepare`]. The file has no metadata.
pub fn encode(image: &Image, quality: u8) -> Result<Vec<u8>, Cause> {
    encode_with_tables(image, quality, true)
}

/// A file with the same coefficients as [`encode`]'s, and so the same pixels, for [`decode`].
///
/// With optimised tables the encoder gives each channel a scan of its own, which `zune-jpeg` misreads.
pub fn decodable_twin(image: &Image, quality: u8) -> Result<Vec<u8>, Cause> {
    encode_with_tables(image, quality, false)
}

fn encode_with_tables(image: &Image, quality: u8, optimised: bool) -> Result<Vec<u8>, Cause> {
    let shape = image.shape();
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, quality);
    encoder.set_sampling_factor(SamplingFactor::R_4_2_0);
    encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Average);
    encoder.set_optimized_huffman_tables(optimised);
    let colour = if shape.layout == Layout::Grey { ColorType::Luma } else { ColorType::Rgb };
    encoder.encode(image.samples(), shape.width.try_into()?, shape.height.try_into()?, colour)?;
    Ok(file)
}

pub fn decode(file: &[u8], shape: Shape) -> Result<Image, Cause> {
    let colours = if shape.layout == Layout::Grey { ColorSpace::Luma } else { ColorSpace::RGB };
    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options.jpeg_set_out_colorspace(colours));
    Ok(Image::new(shape, decoder.decode()?)?)
}
