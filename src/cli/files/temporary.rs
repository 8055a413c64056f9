//! Files that stand beside an output until it is complete, and that an interrupt does not leave behind.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::{Builder, TempPath};
use wimg::formats::Workspace;

use super::signals;

const PREFIX: &str = ".wimg-";

/// The files that exist. Whoever makes, renames or removes one holds the lock meanwhile.
static EXISTING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The file is removed when this is dropped.
pub struct Temporary {
    path: PathBuf,
}

impl Temporary {
    pub fn create_in(folder: &Path) -> io::Result<(File, Self)> {
        // Opened here because tempfile's own files ignore the umask.
        Self::make_in(folder, |path| File::create_new(path))
    }

    /// `make` puts a file at the path that it is given, and fails if there is one.
    pub fn make_in<T>(folder: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        clean_up_on_signals();
        let mut existing = existing();
        let (made, path) = Builder::new().prefix(PREFIX).make_in(folder, make)?.keep()?;
        existing.push(path.clone());
        Ok((made, Self { path }))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails with [`ErrorKind::AlreadyExists`] if there is a `target` that it may not replace.
    pub fn rename(self, target: &Path, replaces: bool) -> io::Result<()> {
        let mut existing = existing();
        let path = TempPath::try_from_path(&self.path)?;
        existing.retain(|other| *other != self.path);
        if replaces {
            return Ok(path.persist(target)?);
        }
        match path.persist_noclobber(target) {
            Err(refusal) if refusal.error.kind() != ErrorKind::AlreadyExists => claim_and_rename(refusal.path, target),
            result => Ok(result?),
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut existing = existing();
        if let Some(at) = existing.iter().position(|path| *path == self.path) {
            let _ = fs::remove_file(existing.swap_remove(at));
        }
    }
}

/// A signal that can be caught ends the process only once `work` is done. That must not use a [`Temporary`].
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    clean_up_on_signals();
    let _lock = existing();
    work()
}

pub fn clean_up_on_signals() {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| signals::before_ending(remove_all));
}

fn existing() -> MutexGuard<'static, Vec<PathBuf>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps the lock, so that no thread makes another file before the process ends.
fn remove_all() {
    Workspace::remove_all_before_exit();
    let existing = existing();
    existing.iter().for_each(|path| drop(fs::remove_file(path)));
    std::mem::forget(existing);
}

/// For a file system with neither links nor exclusive renames: an empty file claims the name, and is then replaced.
fn claim_and_rename(temporary: TempPath, target: &Path) -> io::Result<()> {
    File::create_new(target)?;
    Ok(temporary.persist(target).inspect_err(|_| drop(fs::remove_file(target)))?)
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn names_in(folder: &Path) -> Vec<std::ffi::OsString> {
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name()).collect()
    }

    #[test]
    fn a_name_is_claimed_only_if_it_is_free() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("out");
        for (text, refusal) in [("first", None), ("second", Some(ErrorKind::AlreadyExists))] {
            let temporary = tempfile::NamedTempFile::new_in(folder.path()).unwrap().into_temp_path();
            fs::write(&temporary, text).unwrap();
            assert_eq!(claim_and_rename(temporary, &target).err().map(|error| error.kind()), refusal);
            assert_eq!(fs::read(&target).unwrap(), b"first");
            assert_eq!(names_in(folder.path()), ["out"]);
        }
    }

    /// The test runs itself in a second process, which makes a file and is then sent the signals.
    #[cfg(target_os = "linux")]
    #[test]
    fn a_signal_removes_the_file_and_still_ends_the_process() {
        use std::os::unix::process::ExitStatusExt;

        use signal_hook::consts::{SIGHUP, SIGTERM, SIGUSR1};

        if let Ok(signals) = std::env::var("WIMG_TEST_SIGNALS") {
            let _file = Temporary::create_in(Path::new(".")).unwrap();
            assert_eq!(names_in(Path::new(".")).len(), 1);
            signals.split(' ').for_each(|signal| signal_hook::low_level::raise(signal.parse().unwrap()).unwrap());
            return std::thread::sleep(std::time::Duration::from_secs(60));
        }
        // Under nohup, a hangup must not end the work.
        let cases = [("", format!("{SIGUSR1}"), SIGUSR1), ("trap '' HUP;", format!("{SIGHUP} {SIGTERM}"), SIGTERM)];
        for (preamble, signals, fatal) in cases {
            let folder = tempfile::tempdir().unwrap();
            let script = format!("{preamble} exec \"$0\" a_signal_removes_the_file");
            let mut command = std::process::Command::new("sh");
            command.args(["-c", &script]).arg(std::env::current_exe().unwrap());
            let output = command.env("WIMG_TEST_SIGNALS", signals).current_dir(folder.path()).output().unwrap();
            assert_eq!((output.status.signal(), names_in(folder.path()).len()), (Some(fatal), 0));
        }
    }
}
