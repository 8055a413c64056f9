//! An output that appears complete or not at all.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::failure::{Context, Failure, Result};
use super::paths::{Identity, duplicate, is_standard_stream};

const EXISTS: &str = "the file exists; use --force to replace it";
const IS_INPUT: &str = "is also an input; name another output";
const TEMPORARY_PREFIX: &str = ".wimg-";

/// Dropped without [`OutputFile::commit`], it leaves nothing behind.
pub struct OutputFile {
    writer: BufWriter<File>,
    /// `None` for a device or a pipe, which is written directly.
    staged: Option<Staged>,
    path: PathBuf,
    is_stdout: bool,
    /// Some encoders write as they are dropped, and lose the error.
    lost_error: Option<io::Error>,
}

struct Staged {
    /// `None` while the file has no name at all.
    temporary: Option<TempPath>,
    target: PathBuf,
    replaces: bool,
}

impl OutputFile {
    /// Refuses a `path` that is one of `inputs`, even with `force`.
    pub fn create(path: &Path, force: bool, inputs: &[&Path]) -> Result<Self> {
        let is_input = |identity: Option<Identity>| {
            identity.is_some() && inputs.iter().any(|input| Identity::of(input) == identity)
        };
        let new = |file: File, staged, is_stdout| {
            if file.is_terminal() {
                return Err(Failure::at(path, "is a terminal, and the output is binary; redirect it or name a file"));
            }
            Ok(Self { writer: BufWriter::new(file), staged, path: path.to_owned(), is_stdout, lost_error: None })
        };
        if let Some(stdout) = stdout_behind(path).at(path)? {
            if stdout.metadata().at(path)?.is_file() && is_input(Identity::of_open(&stdout)) {
                return Err(Failure::at(path, IS_INPUT));
            }
            return new(stdout, None, true);
        }
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            result => Some(result.at(path)?),
        };
        let target = match &existing {
            None => path.to_owned(),
            Some(existing) if existing.is_dir() => return Err(Failure::at(path, "is a folder; use --out-dir")),
            Some(_) if is_input(Identity::of(path)) => return Err(Failure::at(path, IS_INPUT)),
            Some(existing) if !existing.is_file() => {
                return new(File::options().write(true).open(path).at(path)?, None, false);
            }
            Some(_) if !force => return Err(Failure::at(path, EXISTS)),
            // Replace the file that a symbolic link points to, and keep the link.
            Some(_) => fs::canonicalize(path).at(path)?,
        };
        let (file, temporary) = temporary_in(folder_of(&target)).at(path)?;
        if let Some(replaced) = &existing {
            // A private file stays private. File systems without modes refuse this, harmlessly.
            let _ = file.set_permissions(replaced.permissions());
        }
        new(file, Some(Staged { temporary, target, replaces: existing.is_some() }), false)
    }

    pub fn is_stdout(&self) -> bool {
        self.is_stdout
    }

    /// Gives the file its name, and the times and permissions of `model`.
    pub fn commit(mut self, model: Option<&Metadata>) -> Result<()> {
        self.lost_error.take().map_or_else(|| self.writer.flush(), Err).at(&self.path)?;
        let Some(staged) = self.staged else { return Ok(()) };
        // The name may have been taken while the codec ran.
        staged.commit(self.writer.get_ref(), model).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Failure::at(&self.path, EXISTS),
            _ => Failure::at(&self.path, error),
        })
    }

    fn remember<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| {
            if error.kind() != ErrorKind::Interrupted {
                self.lost_error.get_or_insert_with(|| io::Error::new(error.kind(), error.to_string()));
            }
        })
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.writer.write(bytes);
        self.remember(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.remember(result)
    }
}

impl Staged {
    fn commit(self, file: &File, model: Option<&Metadata>) -> io::Result<()> {
        if let Some(model) = model {
            file.set_times(FileTimes::new().set_accessed(model.accessed()?).set_modified(model.modified()?))?;
            file.set_permissions(model.permissions())?;
        }
        if !self.replaces {
            return match self.temporary {
                Some(temporary) => Ok(temporary.persist_noclobber(self.target)?),
                None => nameless::link(file, &self.target),
            };
        }
        // The old file goes only once the new one is safely on the disk.
        file.sync_data()?;
        let link = |path: &Path| nameless::link(file, path);
        let temporary = match self.temporary {
            Some(temporary) => temporary,
            None => Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder_of(&self.target), link)?.into_temp_path(),
        };
        Ok(temporary.persist(self.target)?)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary_in(folder: &Path) -> io::Result<(File, Option<TempPath>)> {
    if let Some(file) = nameless::create(folder) {
        return Ok((file, None));
    }
    // Opened here because tempfile's own files ignore the umask.
    let named = Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, |path| File::create_new(path))?;
    let (file, path) = named.into_parts();
    Ok((file, Some(path)))
}

/// Standard output, if `path` is `-` or a link to it, as `/dev/stdout` is.
fn stdout_behind(path: &Path) -> io::Result<Option<File>> {
    if is_standard_stream(path) {
        return duplicate(io::stdout()).map(Some);
    }
    let stdout = path.is_symlink().then(|| duplicate(io::stdout()).ok()).flatten();
    Ok(stdout.filter(|stdout| Identity::of_open(stdout).is_some_and(|identity| Some(identity) == Identity::of(path))))
}

/// Files that have no name until they are complete, so that not even a kill leaves one behind.
#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    use super::*;

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::*;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }
}
