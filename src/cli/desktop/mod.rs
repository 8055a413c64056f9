//! `wimg install-desktop`: a MIME type, a thumbnailer and a way to open files, as freedesktop.org lays them out.

mod application;

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

pub use application::default_application_for_many;

use super::files::{Context, Failure, OutputFile, Result};
use super::report;

/// The place of each file under the data folder, and its text.
const FILES: [(&str, &str); 3] = [
    ("mime/packages/wimg.xml", include_str!("wimg.xml")),
    ("thumbnailers/wimg.thumbnailer", include_str!("wimg.thumbnailer")),
    ("applications/wimg.desktop", include_str!("wimg.desktop")),
];

#[derive(clap::Args)]
pub struct Args {
    /// Take away what was installed
    #[arg(long)]
    remove: bool,
}

pub fn run(args: &Args) -> Result<()> {
    if cfg!(any(windows, target_os = "macos")) {
        return Err(Failure::new("install-desktop is for the desktops of Linux and BSD"));
    }
    let data = data_folder()?;
    let program = env::current_exe().about("the path of wimg")?;
    let text = program.to_str().filter(|text| !text.contains(char::is_control));
    let text = text.ok_or_else(|| Failure::at(&program, "a desktop entry cannot hold this path"))?;
    for (name, template) in FILES {
        let path = data.join(name);
        if !args.remove {
            install(&path, &template.replace("@PATH@", &escaped(text)).replace("@COMMAND@", &command_word(text)))?;
        } else if path.exists() {
            fs::remove_file(&path).at(&path)?;
            report::to_stdout(report::one_line(format_args!("removed {}", path.display())))?;
        }
    }
    if !refresh("update-mime-database", &data.join("mime"))? {
        return Err(Failure::new("update-mime-database is missing: install shared-mime-info, and run this again"));
    }
    // Only a cache, which desktops without the tool do without.
    refresh("update-desktop-database", &data.join("applications"))?;
    Ok(())
}

fn data_folder() -> Result<PathBuf> {
    let named = env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = named.or_else(|| Some(env::home_dir()?.join(".local/share")));
    folder.ok_or_else(|| Failure::new("neither XDG_DATA_HOME nor HOME names a folder"))
}

fn install(path: &Path, text: &str) -> Result<()> {
    path.parent().map(fs::create_dir_all).transpose().at(path)?;
    let mut file = OutputFile::create(path, true, &[])?;
    file.write_all(text.as_bytes()).at(path)?;
    file.commit(None)?;
    report::to_stdout(report::one_line(format_args!("wrote {}", path.display())))
}

/// As the value of a key.
fn escaped(text: &str) -> String {
    text.replace('\\', r"\\")
}

/// As one word of an `Exec` key.
fn command_word(path: &str) -> String {
    if path.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c)) {
        return path.to_owned();
    }
    let quoted = ['\\', '"', '`', '$'].into_iter().fold(path.to_owned(), |text, c| text.replace(c, &format!("\\{c}")));
    format!("\"{}\"", escaped(&quoted).replace('%', "%%"))
}

/// Rebuilds the index of a folder. Returns `false` if the tool for that is missing.
fn refresh(tool: &str, folder: &Path) -> Result<bool> {
    if !folder.is_dir() {
        return Ok(true);
    }
    match Command::new(tool).arg(folder).stdin(Stdio::null()).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error).about(tool),
        Ok(output) if output.status.success() => Ok(true),
        Ok(output) => Err(Failure::at(folder, format!("{tool} failed: {}", String::from_utf8_lossy(&output.stderr)))),
    }
}
