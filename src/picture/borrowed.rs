//! A picture in someone else's memory.

use crate::picture::error::Error;
use crate::picture::image::Image;
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;

/// Borrowed samples, whose rows may lie apart. Those above the shape's `max_value` are refused when they are encoded.
#[derive(Clone, Copy, Debug)]
pub struct ImageRef<'a> {
    shape: Shape,
    bytes: &'a [u8],
    stride: usize,
}

impl<'a> ImageRef<'a> {
    /// Rows that start `stride` bytes apart. The last needs no padding.
    pub fn new(shape: Shape, samples: &'a [u8], stride: usize) -> Result<Self, Error> {
        Limits::NONE.check_shape(&shape)?;
        let length = span(&shape, samples.len(), stride)?;
        Ok(Self { shape, bytes: &samples[..length], stride })
    }

    /// Rows that start `stride` samples apart, for a shape whose `max_value` is above 255.
    pub fn from_u16(shape: Shape, samples: &'a [u16], stride: usize) -> Result<Self, Error> {
        check_deep(&shape)?;
        Self::new(shape, bytemuck::cast_slice(samples), stride.saturating_mul(2))
    }

    /// The size and the layout.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// From the top, without padding.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let length = self.shape.row_bytes();
        self.bytes.chunks(self.stride).map(move |row| &row[..length])
    }
}

impl<'a> From<&'a Image> for ImageRef<'a> {
    fn from(image: &'a Image) -> Self {
        Self { shape: image.shape(), bytes: image.samples(), stride: image.shape().row_bytes() }
    }
}

/// The bytes from a picture's first sample to its last, if a buffer of `available` bytes holds them.
pub fn span(shape: &Shape, available: usize, stride: usize) -> Result<usize, Error> {
    let row = shape.row_bytes();
    if stride < row {
        return Err(Error::invalid(format!("the stride is {stride} bytes, but a row takes {row}")));
    }
    let needed = (stride as u64).saturating_mul(u64::from(shape.height - 1)).saturating_add(row as u64);
    if needed > available as u64 {
        return Err(Error::invalid(format!("the picture needs {needed} bytes, but the buffer has {available}")));
    }
    Ok(needed as usize)
}

pub fn check_deep(shape: &Shape) -> Result<(), Error> {
    if shape.sample_bytes() == 1 {
        return Err(Error::invalid(format!("samples up to {} take 8 bits, not 16", shape.max_value)));
    }
    Ok(())
}
