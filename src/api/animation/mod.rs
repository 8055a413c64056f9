//! Frames in, an animation out.

mod race;
mod track;

use std::io::Write;
use std::time::Duration;

use race::Race;
use track::{Body, Coded, Settings};

use crate::api::encoder::Tally;
use crate::api::preview::PreviewMaker;
use crate::codec::animation::search::Lookahead;
use crate::container::{Chunks, Content, Header, LONGEST_DURATION, Opening, Writer};
use crate::picture::borrowed::ImageRef;
use crate::picture::distortion::Distortion;
use crate::picture::error::Error;
use crate::picture::frames::Sequence;
use crate::picture::image::check_samples;
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::options::Options;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// Encodes an animation in one pass, from whole frames of one shape. Its memory does not grow with their number.
///
/// With lossy options, each run of frames is coded lossily or exactly, whichever is smaller.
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
    settings: Settings,
    plays: u32,
    /// Of the frames that were taken.
    tally: Tally,
    lookahead: Lookahead,
    /// The buffer of a frame that is done with.
    spare: Vec<u8>,
    race: Race,
    frames_written: u32,
    /// The metadata that waits for the first key frame's chunk, and that which waits for the last frame.
    leading: Chunks,
    trailing: Chunks,
    /// Until the first frame is written, if it may get a preview.
    preview: Option<PreviewMaker>,
    distortion: Distortion,
    failed: bool,
}

impl<W: Write> AnimationEncoder<W> {
    /// Writes the header. The animation is played `plays` times, or for ever if that is 0.
    pub fn new(writer: W, shape: Shape, plays: u32, options: &Options, limits: &Limits) -> Result<Self, Error> {
        limits.check_shape(&shape)?;
        limits.check_bytes(&shape)?;
        let header = Header::new(Content::Frames(Sequence::Animation { plays }), shape, options.quantizer());
        Ok(Self {
            writer: Writer::new(writer, header)?,
            settings: Settings { shape, options: *options, limits: *limits, measures: false },
            plays,
            tally: Tally::default(),
            lookahead: Lookahead::new(&shape),
            spare: Vec::new(),
            race: Race::default(),
            frames_written: 0,
            leading: Chunks::new(),
            trailing: Chunks::new(),
            preview: PreviewMaker::new(Level::detect(), &shape, options),
            distortion: Distortion::default(),
            failed: false,
        })
    }

    /// Also measures each frame, for [`AnimationEncoder::distortion`]. It has no effect once frames are written.
    pub fn measuring(mut self) -> Self {
        self.settings.measures |= self.tally.is_empty();
        self
    }

    /// Stores metadata for all frames. After the first frame only EXIF, XMP and text are allowed. Only text may come twice.
    pub fn write_metadata(&mut self, metadata: &Metadata) -> Result<(), Error> {
        let is_leading = self.tally.is_empty();
        let chunks = self.writer.pack_metadata(metadata, !is_leading)?;
        if is_leading { &mut self.leading } else { &mut self.trailing }.extend(chunks);
        self.settings.options.follow(metadata);
        if let Some(preview) = self.preview.as_mut().filter(|_| is_leading) {
            preview.follow(metadata);
        }
        Ok(())
    }

    /// Takes the next frame, and how long it is shown. The encoder holds some frames back before it writes them out.
    pub fn write_frame<'a>(&mut self, image: impl Into<ImageRef<'a>>, duration: Duration) -> Result<(), Error> {
        let image = image.into();
        let Settings { shape, options, limits, .. } = &self.settings;
        if image.shape() != *shape {
            return Err(Error::invalid("the frame differs from the animation in size, layout or depth"));
        }
        if duration > LONGEST_DURATION {
            return Err(Error::invalid("a frame lasts more than a century"));
        }
        let mut pixels = std::mem::take(&mut self.spare);
        pixels.clear();
        pixels.try_reserve_exact(shape.row_bytes() * shape.height as usize).map_err(|_| memory::error())?;
        image.rows().for_each(|row| pixels.extend_from_slice(row));
        check_samples(shape, &pixels)?;
        if self.tally.count(shape, limits)? == 0
            && let Some(preview) = &mut self.preview
        {
            preview.add(&preview.shrinker().band(0, &pixels, options.linear_light));
        }
        self.guarded(|encoder| {
            encoder.lookahead.push(pixels, duration);
            if encoder.lookahead.is_full() || !race::looks_ahead(&encoder.settings) {
                encoder.code_frame()?;
            }
            encoder.write_decided()
        })
    }

    /// Writes out the frames that the encoder still holds. Before the last frame, that costs some compression.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.guarded(|encoder| {
            while encoder.lookahead.current().is_some() {
                encoder.code_frame()?;
            }
            encoder.race.decide();
            encoder.write_decided()?;
            Ok(encoder.writer.flush()?)
        })
    }

    /// How far the decoder's frames are from those written out so far, if [`AnimationEncoder::measuring`].
    /// Call [`AnimationEncoder::flush`] first for all of them.
    pub fn distortion(&self) -> Option<Distortion> {
        self.settings.measures.then_some(self.distortion)
    }

    /// Writes the frames that are left and the end mark, and flushes. It is an error if there is no frame.
    pub fn finish(mut self) -> Result<W, Error> {
        if self.tally.is_empty() {
            return Err(Error::invalid("the animation has no frame"));
        }
        self.flush()?;
        self.writer.write_chunks(&self.trailing)?;
        Ok(self.writer.finish()?)
    }

    /// Takes a step after whose failure the encoder cannot go on.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        if self.failed {
            return Err(Error::invalid("the encoder has already failed"));
        }
        memory::attempt(|| step(self)).inspect_err(|_| self.failed = true)
    }

    fn code_frame(&mut self) -> Result<(), Error> {
        self.race.add(&self.settings, &mut self.lookahead)?;
        self.spare = self.lookahead.advance().unwrap_or_default();
        Ok(())
    }

    fn write_decided(&mut self) -> Result<(), Error> {
        for Coded { body, duration, distortion } in self.race.decided.drain(..) {
            match body {
                Body::Difference(payload) => self.writer.open_frame(Opening::Difference { duration }, &payload)?,
                Body::Stripes(stripes) => {
                    let opening = Opening::KeyFrame { index: self.frames_written, duration, plays: self.plays };
                    self.writer.open_frame(opening, &[])?;
                    if self.preview.is_some() {
                        self.writer.hold();
                    }
                    self.writer.write_chunks(&std::mem::take(&mut self.leading))?;
                    stripes.iter().try_for_each(|(rows, payload)| self.writer.write_stripe(rows, payload))?;
                    if let Some(preview) = self.preview.take() {
                        preview.finish(&mut self.writer, &self.settings.options, &Chunks::new())?;
                    }
                }
            }
            self.frames_written += 1;
            self.distortion += distortion;
        }
        Ok(())
    }
}
