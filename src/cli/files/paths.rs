//! What a path on the command line stands for.

use std::fs::File;
use std::io;
use std::path::Path;

use super::failure::{Context, Failure, Result};

/// `-` is standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn open_input(path: &Path) -> Result<File> {
    let file = if is_standard_stream(path) { duplicate(io::stdin()) } else { File::open(path) }.at(path)?;
    if file.metadata().at(path)?.is_dir() {
        return Err(Failure::at(path, "is a folder"));
    }
    Ok(file)
}

/// A standard stream without its buffer, which would split binary data at every newline.
#[cfg(unix)]
pub fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
pub fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Equal for all the names and links of one file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] std::path::PathBuf);

#[cfg(unix)]
impl Identity {
    /// `-` is standard input.
    pub fn of(path: &Path) -> Option<Self> {
        if is_standard_stream(path) {
            return Self::of_open(&duplicate(io::stdin()).ok()?);
        }
        path.metadata().ok().map(Self::from_metadata)
    }

    pub fn of_open(file: &File) -> Option<Self> {
        file.metadata().ok().map(Self::from_metadata)
    }

    fn from_metadata(metadata: std::fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self((metadata.dev(), metadata.ino()))
    }
}

#[cfg(not(unix))]
impl Identity {
    pub fn of(path: &Path) -> Option<Self> {
        path.canonicalize().ok().map(Self)
    }

    pub fn of_open(_: &File) -> Option<Self> {
        None
    }
}
