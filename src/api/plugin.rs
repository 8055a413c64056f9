//! .wim for the [`image`] crate. Needs the feature `image`.
//!
//! ```
//! use image::{DynamicImage, Rgb, RgbImage};
//! use wimg::{Options, plugin};
//!
//! let picture = DynamicImage::from(RgbImage::from_pixel(40, 30, Rgb([200, 90, 10])));
//! let mut file = Vec::new();
//! picture.write_with_encoder(plugin::WimEncoder::new(&mut file, Options::default().lossless()))?;
//!
//! plugin::register();
//! assert_eq!(image::load_from_memory(&file)?, picture);
//! # Ok::<(), image::ImageError>(())
//! ```

use std::io::{Read, Write};
use std::num::NonZeroU32;

use image::error::{DecodingError, EncodingError, ImageFormatHint, LimitError, LimitErrorKind};
use image::error::{UnsupportedError, UnsupportedErrorKind};
use image::metadata::LoopCount;
use image::{AnimationDecoder, ColorType, Delay, ExtendedColorType, Frame, Frames, ImageDecoder, ImageEncoder};
use image::{ImageError, ImageResult, RgbaImage, hooks};

use crate::api::decoder::Decoder;
use crate::api::encoder::Encoder;
use crate::container::Header;
use crate::picture::convert::rescale;
use crate::picture::error::Error;
use crate::picture::frames::Sequence;
use crate::picture::metadata::Metadata;
use crate::picture::options::Options;
use crate::picture::shape::{Layout, Shape};

const EXTENSION: &str = "wim";

/// Each layout with its colour types of 8 and of 16 bits, in order of channels.
const COLOUR_TYPES: [(Layout, [ColorType; 2]); 4] = [
    (Layout::Grey, [ColorType::L8, ColorType::L16]),
    (Layout::GreyAlpha, [ColorType::La8, ColorType::La16]),
    (Layout::Rgb, [ColorType::Rgb8, ColorType::Rgb16]),
    (Layout::Rgba, [ColorType::Rgba8, ColorType::Rgba16]),
];
const FULL_VALUES: [u16; 2] = [255, u16::MAX];

/// Lets `image::open` and `image::load_from_memory` read .wim files. A second call does nothing.
pub fn register() {
    if hooks::register_decoding_hook(EXTENSION.into(), Box::new(|reader| Ok(Box::new(WimDecoder::new(reader)?)))) {
        hooks::register_format_detection_hook(EXTENSION.into(), &Header::MAGIC, None);
    }
}

/// An [`ImageEncoder`] for grey and RGB, with or without alpha, at 8 or 16 bits.
pub struct WimEncoder<W> {
    writer: W,
    options: Options,
    metadata: Metadata,
}

impl<W: Write> WimEncoder<W> {
    /// Writes nothing until it is given a picture.
    pub fn new(writer: W, options: Options) -> Self {
        Self { writer, options, metadata: Metadata::default() }
    }

    fn write(self, shape: Shape, samples: &[u8]) -> Result<(), Error> {
        let mut encoder = Encoder::new(self.writer, shape, &self.options)?;
        encoder.write_metadata(&self.metadata)?;
        encoder.write_rows(samples)?;
        encoder.finish().map(drop)
    }
}

impl<W: Write> ImageEncoder for WimEncoder<W> {
    fn write_image(self, samples: &[u8], width: u32, height: u32, colour: ExtendedColorType) -> ImageResult<()> {
        let shape = COLOUR_TYPES.iter().find_map(|(layout, types)| {
            let depth = types.iter().position(|&known| colour == known.into())?;
            Some(Shape::new(width, height, *layout).with_max_value(FULL_VALUES[depth]))
        });
        let unsupported = || UnsupportedError::from_format_and_kind(hint(), UnsupportedErrorKind::Color(colour));
        self.write(shape.ok_or_else(|| ImageError::Unsupported(unsupported()))?, samples)
            .map_err(|error| translate(error, |other| ImageError::Encoding(EncodingError::new(hint(), other))))
    }

    fn set_icc_profile(&mut self, profile: Vec<u8>) -> Result<(), UnsupportedError> {
        self.metadata.icc = Some(profile);
        Ok(())
    }

    fn set_exif_metadata(&mut self, exif: Vec<u8>) -> Result<(), UnsupportedError> {
        self.metadata.exif = Some(exif);
        Ok(())
    }
}

/// An [`ImageDecoder`]. Samples are scaled to the full range of 8 or 16 bits, as `image` knows no other.
///
/// It offers the metadata that precedes the first stripe. As an [`AnimationDecoder`] it gives every frame or page.
pub struct WimDecoder<R>(Decoder<R>);

impl<R: Read> WimDecoder<R> {
    /// Reads the header, under the default [`Limits`](crate::Limits).
    pub fn new(reader: R) -> ImageResult<Self> {
        Decoder::new(reader).map(Self).map_err(decoding_error)
    }
}

/// For other limits, a region, salvage or progress.
impl<R> From<Decoder<R>> for WimDecoder<R> {
    fn from(decoder: Decoder<R>) -> Self {
        Self(decoder)
    }
}

impl<R: Read> ImageDecoder for WimDecoder<R> {
    fn dimensions(&self) -> (u32, u32) {
        (self.0.shape().width, self.0.shape().height)
    }

    fn color_type(&self) -> ColorType {
        let shape = self.0.shape();
        COLOUR_TYPES[shape.layout.channels() - 1].1[shape.sample_bytes() - 1]
    }

    fn icc_profile(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.0.metadata().icc.clone())
    }

    fn exif_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.0.metadata().exif.clone())
    }

    fn xmp_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.0.metadata().xmp.clone())
    }

    fn read_image(mut self, samples: &mut [u8]) -> ImageResult<()> {
        assert_eq!(samples.len() as u64, self.total_bytes(), "the buffer does not fit the picture");
        let shape = self.0.shape();
        self.0.read_into(samples, shape.row_bytes()).map_err(decoding_error)?;
        let top = u32::from(shape.max_value);
        let full = u32::from(FULL_VALUES[shape.sample_bytes() - 1]);
        if top != full {
            for at in 0..samples.len() / shape.sample_bytes() {
                let scaled = rescale(shape.sample(samples, at).into(), top, full);
                shape.set_sample(samples, at, scaled as u16);
            }
        }
        Ok(())
    }

    fn read_image_boxed(self: Box<Self>, samples: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(samples)
    }
}

impl<'a, R: Read + 'a> AnimationDecoder<'a> for WimDecoder<R> {
    fn into_frames(self) -> Frames<'a> {
        let mut decoder = Some(self.0);
        let mut is_first = true;
        Frames::new(Box::new(std::iter::from_fn(move || {
            let frame = read_frame(decoder.as_mut()?, std::mem::take(&mut is_first));
            decoder.take_if(|_| frame.is_err());
            frame.map_err(decoding_error).transpose()
        })))
    }

    fn loop_count(&self) -> LoopCount {
        match self.0.header().sequence {
            Some(Sequence::Animation { plays }) => {
                NonZeroU32::new(plays).map_or(LoopCount::Infinite, LoopCount::Finite)
            }
            _ => LoopCount::Finite(NonZeroU32::MIN),
        }
    }
}

fn read_frame(decoder: &mut Decoder<impl Read>, is_first: bool) -> Result<Option<Frame>, Error> {
    if !is_first && !decoder.next_frame()? {
        return Ok(None);
    }
    let Shape { width, height, .. } = decoder.shape();
    let rgba = Shape::new(width, height, Layout::Rgba);
    decoder.limits().check_bytes(&rgba)?;
    let mut pixels = RgbaImage::new(width, height);
    decoder.read_into_rgba8(&mut pixels, rgba.row_bytes())?;
    Ok(Some(Frame::from_parts(pixels, 0, 0, Delay::from_saturating_duration(decoder.duration()))))
}

fn hint() -> ImageFormatHint {
    ImageFormatHint::Name(EXTENSION.into())
}

fn decoding_error(error: Error) -> ImageError {
    translate(error, |other| ImageError::Decoding(DecodingError::new(hint(), other)))
}

fn translate(error: Error, otherwise: impl FnOnce(Error) -> ImageError) -> ImageError {
    match error {
        Error::Io(error) => ImageError::IoError(error),
        Error::Limit(_) => ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError)),
        other => otherwise(other),
    }
}
