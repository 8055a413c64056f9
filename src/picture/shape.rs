//! The size of a picture and the layout of its samples.

/// The channels of a pixel, in their order in memory. Alpha is straight, not premultiplied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// One channel.
    Grey,
    /// Grey, then alpha.
    GreyAlpha,
    /// Red, green and blue.
    Rgb,
    /// Red, green, blue and alpha.
    Rgba,
}

impl Layout {
    /// Samples in a pixel.
    pub fn channels(self) -> usize {
        self.colour_channels() + usize::from(self.has_alpha())
    }

    /// Samples in a pixel, without alpha: 1 or 3.
    pub fn colour_channels(self) -> usize {
        if matches!(self, Self::Grey | Self::GreyAlpha) { 1 } else { 3 }
    }

    /// Whether the last channel is alpha.
    pub fn has_alpha(self) -> bool {
        matches!(self, Self::GreyAlpha | Self::Rgba)
    }
}

/// How a picture lies in memory: rows from the top without padding, and channels interleaved.
///
/// A sample is one byte if `max_value` is at most 255, and otherwise two, in the machine's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// The channels of a pixel.
    pub layout: Layout,
    /// The value of white and of full opacity: 255 for 8 bits, 1023 for 10, 65535 for 16.
    pub max_value: u16,
}

impl Shape {
    /// A picture with 8-bit samples.
    pub fn new(width: u32, height: u32, layout: Layout) -> Self {
        Self { width, height, layout, max_value: 255 }
    }

    /// The same picture with samples from 0 to `max_value`.
    pub fn with_max_value(self, max_value: u16) -> Self {
        Self { max_value, ..self }
    }

    /// 1 or 2.
    pub fn sample_bytes(&self) -> usize {
        if self.max_value > 255 { 2 } else { 1 }
    }

    /// Bytes in a pixel.
    pub fn pixel_bytes(&self) -> usize {
        self.layout.channels() * self.sample_bytes()
    }

    /// Bytes in a row.
    pub fn row_bytes(&self) -> usize {
        self.width as usize * self.pixel_bytes()
    }

    pub(crate) fn pixel_count(&self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// The shape of a resampled copy. It has at least 8 bits, so that thin lines turn grey and do not vanish.
    pub(crate) fn resized(&self, width: u32, height: u32) -> Self {
        Self { width, height, max_value: self.max_value.max(255), ..*self }
    }

    /// What the picture shrinks to in a box of this size, or `None` if it fits as it is.
    pub(crate) fn shrunk_to_fit(&self, width: u32, height: u32) -> Option<Self> {
        if self.width <= width && self.height <= height {
            return None;
        }
        let scale = |side: u32, to: u32, from: u32| {
            ((u64::from(side) * u64::from(to) + u64::from(from / 2)) / u64::from(from)).max(1) as u32
        };
        let is_wider = u64::from(self.width) * u64::from(height) > u64::from(self.height) * u64::from(width);
        Some(match is_wider {
            true => self.resized(width, scale(self.height, width, self.width)),
            false => self.resized(scale(self.width, height, self.height), height),
        })
    }

    /// Whether neither side is shorter than the other shape's.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.width >= other.width && self.height >= other.height
    }

    /// The sample at an index, counted in samples.
    #[inline(always)]
    pub(crate) fn sample(&self, bytes: &[u8], at: usize) -> u16 {
        if self.max_value > 255 { u16::from_ne_bytes([bytes[2 * at], bytes[2 * at + 1]]) } else { bytes[at].into() }
    }

    #[inline(always)]
    pub(crate) fn set_sample(&self, bytes: &mut [u8], at: usize, sample: u16) {
        if self.max_value > 255 {
            bytes[2 * at..][..2].copy_from_slice(&sample.to_ne_bytes());
        } else {
            bytes[at] = sample as u8;
        }
    }
}
