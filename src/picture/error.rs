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
    frames: Range<u32>,
    fault: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    CutShort,
    Corrupt(&'static str),
    /// No damage: the smaller decoder of the web package leaves this part to the larger one.
    LeftOut,
}

impl Fault {
    pub(crate) fn in_rows(self, rows: Range<u32>) -> Damage {
        Damage { rows, frames: 0..0, fault: self }
    }

    pub(crate) fn in_frames(self, frames: Range<u32>) -> Damage {
        Damage { rows: 0..0, frames, fault: self }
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

    /// The frames or pages that are lost, or the one that has lost [`Damage::rows`], counted from 0. It ends at
    /// `u32::MAX` if the rest of the file is lost, and is empty for a file of one picture.
    pub fn frames(&self) -> Range<u32> {
        self.frames.clone()
    }

    pub(crate) fn of_frame(self, index: u32) -> Self {
        Self { frames: index..index + 1, ..self }
    }

    /// Whether the file ends too early.
    pub fn is_cut_short(&self) -> bool {
        self.fault == Fault::CutShort
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rows, frames, fault } = self;
        // People count frames from 1, as the command does.
        let frames = match (frames.start.saturating_add(1), frames.end) {
            _ if frames.is_empty() => None,
            (first, u32::MAX) => Some(format!("frames from {first} on")),
            (first, last) if first == last => Some(format!("frame {first}")),
            (first, last) => Some(format!("frames {first} to {last}")),
        };
        let rows = (!rows.is_empty()).then(|| format!("rows {} to {}", rows.start, rows.end - 1));
        let place = match (rows, frames) {
            (Some(rows), Some(frame)) => Some(format!("{rows} of {frame}")),
            (rows, frames) => rows.or(frames),
        };
        match (fault, place) {
            (Fault::LeftOut, _) => f.write_str("the file needs the larger decoder"),
            (Fault::CutShort, None) => f.write_str("the file is cut short"),
            (Fault::CutShort, Some(place)) => write!(f, "the file is cut short: {place} are missing"),
            (Fault::Corrupt(cause), None) => write!(f, "the file is damaged: {cause}"),
            (Fault::Corrupt(cause), Some(place)) => write!(f, "the file is damaged in {place}: {cause}"),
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
        if damage.fault == Fault::LeftOut { Self::Unsupported } else { Self::Damaged(damage) }
    }
}
