//! What a file may ask of the machine.

use crate::picture::error::Error;
use crate::picture::shape::Shape;

/// Checked before anything is allocated, by the encoder and the decoder alike.
///
/// Memory follows the pixels of the stripes in flight, each counted as at least 16 rows high, and the metadata.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    max_pixels: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_pixels: 1 << 30 }
    }
}

impl Limits {
    /// The longest side that the format can state.
    pub const MAX_SIDE: u32 = 1 << 20;
    /// The most metadata in a file, in bytes once decompressed.
    pub const MAX_METADATA_BYTES: usize = 64 << 20;

    /// Replaces the default of 2^30 pixels.
    pub fn with_max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels }
    }

    /// Whether a picture of this size is allowed.
    pub fn check(&self, width: u32, height: u32) -> Result<(), Error> {
        let pixels = u64::from(width) * u64::from(height);
        if pixels == 0 {
            return Err(Error::invalid(format!("the picture is empty ({width}x{height})")));
        }
        let limit = if width.max(height) > Self::MAX_SIDE {
            "2^20 pixels a side".to_owned()
        } else if pixels <= self.max_pixels {
            return Ok(());
        } else if *self == Self::default() {
            "2^30 pixels".to_owned()
        } else {
            format!("{} pixels", self.max_pixels)
        };
        Err(Error::Limit(format!("{width}x{height} is more than the limit of {limit}")))
    }

    pub(crate) fn check_shape(&self, shape: &Shape) -> Result<(), Error> {
        if shape.max_value == 0 {
            return Err(Error::invalid("the largest sample value must be at least 1"));
        }
        self.check(shape.width, shape.height)
    }
}
