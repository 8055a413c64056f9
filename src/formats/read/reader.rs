//! What a caller reads pictures with.

use std::io::{Cursor, Read, Seek};
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

use super::options::ReadOptions;
use super::{Contents, Frame, Opened, Picture, Reading, Several, open_as, png, wim};
use crate::api::decoder::Decoder;
use crate::formats::error::{Error, ErrorKind, damaged};
use crate::formats::notes::Note;
use crate::formats::signature::Signature;
use crate::picture::error::Damage;
use crate::picture::frames::Sequence;
use crate::picture::image::Image;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::origin::Storage;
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
    let mut reader = Reader::seekable(Cursor::new(file), &options.with_all_frames(false))?;
    let image = reader.read_image()?;
    let trailing = reader.finish()?;
    let mut metadata = reader.opened.picture.metadata;
    metadata.append(trailing);
    Ok(Decoded { image, metadata, notes: reader.reading.notes.0 })
}

/// The JPEG file that a JPEG XL file was made from, byte for byte. `None` if it was made from pixels, or has been
/// changed since in a way that the JPEG would not show.
#[cfg(feature = "jxl")]
pub fn held_by_jpeg_xl(file: &[u8], options: &ReadOptions) -> Result<Option<Vec<u8>>, Error> {
    guarded(|| super::jxl::held_jpeg(file, &mut Reading::new(options)))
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
    several: Option<Several<'a>>,
    frame_index: u32,
    duration: Duration,
    /// What came to light with a later frame of an animation, for [`Reader::finish`] to return.
    late: Metadata,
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
                Signature::Png => png::open(Box::new(input), reading)?.upright(reading),
                other => open_as(other, Box::new(input), reading),
            }
        })
    }

    /// Reads from a decoder that has returned no rows yet, with its region, its salvaging and its progress.
    /// Unlike the decoder alone, this turns the picture upright, and shows a JPEG in CMYK through its profile.
    ///
    /// It reads the frame that the decoder is at, and goes on from there if the options ask for all frames.
    pub fn from_decoder(decoder: Decoder<impl Read + 'a>, options: &ReadOptions) -> Result<Self, Error> {
        Self::open(options, |reading| wim::from_decoder(decoder, reading))
    }

    /// Applies the options to a picture in memory, for instance to shrink it.
    pub fn from_image(image: Image, metadata: Metadata, options: &ReadOptions) -> Result<Self, Error> {
        Self::open(options, |_| Ok(Picture::whole(image.shape(), image.into_samples(), metadata).into()))
    }

    fn open(
        options: &ReadOptions,
        open: impl FnOnce(&mut Reading) -> Result<Contents<'a>, Error>,
    ) -> Result<Self, Error> {
        let mut reading = Reading::new(options);
        let (opened, duration, several) = guarded(|| {
            let (opened, duration, several) = match open(&mut reading)? {
                Contents::One(opened) => (*opened, Duration::ZERO, None),
                Contents::Several(mut several) => {
                    let first = several.frames.nth(0, &mut reading)?.ok_or_else(|| damaged("it has no frames"))?;
                    (first.picture.into(), first.duration, Some(several))
                }
            };
            Ok((opened.adjusted(&mut reading)?, duration, several))
        })?;
        Ok(Self {
            opened,
            reading,
            rows_read: 0,
            batch: Vec::new(),
            several,
            frame_index: 0,
            duration,
            late: Metadata::default(),
        })
    }

    /// Whether the file is an animation or a document. `None` for one picture, and without
    /// [`ReadOptions::with_all_frames`].
    pub fn sequence(&self) -> Option<Sequence> {
        self.several.as_ref().map(|several| several.sequence)
    }

    /// How many frames or pages the reader gives. `None` for those of a .wim file, which does not say so in advance.
    pub fn frame_count(&self) -> Option<u32> {
        self.several.as_ref().map_or(Some(1), |several| several.count)
    }

    /// How long the current frame is shown. It is zero for a still picture and for a page.
    pub fn duration(&self) -> Duration {
        self.duration
    }

    /// Moves on to the next frame or page, and returns whether there is one. A new reader is at the first.
    ///
    /// The frames of an animation are composed, and all have one shape. Only the first has more metadata than what
    /// decides colour; any that a .wim file stores later comes from [`Reader::finish`]. Each page has its own shape and metadata.
    ///
    /// ```
    /// use wimg::formats::{ReadOptions, Reader};
    ///
    /// # let frame = |codes| [&b"!\xf9\x04\0\x05\0\0\0,\0\0\0\0\x01\0\x01\0\0\x02\x02"[..], codes].concat();
    /// # let gif = [&b"GIF89a\x01\0\x01\0\0\0\0"[..], &frame(b"\x44\x01\0"), &frame(b"\x4c\x01\0"), b";"].concat();
    /// let mut reader = Reader::new(&gif[..], &ReadOptions::default().with_all_frames(true))?;
    /// assert_eq!(reader.read_image()?.samples(), [0, 0, 0]);
    /// assert!(reader.next_frame()?);
    /// assert_eq!(reader.duration().as_millis(), 50);
    /// assert_eq!(reader.read_image()?.samples(), [255, 255, 255]);
    /// assert!(!reader.next_frame()?);
    /// # Ok::<(), wimg::formats::Error>(())
    /// ```
    pub fn next_frame(&mut self) -> Result<bool, Error> {
        self.skip_to_frame(self.frame_index.saturating_add(1))
    }

    /// Moves on to the frame or page with this index, counted from 0, and returns whether there is one. It cannot go
    /// back, and it stays where it is for the current index.
    pub fn skip_to_frame(&mut self, index: u32) -> Result<bool, Error> {
        let skipped = match index.checked_sub(self.frame_index) {
            None => return Err(ErrorKind::InvalidArgument.because("that frame has been passed")),
            Some(0) => return Ok(true),
            Some(distance) => distance - 1,
        };
        let Some(Several { frames, .. }) = &mut self.several else { return Ok(false) };
        let next = guarded(|| {
            let Some(Frame { picture, duration }) = frames.nth(skipped, &mut self.reading)? else { return Ok(None) };
            Ok(Some((Opened::from(picture).adjusted(&mut self.reading)?, duration)))
        })?;
        let Some(next) = next else { return Ok(false) };
        (self.opened, self.duration) = next;
        if self.sequence() != Some(Sequence::Pages) {
            self.late.append(self.metadata().clone());
            self.opened.picture.metadata.strip();
        }
        self.frame_index = index;
        self.rows_read = 0;
        Ok(true)
    }

    /// The shape of the rows that are returned.
    pub fn shape(&self) -> Shape {
        self.opened.picture.shape
    }

    /// The metadata before the rows. It includes all that decides colour.
    pub fn metadata(&self) -> &Metadata {
        &self.opened.picture.metadata
    }

    /// How a PNG, TIFF or BMP file stores the pixels that the reader expands. For a .wim file it is how its source did.
    pub fn storage(&self) -> Storage {
        self.reading.storage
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
        let Some(mut stream) = self.opened.stream.take() else { return Ok(mem::take(&mut self.late)) };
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
    panic::catch_unwind(AssertUnwindSafe(|| memory::attempt(read)))
        .unwrap_or_else(|_| Err(ErrorKind::Damaged.because("the file is damaged in a way that stopped its decoder")))
}
