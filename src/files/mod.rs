//! Pictures in and out of files.

pub mod input;
pub mod output;

use std::fmt::Display;
use std::path::Path;

/// A failure is one line for the user.
pub type Outcome<T> = Result<T, String>;

pub trait InFile<T> {
    /// Puts the file's name before the cause.
    fn in_file(self, path: &Path) -> Outcome<T>;
}

impl<T, E: Display> InFile<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Outcome<T> {
        self.map_err(|cause| format!("{}: {cause}", path.display()).trim().replace('\n', " "))
    }
}
