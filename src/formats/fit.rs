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
        shape.shrunk_to_fit(self.width, self.height)
    }
}
