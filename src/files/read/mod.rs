//! Opens a picture file, recognised by its content, as upright rows.

mod bmp;
mod cmyk;
mod gif;
mod jpeg;
mod jpeg_codes;
mod jpeg_scans;
mod jpeg_segments;
mod orientation;
mod png;
mod png_chunks;
mod pnm;
mod qoi;
mod signature;
mod tiff;
mod webp;
mod wim;

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Once;

use image::ImageDecoder;
use wimg::{Image, Limits, Metadata, Shape};

use super::failure::{CUT_SHORT, Cause};
use super::memory::picture_buffer;
use super::samples::{is_colour, layout_with};
use super::tags::{exif, profile};
use super::{Context, Notes, Result, open_input};
use signature::Signature;

pub use signature::{looks_like_picture, looks_like_wim};

/// A piped PNG is read twice. Past this size it waits in a temporary file, not in memory.
const SPOOL_BYTES: usize = 32 << 20;
const FLOATING_POINT: &str = "floating-point samples are not supported; convert the picture to 16 bits first";

#[derive(Clone, Copy, Default)]
pub struct ReadOptions {
    pub limits: Limits,
    /// Take the first picture of a file that has several, in place of refusing it.
    pub first_frame: bool,
    /// Drop all metadata but what decides colour.
    pub strip: bool,
}

/// What a format's reader is given, and where it leaves its notes.
struct Reading {
    options: ReadOptions,
    notes: Notes,
}

/// What a format's reader returns.
struct Picture {
    shape: Shape,
    metadata: Metadata,
    /// As in EXIF, for a format that has the tag elsewhere.
    orientation: Option<u8>,
    pixels: Pixels,
}

enum Pixels {
    /// The samples, and how many bytes of them have been handed out.
    Whole(Vec<u8>, usize),
    Streamed(Box<dyn Stream>),
}

trait Stream {
    /// Fills `rows` with the next whole rows.
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Cause>;
    /// Checks what follows the last row, and returns any metadata there.
    fn finish(&mut self, reading: &mut Reading) -> Result<Metadata, Cause>;
}

/// A picture that is being read. PNM, .wim and non-interlaced PNG are read only as their rows are asked for.
pub struct Source {
    path: PathBuf,
    picture: Picture,
    reading: Reading,
}

/// Reads any picture whole.
pub fn load(path: &Path, options: &ReadOptions) -> Result<(Image, Metadata, Notes)> {
    let Source { mut picture, mut reading, .. } = Source::open(path, options)?;
    let samples = guarded(|| picture.take_samples(&mut reading)).at(path)?;
    if options.strip {
        picture.metadata.strip();
    }
    Ok((Image::new(picture.shape, samples).at(path)?, picture.metadata, reading.notes))
}

impl Source {
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let (file, mut reading) = (open_input(path)?, Reading { options: *options, notes: Notes::new() });
        let mut picture = guarded(|| open_upright(file, &mut reading)).at(path)?;
        if options.strip {
            picture.metadata.strip();
        }
        Ok(Self { path: path.to_owned(), picture, reading })
    }

    pub fn shape(&self) -> Shape {
        self.picture.shape
    }

    pub fn metadata(&self) -> &Metadata {
        &self.picture.metadata
    }

    /// Fills `rows` with the next whole rows.
    pub fn read_rows(&mut self, rows: &mut [u8]) -> Result<()> {
        match &mut self.picture.pixels {
            Pixels::Streamed(stream) => guarded(|| stream.read(rows)).at(&self.path),
            Pixels::Whole(samples, taken) => {
                rows.copy_from_slice(samples[*taken..].get(..rows.len()).ok_or(CUT_SHORT).at(&self.path)?);
                *taken += rows.len();
                Ok(())
            }
        }
    }

    /// Checks the end of the file, after the last row. Returns the metadata found there.
    pub fn finish(mut self) -> Result<(Metadata, Notes)> {
        let mut trailing = match &mut self.picture.pixels {
            Pixels::Streamed(stream) => guarded(|| stream.finish(&mut self.reading)).at(&self.path)?,
            Pixels::Whole(..) => Metadata::default(),
        };
        if self.reading.options.strip {
            trailing.strip();
        }
        Ok((trailing, self.reading.notes))
    }
}

fn open_upright(mut file: File, reading: &mut Reading) -> Result<Picture, Cause> {
    let (start, signature) = Signature::read(&mut file)?;
    let start_length = start.len() as i64;
    let mut stream = Cursor::new(start).chain(file);
    let whole = |stream: &mut dyn Read| {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).map(|_| bytes)
    };
    let picture = match signature? {
        // Its pixels are upright already, and its metadata is as its writer wanted it.
        Signature::Wim => return wim::open(stream, reading),
        Signature::Pnm => pnm::open(BufReader::new(stream), reading)?,
        Signature::Png if stream.get_ref().1.metadata()?.is_file() => {
            let mut file = stream.into_inner().1;
            file.seek_relative(-start_length)?;
            png::open(file, reading)?
        }
        Signature::Png => {
            let mut spool = tempfile::spooled_tempfile(SPOOL_BYTES);
            io::copy(&mut stream, &mut spool)?;
            spool.rewind()?;
            png::open(spool, reading)?
        }
        Signature::Jpeg => jpeg::open(&whole(&mut stream)?, reading)?,
        Signature::Tiff => tiff::open(whole(&mut stream)?, reading)?,
        Signature::Webp => webp::open(&whole(&mut stream)?, reading)?,
        Signature::Gif => gif::open(&whole(&mut stream)?, reading)?,
        Signature::Bmp => bmp::open(&whole(&mut stream)?, reading)?,
        Signature::Qoi => qoi::open(&whole(&mut stream)?, reading)?,
    };
    check_profile(&picture, reading);
    match picture.orientation.or(picture.metadata.exif.as_deref().map(exif::orientation)) {
        Some(tag @ 2..=8) => orientation::apply(picture, tag, reading),
        _ => Ok(picture),
    }
}

fn check_profile(picture: &Picture, reading: &mut Reading) {
    let Some(icc) = &picture.metadata.icc else { return };
    let expected = if is_colour(&picture.shape) { "RGB" } else { "GRAY" };
    match profile::colour_space(icc) {
        None => reading.warn("the ICC profile is malformed; it is kept, but viewers may ignore it"),
        Some(space) if space != expected => {
            reading.warn(format!("the ICC profile is for {space} but the picture is {expected}; viewers may ignore it"))
        }
        Some(_) => {}
    }
}

impl Picture {
    fn whole(shape: Shape, samples: Vec<u8>, metadata: Metadata) -> Self {
        Self { shape, metadata, orientation: None, pixels: Pixels::Whole(samples, 0) }
    }

    fn streamed(shape: Shape, stream: impl Stream + 'static, metadata: Metadata) -> Self {
        Self { shape, metadata, orientation: None, pixels: Pixels::Streamed(Box::new(stream)) }
    }

    fn take_samples(&mut self, reading: &mut Reading) -> Result<Vec<u8>, Cause> {
        match &mut self.pixels {
            Pixels::Whole(samples, _) => Ok(std::mem::take(samples)),
            Pixels::Streamed(stream) => {
                let mut samples = picture_buffer(self.shape.row_bytes(), self.shape.height)?;
                stream.read(&mut samples)?;
                self.metadata.append(stream.finish(reading)?);
                Ok(samples)
            }
        }
    }
}

impl Reading {
    fn note(&mut self, text: impl std::fmt::Display) {
        self.notes.push(format!("note: {text}"));
    }

    fn warn(&mut self, text: impl std::fmt::Display) {
        self.notes.push(format!("warning: {text}"));
    }

    fn check_size(&self, width: u32, height: u32) -> Result<(), Cause> {
        Ok(self.options.limits.check(width, height)?)
    }

    /// Refuses a file that holds several pictures, unless the first was asked for. `what` says what the file is.
    fn several_pictures(&mut self, what: &str) -> Result<(), Cause> {
        if !self.options.first_frame {
            return Err(format!("the file {what}; use --first-frame to take only the first picture").into());
        }
        self.note(format_args!("the file {what}; only the first picture is kept"));
        Ok(())
    }

    fn animation(&mut self, frames: u32) -> Result<(), Cause> {
        if frames > 1 { self.several_pictures(&format!("is animated ({frames} frames)")) } else { Ok(()) }
    }

    fn gain_map(&mut self) {
        self.note("the HDR gain map is left behind; only the base picture is kept");
    }

    fn trailing_data(&mut self, bytes: u64) {
        if bytes > 0 {
            self.note(format_args!("{bytes} bytes after the end of the picture are dropped"));
        }
    }

    /// Reads a format that has only 8-bit samples through the `image` crate.
    fn decode(&self, decoder: impl ImageDecoder) -> Result<(Shape, Vec<u8>), Cause> {
        let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
        self.check_size(width, height)?;
        let shape = Shape::new(width, height, layout_with(colour.has_color(), colour.has_alpha()));
        let mut samples = picture_buffer(shape.row_bytes(), height)?;
        decoder.read_image(&mut samples)?;
        Ok((shape, samples))
    }
}

/// Turns a panic in another format's decoder into an error, so that one hostile file cannot end a batch.
fn guarded<T>(read: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                usual(info)
            }
        }));
    });
    IS_GUARDED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    result.unwrap_or_else(|_| Err("the file is damaged in a way that stopped its decoder".into()))
}
