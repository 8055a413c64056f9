//! Reads a picture as upright 8-bit RGB, and refuses what that cannot hold.

use std::error::Error;
use std::io::BufReader;
use std::{fs, path::Path};

use image::codecs::png::PngDecoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use wimg::Image;

use super::{InFile, Outcome};

pub fn read_picture(path: &Path) -> Outcome<Image> {
    read(path).in_file(path)
}

fn read(path: &Path) -> Result<Image, Box<dyn Error>> {
    let open = || fs::File::open(path).map(BufReader::new);
    let reader = ImageReader::new(open()?).with_guessed_format()?;
    match reader.format() {
        Some(ImageFormat::Png) if PngDecoder::new(open()?)?.is_apng()? => Err("animations are not supported")?,
        Some(ImageFormat::Jpeg) if !jpeg_is_whole(&fs::read(path)?) => Err("the file is cut short")?,
        _ => {}
    }
    let mut decoder = reader.into_decoder()?;
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    if u64::from(width) * u64::from(height) > 1 << 30 {
        Err(wimg::Error::Size { width, height })?;
    }
    if colour.bytes_per_pixel() > colour.channel_count() {
        Err("more than 8 bits a sample are not supported")?;
    }
    let (orientation, has_profile) = (decoder.orientation()?, decoder.icc_profile()?.is_some());
    let mut picture = DynamicImage::from_decoder(decoder)?;
    let mut pixels = picture.as_bytes().chunks(colour.channel_count().into());
    if colour.has_alpha() && pixels.any(|pixel| pixel.last() != Some(&u8::MAX)) {
        Err("transparency is not supported")?;
    }
    if has_profile {
        eprintln!("wimg: {}: the ICC profile is not kept", path.display());
    }
    if !colour.has_color() {
        eprintln!("wimg: {}: grey is converted to RGB", path.display());
    }
    picture.apply_orientation(orientation);
    Ok(Image::from_rgb8(picture.width(), picture.height(), picture.into_rgb8().into_raw())?)
}

/// The JPEG reader pads a short file without a word, so walk the markers to the end of the image.
fn jpeg_is_whole(mut bytes: &[u8]) -> bool {
    loop {
        let skip = match bytes {
            [] => return false,
            [0xff, 0xd9, ..] => return true,
            [0xff, 0xc0..=0xcf | 0xda..=0xfe, high, low, ..] => 2 + usize::from(u16::from_be_bytes([*high, *low])),
            _ => 1,
        };
        bytes = bytes.get(skip..).unwrap_or_default();
    }
}
