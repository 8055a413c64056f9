//! The pixels of a JPEG file.

use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

use super::{Cause, Picture, Reading, cmyk, jpeg_scans, jpeg_segments};
use crate::picture::shape::{Layout, Shape};

/// Below this many bytes, starting threads would take longer than verifying the file on this one.
const SMALLEST_SHARED_FILE: usize = 1 << 15;

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Cause> {
    let segments = jpeg_segments::read(file, reading)?;
    let mut metadata = segments.metadata;
    // Unless it is strict, the decoder paints what it cannot read grey, and succeeds.
    let options = DecoderOptions::default().set_strict_mode(true).set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
    decoder.decode_headers().map_err(damaged)?;
    let info = decoder.info().ok_or("the file has no frame")?;
    let (wanted, layout) = match (info.components, decoder.input_colorspace()) {
        (1, _) => (ColorSpace::Luma, Layout::Grey),
        (3, _) => (ColorSpace::RGB, Layout::Rgb),
        (4, Some(inks @ (ColorSpace::CMYK | ColorSpace::YCCK))) => (inks, Layout::Rgba),
        (count, _) => return Err(format!("this kind of JPEG with {count} components is not supported").into()),
    };
    decoder.set_options(options.jpeg_set_out_colorspace(wanted));
    let mut shape = Shape::new(info.width.into(), info.height.into(), layout);
    let mut samples = reading.buffer(shape.row_bytes(), shape.height)?;
    let mut verdict = Ok(());
    let mut verify = || verdict = jpeg_scans::verify(file);
    let decoded = if file.len() < SMALLEST_SHARED_FILE {
        verify();
        decoder.decode_into(&mut samples)
    } else {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| verify());
            decoder.decode_into(&mut samples)
        })
    };
    verdict?;
    decoded.map_err(damaged)?;

    if layout == Layout::Rgba {
        for pixel in samples.as_chunks_mut::<4>().0 {
            if wanted == ColorSpace::YCCK {
                let [cyan, magenta, yellow] = rgb_of([pixel[0], pixel[1], pixel[2]]);
                *pixel = [cyan, magenta, yellow, !pixel[3]];
            } else if segments.is_adobe {
                *pixel = pixel.map(|ink| !ink);
            }
        }
        shape.layout = Layout::Rgb;
        cmyk::to_srgb(&shape, &mut samples, metadata.icc.take(), reading)?;
    }
    Ok(Picture::whole(shape, samples, metadata))
}

/// JPEG's full-range YCbCr to RGB.
pub fn rgb_of(ycbcr: [u8; 3]) -> [u8; 3] {
    let [luma, blue, red] = [f32::from(ycbcr[0]), f32::from(ycbcr[1]) - 128.0, f32::from(ycbcr[2]) - 128.0];
    [1.402 * red, -0.344_136 * blue - 0.714_136 * red, 1.772 * blue].map(|offset| (luma + offset + 0.5) as u8)
}

fn damaged(error: DecodeErrors) -> String {
    format!("the file is damaged: {}", error.to_string().trim().trim_matches('"'))
}
