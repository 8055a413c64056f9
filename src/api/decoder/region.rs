//! A part of a picture.

use std::ops::Range;

use crate::codec::stripe::SEAM_ROWS;
use crate::picture::error::Error;
use crate::picture::metadata::Metadata;
use crate::picture::orientation::Orientation;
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

/// The region that a caller asked for.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub region: Region,
    /// Whether it is counted in the picture as its orientation shows it.
    pub is_upright: bool,
}

impl Choice {
    /// Where the region lies among the stored pixels, if it is within the picture.
    pub fn locate(self, stored: &Shape, metadata: &Metadata) -> Result<Region, Error> {
        let orientation = if self.is_upright { metadata.orientation() } else { Orientation::UPRIGHT };
        self.region.check_within(&orientation.turn_shape(*stored))?;
        let Region { x, y, width, height } = self.region;
        let [x, y] = orientation.swap([x, y]);
        let [width, height] = orientation.swap([width, height]);
        let x = if orientation.mirrors[0] { stored.width - x - width } else { x };
        let y = if orientation.mirrors[1] { stored.height - y - height } else { y };
        Ok(Region { x, y, width, height })
    }
}

impl Region {
    pub(super) fn whole(shape: &Shape) -> Self {
        Self { x: 0, y: 0, width: shape.width, height: shape.height }
    }

    fn check_within(&self, shape: &Shape) -> Result<(), Error> {
        let Self { x, y, width, height } = *self;
        let fits = |start: u32, length, side| length > 0 && start.saturating_add(length) <= side;
        if fits(x, width, shape.width) && fits(y, height, shape.height) {
            return Ok(());
        }
        let picture = format!("{}x{}", shape.width, shape.height);
        Err(Error::invalid(format!("the region {x},{y},{width},{height} is empty or outside the {picture} picture")))
    }

    /// The rows that have to be decoded, since mending a seam reads those on both sides of it.
    pub(super) fn rows_with_seams(&self) -> Range<u32> {
        self.y.saturating_sub(SEAM_ROWS as u32)..self.y + self.height + SEAM_ROWS as u32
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
