//! What a file may ask of the machine.

use std::num::NonZeroUsize;

use crate::picture::error::Error;
use crate::picture::shape::Shape;

const USUAL_MAX_PIXELS: u64 = 1 << 30;
const USUAL_MAX_BYTES: u64 = 1 << 30;
const USUAL_MAX_FRAMES: u32 = 100_000;
/// About nine minutes of 1920×1080 at 30 frames a second. A frame can take as few as ten bytes, so without this limit a
/// small file could ask for hours of work.
const USUAL_MAX_TOTAL_PIXELS: u64 = 1 << 35;

/// Checked before anything is allocated, by the encoder and the decoder alike.
///
/// Memory follows the pixels of the stripes in flight, each counted as at least 16 rows high, and the metadata.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    max_pixels: u64,
    max_bytes: u64,
    max_frames: u32,
    max_total_pixels: u64,
    max_threads: NonZeroUsize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_pixels: USUAL_MAX_PIXELS,
            max_bytes: USUAL_MAX_BYTES,
            max_frames: USUAL_MAX_FRAMES,
            max_total_pixels: USUAL_MAX_TOTAL_PIXELS,
            ..Self::NONE
        }
    }
}

impl Limits {
    /// The longest side that the format can state.
    pub const MAX_SIDE: u32 = 1 << 20;
    /// The most metadata in a file, in bytes once decompressed.
    pub const MAX_METADATA_BYTES: usize = 64 << 20;
    /// Only what the format itself forbids.
    pub(crate) const NONE: Self = Self {
        max_pixels: u64::MAX,
        max_bytes: u64::MAX,
        max_frames: u32::MAX,
        max_total_pixels: u64::MAX,
        max_threads: NonZeroUsize::MAX,
    };

    /// Replaces the default of 2^30 pixels.
    pub fn with_max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// Replaces the default of 1 GiB for a decoded picture that wimg allocates whole, or a JPEG or its coefficients.
    /// Decoding by rows, or into the caller's buffer, is not bound by it, unless a frame of an animation follows another.
    pub fn with_max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Replaces the default of 100,000 frames or pages in a file.
    pub fn with_max_frames(self, max_frames: u32) -> Self {
        Self { max_frames, ..self }
    }

    /// Replaces the default of 2^35 pixels in all the frames or pages of a file.
    pub fn with_max_total_pixels(self, max_total_pixels: u64) -> Self {
        Self { max_total_pixels, ..self }
    }

    /// Uses no more threads than this, the caller's included. With one, no rayon pool is touched or started.
    pub fn with_max_threads(self, max_threads: NonZeroUsize) -> Self {
        Self { max_threads, ..self }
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
        } else if self.max_pixels == USUAL_MAX_PIXELS {
            "2^30 pixels".to_owned()
        } else {
            format!("{} pixels", self.max_pixels)
        };
        Err(Error::Limit(format!("{width}x{height} is more than the limit of {limit}")))
    }

    /// The bytes that a whole picture of this shape takes, if they are allowed.
    pub fn check_bytes(&self, shape: &Shape) -> Result<usize, Error> {
        let Shape { width, height, .. } = *shape;
        let bytes = (u64::from(width) * u64::from(height)).saturating_mul(shape.pixel_bytes() as u64);
        let limit = self.max_bytes.min(isize::MAX as u64);
        if bytes > limit {
            return Err(Error::Limit(format!("{width}x{height} takes {bytes} bytes, more than the limit of {limit}")));
        }
        Ok(bytes as usize)
    }

    /// Whether a file may have so many frames or pages, with so many pixels in all.
    pub(crate) fn check_frames(&self, frames: u64, total_pixels: u64) -> Result<(), Error> {
        let limit = if frames > self.max_frames.into() {
            format!("{} frames or pages", self.max_frames)
        } else if total_pixels <= self.max_total_pixels {
            return Ok(());
        } else if self.max_total_pixels == USUAL_MAX_TOTAL_PIXELS {
            "2^35 pixels in all its frames".to_owned()
        } else {
            format!("{} pixels in all its frames", self.max_total_pixels)
        };
        Err(Error::Limit(format!("the file has more than the limit of {limit}")))
    }

    /// For anything else that wimg allocates whole.
    pub(crate) fn check_length(&self, what: &str, bytes: usize) -> Result<(), Error> {
        if bytes as u64 <= self.max_bytes {
            return Ok(());
        }
        Err(Error::Limit(format!("{what} would take more than the limit of {} bytes", self.max_bytes)))
    }

    pub(crate) fn too_much_metadata() -> Error {
        Error::Limit("the metadata is more than the limit of 64 MiB".into())
    }

    pub(crate) fn max_threads(&self) -> usize {
        self.max_threads.get()
    }

    pub(crate) fn check_shape(&self, shape: &Shape) -> Result<(), Error> {
        if shape.max_value == 0 {
            return Err(Error::invalid("the largest sample value must be at least 1"));
        }
        self.check(shape.width, shape.height)
    }
}
