//! Why an operation failed.

use std::ops::Range;
use std::{fmt, io};

/// A failure. Its message is one line, and leaves the file's name to the caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The reader or the writer failed, or memory ran out.
    Io(io::Error),
    /// The caller asked for something impossible.
    InvalidArgument(String),
    /// The picture or its metadata is past one of the [`Limits`](crate::Limits), which the text names.
    Limit(String),
    /// The data does not start as a .wim file does.
    NotWim,
    /// The file is damaged or cut short.
    Damaged(Damage),
    /// The file is intact, and uses something that a later release added.
    Unsupported,
    /// The progress callback asked to stop.
    Cancelled,
    /// No file of the picture is as small as [`Target::Size`](crate::Target::Size) asks.
    DoesNotFit {
        /// The bytes that were allowed.
        budget: u64,
        /// The fewest that any file took.
        smallest: u64,
    },
    /// The data is not a JPEG file, or is one that is damaged or cut short.
    BadJpeg(String),
    /// The JPEG file is of a kind that wimg does not read, which the text names.
    UnsupportedJpeg(String),
}

/// A part of a file that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage {
    rows: Range<u32>,
    fault: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    CutShort,
    Corrupt(&'static str),
}

impl Fault {
    pub(crate) fn in_rows(self, rows: Range<u32>) -> Damage {
        Damage { rows, fault: self }
    }

    pub(crate) fn outside_rows(self) -> Damage {
        self.in_rows(0..0)
    }
}

impl Damage {
    /// The rows that are lost, counted from 0. Empty if the header, metadata or the end mark is hit instead.
    pub fn rows(&self) -> Range<u32> {
        self.rows.clone()
    }

    /// Whether the file ends too early.
    pub fn is_cut_short(&self) -> bool {
        self.fault == Fault::CutShort
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = (self.rows.start, self.rows.end.saturating_sub(1));
        match (self.fault, self.rows.is_empty()) {
            (Fault::CutShort, true) => f.write_str("the file is cut short"),
            (Fault::CutShort, false) => write!(f, "the file is cut short: rows {first} to {last} are missing"),
            (Fault::Corrupt(cause), true) => write!(f, "the file is damaged: {cause}"),
            (Fault::Corrupt(cause), false) => write!(f, "the file is damaged in rows {first} to {last}: {cause}"),
        }
    }
}

impl Error {
    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::InvalidArgument(cause.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::InvalidArgument(cause) | Self::Limit(cause) => f.write_str(cause),
            Self::BadJpeg(cause) | Self::UnsupportedJpeg(cause) => f.write_str(cause),
            Self::NotWim => f.write_str("not a .wim file"),
            Self::Damaged(damage) => damage.fmt(f),
            Self::Unsupported => f.write_str("the file needs a newer wimg"),
            Self::Cancelled => f.write_str("cancelled"),
            Self::DoesNotFit { budget, smallest } => {
                write!(f, "does not fit in {budget} bytes; its smallest file takes {smallest} bytes")
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        Self::Damaged(damage)
    }
}
