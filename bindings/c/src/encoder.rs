//! Encoding one picture, and `wimg_encoder` for several.

use std::mem;
use std::time::Duration;

use wimg::{AnimationEncoder, Error, ImageRef, Limits, Sequence};

use crate::memory::{GrowingFile, Output, bytes, cleared, copy_of, invalid, missing, or_packed};
use crate::metadata::Metadata;
use crate::status::{Status, guarded};
use crate::types::{Options, Shape, sequence_of};

pub struct Encoder {
    settings: Settings,
    state: State,
}

/// The options, with nothing borrowed from the caller.
struct Settings {
    coding: wimg::Options,
    limits: Limits,
    icc: Option<Vec<u8>>,
}

enum State {
    /// The first picture gives the shape.
    Empty(Sequence),
    Animation(Box<AnimationEncoder<GrowingFile>>),
    Pages(Box<wimg::Encoder<GrowingFile>>),
    Ended,
}

const ENDED: &str = "the encoder has finished or failed";

impl Settings {
    /// # Safety
    /// The profile's pointer is null, or points to as many bytes as the options say.
    unsafe fn new(options: Option<&Options>) -> Result<Self, Error> {
        let options = Options::checked(options)?;
        let icc = match options.icc_size {
            0 => None,
            // SAFETY: the caller's promise.
            size => Some(copy_of(unsafe { bytes("icc", options.icc, size) }?)?),
        };
        Ok(Self { coding: options.coding()?, limits: options.limits(), icc })
    }

    fn complete(&self, metadata: Option<wimg::Metadata>) -> Result<wimg::Metadata, Error> {
        let mut metadata = metadata.unwrap_or_default();
        if metadata.icc.is_none() {
            metadata.icc = self.icc.as_deref().map(copy_of).transpose()?;
        }
        Ok(metadata)
    }

    fn write(&self, encoder: &mut wimg::Encoder<GrowingFile>, picture: Picture) -> Result<(), Error> {
        encoder.write_metadata(&self.complete(picture.metadata)?)?;
        encoder.write_image(picture.image)
    }

    /// # Safety
    /// As wimg.h asks of the arguments of these names.
    unsafe fn picture<'a>(
        &self,
        shape: Option<&Shape>,
        pixels: *const u8,
        pixels_size: usize,
        stride: usize,
        metadata: Option<&Metadata>,
    ) -> Result<Picture<'a>, Error> {
        let shape = shape.ok_or_else(|| missing("shape"))?.checked()?;
        self.limits.check(shape.width, shape.height)?;
        // SAFETY: the caller's promise.
        let pixels = unsafe { bytes("pixels", pixels, pixels_size) }?;
        // SAFETY: likewise.
        let metadata = metadata.map(|metadata| unsafe { metadata.import() }).transpose()?;
        Ok(Picture { image: ImageRef::new(shape, pixels, or_packed(stride, &shape))?, metadata })
    }
}

struct Picture<'a> {
    image: ImageRef<'a>,
    metadata: Option<wimg::Metadata>,
}

impl State {
    fn with(self, picture: Picture, duration: Duration, settings: &Settings) -> Result<Self, Error> {
        let (shape, file) = (picture.image.shape(), GrowingFile::default());
        let Settings { coding, limits, .. } = settings;
        match self {
            Self::Empty(Sequence::Animation { plays }) => {
                let mut encoder = Box::new(AnimationEncoder::new(file, shape, plays, coding, limits)?);
                encoder.write_metadata(&settings.complete(picture.metadata)?)?;
                encoder.write_frame(picture.image, duration).map(|()| Self::Animation(encoder))
            }
            Self::Animation(_) if picture.metadata.is_some() => Err(invalid("only the first frame may have metadata")),
            Self::Animation(mut encoder) => {
                encoder.write_frame(picture.image, duration).map(|()| Self::Animation(encoder))
            }
            Self::Empty(_) => {
                let mut encoder = Box::new(wimg::Encoder::for_pages(file, shape, coding, limits)?);
                settings.write(&mut encoder, picture).map(|()| Self::Pages(encoder))
            }
            Self::Pages(mut encoder) => {
                encoder.next_page(shape)?;
                settings.write(&mut encoder, picture).map(|()| Self::Pages(encoder))
            }
            Self::Ended => Err(invalid(ENDED)),
        }
    }

    fn finish(self) -> Result<GrowingFile, Error> {
        match self {
            Self::Empty(_) => Err(invalid("no picture has been added")),
            Self::Animation(encoder) => encoder.finish(),
            Self::Pages(encoder) => encoder.finish(),
            Self::Ended => Err(invalid(ENDED)),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_encode(
    shape: Option<&Shape>,
    pixels: *const u8,
    pixels_size: usize,
    stride: usize,
    options: Option<&Options>,
    file: Option<&mut *mut u8>,
    file_size: Option<&mut usize>,
) -> Status {
    // SAFETY: wimg.h asks the same of both functions' arguments.
    unsafe { wimg_encode_with_metadata(shape, pixels, pixels_size, stride, None, options, file, file_size) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_encode_with_metadata(
    shape: Option<&Shape>,
    pixels: *const u8,
    pixels_size: usize,
    stride: usize,
    metadata: Option<&Metadata>,
    options: Option<&Options>,
    file: Option<&mut *mut u8>,
    file_size: Option<&mut usize>,
) -> Status {
    guarded(|| {
        let output = Output::new("file", file, file_size)?;
        // SAFETY: wimg.h asks for so many bytes.
        let settings = unsafe { Settings::new(options) }?;
        // SAFETY: likewise.
        let picture = unsafe { settings.picture(shape, pixels, pixels_size, stride, metadata) }?;
        let Settings { coding, limits, .. } = &settings;
        let mut encoder = wimg::Encoder::with_limits(GrowingFile::default(), picture.image.shape(), coding, limits)?;
        settings.write(&mut encoder, picture)?;
        Ok(output.set(&encoder.finish()?.0)?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_encoder_open(
    kind: u32,
    plays: u32,
    options: Option<&Options>,
    encoder: Option<&mut *mut Encoder>,
) -> Status {
    guarded(|| {
        let encoder = cleared("encoder", encoder)?;
        let state = State::Empty(sequence_of(kind, plays)?);
        // SAFETY: wimg.h asks for so many bytes.
        let settings = unsafe { Settings::new(options) }?;
        *encoder = Box::into_raw(Box::new(Encoder { settings, state }));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_encoder_add(
    encoder: Option<&mut Encoder>,
    shape: Option<&Shape>,
    pixels: *const u8,
    pixels_size: usize,
    stride: usize,
    duration_us: u64,
    metadata: Option<&Metadata>,
) -> Status {
    guarded(|| {
        let Encoder { settings, state } = encoder.ok_or_else(|| missing("encoder"))?;
        // Any failure ends the encoder, so that no file comes out with a picture missing.
        let before = mem::replace(state, State::Ended);
        // SAFETY: wimg.h asks for so many bytes.
        let picture = unsafe { settings.picture(shape, pixels, pixels_size, stride, metadata) }?;
        *state = before.with(picture, Duration::from_micros(duration_us), settings)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn wimg_encoder_finish(
    encoder: Option<&mut Encoder>,
    file: Option<&mut *mut u8>,
    file_size: Option<&mut usize>,
) -> Status {
    guarded(|| {
        let output = Output::new("file", file, file_size)?;
        let state = &mut encoder.ok_or_else(|| missing("encoder"))?.state;
        Ok(output.set(&mem::replace(state, State::Ended).finish()?.0)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn wimg_encoder_close(encoder: Option<Box<Encoder>>) {
    drop(encoder);
}
