//! An output that appears complete or not at all.

use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::failure::{Context, Failure, Result};
use super::paths::{Identity, duplicate, is_standard_stream};

const EXISTS: &str = "the file exists; use --force to replace it";
const IS_INPUT: &str = "is also an input; name another output";
const TEMPORARY_PREFIX: &str = ".wimg-";
/// The system refuses a longer chain before this is reached.
const MOST_LINKS: usize = 64;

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
    /// Whether the data must be on the disk before it has its name.
    is_durable: bool,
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
            None if path.is_symlink() && !force => {
                return Err(Failure::at(path, "is a link to nothing; use --force to write where it points"));
            }
            None => end_of_links(path),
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
            let _ = file.set_permissions(plain_permissions(replaced));
        }
        // An old file goes only once the new one is safely on the disk.
        let replaces = existing.is_some();
        new(file, Some(Staged { temporary, target, replaces, is_durable: replaces }), false)
    }

    /// Waits for the disk before the file gets its name, so that a power cut cannot leave the name without the data.
    pub fn durable(mut self) -> Self {
        self.staged.iter_mut().for_each(|staged| staged.is_durable = true);
        self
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
    fn commit(mut self, mut file: &File, model: Option<&Metadata>) -> io::Result<()> {
        if let Some(model) = model {
            file.set_times(FileTimes::new().set_accessed(model.accessed()?).set_modified(model.modified()?))?;
            file.set_permissions(plain_permissions(model))?;
        }
        if self.is_durable {
            file.sync_data()?;
        }
        if let Some(temporary) = self.temporary.take() {
            return self.rename(temporary);
        }
        let folder = folder_of(&self.target);
        let link = |path: &Path| nameless::link(file, path);
        let linked = match self.replaces {
            true => {
                Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, link).map(|file| Some(file.into_temp_path()))
            }
            false => link(&self.target).map(|()| None),
        };
        match linked {
            Ok(temporary) => temporary.map_or(Ok(()), |temporary| self.rename(temporary)),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(error),
            // The file system has nameless files, but no links to name them with.
            Err(_) => {
                let (mut copy, temporary) = named_temporary_in(folder)?;
                let _ = copy.set_permissions(file.metadata()?.permissions());
                file.rewind()?;
                io::copy(&mut file, &mut copy)?;
                Self { temporary: Some(temporary), ..self }.commit(&copy, model)
            }
        }
    }

    fn rename(&self, temporary: TempPath) -> io::Result<()> {
        if self.replaces {
            return Ok(temporary.persist(&self.target)?);
        }
        match temporary.persist_noclobber(&self.target) {
            Err(refusal) if refusal.error.kind() != ErrorKind::AlreadyExists => {
                claim_and_rename(refusal.path, &self.target)
            }
            result => Ok(result?),
        }
    }
}

/// For a file system with neither links nor exclusive renames: an empty file claims the name, and is then replaced.
fn claim_and_rename(temporary: TempPath, target: &Path) -> io::Result<()> {
    File::create_new(target)?;
    Ok(temporary.persist(target).inspect_err(|_| drop(fs::remove_file(target)))?)
}

/// Without the set-ID and sticky bits, which would lend the rights of whoever runs wimg.
fn plain_permissions(file: &Metadata) -> Permissions {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        Permissions::from_mode(file.permissions().mode() & 0o777)
    }
    #[cfg(not(unix))]
    file.permissions()
}

/// Where a file that does not exist would be made.
fn end_of_links(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary_in(folder: &Path) -> io::Result<(File, Option<TempPath>)> {
    match nameless::create(folder) {
        Some(file) => Ok((file, None)),
        None => named_temporary_in(folder).map(|(file, path)| (file, Some(path))),
    }
}

fn named_temporary_in(folder: &Path) -> io::Result<(File, TempPath)> {
    // Opened here because tempfile's own files ignore the umask.
    Ok(Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, |path| File::create_new(path))?.into_parts())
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
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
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

#[cfg(test)]
mod tests {
    use super::*;

    fn names_in(folder: &Path) -> Vec<std::ffi::OsString> {
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name()).collect()
    }

    #[test]
    fn a_name_is_claimed_only_if_it_is_free() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("out");
        for (text, refusal) in [("first", None), ("second", Some(ErrorKind::AlreadyExists))] {
            let (_, temporary) = named_temporary_in(folder.path()).unwrap();
            fs::write(&temporary, text).unwrap();
            assert_eq!(claim_and_rename(temporary, &target).err().map(|error| error.kind()), refusal);
            assert_eq!(fs::read(&target).unwrap(), b"first");
            assert_eq!(names_in(folder.path()), ["out"]);
        }
    }

    #[test]
    fn a_file_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("out");
        for (text, replaces) in [("first", false), ("second", true)] {
            // A file that has lost its name cannot be given another.
            let mut file = tempfile::NamedTempFile::new_in(folder.path()).unwrap().into_file();
            file.write_all(text.as_bytes()).unwrap();
            Staged { temporary: None, target: target.clone(), replaces, is_durable: true }.commit(&file, None).unwrap();
            assert_eq!(fs::read_to_string(&target).unwrap(), text);
            assert_eq!(names_in(folder.path()), ["out"]);
        }
    }
}
