//! `wimg view`.

mod held_folder;
mod viewer;

use std::io::{self, BufWriter, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, thread};

use held_folder::HeldFolder;
pub use held_folder::{HOLD_FOLDER, hold_folder};
use viewer::Viewer;
use wimg::Sequence;
use wimg::formats::{ErrorKind, Format, ReadOptions, WriteOptions};

use super::files::{Context, Result, Source, release_memory};
use super::flags::Limit;
use super::{batch, report};

/// A viewer that ends sooner has only passed the picture to another process, or printed it.
const SHORTEST_VIEWING: Duration = Duration::from_secs(3);
const USUAL_WAIT: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Args {
    /// .wim files or other pictures, or - for standard input
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Show them in this program, which is given them all at once [default: the system's viewer of PNG]
    #[arg(long, value_name = "PROGRAM")]
    viewer: Option<PathBuf>,
    /// Keep the pictures this long after the viewer returns [default: if it returns at once, until Enter on a
    /// terminal, otherwise 5]
    #[arg(long, value_name = "SECONDS")]
    wait: Option<u64>,
    #[command(flatten)]
    limit: Limit,
}

pub fn run(args: &Args) -> Result<()> {
    let folder = HeldFolder::new().about("cannot make a temporary folder")?;
    let options = ReadOptions::default().with_limits(args.limit.limits()).with_all_frames(true);
    let copy = |(index, path): (usize, &PathBuf)| {
        let copy = write_copy(path, index, folder.path(), &options);
        release_memory();
        copy.inspect_err(|failure| report::to_stderr(failure)).ok()
    };
    let copies: Vec<_> = args.files.iter().enumerate().filter_map(copy).collect();
    if !copies.is_empty() {
        let viewer = args.viewer.as_deref().map_or_else(|| Viewer::of_system(copies.len()), Viewer::named);
        let start = Instant::now();
        viewer.show(&copies)?;
        match args.wait {
            Some(seconds) => thread::sleep(Duration::from_secs(seconds)),
            None if start.elapsed() < SHORTEST_VIEWING => wait_for_user(),
            // Nothing tells a viewer that was closed from a slow launcher, whose viewer has yet to read the pictures.
            None => folder.remove_later(),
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
    let options = WriteOptions::new(format).with_small_file(format == Format::Tiff);
    source.copy_to(&mut file, &options, source.frame_count(), &mut ()).at(&copy)?;
    report::notes(path, &source.notes());
    Ok(copy)
}

fn wait_for_user() {
    if io::stdin().is_terminal() && io::stderr().is_terminal() {
        report::to_stderr("press Enter when you have seen enough");
        // The end of the input will do as well.
        let _ = io::stdin().read_line(&mut String::new());
    } else {
        thread::sleep(USUAL_WAIT);
    }
}
