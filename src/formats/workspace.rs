//! Runs another program on files in a private folder.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// What a program prints goes to this file. With a pipe, a child that the program left running could keep us waiting.
const LOG: &str = "printed.log";
const MOST_PRINTED_BYTES: u64 = 64 << 10;
/// A complaint is made of the last lines that a program printed.
const COMPLAINT_LINES: usize = 3;
const COMPLAINT_CHARACTERS: usize = 300;
const POLL_INTERVAL: Duration = Duration::from_millis(2);
/// These point to the folder, so that the temporary files of a program that was stopped go with it.
const TEMPORARY_FOLDER_VARIABLES: [&str; 4] = ["TMPDIR", "TEMP", "TMP", "MAGICK_TEMPORARY_PATH"];

/// The folders that exist. Whoever makes one holds the lock meanwhile.
static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A private folder in which other programs run. It is removed, with all that they wrote, when it is dropped.
///
/// No shell is involved, and the names of files are `'static`, so that nothing a user names becomes an argument.
///
/// ```no_run
/// use std::time::Duration;
/// use wimg::formats::Workspace;
///
/// let workspace = Workspace::new()?;
/// workspace.write("in.png", &std::fs::read("photo.png")?)?;
/// let run = workspace.run("cwebp", &["in.png", "-o", "out.webp"], Duration::from_secs(60))?;
/// let webp = run.result("out.webp")?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Workspace {
    folder: TempDir,
}

/// A program that has ended.
#[derive(Debug)]
pub struct Run<'a> {
    workspace: &'a Workspace,
    program: &'static str,
    status: ExitStatus,
    printed: String,
}

impl Workspace {
    /// Makes the folder among the system's temporary files.
    pub fn new() -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let mut folders = folders();
        let folder = builder.prefix("wimg-").tempdir()?;
        folders.retain(|path| path.exists());
        folders.push(folder.path().to_owned());
        Ok(Self { folder })
    }

    /// Removes the folder of every workspace, for a process that is about to be ended by a signal.
    /// From then on, [`Workspace::new`] waits for ever.
    pub fn remove_all_before_exit() {
        let folders = folders();
        folders.iter().for_each(|path| drop(fs::remove_dir_all(path)));
        std::mem::forget(folders);
    }

    /// Puts a file in the folder.
    pub fn write(&self, name: &'static str, bytes: &[u8]) -> io::Result<()> {
        fs::write(self.path(name), bytes)
    }

    /// Runs a program from the search path, in the folder, and waits for it.
    ///
    /// The error is [`ErrorKind::NotFound`] if the program is not installed, and [`ErrorKind::TimedOut`] if it had to
    /// be stopped.
    pub fn run(&self, program: &'static str, arguments: &[&str], time_limit: Duration) -> io::Result<Run<'_>> {
        let log = File::create(self.path(LOG))?;
        let mut child = Command::new(program)
            .args(arguments)
            .current_dir(self.folder.path())
            .envs(TEMPORARY_FOLDER_VARIABLES.map(|name| (name, self.folder.path())))
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log)
            .spawn()
            .map_err(|error| io::Error::new(error.kind(), format!("{program} cannot be run: {error}")))?;
        let Some(status) = wait_or_kill(&mut child, time_limit)? else {
            return Err(io::Error::new(ErrorKind::TimedOut, format!("{program} was stopped after {time_limit:?}")));
        };
        let mut printed = Vec::new();
        File::open(self.path(LOG))?.take(MOST_PRINTED_BYTES).read_to_end(&mut printed)?;
        Ok(Run { workspace: self, program, status, printed: String::from_utf8_lossy(&printed).into_owned() })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

fn folders() -> MutexGuard<'static, Vec<PathBuf>> {
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `None` if the time ran out.
fn wait_or_kill(child: &mut Child, time_limit: Duration) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    while start.elapsed() < time_limit {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        thread::sleep(POLL_INTERVAL);
    }
    child.kill()?;
    child.wait().map(|_| None)
}

impl Run<'_> {
    /// The first 64 KiB of the program's standard output and standard error, together.
    pub fn printed(&self) -> &str {
        &self.printed
    }

    /// Takes a file that the program wrote out of the folder, so that a later run cannot seem to have written it.
    ///
    /// An exit status of 0 proves nothing: it is also an error if the file is missing or empty, and the caller should
    /// check its content. The error's message has the program's name and its complaint.
    pub fn result(&self, name: &'static str) -> io::Result<Vec<u8>> {
        let path = self.workspace.path(name);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            read => fs::remove_file(&path).and(read)?,
        };
        if !self.status.success() {
            Err(self.failure(&format!("failed ({})", self.status)))
        } else if bytes.is_empty() {
            Err(self.failure("wrote nothing"))
        } else {
            Ok(bytes)
        }
    }

    /// The message is one short line, free of control characters, whatever the program printed.
    fn failure(&self, what: &str) -> io::Error {
        let lines: Vec<_> = self.printed.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let last_lines = lines[lines.len().saturating_sub(COMPLAINT_LINES)..].join(" / ");
        let complaint: String = last_lines.chars().filter(|c| !c.is_control()).take(COMPLAINT_CHARACTERS).collect();
        let separator = if complaint.is_empty() { "" } else { ": " };
        io::Error::other(format!("{} {what}{separator}{complaint}", self.program))
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    fn result_of(script: &str, workspace: &Workspace) -> Result<Vec<u8>, String> {
        let run = workspace.run("sh", &["-c", script], Duration::MAX).unwrap();
        run.result("out").map_err(|error| error.to_string())
    }

    #[test]
    fn a_result_needs_both_a_file_and_success() {
        let workspace = Workspace::new().unwrap();
        workspace.write("in", b"abc").unwrap();
        assert_eq!(result_of("cat in > out", &workspace).unwrap(), b"abc");
        let failure = result_of("cat in > out; printf 'one\\n\\n\\033two\\n' >&2; exit 3", &workspace).unwrap_err();
        assert_eq!(failure, "sh failed (exit status: 3): one / two");
        assert_eq!(result_of("echo done", &workspace).unwrap_err(), "sh wrote nothing: done");
        assert_eq!(result_of(": > out", &workspace).unwrap_err(), "sh wrote nothing");
    }

    #[test]
    fn a_missing_program_and_one_that_hangs_are_told_apart() {
        let workspace = Workspace::new().unwrap();
        let kind = |program| workspace.run(program, &["600"], Duration::from_millis(20)).unwrap_err().kind();
        assert_eq!(kind("wimg-no-such-program"), ErrorKind::NotFound);
        assert_eq!(kind("sleep"), ErrorKind::TimedOut);
    }

    #[test]
    fn the_folder_is_private_and_goes_with_all_that_is_in_it() {
        let workspace = Workspace::new().unwrap();
        let folder = workspace.path("");
        assert_eq!(folder.metadata().unwrap().permissions().mode() & 0o777, 0o700);
        result_of("mkdir \"$TMPDIR/inner\" && echo > out", &workspace).unwrap();
        assert!(folder.join("inner").is_dir());
        drop(workspace);
        assert!(!folder.exists());
    }
}
