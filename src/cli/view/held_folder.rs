//! A private folder that belongs to a second process, which removes it when this one ends, even by a kill.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use crate::cli::files::{Context, Result};
use crate::cli::report;

/// The hidden command that [`hold_folder`] serves.
pub const HOLD_FOLDER: &str = "hold-view-folder";
/// What the holder reads if it is to wait for [`GRACE`].
const LATER: &[u8] = b"later";
const GRACE: Duration = Duration::from_secs(30);

pub struct HeldFolder {
    path: PathBuf,
    /// `None` once it is left to itself.
    holder: Option<Child>,
}

impl HeldFolder {
    pub fn new() -> io::Result<Self> {
        let mut command = Command::new(env::current_exe()?);
        // The holder may outlive this process, and whoever reads our streams must not have to wait for it.
        command.arg(HOLD_FOLDER).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Out of the reach of Ctrl-C.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        #[cfg(windows)]
        {
            const DETACHED_PROCESS: u32 = 8;
            std::os::windows::process::CommandExt::creation_flags(&mut command, DETACHED_PROCESS);
        }
        let mut holder = command.spawn()?;
        match holder.stdout.take().and_then(|output| BufReader::new(output).lines().next()) {
            Some(name) => Ok(Self { path: std::path::absolute(env::temp_dir())?.join(name?), holder: Some(holder) }),
            None => Err(io::Error::other(dismiss(holder)?.to_string())),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns at once, and the folder stays for [`GRACE`].
    pub fn remove_later(mut self) {
        if let Some(mut input) = self.holder.take().and_then(|holder| holder.stdin) {
            let _ = input.write_all(LATER);
        }
    }
}

impl Drop for HeldFolder {
    fn drop(&mut self) {
        self.holder.take().map(dismiss);
    }
}

/// Closes the holder's input, waits for its end, and passes on its complaints.
fn dismiss(holder: Child) -> io::Result<std::process::ExitStatus> {
    let output = holder.wait_with_output()?;
    io::stderr().write_all(&output.stderr)?;
    Ok(output.status)
}

/// Makes a temporary folder, prints its name, and removes it once standard input is closed.
pub fn hold_folder() -> Result<()> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let folder = builder.prefix("wimg-view-").tempdir().at(&env::temp_dir())?;
    report::to_stdout(folder.path().file_name().unwrap_or_default().display())?;
    let mut order = Vec::new();
    io::stdin().read_to_end(&mut order).about("standard input")?;
    if order == LATER {
        thread::sleep(GRACE);
    }
    let path = folder.path().to_owned();
    folder.close().at(&path)
}
