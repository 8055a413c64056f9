//! The size that a picture shrinks to.

use crate::picture::shape::Shape;

/// The largest size that a picture may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fit {
    width: u32,
    height: u32,
}

impl Fit {
    /// `None` if a side is 0.
    pub fn new(width: u32, height: u32) -> Option<Self> {
        (width > 0 && height > 0).then_some(Self { width, height })
    }

    /// What a picture shrinks to, or `None` if it fits as it is. The result has at least 8 bits, so that thin lines
    /// turn grey and do not vanish.
    pub fn shrink(self, shape: Shape) -> Option<Shape> {
        if shape.width <= self.width && shape.height <= self.height {
            return None;
        }
        let shape = shape.with_max_value(shape.max_value.max(255));
        let scale = |side: u32, to: u32, from: u32| {
            ((u64::from(side) * u64::from(to) + u64::from(from / 2)) / u64::from(from)).max(1) as u32
        };
        let is_wider =
            u64::from(shape.width) * u64::from(self.height) > u64::from(shape.height) * u64::from(self.width);
        Some(match is_wider {
            true => Shape { width: self.width, height: scale(shape.height, self.width, shape.width), ..shape },
            false => Shape { width: scale(shape.width, self.height, shape.height), height: self.height, ..shape },
        })
    }
}
