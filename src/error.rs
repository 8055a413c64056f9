//! Why an operation failed.

use std::{fmt, io};

/// A failure. Its message is one line, and leaves the file's name to the caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    Io(io::Error),
    InvalidArgument(String),
    Size { width: u32, height: u32 },
    NotWim,
    Truncated,
    Damaged(&'static str),
    Unsupported,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::InvalidArgument(cause) => f.write_str(cause),
            Self::Size { width, height } => write!(f, "{width}x{height} is outside 1 to 2^20 a side, 2^30 pixels"),
            Self::NotWim => f.write_str("not a .wim file"),
            Self::Truncated => f.write_str("the file is cut short"),
            Self::Damaged(cause) => write!(f, "the file is damaged: {cause}"),
            Self::Unsupported => f.write_str("the file needs a newer wimg"),
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
