//! A part of a picture.

use std::ops::Range;

use crate::picture::error::Error;
use crate::picture::shape::Shape;

/// A rectangle, in pixels from the top left corner of the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    /// The first column.
    pub x: u32,
    /// The first row.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Region {
    pub(super) fn whole(shape: &Shape) -> Self {
        Self { x: 0, y: 0, width: shape.width, height: shape.height }
    }

    pub(super) fn check_within(&self, shape: &Shape) -> Result<(), Error> {
        let Self { x, y, width, height } = *self;
        let fits = |start: u32, length, side| length > 0 && start.saturating_add(length) <= side;
        if fits(x, width, shape.width) && fits(y, height, shape.height) {
            return Ok(());
        }
        let picture = format!("{}x{}", shape.width, shape.height);
        Err(Error::invalid(format!("the region {x},{y},{width},{height} is empty or outside the {picture} picture")))
    }

    pub(super) fn rows(&self) -> Range<u32> {
        self.y..self.y + self.height
    }

    /// Packs the region's share of some whole rows together, in place, and says where it lies.
    pub(super) fn crop(&self, shape: &Shape, first_row: u32, rows: &mut [u8]) -> Range<usize> {
        let stride = shape.row_bytes();
        let index = |row: u32| (row.saturating_sub(first_row) as usize).min(rows.len() / stride);
        let first = index(self.y);
        let end = index(self.y + self.height);
        if self.width == shape.width {
            return first * stride..end * stride;
        }
        let left = self.x as usize * shape.pixel_bytes();
        let length = self.width as usize * shape.pixel_bytes();
        for (to, from) in (first..end).enumerate() {
            let start = from * stride + left;
            rows.copy_within(start..start + length, to * length);
        }
        0..(end - first) * length
    }
}
