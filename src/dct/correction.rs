//! The correction in block-diagonal order.

use std::iter;
use std::ops::Range;

use super::Error;
use super::basis::CorrectionRow;

/// The longest Hadamard transform. Its correction has `(N² + 2) / 3` entries: 45 MB in `f64`.
pub const MAX_HADAMARD_LENGTH: usize = 4096;

/// The matrix `A = C · H / N`, which turns the outputs of the Walsh-Hadamard transform into DCT-2 coefficients.
///
/// Rows and columns are ordered so that it is block diagonal, with blocks of size 1, 1, 2, 4, …, `N/2`.
#[derive(Clone, Copy, Debug)]
pub struct Correction {
    length: usize,
}

impl Correction {
    /// `length` must be a power of two, up to [`MAX_HADAMARD_LENGTH`].
    pub fn new(length: usize) -> Result<Self, Error> {
        Self::up_to(MAX_HADAMARD_LENGTH, length)
    }

    pub(super) fn up_to(limit: usize, length: usize) -> Result<Self, Error> {
        if length.is_power_of_two() && length <= limit {
            Ok(Self { length })
        } else {
            Err(Error::UnsupportedLength { length, limit })
        }
    }

    /// The number of rows, and of columns.
    pub fn length(self) -> usize {
        self.length
    }

    /// The rows, which are also the columns, of each block.
    pub fn blocks(self) -> impl Iterator<Item = Range<usize>> {
        iter::once(0..1).chain((0..self.length.ilog2()).map(|level| 1 << level..2 << level))
    }

    /// The frequency that each row gives.
    pub fn frequencies(self) -> impl Iterator<Item = usize> {
        (0..self.length).map(move |row| match row.checked_ilog2() {
            Some(level) => (2 * (row - (1 << level)) + 1) * (self.length >> (level + 1)),
            None => 0,
        })
    }

    /// The Hadamard output, in Sylvester's order, that each column takes.
    pub fn sequences(self) -> impl Iterator<Item = usize> {
        (0..self.length).map(move |column| self.sequence(column))
    }

    /// The whole matrix, zeros included, a row at a time.
    pub fn rows(self) -> impl Iterator<Item = Vec<f64>> {
        self.frequencies().map(move |frequency| self.entries(frequency, 0..self.length).collect())
    }

    /// The entries of one of the blocks, row after row.
    pub(super) fn block(self, block: Range<usize>) -> impl Iterator<Item = f64> {
        let frequencies = self.frequencies().skip(block.start).take(block.len());
        frequencies.flat_map(move |frequency| self.entries(frequency, block.clone()))
    }

    fn entries(self, frequency: usize, columns: Range<usize>) -> impl Iterator<Item = f64> {
        let row = CorrectionRow::new(self.length, frequency);
        columns.map(move |column| row.entry(self.sequence(column)))
    }

    /// Reordering the outputs like this equals the paper's reordering of the inputs.
    fn sequence(self, column: usize) -> usize {
        (column ^ (column << 1)) % self.length
    }
}
