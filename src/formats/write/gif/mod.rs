//! GIF, a frame at a time.
//!
//! An image can only draw over what is shown. For a pixel to turn transparent, the image before must be disposed of
//! by clearing a rectangle around it. So each image waits until the next frame is known.

mod blocks;
mod image;
mod indexed;
mod quantize;

use std::io::Write;
use std::time::Duration;

use self::image::{Disposal, Image};
use super::canvas::{Canvas, Rectangle};
use super::job::Job;
use crate::formats::error::Error;
use indexed::TRANSPARENT;

/// Browsers play a delay of 0 or 1 as 10.
const SHORTEST_CENTISECONDS: u16 = 2;
const CENTISECOND_NANOS: i128 = 10_000_000;

pub struct Gif {
    /// `None` for a still picture, and 0 for ever.
    plays: Option<u32>,
    waiting: Option<Waiting>,
    /// What rounding has taken from the durations so far. The next frame gets it, so that the error does not add up.
    owed_nanos: i128,
}

/// A frame that is coded and not yet written.
struct Waiting {
    /// What is shown before it, unless it is the first.
    under: Option<Canvas>,
    frame: Canvas,
    image: Image,
    centiseconds: u16,
}

impl Gif {
    pub fn new(plays: Option<u32>) -> Self {
        Self { plays, waiting: None, owed_nanos: 0 }
    }

    pub fn add(&mut self, out: &mut dyn Write, job: &mut Job, duration: Duration) -> Result<(), Error> {
        if self.waiting.is_none() {
            blocks::write_header(out, &job.shape)?;
            self.write_plays(out, job)?;
        }
        let mut frame = Canvas { shape: job.shape, samples: job.collect()? };
        blocks::write_metadata(out, job)?;
        if frame.shape.layout.has_alpha() && make_alpha_binary(&mut frame) {
            job.note_loss(
                "partly transparent pixels become opaque or clear, as GIF has nothing between; see --background",
            );
        }
        let (under, image) = match self.waiting.take() {
            Some(waiting) => waiting.write(out, job, &frame).map(|(under, image)| (Some(under), image))?,
            // Dithering would make an animation much larger, and its moving parts restless.
            None => (None, draw(None, &frame, frame.whole(), self.plays.is_none(), job)),
        };
        let centiseconds = if self.plays.is_some() { self.centiseconds(duration, job) } else { 0 };
        self.waiting = Some(Waiting { under, frame, image, centiseconds });
        Ok(())
    }

    pub fn finish(self, out: &mut dyn Write) -> Result<(), Error> {
        if let Some(Waiting { image, centiseconds, .. }) = self.waiting {
            image.write(out, centiseconds, Disposal::Keep)?;
        }
        Ok(out.write_all(&[blocks::TRAILER])?)
    }

    fn write_plays(&self, out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
        let Some(plays) = self.plays.filter(|&plays| plays != 1) else { return Ok(()) };
        let repeats = u16::try_from(plays.saturating_sub(1)).unwrap_or_else(|_| {
            job.note("the number of plays is cut to 65536, as GIF holds no more");
            u16::MAX
        });
        Ok(blocks::write_loop(out, repeats)?)
    }

    fn centiseconds(&mut self, duration: Duration, job: &mut Job) -> u16 {
        let nanos = duration.as_nanos() as i128;
        let rounded = (nanos + self.owed_nanos + CENTISECOND_NANOS / 2) / CENTISECOND_NANOS;
        self.owed_nanos += nanos - rounded * CENTISECOND_NANOS;
        if rounded < SHORTEST_CENTISECONDS.into() {
            job.note("frames are lengthened to 20 ms, as viewers slow a shorter one in GIF to 100 ms");
        } else if rounded > u16::MAX.into() {
            job.note("frames are shortened to 655.35 seconds, as GIF holds no more");
        } else if nanos % CENTISECOND_NANOS != 0 {
            job.note("durations are rounded to hundredths of a second, as GIF holds no finer");
        }
        rounded.clamp(SHORTEST_CENTISECONDS.into(), u16::MAX.into()) as u16
    }
}

impl Waiting {
    /// Returns what is shown once this frame is over, and the image that makes `next` of it.
    fn write(self, out: &mut dyn Write, job: &mut Job, next: &Canvas) -> Result<(Canvas, Image), Error> {
        let Self { under, frame, image, centiseconds } = self;
        let has_alpha = frame.shape.layout.has_alpha();
        let Some(vanishing) = has_alpha.then(|| frame.changes_where(next, |pixel| pixel == TRANSPARENT)).flatten()
        else {
            image.write(out, centiseconds, Disposal::Keep)?;
            let next_image = draw(Some(&frame), next, changes(&frame, next), false, job);
            return Ok((frame, next_image));
        };

        // The usual way is to widen this image over the pixels that vanish, and to clear it all.
        let place = image.place.union(&vanishing);
        let widened = (place != image.place).then(|| Image::exact(under.as_ref(), &frame, place.clone()));
        let (cleared, next_image) = clear_and_redraw(&frame, &place, next);

        // Drawing all that again may take too many colours. An invisible image, which takes the last moment of this
        // frame's time, then clears no more than it must.
        if (matches!(widened, Some(None)) || next_image.is_none())
            && centiseconds >= 2 * SHORTEST_CENTISECONDS
            && let (cleared, Some(next_image)) = clear_and_redraw(&frame, &vanishing, next)
        {
            image.write(out, centiseconds - SHORTEST_CENTISECONDS, Disposal::Keep)?;
            Image::invisible(vanishing).write(out, SHORTEST_CENTISECONDS, Disposal::Clear)?;
            return Ok((cleared, next_image));
        }

        let image =
            widened.map_or(image, |exact| exact.unwrap_or_else(|| draw(under.as_ref(), &frame, place, false, job)));
        image.write(out, centiseconds, Disposal::Clear)?;
        let next_image = next_image.unwrap_or_else(|| draw(Some(&cleared), next, changes(&cleared, next), false, job));
        Ok((cleared, next_image))
    }
}

/// What `frame` is with `place` cleared, and the image that makes `next` of that, if it can be exact.
fn clear_and_redraw(frame: &Canvas, place: &Rectangle, next: &Canvas) -> (Canvas, Option<Image>) {
    let mut cleared = frame.clone();
    cleared.clear(place);
    let image = Image::exact(Some(&cleared), next, changes(&cleared, next));
    (cleared, image)
}

fn changes(shown: &Canvas, frame: &Canvas) -> Rectangle {
    shown.changes(frame).unwrap_or(Rectangle::CORNER)
}

fn draw(shown: Option<&Canvas>, frame: &Canvas, place: Rectangle, dithers: bool, job: &mut Job) -> Image {
    Image::exact(shown, frame, place.clone()).unwrap_or_else(|| {
        job.note_loss(
            "colours are reduced to 256 where a picture or a frame's changes have more, as GIF holds no more",
        );
        Image::quantized(shown, frame, place, dithers)
    })
}

/// Makes each pixel opaque or [`TRANSPARENT`]. Returns whether any was in between.
fn make_alpha_binary(frame: &mut Canvas) -> bool {
    let mut was_partial = false;
    for pixel in frame.samples.as_chunks_mut().0 {
        let [red, green, blue, alpha] = *pixel;
        was_partial |= alpha != 0 && alpha != u8::MAX;
        *pixel = if alpha < 128 { TRANSPARENT } else { [red, green, blue, u8::MAX] };
    }
    was_partial
}
