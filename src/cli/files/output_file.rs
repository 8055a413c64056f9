//! An output that appears complete or not at all.

use std::env;
use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use super::failure::{Context, Failure, Result};
use super::paths::{Identity, duplicate, entry_of, is_standard_stream};
use super::source::Notes;
use super::steps::{SET_PERMISSIONS, SET_TIMES, SYNC};
use super::temporary::{Temporary, uninterrupted};

const EXISTS: &str = "the file exists; use --force to replace it";
const IS_INPUT: &str = "is also an input; name another output";
/// The system refuses a longer chain before this is reached.
const MOST_LINKS: usize = 64;

/// Dropped without [`OutputFile::commit`], it leaves nothing behind.
pub struct OutputFile {
    writer: BufWriter<File>,
    /// `None` for a device or a pipe, which is written directly.
    staged: Option<Staged>,
    path: PathBuf,
    is_stdout: bool,
    length: u64,
    /// Some encoders write as they are dropped, and lose the error.
    lost_error: Option<io::Error>,
}

struct Staged {
    /// `None` while the file has no name at all.
    temporary: Option<Temporary>,
    target: PathBuf,
    replaces: bool,
    /// Whether the target was an empty file, which may be filled in place.
    fills: bool,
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
            Ok(Self {
                writer: BufWriter::new(file),
                staged,
                path: path.to_owned(),
                is_stdout,
                length: 0,
                lost_error: None,
            })
        };
        if let Some(stdout) = stdout_behind(path).at(path)? {
            if entry_of(&stdout).at(path)?.is_some_and(|entry| entry.is_file()) && is_input(Identity::of_open(&stdout))
            {
                return Err(Failure::at(path, IS_INPUT));
            }
            return new(stdout, None, true);
        }
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            result => Some(result.at(path)?),
        };
        let fills = existing.as_ref().is_some_and(|existing| existing.len() == 0);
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
            // A placeholder need not have a name of its own: `/dev/fd/3` may stand for one.
            Some(_) if fills => fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()),
            // Replace the file that a symbolic link points to, and keep the link.
            Some(_) => fs::canonicalize(path).at(path)?,
        };
        let (file, temporary) = match temporary_in(folder_of(&target)) {
            // Nor need its folder take new files.
            Err(_) if fills => temporary_in(&env::temp_dir()),
            made => made,
        }
        .at(path)?;
        if let Some(replaced) = &existing {
            // A private file stays private. File systems without modes refuse this, harmlessly.
            let _ = file.set_permissions(plain_permissions(replaced));
        }
        // An old file goes only once the new one is safely on the disk.
        let replaces = existing.is_some();
        new(file, Some(Staged { temporary, target, replaces, fills, is_durable: replaces }), false)
    }

    /// Waits for the disk before the file gets its name, so that a power cut cannot leave the name without the data.
    pub fn durable(mut self) -> Self {
        if let Some(staged) = &mut self.staged {
            staged.is_durable = true;
            staged.fills = false;
        }
        self
    }

    pub fn is_stdout(&self) -> bool {
        self.is_stdout
    }

    /// The bytes written so far.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// Gives the file its name, and the times and permissions of `model`. Says what the file system refused.
    pub fn commit(mut self, model: Option<&Metadata>) -> Result<Notes> {
        self.lost_error.take().map_or_else(|| self.writer.flush(), Err).at(&self.path)?;
        let Some(staged) = self.staged else { return Ok(Notes::new()) };
        let mut notes = Notes::new();
        // The name may have been taken while the codec ran.
        staged.commit(self.writer.get_ref(), model, &mut notes).map(|()| notes).map_err(|error| match error.kind() {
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
        let result = self.writer.write(bytes).inspect(|&count| self.length += count as u64);
        self.remember(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.remember(result)
    }
}

impl Staged {
    fn commit(self, mut file: &File, model: Option<&Metadata>, notes: &mut Notes) -> io::Result<()> {
        if let Some(placeholder) = self.placeholder() {
            return uninterrupted(|| {
                file.rewind()?;
                let filled =
                    io::copy(&mut file, &mut &placeholder).and_then(|_| self.finish(&placeholder, model, notes));
                filled.inspect_err(|_| drop(placeholder.set_len(0)))
            });
        }
        self.finish(file, model, notes)?;
        if let Some(temporary) = self.temporary {
            return temporary.rename(&self.target, self.replaces);
        }
        let folder = folder_of(&self.target);
        let link = |path: &Path| nameless::link(file, path);
        let linked = match self.replaces {
            true => Temporary::make_in(folder, link).map(|((), temporary)| Some(temporary)),
            false => link(&self.target).map(|()| None),
        };
        match linked {
            Ok(temporary) => temporary.map_or(Ok(()), |temporary| temporary.rename(&self.target, true)),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(error),
            // The file system has nameless files, but no links to name them with.
            Err(_) => {
                let (mut copy, temporary) = Temporary::create_in(folder)?;
                let _ = copy.set_permissions(file.metadata()?.permissions());
                file.rewind()?;
                io::copy(&mut file, &mut copy)?;
                Self { temporary: Some(temporary), ..self }.commit(&copy, model, notes)
            }
        }
    }

    /// The target, if it is an empty file. Whoever made that may hold it open, as Xfce's thumbnailer and callers of
    /// `mkstemp` do, and would never see a new file of the same name. It has nothing to lose, so it is filled in place.
    fn placeholder(&self) -> Option<File> {
        let is_empty = |metadata: Metadata| metadata.is_file() && metadata.len() == 0;
        (self.fills && self.target.metadata().is_ok_and(is_empty)).then_some(())?;
        File::options().write(true).open(&self.target).ok().filter(|file| file.metadata().is_ok_and(is_empty))
    }

    fn finish(&self, file: &File, model: Option<&Metadata>, notes: &mut Notes) -> io::Result<()> {
        if let Some(model) = model {
            let times = FileTimes::new().set_modified(model.modified()?);
            let times = model.accessed().map_or(times, |accessed| times.set_accessed(accessed));
            SET_TIMES.check(file.set_times(times), notes)?;
            SET_PERMISSIONS.check(file.set_permissions(plain_permissions(model)), notes)?;
        }
        if self.is_durable {
            SYNC.check(file.sync_data(), notes)?;
        }
        Ok(())
    }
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

fn temporary_in(folder: &Path) -> io::Result<(File, Option<Temporary>)> {
    match nameless::create(folder) {
        Some(file) => Ok((file, None)),
        None => Temporary::create_in(folder).map(|(file, path)| (file, Some(path))),
    }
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
    use crate::cli::files::temporary::tests::names_in;

    #[test]
    fn a_file_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("out");
        for (text, replaces) in [("first", false), ("second", true)] {
            // A file that has lost its name cannot be given another. Windows may list it until it is closed.
            let mut file = tempfile::NamedTempFile::new().unwrap().into_file();
            file.write_all(text.as_bytes()).unwrap();
            let staged = Staged { temporary: None, target: target.clone(), replaces, fills: false, is_durable: true };
            staged.commit(&file, None, &mut Notes::new()).unwrap();
            assert_eq!(fs::read_to_string(&target).unwrap(), text);
            assert_eq!(names_in(folder.path()), ["out"]);
        }
    }
}
