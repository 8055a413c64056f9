//! `wimg_decoder`, and the functions that decode one picture through it.

use std::io;

use wimg::{Error, ImageRef, Layout, Orientation, Preview, Shape};

use crate::memory::{bytes, bytes_mut, cleared, missing, or_packed};
use crate::metadata::Metadata;
use crate::status::{Failure, Status, guarded};
use crate::types::{Info, Options};

type Cursor<'a> = Box<wimg::Decoder<&'a [u8]>>;

pub struct Decoder<'a> {
    options: Options,
    /// These three describe the current picture.
    info: Info,
    stored: Shape,
    orientation: Orientation,
    source: Source<'a>,
}

enum Source<'a> {
    File {
        file: &'a [u8],
        /// It is at the current picture. A failure drops it, and the file is then opened again when it is needed.
        cursor: Option<Cursor<'a>>,
        is_read: bool,
    },
    Preview(Box<Preview>),
}

#[derive(Clone, Copy)]
enum Format {
    Own,
    Rgba8,
}

impl<'a> Decoder<'a> {
    fn open(file: &'a [u8], options: Options) -> Result<Self, Failure> {
        Ok(Self::at(file, open_at(file, 0, &options)?, options))
    }

    fn at(file: &'a [u8], cursor: Cursor<'a>, options: Options) -> Self {
        let orientation = cursor.metadata().orientation();
        Self {
            options,
            info: Info::new(&cursor.header(), orientation, &options).of_frame(cursor.frame(), cursor.duration()),
            stored: cursor.shape(),
            orientation,
            source: Source::File { file, cursor: Some(cursor), is_read: false },
        }
    }

    fn open_preview(file: &[u8], width: u32, height: u32, options: Options) -> Result<Self, Failure> {
        let preview = wimg::read_preview(file)?.ok_or_else(|| Failure::NotFound("the file has no preview".into()))?;
        let orientation = preview.orientation;
        let (across, down) = if options.turn(orientation).swaps_sides() { (height, width) } else { (width, height) };
        if (width, height) != (0, 0) && !preview.covers(across, down) {
            return Err(Failure::NotFound(format!("the preview cannot stand for the picture in {width}x{height}")));
        }
        let stored = preview.image.shape();
        let info = Info::of_lossy_still(stored, orientation, &options);
        Ok(Self { options, info, stored, orientation, source: Source::Preview(Box::new(preview)) })
    }

    fn seek(&mut self, frame: u32) -> Result<(), Failure> {
        match &mut self.source {
            _ if frame == self.info.frame => {}
            Source::Preview(_) => return Err(no_frame(frame)),
            Source::File { file, cursor, .. } => {
                let cursor = match cursor.take().filter(|cursor| cursor.frame() < frame) {
                    Some(cursor) => advance(cursor, frame)?,
                    None => open_at(file, frame, &self.options)?,
                };
                *self = Self::at(file, cursor, self.options);
            }
        }
        Ok(())
    }

    fn metadata(&self) -> Result<*mut Metadata, Failure> {
        let exported = match &self.source {
            Source::Preview(preview) => Metadata::export(&preview.metadata),
            Source::File { cursor: Some(cursor), .. } => {
                Metadata::export_with_trailing(cursor.metadata(), cursor.trailing_metadata())
            }
            Source::File { file, .. } => Metadata::export(open_at(file, self.info.frame, &self.options)?.metadata()),
        };
        Ok(exported?)
    }

    fn read(&mut self, format: Format, pixels: &mut [u8], stride: usize) -> Result<(), Failure> {
        let stored = match format {
            Format::Own => self.stored,
            Format::Rgba8 => Shape::new(self.stored.width, self.stored.height, Layout::Rgba),
        };
        let turn = self.options.turn(self.orientation);
        let shape = turn.turn_shape(stored);
        let stride = or_packed(stride, &shape);
        // The caller's buffer is checked before any work is done for it.
        ImageRef::new(shape, pixels, stride)?;
        if turn.is_upright() {
            return self.read_stored(format, pixels, stride);
        }
        let length = stored.row_bytes() * stored.height as usize;
        let mut samples = Vec::new();
        samples.try_reserve_exact(length).map_err(|error| Error::Io(io::Error::from(error)))?;
        samples.resize(length, 0);
        self.read_stored(format, &mut samples, stored.row_bytes())?;
        Ok(turn.turn_into(ImageRef::new(stored, &samples, stored.row_bytes())?, pixels, stride)?)
    }

    fn read_stored(&mut self, format: Format, pixels: &mut [u8], stride: usize) -> Result<(), Failure> {
        match (&mut self.source, format) {
            (Source::Preview(preview), Format::Own) => {
                Orientation::UPRIGHT.turn_into(&preview.image, pixels, stride)?
            }
            (Source::Preview(preview), Format::Rgba8) => preview.image.copy_into_rgba8(pixels, stride)?,
            (Source::File { file, cursor, is_read }, _) => {
                let mut unread = match cursor.take().filter(|_| !*is_read) {
                    Some(unread) => unread,
                    None => open_at(file, self.info.frame, &self.options)?,
                };
                match format {
                    Format::Own => unread.read_into(pixels, stride)?,
                    Format::Rgba8 => unread.read_into_rgba8(pixels, stride)?,
                }
                (*cursor, *is_read) = (Some(unread), true);
            }
        }
        Ok(())
    }
}

fn open_at<'a>(file: &'a [u8], frame: u32, options: &Options) -> Result<Cursor<'a>, Failure> {
    advance(Box::new(wimg::Decoder::with_limits(file, &options.limits())?), frame)
}

fn advance(mut cursor: Cursor, frame: u32) -> Result<Cursor, Failure> {
    if cursor.skip_to_frame(frame)? { Ok(cursor) } else { Err(no_frame(frame)) }
}

fn no_frame(frame: u32) -> Failure {
    Failure::NotFound(format!("there is no frame with the index {frame}"))
}

/// # Safety
/// `pixels` is null, or points to `pixels_size` bytes.
unsafe fn read(
    decoder: Option<&mut Decoder>,
    format: Format,
    pixels: *mut u8,
    pixels_size: usize,
    stride: usize,
) -> Result<(), Failure> {
    // SAFETY: the caller's promise.
    let pixels = unsafe { bytes_mut("pixels", pixels, pixels_size) }?;
    decoder.ok_or_else(|| missing("decoder"))?.read(format, pixels, stride)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_decode(
    file: *const u8,
    file_size: usize,
    pixels: *mut u8,
    pixels_size: usize,
    stride: usize,
    options: Option<&Options>,
) -> Status {
    // SAFETY: wimg.h asks for so many bytes in both.
    guarded(|| unsafe {
        let mut decoder = Decoder::open(bytes("file", file, file_size)?, Options::checked(options)?)?;
        read(Some(&mut decoder), Format::Own, pixels, pixels_size, stride)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_decode_rgba8(
    file: *const u8,
    file_size: usize,
    pixels: *mut u8,
    pixels_size: usize,
    stride: usize,
    options: Option<&Options>,
) -> Status {
    // SAFETY: wimg.h asks for so many bytes in both.
    guarded(|| unsafe {
        let mut decoder = Decoder::open(bytes("file", file, file_size)?, Options::checked(options)?)?;
        read(Some(&mut decoder), Format::Rgba8, pixels, pixels_size, stride)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_decoder_open(
    file: *const u8,
    file_size: usize,
    options: Option<&Options>,
    decoder: Option<&mut *mut Decoder>,
) -> Status {
    guarded(|| {
        let decoder = cleared("decoder", decoder)?;
        // SAFETY: wimg.h asks for so many bytes, for as long as the decoder lives.
        let file = unsafe { bytes("file", file, file_size) }?;
        *decoder = Box::into_raw(Box::new(Decoder::open(file, Options::checked(options)?)?));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_decoder_open_preview(
    file: *const u8,
    file_size: usize,
    width: u32,
    height: u32,
    options: Option<&Options>,
    decoder: Option<&mut *mut Decoder>,
) -> Status {
    guarded(|| {
        let decoder = cleared("decoder", decoder)?;
        // SAFETY: wimg.h asks for so many bytes.
        let file = unsafe { bytes("file", file, file_size) }?;
        *decoder = Box::into_raw(Box::new(Decoder::open_preview(file, width, height, Options::checked(options)?)?));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn wimg_decoder_seek(decoder: Option<&mut Decoder>, frame: u32) -> Status {
    guarded(|| decoder.ok_or_else(|| missing("decoder"))?.seek(frame))
}

#[unsafe(no_mangle)]
extern "C" fn wimg_decoder_info(decoder: Option<&Decoder>, info: Option<&mut Info>) -> Status {
    guarded(|| {
        *info.ok_or_else(|| missing("info"))? = decoder.ok_or_else(|| missing("decoder"))?.info;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn wimg_decoder_metadata(decoder: Option<&Decoder>, metadata: Option<&mut *mut Metadata>) -> Status {
    guarded(|| {
        let metadata = cleared("metadata", metadata)?;
        *metadata = decoder.ok_or_else(|| missing("decoder"))?.metadata()?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_decoder_read(
    decoder: Option<&mut Decoder>,
    pixels: *mut u8,
    pixels_size: usize,
    stride: usize,
) -> Status {
    // SAFETY: wimg.h asks for so many bytes.
    guarded(|| unsafe { read(decoder, Format::Own, pixels, pixels_size, stride) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wimg_decoder_read_rgba8(
    decoder: Option<&mut Decoder>,
    pixels: *mut u8,
    pixels_size: usize,
    stride: usize,
) -> Status {
    // SAFETY: wimg.h asks for so many bytes.
    guarded(|| unsafe { read(decoder, Format::Rgba8, pixels, pixels_size, stride) })
}

#[unsafe(no_mangle)]
extern "C" fn wimg_decoder_close(decoder: Option<Box<Decoder>>) {
    drop(decoder);
}
