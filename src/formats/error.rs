//! Why a picture could not be read or written.

use std::fmt::{self, Display};
use std::io;

use crate::picture::error::Error as CodecError;
use crate::picture::limits::Limits;

/// Becomes the [`Error`] of a file that ends too early.
pub const CUT_SHORT: CutShort = CutShort;

pub struct CutShort;

/// A failure. Its message is one line, and leaves the file's name to the caller.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What a caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The reader or the writer failed, or memory ran out.
    Io(io::ErrorKind),
    /// The data is of no known picture format.
    UnknownFormat,
    /// The file uses something that wimg cannot read, or the format cannot hold the picture.
    Unsupported,
    /// The file is damaged or cut short.
    Damaged,
    /// The picture or its metadata is past one of the [`Limits`](crate::Limits).
    Limit,
    /// The file holds several pictures: see [`ReadOptions::with_first_frame`](super::ReadOptions::with_first_frame).
    SeveralPictures,
    /// The format has no alpha: see [`WriteOptions::with_background`](super::WriteOptions::with_background).
    NeedsBackground,
    /// The format needs a program that is not installed: see
    /// [`ReadOptions::with_system_decoders`](super::ReadOptions::with_system_decoders).
    MissingDecoder,
    /// The caller asked for something impossible, such as more rows than the picture has.
    InvalidArgument,
    /// A progress callback asked to stop.
    Cancelled,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl ErrorKind {
    pub(crate) fn because(self, message: impl Display) -> Error {
        Error { kind: self, message: message.to_string() }
    }
}

/// "`what` is not supported".
pub fn unsupported(what: impl Display) -> Error {
    ErrorKind::Unsupported.because(format_args!("{what} is not supported"))
}

/// "The file is damaged: `what`".
pub fn damaged(what: impl Display) -> Error {
    ErrorKind::Damaged.because(format_args!("the file is damaged: {what}"))
}

pub fn too_much_metadata() -> Error {
    Limits::too_much_metadata().into()
}

impl From<CutShort> for Error {
    fn from(_: CutShort) -> Self {
        ErrorKind::Damaged.because("the file is cut short")
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            // In place of "failed to fill whole buffer" and its like.
            io::ErrorKind::UnexpectedEof => CUT_SHORT.into(),
            kind => ErrorKind::Io(kind).because(error),
        }
    }
}

impl From<CodecError> for Error {
    fn from(error: CodecError) -> Self {
        let kind = match error {
            CodecError::Io(error) => return error.into(),
            CodecError::InvalidArgument(_) => ErrorKind::InvalidArgument,
            CodecError::Limit(_) | CodecError::DoesNotFit { .. } => ErrorKind::Limit,
            CodecError::NotWim => ErrorKind::UnknownFormat,
            CodecError::Damaged(_) | CodecError::BadJpeg(_) => ErrorKind::Damaged,
            CodecError::Unsupported | CodecError::UnsupportedJpeg(_) => ErrorKind::Unsupported,
            CodecError::Cancelled => ErrorKind::Cancelled,
        };
        kind.because(error)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
