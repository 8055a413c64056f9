//! The program that shows the pictures. It is started once, however many they are.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::cli::desktop::default_application_for_many;
use crate::cli::files::{Context, Failure, Result};
use crate::cli::report;

pub struct Viewer {
    command: Command,
    takes_many: bool,
}

impl Viewer {
    pub fn named(program: &Path) -> Self {
        Self { command: Command::new(program), takes_many: true }
    }

    /// The system's viewer of PNG, for so many pictures.
    pub fn of_system(count: usize) -> Self {
        let new = |program: &str, arguments: &[&str], takes_many| {
            let mut command = Command::new(program);
            command.args(arguments);
            Self { command, takes_many }
        };
        if cfg!(windows) {
            new("rundll32", &["url.dll,FileProtocolHandler"], false)
        } else if cfg!(target_os = "macos") {
            new("open", &[], true)
        } else if count > 1
            && let Some(command) = default_application_for_many("image/png")
        {
            Self { command, takes_many: true }
        } else {
            new("xdg-open", &[], false)
        }
    }

    /// Returns once the viewer has ended, and whatever it started.
    ///
    /// All of those hold one pipe open. That is their standard error, since launchers close all but the standard
    /// streams, and a viewer in the terminal needs the other two for itself.
    pub fn show(mut self, pictures: &[PathBuf]) -> Result<()> {
        let program = PathBuf::from(self.command.get_program());
        let (given, others) = pictures.split_at(if self.takes_many { pictures.len() } else { 1 });
        if let Some(folder) = others.first().and_then(|other| other.parent()) {
            let count = report::files(others.len());
            report::to_stderr(format_args!(
                "the viewer opens one picture; browse {} for {count} more",
                folder.display()
            ));
        }
        let started = self.command.args(given).stderr(Stdio::piped()).spawn();
        let mut viewer = started
            .map_err(|error| Failure::at(&program, format!("cannot be run: {error}; name one with --viewer")))?;
        if let Some(mut messages) = viewer.stderr.take() {
            // The viewer must not stall if nobody reads its messages.
            io::copy(&mut messages, &mut io::stderr())
                .or_else(|_| io::copy(&mut messages, &mut io::sink()))
                .at(&program)?;
        }
        match viewer.wait().at(&program)? {
            status if status.success() => Ok(()),
            status => Err(Failure::at(&program, format!("could not show the picture ({status})"))),
        }
    }
}
