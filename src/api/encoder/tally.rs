//! Counts the frames or pages that are written.

use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;

#[derive(Default)]
pub struct Tally {
    frames: u32,
    pixels: u64,
}

impl Tally {
    pub fn is_empty(&self) -> bool {
        self.frames == 0
    }

    /// Counts one more and returns its index, unless a decoder with these limits would refuse it.
    pub fn count(&mut self, shape: &Shape, limits: &Limits) -> Result<u32, Error> {
        let pixels = self.pixels + shape.pixel_count();
        limits.check_frames(u64::from(self.frames) + 1, pixels)?;
        self.pixels = pixels;
        self.frames += 1;
        Ok(self.frames - 1)
    }
}
