//! From one frame or page to the next.

use std::io::Read;
use std::time::Duration;

use super::Decoder;
use super::region::Region;
use crate::container::Advance;
use crate::picture::error::Error;
use crate::picture::frames::Sequence;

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
            decoder.stripes.skip_rows()?;
            decoder.stripes.reader.skip_to_key_frame(wanted)?;
            let Advance { has_frame, damage } = decoder.stripes.reader.next_frame()?;
            if let Some(damage) = damage {
                decoder.stripes.pass_over(damage)?;
            }
            if has_frame {
                decoder.start_frame()?;
            }
            Ok(has_frame)
        })
    }

    fn start_frame(&mut self) -> Result<(), Error> {
        let shape = self.header().shape;
        self.region = self.chosen_region.unwrap_or(Region::whole(&shape));
        self.region.check_within(&shape)?;
        // A page refers to no other, so it may still be given a region.
        self.started &= self.header().sequence != Some(Sequence::Pages);
        self.above = None;
        self.rows_returned = 0;
        self.rows_reported = 0;
        self.stripes.start_picture()
    }
}
