//! What a caller reads pictures with.

use std::io::{Cursor, Read, Seek};
use std::mem;
use std::panic::{self, AssertUnwindSafe};

use super::options::ReadOptions;
use super::{Opened, Picture, Reading, open_as, png, upright, wim};
use crate::api::decoder::Decoder;
use crate::formats::error::{Error, ErrorKind};
use crate::formats::notes::Note;
use crate::formats::signature::Signature;
use crate::picture::error::Damage;
use crate::picture::image::Image;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// Upright, and grey or RGB with straight alpha.
    pub image: Image,
    /// True of `image`: an orientation that was applied is reset.
    pub metadata: Metadata,
    /// What was dropped, converted or overlooked.
    pub notes: Vec<Note>,
}

/// Reads a picture in any format that wimg knows.
pub fn read(file: &[u8], options: &ReadOptions) -> Result<Decoded, Error> {
    let mut reader = Reader::seekable(Cursor::new(file), options)?;
    let image = reader.read_image()?;
    let trailing = reader.finish()?;
    let mut metadata = reader.opened.picture.metadata;
    metadata.append(trailing);
    Ok(Decoded { image, metadata, notes: reader.reading.notes.0 })
}

/// Reads a picture by rows, upright, as grey or RGB with straight alpha.
///
/// PNM, .wim and PNG that is not interlaced are read only as their rows are asked for. The other formats, and any
/// picture that must be turned, are held in memory.
///
/// ```
/// use wimg::formats::{ReadOptions, Reader};
/// use wimg::{Encoder, Options};
///
/// let mut reader = Reader::new(&b"P2 2 2 255 0 50 100 150"[..], &ReadOptions::default())?;
/// let mut encoder = Encoder::new(Vec::new(), reader.shape(), &Options::default().lossless())?;
/// encoder.write_metadata(reader.metadata())?;
/// while let Some(rows) = reader.read_rows()? {
///     encoder.write_rows(rows)?;
/// }
/// encoder.write_metadata(&reader.finish()?)?;
/// assert_eq!(wimg::decode(&encoder.finish()?)?.samples(), [0, 50, 100, 150]);
/// # Ok::<(), wimg::formats::Error>(())
/// ```
pub struct Reader<'a> {
    opened: Opened<'a>,
    reading: Reading,
    rows_read: usize,
    /// Room for the rows that a stream lends.
    batch: Vec<u8>,
}

impl<'a> Reader<'a> {
    /// Reads as far as the first row. A PNG file is held in memory, because it is read twice.
    pub fn new(mut input: impl Read + 'a, options: &ReadOptions) -> Result<Self, Error> {
        Self::open(options, |reading| {
            let (start, signature) = Signature::read(&mut input)?;
            open_as(signature, Box::new(Cursor::new(start).chain(input)), reading)
        })
    }

    /// Like [`Reader::new`], but a PNG file is not held in memory.
    pub fn seekable(mut input: impl Read + Seek + 'a, options: &ReadOptions) -> Result<Self, Error> {
        Self::open(options, |reading| {
            let (start, signature) = Signature::read(&mut input)?;
            input.seek_relative(-(start.len() as i64))?;
            match signature {
                Signature::Png => upright(png::open(Box::new(input), reading)?, reading),
                other => open_as(other, Box::new(input), reading),
            }
        })
    }

    /// Reads from a decoder that has returned no rows yet, with its region, its salvaging and its progress.
    /// Unlike the decoder alone, this shows a JPEG in CMYK through its profile.
    pub fn from_decoder(decoder: Decoder<impl Read + 'a>, options: &ReadOptions) -> Result<Self, Error> {
        Self::open(options, |reading| Ok(wim::from_decoder(decoder, reading)))
    }

    /// Applies the options to a picture in memory, for instance to shrink it.
    pub fn from_image(image: Image, metadata: Metadata, options: &ReadOptions) -> Result<Self, Error> {
        Self::open(options, |_| Ok(Picture::whole(image.shape(), image.into_samples(), metadata).into()))
    }

    fn open(
        options: &ReadOptions,
        open: impl FnOnce(&mut Reading) -> Result<Opened<'a>, Error>,
    ) -> Result<Self, Error> {
        let mut reading = Reading::new(options);
        let opened = guarded(|| open(&mut reading)?.adjusted(&mut reading))?;
        Ok(Self { opened, reading, rows_read: 0, batch: Vec::new() })
    }

    /// The shape of the rows that are returned.
    pub fn shape(&self) -> Shape {
        self.opened.picture.shape
    }

    /// The metadata before the rows. It includes all that decides colour.
    pub fn metadata(&self) -> &Metadata {
        &self.opened.picture.metadata
    }

    /// What was dropped, converted or overlooked. The list is complete after [`Reader::finish`].
    pub fn notes(&self) -> &[Note] {
        &self.reading.notes.0
    }

    /// The damage that the decoder given to [`Reader::from_decoder`] passed over. The list is complete after
    /// [`Reader::finish`].
    pub fn damage(&self) -> &[Damage] {
        &self.reading.damage
    }

    /// The next rows, at least one, or `None` after the last.
    pub fn read_rows(&mut self) -> Result<Option<&[u8]>, Error> {
        let (row_bytes, rows_left) = (self.shape().row_bytes(), self.rows_left());
        let rows = match &mut self.opened.stream {
            _ if rows_left == 0 => return Ok(None),
            Some(stream) => guarded(|| stream.lend(row_bytes, rows_left, &mut self.batch))?,
            None => &self.opened.picture.samples[self.rows_read * row_bytes..],
        };
        self.rows_read += rows.len() / row_bytes;
        Ok(Some(rows))
    }

    /// Fills `rows` with the next whole rows.
    pub fn fill_rows(&mut self, rows: &mut [u8]) -> Result<(), Error> {
        let row_bytes = self.shape().row_bytes();
        if !rows.len().is_multiple_of(row_bytes) || rows.len() / row_bytes > self.rows_left() {
            return Err(
                ErrorKind::InvalidArgument.because("the buffer must hold whole rows, and no more than are left")
            );
        }
        match &mut self.opened.stream {
            _ if rows.is_empty() => {}
            Some(stream) => guarded(|| stream.read(rows))?,
            None => rows.copy_from_slice(&self.opened.picture.samples[self.rows_read * row_bytes..][..rows.len()]),
        }
        self.rows_read += rows.len() / row_bytes;
        Ok(())
    }

    /// All the rows at once, if none has been read.
    pub fn read_image(&mut self) -> Result<Image, Error> {
        let shape = self.shape();
        if self.rows_read > 0 {
            return Err(ErrorKind::InvalidArgument.because("some rows have been read already"));
        }
        let mut samples = mem::take(&mut self.opened.picture.samples);
        if self.opened.stream.is_some() {
            self.reading.options.limits.check_bytes(&shape)?;
            samples = self.reading.buffer(shape.row_bytes(), shape.height)?;
            self.fill_rows(&mut samples)?;
        }
        self.rows_read = shape.height as usize;
        Ok(Image::new(shape, samples)?)
    }

    /// Passes over any rows that are left, checks what follows them, and returns the metadata found there.
    pub fn finish(&mut self) -> Result<Metadata, Error> {
        while self.read_rows()?.is_some() {}
        let Some(mut stream) = self.opened.stream.take() else { return Ok(Metadata::default()) };
        let mut trailing = guarded(|| stream.finish(&mut self.reading))?;
        if self.reading.options.strip {
            trailing.strip();
        }
        Ok(trailing)
    }

    fn rows_left(&self) -> usize {
        self.shape().height as usize - self.rows_read
    }
}

/// Turns a panic in another format's decoder into an error, so that one hostile file cannot end a batch.
fn guarded<T>(read: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    panic::catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(ErrorKind::Damaged.because("the file is damaged in a way that stopped its decoder")))
}
