//! From one frame or page to the next.

use std::io::Read;
use std::ops::Range;
use std::time::Duration;

use super::Decoder;
use super::region::Region;
use crate::codec::animation::{State, allows_differences};
use crate::container::{Advance, Coding, Header};
use crate::picture::error::{Error, Fault};
use crate::picture::frames::Sequence;
use crate::picture::limits::Limits;

/// The whole of an animation's latest frame, which the next may be a difference from.
pub enum Reference {
    /// No frame can need one, or the limits do not allow one.
    None,
    /// The rows so far of a key frame.
    KeyFrame(Vec<u8>),
    Difference(Box<State>),
}

impl Reference {
    pub fn for_key_frame(header: &Header, limits: &Limits) -> Self {
        let is_needed =
            matches!(header.sequence, Some(Sequence::Animation { .. })) && allows_differences(&header.shape);
        if is_needed && limits.check_bytes(&header.shape).is_ok() { Self::KeyFrame(Vec::new()) } else { Self::None }
    }
}

impl<R: Read> Decoder<R> {
    /// Goes on to the next frame of an animation, or to the next page, and returns whether there is one. The shape, the
    /// metadata and the rows are then those of that picture. Rows of the current one need not have been read.
    ///
    /// The region applies to every picture. Salvaging goes on at the next key frame or page, and leaves out the frames
    /// before it. [`AnimationEncoder`](crate::AnimationEncoder) has an example.
    pub fn next_frame(&mut self) -> Result<bool, Error> {
        self.advance_towards(0)
    }

    /// Goes on to the frame or page with this index, from 0, and returns whether there is one. It decodes only from the
    /// last key frame before it. While salvaging, it stops at a later frame if that one is lost.
    pub fn skip_to_frame(&mut self, index: u32) -> Result<bool, Error> {
        if index < self.frame() {
            return Err(Error::invalid("that frame has already been passed"));
        }
        while self.frame() < index {
            if !self.advance_towards(index)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The index of the current frame or page, from 0.
    pub fn frame(&self) -> u32 {
        self.stripes.reader.frame.index
    }

    /// How long the current frame is shown. It is zero outside an animation.
    pub fn duration(&self) -> Duration {
        self.stripes.reader.frame.duration
    }

    /// Goes on by one frame, or further if a key frame at or before `wanted` allows it.
    fn advance_towards(&mut self, wanted: u32) -> Result<bool, Error> {
        self.guarded(|decoder| {
            match decoder.reference {
                Reference::KeyFrame(_) => while decoder.next_rows()?.is_some() {},
                Reference::None | Reference::Difference(_) => decoder.stripes.skip_rows()?,
            }
            decoder.stripes.reader.skip_to_key_frame(wanted)?;
            decoder.open_next_frame()
        })
    }

    fn open_next_frame(&mut self) -> Result<bool, Error> {
        loop {
            let Advance { next, damage } = self.stripes.reader.next_frame()?;
            damage.map_or(Ok(()), |damage| self.stripes.pass_over(damage))?;
            match next {
                None => return Ok(false),
                Some(Coding::Stripes) => {
                    self.reference = Reference::for_key_frame(&self.header(), &self.limits);
                    self.stripes.start_picture()?;
                }
                Some(Coding::Difference(payload)) => {
                    self.limits.check_bytes(&self.header().shape)?;
                    if let Err(fault) = self.apply_difference(&payload) {
                        if !self.stripes.salvage {
                            return Err(fault.in_frames(self.frame()..self.frame() + 1).into());
                        }
                        self.stripes.reader.abandon_frame(fault);
                        continue;
                    }
                }
            }
            return self.start_frame().map(|()| true);
        }
    }

    fn apply_difference(&mut self, payload: &[u8]) -> Result<(), Fault> {
        let before = self.frame() - 1;
        if self.damage().last().is_some_and(|damage| damage.frames().contains(&before)) {
            self.reference = Reference::None;
        }
        let mut state = match std::mem::replace(&mut self.reference, Reference::None) {
            Reference::KeyFrame(pixels) => Box::new(State::new(self.level, &self.header().shape, pixels)),
            Reference::Difference(state) => state,
            Reference::None => return Err(Fault::Corrupt("the frame before is damaged")),
        };
        state.decode(payload)?;
        self.reference = Reference::Difference(state);
        Ok(())
    }

    /// A region that is narrower than the frame comes a row at a time, which needs no copy.
    pub(super) fn next_rows_of_difference(&mut self) -> Result<Option<Range<usize>>, Error> {
        let Region { x, y, width, height } = self.region;
        if self.rows_returned == height {
            // Metadata may follow the frame.
            self.stripes.skip_rows()?;
            return Ok(None);
        }
        let shape = self.header().shape;
        let start = (y + self.rows_returned) as usize * shape.row_bytes() + x as usize * shape.pixel_bytes();
        let count = if width == shape.width { height } else { 1 };
        self.rows_returned += count;
        if self.rows_returned == height {
            self.progress.report(height)?;
        }
        Ok(Some(start..start + count as usize * self.shape().row_bytes()))
    }

    fn start_frame(&mut self) -> Result<(), Error> {
        let shape = self.header().shape;
        self.region = match self.chosen_region {
            Some(choice) => choice.locate(&shape, self.metadata())?,
            None => Region::whole(&shape),
        };
        if self.stripes.needed.is_some() {
            self.stripes.needed = Some(self.region.rows_with_seams());
        }
        // A page refers to no other, so it may still be given a region.
        self.started &= self.header().sequence != Some(Sequence::Pages);
        self.above = None;
        self.rows_returned = 0;
        self.rows_reported = 0;
        Ok(())
    }
}
