//! Frames in, an animation out.

use std::io::Write;
use std::time::Duration;

use crate::api::encoder::{Encoder, Tally};
use crate::container::{Content, Header, LONGEST_DURATION, Opening, Reader, Writer};
use crate::picture::borrowed::ImageRef;
use crate::picture::distortion::Distortion;
use crate::picture::error::Error;
use crate::picture::frames::Sequence;
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::options::Options;
use crate::picture::shape::Shape;

/// Encodes an animation in one pass, from whole frames of one shape. Its memory does not grow with their number.
///
/// ```
/// use std::time::Duration;
/// use wimg::{AnimationEncoder, Decoder, Image, Layout, Limits, Options, Shape};
///
/// let shape = Shape::new(64, 48, Layout::Grey);
/// let mut encoder = AnimationEncoder::new(Vec::new(), shape, 0, &Options::default(), &Limits::default())?;
/// for grey in [0, 100, 200] {
///     encoder.write_frame(&Image::new(shape, vec![grey; 64 * 48])?, Duration::from_millis(40))?;
/// }
/// let file = encoder.finish()?;
///
/// let mut decoder = Decoder::new(&file[..])?;
/// let mut shown = vec![(decoder.read_image()?, decoder.duration())];
/// while decoder.next_frame()? {
///     shown.push((decoder.read_image()?, decoder.duration()));
/// }
/// assert_eq!(shown.len(), 3);
/// # Ok::<(), wimg::Error>(())
/// ```
pub struct AnimationEncoder<W> {
    writer: Writer<W>,
    shape: Shape,
    plays: u32,
    options: Options,
    limits: Limits,
    tally: Tally,
    /// What has to wait for the first key frame's chunk.
    leading: Option<Vec<Metadata>>,
    distortion: Option<Distortion>,
}

impl<W: Write> AnimationEncoder<W> {
    /// Writes the header. The animation is played `plays` times, or for ever if that is 0.
    pub fn new(writer: W, shape: Shape, plays: u32, options: &Options, limits: &Limits) -> Result<Self, Error> {
        limits.check_shape(&shape)?;
        let header = Header::new(Content::Frames(Sequence::Animation { plays }), shape, options.quantizer());
        Ok(Self {
            writer: Writer::new(writer, header)?,
            shape,
            plays,
            options: *options,
            limits: *limits,
            tally: Tally::default(),
            leading: Some(Vec::new()),
            distortion: None,
        })
    }

    /// Also measures each frame, for [`AnimationEncoder::distortion`]. It has no effect once frames are written.
    pub fn measuring(mut self) -> Self {
        if self.leading.is_some() {
            self.distortion = Some(Distortion::default());
        }
        self
    }

    /// Stores metadata for all frames. After the first frame only EXIF, XMP and text are allowed.
    pub fn write_metadata(&mut self, metadata: &Metadata) -> Result<(), Error> {
        let Some(leading) = &mut self.leading else { return self.writer.write_metadata(metadata, true) };
        self.options.follow(metadata);
        leading.push(metadata.clone());
        Ok(())
    }

    /// Takes the next frame, and how long it is shown.
    pub fn write_frame<'a>(&mut self, image: impl Into<ImageRef<'a>>, duration: Duration) -> Result<(), Error> {
        let image = image.into();
        if image.shape() != self.shape {
            return Err(Error::invalid("the frame differs from the animation in size, layout or depth"));
        }
        if duration > LONGEST_DURATION {
            return Err(Error::invalid("a frame lasts more than a century"));
        }
        let index = self.tally.count(&self.shape, &self.limits)?;
        let mut encoder = Encoder::with_limits(Vec::new(), self.shape, &self.options, &self.limits)?.measuring();
        encoder.write_image(image)?;
        if let (Some(total), Some(own)) = (&mut self.distortion, encoder.distortion()) {
            *total += own;
        }
        let still = encoder.finish()?;
        self.writer.open_frame(Opening::KeyFrame { index, duration, plays: self.plays }, &[])?;
        for metadata in self.leading.take().unwrap_or_default() {
            self.writer.write_metadata(&metadata, false)?;
        }
        let mut reader = Reader::new(&still[..], &Limits::NONE)?;
        while let Some((rows, payload)) = reader.next_stripe()? {
            self.writer.write_stripe(&rows, &payload)?;
        }
        Ok(())
    }

    /// Writes out the frames that the encoder still holds.
    pub fn flush(&mut self) -> Result<(), Error> {
        Ok(self.writer.flush()?)
    }

    /// How far the decoder's frames are from those written out so far, if [`AnimationEncoder::measuring`].
    /// Call [`AnimationEncoder::flush`] first for all of them.
    pub fn distortion(&self) -> Option<Distortion> {
        self.distortion
    }

    /// Writes the frames that are left and the end mark, and flushes. It is an error if there is no frame.
    pub fn finish(self) -> Result<W, Error> {
        if self.leading.is_some() {
            return Err(Error::invalid("the animation has no frame"));
        }
        Ok(self.writer.finish()?)
    }
}
