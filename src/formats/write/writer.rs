//! What a caller writes pictures with.

use std::io::Write;
use std::time::Duration;

use super::capacity::capacity;
use super::job::{Job, Take};
use super::options::WriteOptions;
use super::{Animation, Output};
use crate::formats::error::{Error, ErrorKind};
use crate::formats::notes::{Note, Notes};
use crate::picture::image::{Image, check_samples};
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

/// Writes a picture with as much of its metadata as the format holds. Returns what was dropped or converted.
pub fn write(out: impl Write, image: &Image, metadata: &Metadata, options: &WriteOptions) -> Result<Vec<Note>, Error> {
    let mut writer = Writer::new(out, options);
    writer.write_picture(image.shape(), metadata, |sink| sink.write_rows(image.samples()))?;
    writer.finish()
}

/// Writes a picture by rows, in one pass and without seeking. PNG, JPEG, TIFF and PNM never hold all the rows.
///
/// ```
/// use wimg::formats::{Error, Format, ReadOptions, Reader, WriteOptions, Writer};
///
/// let mut reader = Reader::new(&b"P2 2 1 255 65 66"[..], &ReadOptions::default())?;
/// let mut file = Vec::new();
/// let mut writer = Writer::new(&mut file, &WriteOptions::new(Format::Pgm));
/// writer.write_picture(reader.shape(), &reader.metadata().clone(), |sink| {
///     while let Some(rows) = reader.read_rows()? {
///         sink.write_rows(rows)?;
///     }
///     sink.append_metadata(reader.finish()?);
///     Ok::<_, Error>(())
/// })?;
/// writer.finish()?;
/// assert_eq!(file, b"P5\n2 1\n255\nAB");
/// # Ok::<(), Error>(())
/// ```
pub struct Writer<'a> {
    out: Box<dyn Write + 'a>,
    options: WriteOptions,
    animation: Option<Animation>,
    output: Output,
    /// The shape of the first picture, as it was given.
    first_shape: Option<Shape>,
    notes: Notes,
    pictures_begun: u32,
    pictures_written: u32,
}

/// Takes the rows of one picture, for [`Writer::write_picture`].
pub struct RowSink<'a> {
    shape: Shape,
    rows_left: usize,
    take: Take<'a>,
    trailing: Metadata,
}

impl<'a> Writer<'a> {
    /// Writes nothing yet. Give it a buffered writer, as some formats make many small writes.
    pub fn new(out: impl Write + 'a, options: &WriteOptions) -> Self {
        Self::start(Box::new(out), options, None)
    }

    /// Like [`Writer::new`], for an animation that plays this many times, where 0 is for ever. Its memory is that of a
    /// few frames. TIFF takes the frames as pages, and a format for one picture refuses a second.
    ///
    /// APNG states the number of frames before them. Without `frame_count`, it keeps the compressed frames until
    /// [`Writer::finish`], in a temporary file if they are large.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// use wimg::formats::{Format, WriteOptions, Writer};
    /// use wimg::{Layout, Metadata, Shape};
    ///
    /// let mut file = Vec::new();
    /// let mut writer = Writer::animated(&mut file, &WriteOptions::new(Format::Gif), 0, None);
    /// let shape = Shape::new(1, 1, Layout::Rgb);
    /// for colour in [[255, 0, 0], [0, 0, 255]] {
    ///     writer.write_frame(shape, &Metadata::default(), Duration::from_millis(500), |sink| sink.write_rows(&colour))?;
    /// }
    /// assert_eq!(writer.finish()?, []);
    /// assert!(file.starts_with(b"GIF89a"));
    /// # Ok::<(), wimg::formats::Error>(())
    /// ```
    pub fn animated(out: impl Write + 'a, options: &WriteOptions, plays: u32, frame_count: Option<u32>) -> Self {
        Self::start(Box::new(out), options, Some(Animation { plays, frame_count }))
    }

    fn start(out: Box<dyn Write + 'a>, options: &WriteOptions, animation: Option<Animation>) -> Self {
        Self {
            out,
            options: *options,
            animation,
            output: Output::new(options.format, animation),
            first_shape: None,
            notes: Notes::default(),
            pictures_begun: 0,
            pictures_written: 0,
        }
    }

    /// Writes a picture whose rows `send` gives to the sink. An error of `send` is returned as it is.
    /// In TIFF each call adds a page, which has its own shape and metadata.
    pub fn write_picture<E: From<Error>>(
        &mut self,
        shape: Shape,
        metadata: &Metadata,
        send: impl FnOnce(&mut RowSink) -> Result<(), E>,
    ) -> Result<(), E> {
        self.write_frame(shape, metadata, Duration::ZERO, send)
    }

    /// Like [`Writer::write_picture`], for the next whole frame of an animation, which is shown for `duration`.
    /// Every frame has the same shape and the same metadata, which is written once.
    pub fn write_frame<E: From<Error>>(
        &mut self,
        shape: Shape,
        metadata: &Metadata,
        duration: Duration,
        send: impl FnOnce(&mut RowSink) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut send = Some(send);
        let mut failure = None;
        // The caller's error waits here while the format's writer stops, so that the writers need not be generic.
        let written = self.write_sent(shape, metadata, duration, &mut |sink| {
            failure = send.take().and_then(|send| send(sink).err());
            failure.as_ref().map_or(Ok(()), |_| Err(ErrorKind::Cancelled.because("cancelled")))
        });
        failure.map_or_else(|| Ok(written?), Err)
    }

    fn write_sent(
        &mut self,
        shape: Shape,
        metadata: &Metadata,
        duration: Duration,
        send: &mut dyn FnMut(&mut RowSink) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.check_next(shape)?;
        self.pictures_begun += 1;
        let mut send = |take: Take| {
            let mut sink = RowSink { shape, rows_left: shape.height as usize, take, trailing: Metadata::default() };
            send(&mut sink)?;
            match sink.rows_left {
                0 => Ok(sink.trailing),
                missing => Err(ErrorKind::InvalidArgument.because(format_args!("{missing} rows were not written"))),
            }
        };
        let mut job = Job::new(shape, metadata.clone(), &mut send, &self.options, &mut self.notes)?;
        if self.animation.is_some() && self.pictures_written > 0 {
            if self.options.format.holds_animation() {
                job.metadata = Metadata::default();
            } else {
                job.note("the frames become pages, and their durations are dropped");
            }
        }
        self.output.add(&mut self.out, &mut job, duration)?;
        job.finish()?;
        self.pictures_written += 1;
        Ok(())
    }

    fn check_next(&mut self, shape: Shape) -> Result<(), Error> {
        Limits::NONE.check_shape(&shape)?;
        let format = self.options.format;
        let is_animated = self.animation.is_some() && format.holds_animation();
        if self.pictures_written < self.pictures_begun {
            Err(ErrorKind::InvalidArgument.because("an earlier picture of the file failed"))
        } else if self.pictures_begun > 0 && !is_animated && !format.holds_pages() {
            Err(ErrorKind::Unsupported.because(format_args!("{} holds only one picture", capacity(format).name)))
        } else if self.frame_count() == Some(self.pictures_begun) {
            Err(ErrorKind::InvalidArgument.because("there are more frames than were announced"))
        } else if is_animated && *self.first_shape.get_or_insert(shape) != shape {
            Err(ErrorKind::InvalidArgument.because("the frames of an animation must have one shape"))
        } else {
            Ok(())
        }
    }

    fn frame_count(&self) -> Option<u32> {
        self.animation?.frame_count
    }

    /// Ends the file and flushes it. Returns what was dropped or converted.
    pub fn finish(mut self) -> Result<Vec<Note>, Error> {
        if self.pictures_written < self.pictures_begun.max(self.frame_count().unwrap_or(0)).max(1) {
            return Err(ErrorKind::InvalidArgument.because("a picture is missing from the file"));
        }
        self.output.finish(&mut self.out)?;
        self.out.flush()?;
        Ok(self.notes.0)
    }
}

impl RowSink<'_> {
    /// Takes the next whole rows.
    pub fn write_rows(&mut self, rows: &[u8]) -> Result<(), Error> {
        let count = rows.len() / self.shape.row_bytes();
        if !rows.len().is_multiple_of(self.shape.row_bytes()) || count > self.rows_left {
            return Err(ErrorKind::InvalidArgument.because("the samples must be whole rows, and no more than are left"));
        }
        check_samples(&self.shape, rows)?;
        (self.take)(rows)?;
        self.rows_left -= count;
        Ok(())
    }

    /// Adds EXIF, XMP, IPTC or text that came to light only after some rows.
    pub fn append_metadata(&mut self, trailing: Metadata) {
        self.trailing.append(trailing);
    }
}
