//! What a path on the command line stands for.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::failure::{Context, Failure, Result};
use super::temporary::Temporary;

/// `-` is standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn open_input(path: &Path) -> Result<File> {
    let file = if is_standard_stream(path) { duplicate(io::stdin()) } else { File::open(path) }.at(path)?;
    if entry_of(&file).at(path)?.is_some_and(|entry| entry.is_dir()) {
        return Err(Failure::at(path, "is a folder"));
    }
    Ok(file)
}

/// `None` for a pipe or a device on Windows, which either has no metadata or passes for a plain file.
pub fn entry_of(file: &File) -> io::Result<Option<Metadata>> {
    #[cfg(windows)]
    if !winapi_util::file::typ(file)?.is_disk() {
        return Ok(None);
    }
    file.metadata().map(Some)
}

/// The path without links, as far as it exists.
pub fn resolve(path: &Path) -> PathBuf {
    let resolved = |known: &Path| {
        let start = if known.as_os_str().is_empty() { Path::new(".") } else { known }.canonicalize().ok()?;
        Some(start.components().chain(path.strip_prefix(known).ok()?.components()).collect())
    };
    path.ancestors().find_map(resolved).unwrap_or_else(|| path.to_owned())
}

/// Whether the disk that a resolved path would be on takes `a` and `A` for one name. It is tried with a file.
pub fn ignores_case(path: &Path) -> bool {
    let tried = path.ancestors().find(|folder| folder.is_dir()).and_then(|folder| {
        let (_, temporary) = Temporary::create_in(folder).ok()?;
        Some(folder.join(temporary.path().file_name()?.to_ascii_uppercase()).exists())
    });
    tried.unwrap_or(cfg!(any(windows, target_os = "macos")))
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
pub struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] PathBuf);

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

    fn from_metadata(metadata: Metadata) -> Self {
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
