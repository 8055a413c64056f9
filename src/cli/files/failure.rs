//! An error as the user sees it: the file, then the cause.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use wimg::formats::{self, ErrorKind};

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Debug)]
pub struct Failure {
    /// The file that the failure is about. The first caller that knows it names it.
    subject: Option<String>,
    cause: String,
    /// `None` for a failure of the command's own.
    kind: Option<ErrorKind>,
}

impl Failure {
    pub fn new(cause: impl Display) -> Self {
        Self { subject: None, cause: cause.to_string(), kind: None }
    }

    pub fn at(path: &Path, cause: impl Display) -> Self {
        Self::new(cause).about(path.display())
    }

    /// Like [`Failure::at`], but keeps the kind of the error.
    pub fn of(path: &Path, error: impl Into<Self>) -> Self {
        error.into().about(path.display())
    }

    /// Whether the reader of the output left early, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        self.kind == Some(ErrorKind::Io(io::ErrorKind::BrokenPipe))
    }

    pub fn kind(&self) -> Option<ErrorKind> {
        self.kind
    }

    /// Says what the user can do, if the failure is of this kind.
    pub fn advise(mut self, kind: ErrorKind, remedy: &str) -> Self {
        if self.kind == Some(kind) {
            self.cause = format!("{}; {remedy}", self.cause);
        }
        self
    }

    /// Lets a batch's summary get the advice that its files need, so that the advice is given once.
    pub fn with_kind_among(self, kind: ErrorKind, failures: &[Self]) -> Self {
        Self { kind: failures.iter().any(|failure| failure.kind == Some(kind)).then_some(kind), ..self }
    }

    fn about(mut self, subject: impl Display) -> Self {
        self.subject.get_or_insert_with(|| subject.to_string());
        self
    }
}

impl From<formats::Error> for Failure {
    fn from(error: formats::Error) -> Self {
        Self { kind: Some(error.kind()), ..Self::new(error) }
            .advise(ErrorKind::SeveralPictures, "use --first-frame to take only the first picture")
            .advise(ErrorKind::NeedsBackground, "use --background COLOUR")
    }
}

impl From<wimg::Error> for Failure {
    fn from(error: wimg::Error) -> Self {
        formats::Error::from(error).into()
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        formats::Error::from(error).into()
    }
}

impl From<String> for Failure {
    fn from(cause: String) -> Self {
        Self::new(cause)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.subject {
            Some(subject) => write!(f, "{subject}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

pub trait Context<T> {
    /// Names the file that an error is about, unless it names one already.
    fn at(self, path: &Path) -> Result<T>;
    /// The same for a subject that has no path.
    fn about(self, subject: &str) -> Result<T>;
}

impl<T, E: Into<Failure>> Context<T> for Result<T, E> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| Failure::of(path, error))
    }

    fn about(self, subject: &str) -> Result<T> {
        self.map_err(|error| error.into().about(subject))
    }
}
