//! From what the decoder renders to our samples, and what their colours mean.

use jxl_oxide::color::{ColourEncoding, Primaries, TransferFunction, WhitePoint};
use jxl_oxide::image::BitDepth;
use jxl_oxide::{ColorEncodingWithProfile, ExtraChannelType, JxlImage, Render};

use crate::formats::error::{Error, ErrorKind, unsupported};
use crate::formats::read::{Picture, Reading, cmyk, samples};
use crate::formats::signature::FLOATING_POINT;
use crate::picture::convert::{layout_with, set};
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

/// H.273's number for the primaries of P3 with the white point D65. The crate gives that of cinemas.
const DISPLAY_P3: u8 = 12;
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

/// The metadata that says what the rendered samples mean.
pub fn colour_of(image: &JxlImage, reading: &mut Reading) -> Metadata {
    let header = &image.image_header().metadata;
    let mut metadata = Metadata::default();
    match (&header.colour_encoding, image.original_icc()) {
        _ if image.pixel_format().has_black() => {}
        (ColourEncoding::Enum(encoding), _) => match (&encoding.white_point, &encoding.primaries, encoding.tf) {
            (WhitePoint::D65, Primaries::Srgb, TransferFunction::Srgb) => {}
            (WhitePoint::D65, primaries, TransferFunction::Pq | TransferFunction::Hlg) if encoding.cicp().is_some() => {
                metadata.cicp = encoding.cicp();
                if let (Primaries::P3, Some([code, ..])) = (primaries, &mut metadata.cicp) {
                    *code = DISPLAY_P3;
                }
            }
            _ => metadata.icc = Some(image.rendered_icc()),
        },
        // A lossy picture is coded in XYB. The decoder brings it back to a profile of primaries and a plain curve only.
        (_, Some(icc)) if header.xyb_encoded && !is_plain(icc) => {
            reading.note(
                "the colours are converted to sRGB, and those outside it are clipped; the ICC profile is dropped",
            );
        }
        (_, icc) => metadata.icc = icc.map(Vec::from),
    }
    metadata
}

fn is_plain(icc: &[u8]) -> bool {
    ColorEncodingWithProfile::with_icc(icc).is_ok_and(|parsed| parsed.icc_profile().is_empty())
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
