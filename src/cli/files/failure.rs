//! An error as the user sees it: the file, then the cause.

use std::error::Error;
use std::fmt::{self, Display};
use std::io::ErrorKind;
use std::path::Path;

use wimg::formats;
pub use wimg::formats::internal::Cause;
use wimg::formats::internal::{CUT_SHORT, io_kind};

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Debug)]
pub struct Failure {
    message: String,
    closed_pipe: bool,
}

impl Failure {
    pub fn at(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("{}: {cause}", path.display()))
    }

    pub fn new(message: String) -> Self {
        Self { message, closed_pipe: false }
    }

    /// Whether the reader of the output left early, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        self.closed_pipe
    }

    /// Like [`Failure::at`], for an error that may be one of I/O.
    pub fn of(path: &Path, error: impl Into<Cause>) -> Self {
        Self::about(path.display(), error.into())
    }

    fn about(subject: impl Display, cause: Cause) -> Self {
        let cause = match cause.downcast::<Self>() {
            Ok(named) => return *named,
            Err(cause) => cause,
        };
        let remedy = match cause.downcast_ref().map(formats::Error::kind) {
            Some(formats::ErrorKind::SeveralPictures) => "; use --first-frame to take only the first picture",
            Some(formats::ErrorKind::NeedsBackground) => "; use --background COLOUR",
            _ => "",
        };
        match io_kind(&*cause) {
            // In place of "failed to fill whole buffer" and its like.
            Some(ErrorKind::UnexpectedEof) => Self::new(format!("{subject}: {CUT_SHORT}")),
            kind => Self {
                message: format!("{subject}: {cause}{remedy}"),
                closed_pipe: kind == Some(ErrorKind::BrokenPipe),
            },
        }
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Error for Failure {}

pub trait Context<T> {
    /// Names the file that an error is about, unless it names one already.
    fn at(self, path: &Path) -> Result<T>;
    /// The same for a subject that has no path.
    fn about(self, subject: &str) -> Result<T>;
}

impl<T, E: Into<Cause>> Context<T> for Result<T, E> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Failure::of(path, cause))
    }

    fn about(self, subject: &str) -> Result<T> {
        self.map_err(|cause| Failure::about(subject, cause.into()))
    }
}
