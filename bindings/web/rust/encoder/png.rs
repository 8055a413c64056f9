//! Reads a PNG file's own samples. A canvas would round them to 8 bits, multiply them by alpha, and convert their colours.

use std::io::{self, Cursor};

use png::{ColorType, Decoder, DecodingError, Info, SourceChromaticities, Transformations};
use wimg::{Error, Layout, Limits, Metadata, Resolution, Shape, Unit};

use crate::exchange::zeros;

pub fn read(file: &[u8], limits: &Limits) -> Result<(Shape, Vec<u8>, Metadata), Error> {
    let unreadable = |error: DecodingError| io::Error::other(format!("cannot read the PNG file: {error}"));
    let mut decoder = Decoder::new(Cursor::new(file));
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    let mut reader = decoder.read_info().map_err(unreadable)?;
    if reader.info().animation_control.is_some() {
        return Err(io::Error::other("the PNG file is an animation, and only still ones are read").into());
    }
    let (colours, depth) = reader.output_color_type();
    let layout = match colours {
        ColorType::Grayscale => Layout::Grey,
        ColorType::GrayscaleAlpha => Layout::GreyAlpha,
        ColorType::Rgb | ColorType::Indexed => Layout::Rgb,
        ColorType::Rgba => Layout::Rgba,
    };
    let (width, height) = reader.info().size();
    let shape = Shape::new(width, height, layout).with_max_value(u16::MAX >> (16 - depth as u8));
    limits.check(width, height)?;
    let metadata = metadata(reader.info());
    let mut samples = zeros(limits.check_bytes(&shape)?)?;
    reader.next_frame(&mut samples).map_err(unreadable)?;
    if shape.sample_bytes() == 2 {
        samples.as_chunks_mut().0.iter_mut().for_each(|sample| *sample = u16::from_be_bytes(*sample).to_ne_bytes());
    }
    Ok((shape, samples, metadata))
}

/// All that decides how the picture is shown.
fn metadata(info: &Info) -> Metadata {
    let mut metadata = Metadata::default();
    metadata.icc = info.icc_profile.as_deref().map(Vec::from);
    metadata.srgb_intent = info.srgb.map(|intent| intent as u8);
    metadata.gamma = info.gama_chunk.map(|gamma| gamma.into_scaled());
    metadata.chromaticities = info.chrm_chunk.map(points);
    metadata.cicp = info.coding_independent_code_points.map(|cicp| {
        let is_full_range = cicp.is_video_full_range_image.into();
        [cicp.color_primaries, cicp.transfer_function, cicp.matrix_coefficients, is_full_range]
    });
    metadata.mastering_display = info.mastering_display_color_volume.and_then(|volume| {
        // This chunk has white last, and counts in 50,000ths.
        let mut points = points(volume.chromaticities).map(|point| ((point / 2) as u16).to_be_bytes());
        points.rotate_left(2);
        let luminances = [volume.max_luminance, volume.min_luminance].map(u32::to_be_bytes);
        [points.as_flattened(), luminances.as_flattened()].concat().try_into().ok()
    });
    metadata.content_light =
        info.content_light_level.map(|light| [light.max_content_light_level, light.max_frame_average_light_level]);
    metadata.resolution = info.pixel_dims.map(|density| {
        let unit = if density.unit == png::Unit::Meter { Unit::Metre } else { Unit::Unknown };
        Resolution { x: density.xppu, y: density.yppu, unit }
    });
    metadata.exif = info.exif_metadata.as_deref().map(Vec::from);
    metadata
}

fn points(SourceChromaticities { white, red, green, blue }: SourceChromaticities) -> [u32; 8] {
    [white.0, white.1, red.0, red.1, green.0, green.1, blue.0, blue.1].map(|point| point.into_scaled())
}
