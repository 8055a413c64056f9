//! APNG, a frame at a time.

use std::io::{self, Seek, Write};
use std::time::Duration;

use tempfile::SpooledTempFile;

use super::difference::Difference;
use super::encoder::{colour_type, depth, write_chunk};
use super::metadata;
use crate::formats::error::Error;
use crate::formats::tags::png_framing::SIGNATURE;
use crate::formats::write::canvas::{Canvas, Rectangle};
use crate::formats::write::job::Job;
use crate::picture::convert::{is_colour, layout_with};
use crate::picture::metadata::icc::words;
use crate::picture::shape::Shape;

/// Frames that wait for their count go to a temporary file beyond this.
const MOST_HELD_BYTES: usize = 16 << 20;
/// Some readers refuse much longer chunks.
const LONGEST_CHUNK: usize = 1 << 20;
const KEEP_AFTERWARDS: u8 = 0;

pub struct Apng {
    plays: u32,
    /// The number of frames must precede them. If it was not given, everything that follows it waits here.
    held: Option<SpooledTempFile>,
    frame_count: u32,
    /// The number of the next chunk of the animation.
    sequence: u32,
    previous: Option<Canvas>,
}

impl Apng {
    pub fn new(plays: u32, frame_count: Option<u32>) -> Self {
        let held = frame_count.is_none().then(|| SpooledTempFile::new(MOST_HELD_BYTES));
        Self { plays, held, frame_count: frame_count.unwrap_or(0), sequence: 0, previous: None }
    }

    pub fn add(&mut self, out: &mut dyn Write, job: &mut Job, duration: Duration) -> Result<(), Error> {
        let stored = stored_shape(job);
        if self.previous.is_none() {
            out.write_all(SIGNATURE)?;
            let layout = [depth(&stored) as u8, colour_type(&stored) as u8, 0, 0, 0];
            write_chunk(out, b"IHDR", &[&words(&[stored.width, stored.height]), &layout])?;
            if self.held.is_none() {
                self.write_control(out)?;
            }
            metadata::drop_unfit_profile(job);
        }
        let out = match &mut self.held {
            Some(held) => {
                self.frame_count += 1;
                held
            }
            None => out,
        };
        write_metadata(out, job)?;

        let frame = Canvas { shape: job.shape, samples: job.collect()? };
        let Difference { place, blend, stream } =
            Difference::new(self.previous.as_ref(), &frame, &stored, job.options.small)?;
        let delay = nearest_fraction(duration);
        if !is_equal(delay, duration) {
            job.note("durations are rounded to fractions that APNG can hold");
        }

        let Rectangle { columns, rows } = place;
        let bounds = words(&[columns.len(), rows.len(), columns.start, rows.start].map(|value| value as u32));
        let mut next_number = || {
            self.sequence += 1;
            (self.sequence - 1).to_be_bytes()
        };
        let delay = delay.map(u16::to_be_bytes);
        write_chunk(out, b"fcTL", &[&next_number(), &bounds, delay.as_flattened(), &[KEEP_AFTERWARDS, blend as u8]])?;
        for part in stream.chunks(LONGEST_CHUNK) {
            match self.previous {
                None => write_chunk(out, b"IDAT", &[part])?,
                Some(_) => write_chunk(out, b"fdAT", &[&next_number(), part])?,
            }
        }
        self.previous = Some(frame);
        Ok(write_metadata(out, job)?)
    }

    pub fn finish(mut self, out: &mut dyn Write) -> Result<(), Error> {
        if let Some(mut held) = self.held.take() {
            self.write_control(out)?;
            held.rewind()?;
            io::copy(&mut held, out)?;
        }
        Ok(write_chunk(out, b"IEND", &[])?)
    }

    fn write_control(&self, out: &mut dyn Write) -> io::Result<()> {
        // PNG's numbers end at 2³¹ − 1.
        write_chunk(out, b"acTL", &[&words(&[self.frame_count, self.plays.min(i32::MAX as u32)])])
    }
}

/// With alpha, a frame can leave the pixels that stay transparent, which halves some files. So it is added, unless
/// the caller asked for none.
fn stored_shape(job: &Job) -> Shape {
    let gains_alpha = job.shape.sample_bytes() == 1 && job.options.background.is_none();
    if gains_alpha { Shape { layout: layout_with(is_colour(&job.shape), true), ..job.shape } } else { job.shape }
}

fn write_metadata(out: &mut dyn Write, job: &mut Job) -> io::Result<()> {
    metadata::take_chunks(job).iter().try_for_each(|(tag, body)| write_chunk(out, tag, &[body]))
}

/// A duration has whole nanoseconds, so it may have been rounded from the fraction.
fn is_equal([numerator, denominator]: [u16; 2], duration: Duration) -> bool {
    let seconds = Duration::from_secs(numerator.into()).checked_div(denominator.into());
    seconds.is_some_and(|seconds| seconds.abs_diff(duration) <= Duration::from_nanos(1))
}

/// A numerator and a denominator of seconds: the first convergent of the continued fraction that equals the duration,
/// or else the last whose terms fit.
fn nearest_fraction(duration: Duration) -> [u16; 2] {
    let mut dividend = duration.min(Duration::from_secs(u16::MAX.into())).as_nanos();
    let mut divisor = Duration::from_secs(1).as_nanos();
    let mut earlier = [0_u16, 1];
    let mut latest = [1_u16, 0];
    while let Some(quotient) = dividend.checked_div(divisor).filter(|_| !is_equal(latest, duration)) {
        let next = [0, 1].map(|term| u16::try_from(quotient * u128::from(latest[term]) + u128::from(earlier[term])));
        let [Ok(numerator), Ok(denominator)] = next else { break };
        (earlier, latest) = (latest, [numerator, denominator]);
        (dividend, divisor) = (divisor, dividend % divisor);
    }
    latest
}
