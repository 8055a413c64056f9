//! Why a picture could not be read or written.

use std::fmt::{self, Display};
use std::io;

use crate::picture::error::Error as CodecError;
use crate::picture::limits::Limits;

/// Any error on its way out. One that is not an [`Error`], the codec's or of I/O means a damaged file.
pub type Cause = Box<dyn std::error::Error>;

/// The cause given for a file that ends too early.
pub const CUT_SHORT: &str = "the file is cut short";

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
    /// The writer failed, or memory ran out.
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
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn of(cause: Cause) -> Self {
        let kind = match (cause.downcast_ref::<Self>(), io_kind(&*cause), cause.downcast_ref()) {
            (Some(error), ..) => error.kind,
            // In place of "failed to fill whole buffer" and its like.
            (_, Some(io::ErrorKind::UnexpectedEof), _) => return Self::of(CUT_SHORT.into()),
            (_, Some(kind), _) => ErrorKind::Io(kind),
            (.., Some(CodecError::Limit(_))) => ErrorKind::Limit,
            (.., Some(CodecError::Unsupported | CodecError::UnsupportedJpeg(_))) => ErrorKind::Unsupported,
            _ => ErrorKind::Damaged,
        };
        Self { kind, message: cause.to_string() }
    }
}

impl ErrorKind {
    pub(crate) fn because(self, message: impl Display) -> Cause {
        Box::new(Error { kind: self, message: message.to_string() })
    }
}

/// "`what` is not supported".
pub fn unsupported(what: impl Display) -> Cause {
    ErrorKind::Unsupported.because(format_args!("{what} is not supported"))
}

/// "The file is damaged: `what`".
pub fn damaged(what: impl Display) -> Cause {
    ErrorKind::Damaged.because(format_args!("the file is damaged: {what}"))
}

pub fn too_much_metadata() -> Cause {
    Limits::too_much_metadata().into()
}

/// Finds the error of I/O that another one wraps.
pub fn io_kind(error: &(dyn std::error::Error + 'static)) -> Option<io::ErrorKind> {
    use png::{DecodingError, EncodingError};
    macro_rules! unwrap_io {
        ($($variant:path),*) => {$(
            if let Some($variant(inner)) = error.downcast_ref() {
                return Some(inner.kind());
            }
        )*};
    }
    unwrap_io!(CodecError::Io, DecodingError::IoError, EncodingError::IoError);
    unwrap_io!(image_webp::DecodingError::IoError, image_webp::EncodingError::IoError);
    error.downcast_ref().map(io::Error::kind).or_else(|| io_kind(error.source()?))
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
