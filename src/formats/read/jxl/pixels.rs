//! From what the decoder renders to our samples.

use jxl_oxide::image::BitDepth;
use jxl_oxide::{ExtraChannelType, JxlImage, Render};

use crate::formats::error::{Error, ErrorKind, unsupported};
use crate::formats::read::{Picture, Reading, cmyk, samples};
use crate::formats::signature::FLOATING_POINT;
use crate::picture::convert::{layout_with, set};
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

const INKS: usize = 4;

/// Upright.
pub fn shape_of(image: &JxlImage) -> Result<Shape, Error> {
    let header = &image.image_header().metadata;
    let alpha = header.ec_info.iter().find(|channel| channel.is_alpha());
    let bits = |depth| match depth {
        BitDepth::IntegerSample { bits_per_sample: bits @ ..=16 } => Ok(bits.max(8)),
        BitDepth::IntegerSample { bits_per_sample: bits } => {
            Err(unsupported(format!("JPEG XL with {bits} bits a sample")))
        }
        BitDepth::FloatSample { .. } => Err(ErrorKind::Unsupported.because(FLOATING_POINT)),
    };
    let bits = bits(header.bit_depth)?.max(alpha.map_or(Ok(0), |alpha| bits(alpha.bit_depth))?);
    let layout = layout_with(!image.pixel_format().is_grayscale(), alpha.is_some());
    Ok(Shape::new(image.width(), image.height(), layout).with_max_value(u16::MAX >> (16 - bits)))
}

pub fn announce_extra_channels(image: &JxlImage, reading: &mut Reading) {
    let channels = &image.image_header().metadata.ec_info;
    let is_spot = |kind| matches!(kind, ExtraChannelType::SpotColour { .. });
    let spots = channels.iter().filter(|channel| is_spot(channel.ty) && image.render_spot_color()).count();
    if spots > 0 {
        reading.note("spot colours are painted into the picture");
    }
    let format = image.pixel_format();
    if let dropped @ 1.. =
        channels.len().saturating_sub(spots + usize::from(format.has_alpha()) + usize::from(format.has_black()))
    {
        reading.note(format_args!("extra channels dropped: {dropped}"));
    }
}

pub fn to_picture(image: &JxlImage, render: &Render, reading: &mut Reading) -> Result<Picture, Error> {
    let shape = shape_of(image)?;
    let has_inks = image.pixel_format().has_black();
    let colours = if has_inks { INKS } else { shape.layout.colour_channels() };
    let channels = colours + usize::from(shape.layout.has_alpha());
    let mut stream = render.stream();
    if (stream.width(), stream.height(), stream.channels() as usize) != (shape.width, shape.height, channels) {
        return Err(unsupported("JPEG XL with this set of channels"));
    }
    let mut floats = vec![0.0_f32; shape.width as usize * channels];
    let (bytes, top) = (shape.sample_bytes(), f32::from(shape.max_value));
    let mut samples = reading.buffer(floats.len() * bytes, shape.height)?;
    for row in samples.chunks_mut(floats.len() * bytes) {
        stream.write_to_buffer(&mut floats);
        if has_inks {
            // JPEG XL stores full ink as 0.
            floats.chunks_mut(channels).flat_map(|pixel| &mut pixel[..INKS]).for_each(|ink| *ink = 1.0 - *ink);
        }
        for (index, value) in floats.iter().enumerate() {
            set(row, bytes, index, (value.clamp(0.0, 1.0) * top + 0.5) as u32);
        }
    }
    if has_inks {
        cmyk::to_srgb(&shape, &mut samples, image.original_icc().map(Vec::from), reading)?;
    }
    if image.image_header().metadata.ec_info.iter().find_map(|channel| channel.alpha_associated()) == Some(true) {
        samples::unpremultiply(&mut samples, shape.layout.colour_channels(), shape.max_value, reading);
    }
    Ok(Picture::whole(shape, samples, Metadata::default()))
}
