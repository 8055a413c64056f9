//! Plans: a method, a length, and the memory to run it.

use std::fmt;

use super::direct::Direct;
#[cfg(feature = "fft")]
use super::fft::{Fft, Inverse};
use super::hadamard::Hadamard;
use super::integer::Integer;
use super::kernel::Kernel;
use super::{Correction, Error, Float, MAX_INTEGER_LENGTH};

/// A way to compute the transform in floating point. All give the same result, up to rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The fast Walsh-Hadamard transform, then the [`Correction`].
    /// For powers of two up to [`MAX_HADAMARD_LENGTH`](super::MAX_HADAMARD_LENGTH).
    Hadamard,
    /// A reordering and one `N`-point FFT, for any length. The inverse is the real part of one inverse FFT.
    #[cfg(feature = "fft")]
    Fft,
    /// [`Fft`](Self::Fft) with the longer inverse, which undoes each forward step in turn.
    #[cfg(feature = "fft")]
    FftStepwise,
    /// The defining sum, for any length: `N²` products.
    Direct,
}

/// A transform of one length, run in place.
///
/// It needs `&mut self` for its working memory, so give each thread its own.
pub struct Plan<T> {
    length: usize,
    kernel: Box<dyn Kernel<T>>,
}

impl<T: Float> Plan<T> {
    /// Plans a transform of `length` values. Fails if the method cannot do that length.
    pub fn new(method: Method, length: usize) -> Result<Self, Error> {
        let kernel: Box<dyn Kernel<T>> = match method {
            _ if length == 0 => return Err(Error::Empty),
            Method::Hadamard => Box::new(Hadamard::new(Correction::new(length)?)),
            #[cfg(feature = "fft")]
            Method::Fft => Box::new(Fft::new(length, Inverse::Short)),
            #[cfg(feature = "fft")]
            Method::FftStepwise => Box::new(Fft::new(length, Inverse::Stepwise)),
            Method::Direct => Box::new(Direct::new(length)),
        };
        Ok(Self { length, kernel })
    }
}

impl Plan<i32> {
    /// Plans the Hadamard route by lifting, for a power of two up to [`MAX_INTEGER_LENGTH`].
    ///
    /// It inverts exactly for every `i32`, and gives the same numbers on every platform. For samples within
    /// ±[`MAX_INTEGER_SAMPLE`](super::MAX_INTEGER_SAMPLE), a coefficient is this far from the true DCT:
    ///
    /// | Length | 2 | 4 | 8 | 16 | 32 | 64 |
    /// | --- | --- | --- | --- | --- | --- | --- |
    /// | At most | 1.1 | 1.8 | 6.4 | 15.1 | 44.8 | 121.3 |
    /// | Root mean square, on noise | 0.4 | 0.5 | 0.7 | 0.9 | 1.3 | 1.8 |
    pub fn integer(length: usize) -> Result<Self, Error> {
        Ok(Self { length, kernel: Box::new(Integer::new(Correction::up_to(MAX_INTEGER_LENGTH, length)?)) })
    }
}

impl<T> Plan<T> {
    /// The number of values that it transforms.
    pub fn length(&self) -> usize {
        self.length
    }

    /// Replaces samples with their coefficients. Fails only if `data` has the wrong length.
    pub fn forward(&mut self, data: &mut [T]) -> Result<(), Error> {
        check_length(self.length, data).map(|()| self.kernel.forward(data))
    }

    /// Replaces coefficients with their samples. Fails only if `data` has the wrong length.
    pub fn inverse(&mut self, data: &mut [T]) -> Result<(), Error> {
        check_length(self.length, data).map(|()| self.kernel.inverse(data))
    }
}

impl<T> fmt::Debug for Plan<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("length", &self.length).finish_non_exhaustive()
    }
}

/// A transform of a block that is stored row after row, run in place.
#[derive(Debug)]
pub struct Plan2d<T> {
    across: Plan<T>,
    down: Plan<T>,
    column: Vec<T>,
}

impl<T: Copy + Default> Plan2d<T> {
    /// `across` transforms each row, so its length is the block's width. `down` transforms each column.
    pub fn new(across: Plan<T>, down: Plan<T>) -> Self {
        Self { column: vec![T::default(); down.length], across, down }
    }

    /// Transforms the rows, then the columns. Fails only if `data` has the wrong length.
    pub fn forward(&mut self, data: &mut [T]) -> Result<(), Error> {
        check_length(self.across.length * self.down.length, data)?;
        data.chunks_mut(self.across.length).for_each(|row| self.across.kernel.forward(row));
        self.each_column(data, |kernel, column| kernel.forward(column));
        Ok(())
    }

    /// Undoes the columns, then the rows. Fails only if `data` has the wrong length.
    pub fn inverse(&mut self, data: &mut [T]) -> Result<(), Error> {
        check_length(self.across.length * self.down.length, data)?;
        self.each_column(data, |kernel, column| kernel.inverse(column));
        data.chunks_mut(self.across.length).for_each(|row| self.across.kernel.inverse(row));
        Ok(())
    }

    fn each_column(&mut self, data: &mut [T], transform: impl Fn(&mut dyn Kernel<T>, &mut [T])) {
        let width = self.across.length;
        for x in 0..width {
            for (y, value) in self.column.iter_mut().enumerate() {
                *value = data[y * width + x];
            }
            transform(&mut *self.down.kernel, &mut self.column);
            for (y, &value) in self.column.iter().enumerate() {
                data[y * width + x] = value;
            }
        }
    }
}

fn check_length<T>(expected: usize, data: &[T]) -> Result<(), Error> {
    if data.len() == expected { Ok(()) } else { Err(Error::WrongLength { expected, found: data.len() }) }
}
