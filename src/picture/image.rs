//! A whole picture in memory.

use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;

/// Samples, laid out as their [`Shape`] says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    shape: Shape,
    samples: Vec<u8>,
}

impl Image {
    /// It is an error if `samples` has the wrong length, or a sample above the shape's `max_value`.
    pub fn new(shape: Shape, samples: Vec<u8>) -> Result<Self, Error> {
        Limits::NONE.check_shape(&shape)?;
        let expected = shape.row_bytes() as u64 * u64::from(shape.height);
        if samples.len() as u64 != expected {
            return Err(Error::invalid(format!("the picture needs {expected} bytes, not {}", samples.len())));
        }
        check_samples(&shape, &samples)?;
        Ok(Self { shape, samples })
    }

    /// The size and the layout.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The rows, from the top.
    pub fn samples(&self) -> &[u8] {
        &self.samples
    }

    /// The rows, without a copy.
    pub fn into_samples(self) -> Vec<u8> {
        self.samples
    }
}

pub fn check_samples(shape: &Shape, samples: &[u8]) -> Result<(), Error> {
    let largest = match shape.max_value {
        255 | u16::MAX => return Ok(()),
        ..255 => samples.iter().copied().fold(0, u8::max).into(),
        _ => samples.as_chunks().0.iter().map(|&sample| u16::from_ne_bytes(sample)).fold(0, u16::max),
    };
    if largest > shape.max_value {
        return Err(Error::invalid(format!("a sample is {largest}, above the largest value of {}", shape.max_value)));
    }
    Ok(())
}
