//! Codes a source as it is read: one picture, an animation or pages.

use std::io::Write;

use wimg::{AnimationEncoder, Encoder, Error, Limits, Options, Sequence};

use super::files::{Counted, Failure, Result, Source};
use super::frames::Frames;
use super::progress::Progress;
use super::report::Figures;
use super::task::Task;

pub struct Coding<'a> {
    pub task: &'a Task<'a>,
    pub options: Options,
    pub limits: Limits,
    pub measures: bool,
    /// It counts the rows of a single picture, and otherwise frames or pages.
    pub progress: &'a Progress,
}

impl Coding<'_> {
    pub fn run(&self, source: &mut Source, out: &mut dyn Write) -> Result<Figures> {
        match source.sequence() {
            Some(sequence @ Sequence::Animation { plays }) => self.animation(source, Frames::new(sequence), plays, out),
            sequence => self.pictures(source, sequence.map(Frames::new), out),
        }
    }

    /// One picture, or else `pages`.
    fn pictures(&self, source: &mut Source, mut pages: Option<Frames>, out: &mut dyn Write) -> Result<Figures> {
        let blame = |error| self.blame(error);
        let first = source.shape();
        let open = if pages.is_some() { Encoder::for_pages } else { Encoder::with_limits };
        let mut encoder = open(Counted::new(out), first, &self.options, &self.limits).map_err(blame)?;
        if self.measures {
            encoder = encoder.measuring();
        }
        loop {
            encoder.write_metadata(&source.metadata()).map_err(blame)?;
            while let rows @ [_, ..] = encoder.buffer() {
                source.fill_rows(rows)?;
                if pages.is_none() {
                    self.progress.advance((rows.len() / first.row_bytes()) as u64);
                }
                encoder.write_buffer().map_err(blame)?;
            }
            encoder.write_metadata(&source.finish()?).map_err(blame)?;
            let Some(pages) = &mut pages else { break };
            pages.add(source.shape(), source.duration());
            self.progress.advance(1);
            if !source.next_frame()? {
                break;
            }
            encoder.next_page(source.shape()).map_err(blame)?;
        }
        let distortion = encoder.distortion();
        Ok(Figures { frames: pages, ..Figures::new(first, encoder.finish().map_err(blame)?.count(), distortion) })
    }

    fn animation(&self, source: &mut Source, mut frames: Frames, plays: u32, out: &mut dyn Write) -> Result<Figures> {
        let blame = |error| self.blame(error);
        let shape = source.shape();
        let mut encoder =
            AnimationEncoder::new(Counted::new(out), shape, plays, &self.options, &self.limits).map_err(blame)?;
        if self.measures {
            encoder = encoder.measuring();
        }
        encoder.write_metadata(&source.metadata()).map_err(blame)?;
        loop {
            encoder.write_frame(&source.read_image()?, source.duration()).map_err(blame)?;
            encoder.write_metadata(&source.finish()?).map_err(blame)?;
            frames.add(shape, source.duration());
            self.progress.advance(1);
            if !source.next_frame()? {
                break;
            }
        }
        encoder.flush().map_err(blame)?;
        let distortion = encoder.distortion();
        Ok(Figures {
            frames: Some(frames),
            ..Figures::new(shape, encoder.finish().map_err(blame)?.count(), distortion)
        })
    }

    fn blame(&self, error: Error) -> Failure {
        Failure::of(if matches!(error, Error::Io(_)) { &self.task.output } else { &self.task.input }, error)
    }
}
