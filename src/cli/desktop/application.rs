//! The application that a freedesktop.org desktop opens a type of file with.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs};

use super::data_folder;

const SYSTEM_DATA_FOLDERS: &str = "/usr/local/share:/usr/share";

/// A command that starts the default application once for all the files that follow, which `xdg-open` cannot do.
/// `None` if that application takes one file at a time, or if the tools are missing.
pub fn default_application_for_many(mime_type: &str) -> Option<Command> {
    let name = output_of("xdg-mime", &["query", "default", mime_type])?;
    let entry = find_entry(name.lines().next()?)?;
    takes_many_files(&fs::read_to_string(&entry).ok()?).then_some(())?;
    // GLib has had this command since 2.68.
    output_of("gio", &["help", "launch"])?;
    let mut command = Command::new("gio");
    command.arg("launch").arg(entry);
    Some(command)
}

fn output_of(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).stdin(Stdio::null()).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}

fn find_entry(name: &str) -> Option<PathBuf> {
    let system = env::var_os("XDG_DATA_DIRS").filter(|list| !list.is_empty()).unwrap_or(SYSTEM_DATA_FOLDERS.into());
    let folders = data_folder().into_iter().chain(env::split_paths(&system));
    folders.map(|folder| folder.join("applications").join(name)).find(|entry| entry.is_file())
}

/// The first `Exec` key is the application's own. Later ones belong to its actions.
fn takes_many_files(entry: &str) -> bool {
    let command = entry.lines().find_map(|line| line.strip_prefix("Exec")?.trim_start().strip_prefix('='));
    command.is_some_and(|command| command.split(' ').any(|word| word == "%F" || word == "%U"))
}
