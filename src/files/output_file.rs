//! An output that appears complete or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{Context, Failure, Result};

const EXISTS: &str = "the file exists; use --force to replace it";

/// Dropped without [`OutputFile::commit`], it leaves nothing behind.
pub struct OutputFile {
    writer: BufWriter<File>,
    /// The temporary file and the name it will get. `None` for a device or a pipe.
    rename: Option<(TempPath, PathBuf)>,
    path: PathBuf,
    force: bool,
    is_stdout: bool,
}

impl OutputFile {
    /// Refuses a `path` that is one of `inputs`, even with `force`.
    pub fn create(path: &Path, force: bool, inputs: &[&Path]) -> Result<Self> {
        let new = |file, rename, is_stdout| Self {
            writer: BufWriter::new(file),
            rename,
            path: path.to_owned(),
            force,
            is_stdout,
        };
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            result => Some(result.at(path)?),
        };
        let mut target = path.to_owned();
        if let Some(existing) = &existing {
            if existing.is_dir() {
                return Err(Failure::at(path, "is a directory"));
            }
            if inputs.iter().any(|input| same_file(input, path)) {
                return Err(Failure::at(path, "is also an input; name another output"));
            }
            if let Some(stdout) = stdout_behind(path) {
                return Ok(new(stdout, None, true));
            }
            if !existing.is_file() {
                let device = File::options().write(true).open(path).at(path)?;
                return Ok(new(device, None, false));
            }
            if !force {
                return Err(Failure::at(path, EXISTS));
            }
            // Replace the file that a symbolic link points to, and keep the link.
            target = fs::canonicalize(path).at(path)?;
        }
        let (file, temporary) = temporary_beside(&target, existing.as_ref()).at(path)?;
        Ok(new(file, Some((temporary, target)), false))
    }

    pub fn is_stdout(&self) -> bool {
        self.is_stdout
    }

    pub fn commit(mut self) -> Result<()> {
        self.writer.flush().at(&self.path)?;
        drop(self.writer);
        let renamed = match self.rename {
            None => Ok(()),
            Some((temporary, target)) if self.force => temporary.persist(target),
            // The name may have been taken while the codec ran.
            Some((temporary, target)) => temporary.persist_noclobber(target),
        };
        renamed.map_err(|failed| match failed.error.kind() {
            ErrorKind::AlreadyExists => Failure::at(&self.path, EXISTS),
            _ => Failure::at(&self.path, failed.error),
        })
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn temporary_beside(target: &Path, replaced: Option<&Metadata>) -> io::Result<(File, TempPath)> {
    // Opened here because tempfile's own files ignore the umask.
    let (file, path) = tempfile::Builder::new()
        .prefix(".wimg-")
        .make_in(target.parent().unwrap_or(Path::new(".")), |path| File::create_new(path))?
        .into_parts();
    if let Some(replaced) = replaced {
        // A private file stays private. File systems without modes refuse this, harmlessly.
        let _ = file.set_permissions(replaced.permissions());
    }
    Ok((file, path))
}

#[cfg(unix)]
fn identity(metadata: io::Result<Metadata>) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    metadata.ok().map(|file| (file.dev(), file.ino()))
}

#[cfg(unix)]
fn same_file(a: &Path, b: &Path) -> bool {
    identity(fs::metadata(a)).is_some_and(|a| Some(a) == identity(fs::metadata(b)))
}

#[cfg(not(unix))]
fn same_file(a: &Path, b: &Path) -> bool {
    matches!((fs::canonicalize(a), fs::canonicalize(b)), (Ok(a), Ok(b)) if a == b)
}

/// Standard output, if `path` is a link to it, as `/dev/stdout` is.
#[cfg(unix)]
fn stdout_behind(path: &Path) -> Option<File> {
    use std::os::fd::AsFd;
    let stdout = File::from(io::stdout().as_fd().try_clone_to_owned().ok()?);
    (path.is_symlink() && identity(stdout.metadata())? == identity(fs::metadata(path))?).then_some(stdout)
}

#[cfg(not(unix))]
fn stdout_behind(_: &Path) -> Option<File> {
    None
}
