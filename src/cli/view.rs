//! `wimg view`.

use std::io::{self, BufRead, BufReader, BufWriter, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use wimg::Sequence;
use wimg::formats::{ErrorKind, Format, ReadOptions, WriteOptions};

use super::files::{Context, Failure, Result, Source, release_memory};
use super::flags::Limit;
use super::{batch, report};

/// The hidden command that [`hold_folder`] serves.
pub const HOLD_FOLDER: &str = "hold-view-folder";
/// A viewer that ends sooner has only passed the picture to another process.
const SHORTEST_VIEWING: Duration = Duration::from_secs(3);
const USUAL_WAIT_SECONDS: u64 = 5;
const SYSTEM_VIEWER: &[&str] = match (cfg!(windows), cfg!(target_os = "macos")) {
    (true, _) => &["rundll32", "url.dll,FileProtocolHandler"],
    (_, true) => &["open"],
    _ => &["xdg-open"],
};

#[derive(clap::Args)]
pub struct Args {
    /// .wim files or other pictures, or - for standard input
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Show them in this program [default: the system's viewer of PNG]
    #[arg(long, value_name = "PROGRAM")]
    viewer: Option<PathBuf>,
    /// Keep the pictures this long if the viewer returns at once [default: until Enter on a terminal, otherwise 5]
    #[arg(long, value_name = "SECONDS")]
    wait: Option<u64>,
    #[command(flatten)]
    limit: Limit,
}

pub fn run(args: &Args) -> Result<()> {
    let folder = HeldFolder::new().about("cannot make a temporary folder")?;
    let options = ReadOptions::default().with_limits(args.limit.limits()).with_all_frames(true);
    let copy = |(index, path): (usize, &PathBuf)| {
        let copy = write_copy(path, index, &folder.path, &options);
        release_memory();
        copy.inspect_err(|failure| report::to_stderr(failure)).ok()
    };
    let copies: Vec<_> = args.files.iter().enumerate().filter_map(copy).collect();
    if !copies.is_empty() {
        let start = Instant::now();
        show(&copies, args.viewer.as_deref())?;
        if start.elapsed() < SHORTEST_VIEWING {
            wait_for_user(args.wait);
        }
    }
    batch::fail_if_any(args.files.len() - copies.len(), args.files.len())
}

/// The copy bears the picture's name, which viewers show.
fn write_copy(path: &Path, index: usize, folder: &Path, options: &ReadOptions) -> Result<PathBuf> {
    let mut source = match Source::open(path, options) {
        // The pictures of some formats are neither frames nor pages.
        Err(failure) if failure.kind() == Some(ErrorKind::SeveralPictures) && path.is_file() => {
            Source::open(path, &options.with_first_frame(true))?
        }
        opened => opened?,
    };
    let format = if source.sequence() == Some(Sequence::Pages) { Format::Tiff } else { Format::Png };
    let extension = format.extensions()[0];
    let mut copy = folder.join(path.file_name().unwrap_or("picture".as_ref())).with_extension(extension);
    if copy.exists() {
        copy.set_extension(format!("{}.{extension}", index + 1));
    }
    let mut file = BufWriter::new(fs::File::create_new(&copy).at(&copy)?);
    source.copy_to(&mut file, &WriteOptions::new(format), source.frame_count(), &mut ()).at(&copy)?;
    report::notes(path, &source.notes());
    Ok(copy)
}

/// Returns once the viewers have ended, and whatever they started: all of those hold one pipe open.
fn show(pictures: &[PathBuf], viewer: Option<&Path>) -> Result<()> {
    let (program, arguments) = viewer.map_or((Path::new(SYSTEM_VIEWER[0]), &SYSTEM_VIEWER[1..]), |path| (path, &[]));
    let (mut reader, writer) = io::pipe().at(program)?;
    let start = |picture| {
        Command::new(program).args(arguments).arg(picture).stdin(Stdio::null()).stdout(writer.try_clone()?).spawn()
    };
    let started = pictures.iter().map(start).collect::<io::Result<Vec<_>>>();
    let viewers =
        started.map_err(|error| Failure::at(program, format!("cannot be run: {error}; name one with --viewer")))?;
    drop(writer);
    io::copy(&mut reader, &mut io::sink()).at(program)?;
    for mut viewer in viewers {
        let status = viewer.wait().at(program)?;
        if !status.success() {
            return Err(Failure::at(program, format!("could not show the picture ({status})")));
        }
    }
    Ok(())
}

fn wait_for_user(seconds: Option<u64>) {
    if seconds.is_none() && io::stdin().is_terminal() && io::stderr().is_terminal() {
        report::to_stderr("press Enter when you have seen enough");
        // The end of the input will do as well.
        let _ = io::stdin().read_line(&mut String::new());
    } else {
        thread::sleep(Duration::from_secs(seconds.unwrap_or(USUAL_WAIT_SECONDS)));
    }
}

/// A private folder that belongs to a second process, which removes it when this one ends, even by a kill.
struct HeldFolder {
    path: PathBuf,
    holder: Child,
}

impl HeldFolder {
    fn new() -> io::Result<Self> {
        let mut command = Command::new(env::current_exe()?);
        command.arg(HOLD_FOLDER).stdin(Stdio::piped()).stdout(Stdio::piped());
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
            Some(name) => Ok(Self { path: std::path::absolute(env::temp_dir())?.join(name?), holder }),
            None => Err(io::Error::other(holder.wait()?.to_string())),
        }
    }
}

impl Drop for HeldFolder {
    fn drop(&mut self) {
        // This closes the holder's input first. It reports its own failures.
        let _ = self.holder.wait();
    }
}

/// Makes a temporary folder, prints its name, and removes it once standard input is closed.
pub fn hold_folder() -> Result<()> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let folder = builder.prefix("wimg-view-").tempdir().at(&env::temp_dir())?;
    report::to_stdout(folder.path().file_name().unwrap_or_default().display())?;
    io::stdin().read_to_end(&mut Vec::new()).about("standard input")?;
    let path = folder.path().to_owned();
    folder.close().at(&path)
}
