//! An error as the user sees it: the file, then the cause.

use std::fmt::{self, Display};
use std::path::Path;

pub type Result<T> = std::result::Result<T, Failure>;

/// An error that does not yet name its file.
pub type Cause = Box<dyn std::error::Error>;

#[derive(Debug)]
pub struct Failure(String);

impl Failure {
    pub fn at(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

pub trait Context<T> {
    /// Names the file that an error is about.
    fn at(self, path: &Path) -> Result<T>;
    /// The same for a subject that has no path.
    fn about(self, subject: &str) -> Result<T>;
}

impl<T, E: Display> Context<T> for std::result::Result<T, E> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Failure::at(path, cause))
    }

    fn about(self, subject: &str) -> Result<T> {
        self.map_err(|cause| Failure(format!("{subject}: {cause}")))
    }
}
