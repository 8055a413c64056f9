//! Why a transform could not be planned or run.

use std::fmt;

/// A transform that cannot be planned, or data that does not fit its plan.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The length is zero.
    Empty,
    /// The method takes only powers of two, up to a limit.
    UnsupportedLength {
        /// The length that was asked for.
        length: usize,
        /// The longest that the method takes.
        limit: usize,
    },
    /// The data is not as long as the plan. It is left as it was.
    WrongLength {
        /// The number of values that the plan takes.
        expected: usize,
        /// The number of values that it was given.
        found: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.write_str("a transform needs at least one value"),
            Self::UnsupportedLength { length, limit } => {
                write!(f, "the length must be a power of two up to {limit}, not {length}")
            }
            Self::WrongLength { expected, found } => write!(f, "the plan takes {expected} values, not {found}"),
        }
    }
}

impl std::error::Error for Error {}
