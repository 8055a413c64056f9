//! Rows in, stripes out.

mod measure;
mod pages;
mod tally;

pub use tally::Tally;

use std::io::Write;
use std::ops::{ControlFlow, Range};

use crate::api::buffers::Buffers;
use crate::api::preview::{Band, PreviewMaker};
use crate::api::progress::Progress;
use crate::api::workers::Workers;
use crate::codec::stripe::{self, ContentStats, Encoded, Joining, Lookahead};
use crate::container::{Chunks, Content, Header, Writer, may_join, may_join_to_most, plan_stripes, shape_of};
use crate::picture::borrowed::ImageRef;
use crate::picture::distortion::Distortion;
use crate::picture::error::Error;
use crate::picture::image::check_samples;
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::options::Options;
use crate::picture::shape::Shape;
use crate::simd::Level;
use measure::{Measured, Meter};

/// Encodes rows in one pass, in the current rayon pool, holding only a few stripes of them. What it has coded
/// may wait for a preview: see [`Options::with_preview`].
///
/// ```
/// use wimg::{Encoder, Layout, Metadata, Options, Shape};
///
/// let mut metadata = Metadata::default();
/// metadata.srgb_intent = Some(0);
/// let mut encoder = Encoder::new(Vec::new(), Shape::new(640, 480, Layout::Grey), &Options::default())?;
/// encoder.write_metadata(&metadata)?;
/// for y in 0..480 {
///     encoder.write_rows(&[(y / 2) as u8; 640])?;
/// }
/// let file = encoder.finish()?;
/// assert_eq!(wimg::inspect(&file[..], &Default::default())?.metadata, metadata);
/// # Ok::<(), wimg::Error>(())
/// ```
pub struct Encoder<W> {
    writer: Writer<W>,
    shape: Shape,
    /// As they were given, and as the current picture's metadata has amended them.
    given_options: Options,
    options: Options,
    limits: Limits,
    /// Only in a document of pages.
    pages: Option<Tally>,
    level: Level,
    /// The stripes not yet given to the workers, last first.
    plan: Vec<Range<u32>>,
    joining: Joining,
    /// The stripe that is being filled, and the bytes of it that are.
    samples: Vec<u8>,
    filled: usize,
    /// A full stripe that waits for the next, so that its step can follow more of the picture.
    held: Option<Full>,
    /// Of the stripes so far.
    stats: ContentStats,
    buffers: Buffers,
    workers: Workers<Result<Coded, Error>>,
    rows_written: u32,
    meter: Option<Meter>,
    /// Until the first picture is complete, if it may get a preview.
    preview: Option<PreviewMaker>,
    progress: Progress,
    failed: bool,
    /// Whether [`Encoder::buffer`] has failed, which it could not say.
    lacks_buffer: bool,
}

struct Full {
    rows: Range<u32>,
    samples: Vec<u8>,
    /// If the options have a use for it.
    stats: Option<ContentStats>,
}

struct Coded {
    rows: Range<u32>,
    payload: Vec<u8>,
    measured: Option<Measured>,
    band: Option<Band>,
}

impl<W: Write> Encoder<W> {
    /// Writes the header, under the default [`Limits`].
    pub fn new(writer: W, shape: Shape, options: &Options) -> Result<Self, Error> {
        Self::with_limits(writer, shape, options, &Limits::default())
    }

    /// Writes the header, unless a decoder with these limits would refuse it.
    pub fn with_limits(writer: W, shape: Shape, options: &Options, limits: &Limits) -> Result<Self, Error> {
        Self::open(writer, Content::Pixels, shape, options, limits)
    }

    fn open(writer: W, content: Content, shape: Shape, options: &Options, limits: &Limits) -> Result<Self, Error> {
        limits.check_shape(&shape)?;
        let mut pages = (content != Content::Pixels).then(Tally::default);
        pages.as_mut().map(|pages| pages.count(&shape, limits)).transpose()?;
        let level = Level::detect();
        let mut encoder = Self {
            writer: Writer::new(writer, Header::new(content, shape, options.quantizer()))?,
            shape,
            given_options: *options,
            options: *options,
            limits: *limits,
            pages,
            level,
            workers: Workers::new(false, limits),
            plan: Vec::new(),
            joining: Joining::default(),
            samples: Vec::new(),
            filled: 0,
            held: None,
            stats: ContentStats::default(),
            buffers: Buffers::new(&shape),
            rows_written: 0,
            meter: None,
            preview: PreviewMaker::new(level, &shape, options),
            progress: Progress::default(),
            failed: false,
            lacks_buffer: false,
        };
        if encoder.preview.is_some() {
            encoder.writer.hold();
        }
        encoder.start_picture(shape);
        Ok(encoder)
    }

    fn start_picture(&mut self, shape: Shape) {
        self.shape = shape;
        self.options = self.given_options;
        self.plan = plan_stripes(&shape, &self.options).collect();
        self.plan.reverse();
        self.workers = Workers::new(self.plan.len() > 1, &self.limits);
        self.joining = Joining::default();
        self.stats = ContentStats::default();
        self.rows_written = 0;
        if let Some(meter) = &mut self.meter {
            meter.start_picture(shape);
        }
    }

    /// Also measures each stripe, for [`Encoder::distortion`]. It has no effect once rows are written.
    pub fn measuring(mut self) -> Self {
        if !self.has_rows() {
            self.meter = Some(Meter::new(self.level, self.shape));
        }
        self
    }

    /// Calls `callback` after each stripe with the rows coded so far. `Break` ends in [`Error::Cancelled`].
    pub fn on_progress(mut self, callback: impl FnMut(u32) -> ControlFlow<()> + Send + 'static) -> Self {
        self.progress = Progress::new(callback);
        self
    }

    /// Stores metadata. After the first row only EXIF, XMP and text are allowed. Only text may come twice.
    pub fn write_metadata(&mut self, metadata: &Metadata) -> Result<(), Error> {
        let has_rows = self.has_rows();
        self.writer
            .write_metadata(metadata, has_rows)
            .inspect_err(|error| self.failed |= matches!(error, Error::Io(_)))?;
        self.options.follow(metadata);
        if let Some(preview) = self.preview.as_mut().filter(|_| !has_rows) {
            preview.follow(metadata);
        }
        Ok(())
    }

    /// Takes any number of whole rows.
    pub fn write_rows(&mut self, mut rows: &[u8]) -> Result<(), Error> {
        let stride = self.shape.row_bytes();
        if !rows.len().is_multiple_of(stride) {
            return Err(Error::invalid("the samples are not whole rows"));
        }
        self.check_room(rows.len() / stride)?;
        while !rows.is_empty() {
            let buffer = self.try_buffer()?;
            let part;
            (part, rows) = rows.split_at(buffer.len().min(rows.len()));
            buffer[..part.len()].copy_from_slice(part);
            self.advance(part.len())?;
        }
        Ok(())
    }

    /// Takes all the rows of `image` as the next rows. It has the encoder's shape, but may be less high.
    pub fn write_image<'a>(&mut self, image: impl Into<ImageRef<'a>>) -> Result<(), Error> {
        let image = image.into();
        if image.shape() != (Shape { height: image.shape().height, ..self.shape }) {
            return Err(Error::invalid("the rows differ from the picture in width, layout or depth"));
        }
        self.check_room(image.shape().height as usize)?;
        image.rows().try_for_each(|row| self.write_rows(row))
    }

    /// Room for the next rows, to be filled in place and passed on with [`Encoder::write_buffer`].
    /// That saves the copy which [`Encoder::write_rows`] makes. Empty when the picture is complete.
    ///
    /// It is also empty if there is no memory for the rows, and [`Encoder::write_buffer`] then gives that error.
    pub fn buffer(&mut self) -> &mut [u8] {
        if self.try_buffer().is_err() {
            self.lacks_buffer = true;
            return &mut [];
        }
        let length = self.stripe_bytes();
        &mut self.samples[self.filled..length]
    }

    fn try_buffer(&mut self) -> Result<&mut [u8], Error> {
        if self.lacks_buffer {
            return Err(memory::error().into());
        }
        let length = self.stripe_bytes();
        if self.samples.len() < length {
            self.samples =
                memory::attempt(|| Ok::<_, Error>(self.buffers.take(length))).inspect_err(|_| self.failed = true)?;
        }
        Ok(&mut self.samples[self.filled..length])
    }

    /// Takes all of [`Encoder::buffer`] as the next rows.
    pub fn write_buffer(&mut self) -> Result<(), Error> {
        let length = self.try_buffer()?.len();
        self.advance(length)
    }

    /// How far the decoder's pixels are from the rows given: `Some` after the last row, if [`Encoder::measuring`].
    pub fn distortion(&self) -> Option<Distortion> {
        self.meter.as_ref().filter(|_| self.rows_written == self.shape.height).map(Meter::total)
    }

    /// Writes the end mark and flushes. It is an error if rows are missing.
    pub fn finish(self) -> Result<W, Error> {
        self.check_complete()?;
        Ok(self.writer.finish()?)
    }

    fn check_complete(&self) -> Result<(), Error> {
        self.check_alive()?;
        if self.rows_written == self.shape.height { Ok(()) } else { Err(Error::invalid("rows are missing")) }
    }

    fn has_rows(&self) -> bool {
        self.filled > 0 || self.plan.last().is_none_or(|next| next.start > 0)
    }

    fn stripe_bytes(&self) -> usize {
        self.plan.last().map_or(0, Range::len) * self.shape.row_bytes()
    }

    fn check_room(&self, rows: usize) -> Result<(), Error> {
        let unfinished = self.plan.last().map_or(0, |next| (self.shape.height - next.start) as usize);
        if rows > unfinished - self.filled / self.shape.row_bytes() {
            return Err(Error::invalid("there are more rows than the picture has"));
        }
        Ok(())
    }

    fn check_alive(&self) -> Result<(), Error> {
        if self.failed { Err(Error::invalid("the encoder has already failed")) } else { Ok(()) }
    }

    fn advance(&mut self, bytes: usize) -> Result<(), Error> {
        self.check_alive()?;
        self.filled += bytes;
        let result = memory::attempt(|| {
            if self.filled == self.stripe_bytes() && !self.extend_stripe() {
                self.end_stripe();
            }
            self.write_finished_stripes()
        });
        result.inspect_err(|_| self.failed = true)
    }

    /// Joins the next stripe of the plan to the full one, if that pays.
    fn extend_stripe(&mut self) -> bool {
        let [.., next, full] = &mut self.plan[..] else { return false };
        let joined = full.start..next.end;
        let samples = &self.samples[..self.filled];
        let shape = &shape_of(&self.shape, full);
        let joins = may_join_to_most(shape, &joined) && Joining::wants_most_rows(shape, samples)
            || may_join(shape, &joined) && self.joining.wants_more_rows(shape, &self.options, samples);
        if !joins {
            return false;
        }
        *next = joined;
        self.plan.pop();
        let length = self.samples.len().max(self.stripe_bytes());
        memory::resize(&mut self.samples, length, 0);
        true
    }

    fn end_stripe(&mut self) {
        let Some(rows) = self.plan.pop() else { return };
        let samples = std::mem::take(&mut self.samples);
        let filled = &samples[..std::mem::take(&mut self.filled)];
        let stats = stripe::content_stats(self.level, &shape_of(&self.shape, &rows), &self.options, filled);
        self.stats += stats.unwrap_or_default();
        if let Some(held) = self.held.take() {
            self.start_stripe(held);
        }
        let full = Full { rows, samples, stats };
        if stats.is_some() && !self.plan.is_empty() {
            self.held = Some(full);
        } else {
            self.start_stripe(full);
        }
    }

    fn start_stripe(&mut self, Full { rows, samples, stats }: Full) {
        let Self { level, options, stats: picture, .. } = *self;
        let known = stats.map(|stripe| Lookahead { stripe, picture });
        let shape = shape_of(&self.shape, &rows);
        let buffers = self.buffers.clone();
        let probe = self.meter.as_ref().map(Meter::probe);
        let shrinker = self.preview.as_ref().map(PreviewMaker::shrinker);
        self.workers.add(move || {
            let original = &samples[..rows.len() * shape.row_bytes()];
            check_samples(&shape, original)?;
            let band = shrinker.map(|shrinker| shrinker.band(rows.start, original, options.linear_light));
            let mut room = if probe.is_some() { buffers.take(original.len()) } else { Vec::new() };
            let decoded = room.get_mut(..original.len());
            let Encoded { payload, decoded } = stripe::encode(level, &shape, &options, known, original, decoded);
            let measured = probe.map(|probe| probe.measure(&rows, original, decoded, &room[..original.len()]));
            buffers.give_back(room);
            buffers.give_back(samples);
            Ok(Coded { rows, payload, measured, band })
        });
    }

    fn write_finished_stripes(&mut self) -> Result<(), Error> {
        let next = if self.plan.is_empty() { Workers::collect } else { Workers::make_room };
        while let Some(coded) = next(&mut self.workers).transpose()? {
            if let Some(preview) = &self.preview {
                preview.limit_holding(&mut self.writer)?;
            }
            self.writer.write_stripe(&coded.rows, &coded.payload)?;
            if let (Some(meter), Some(measured)) = (&mut self.meter, coded.measured) {
                meter.add(measured);
            }
            self.rows_written = coded.rows.end;
            if let (Some(preview), Some(band)) = (&mut self.preview, coded.band) {
                preview.add(&band);
            }
            self.progress.report(self.rows_written)?;
        }
        if let Some(preview) = self.preview.take_if(|_| self.rows_written == self.shape.height) {
            preview.finish(&mut self.writer, &self.options, &Chunks::new())?;
        }
        Ok(())
    }
}
