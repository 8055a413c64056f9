//! Trains the built-in tables on a folder of pictures, and rewrites their source files. See docs/training.md.

use std::error::Error;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use wimg::{Layout, Shape};

const USAGE: &str = "usage: cargo run --release --features train --example train -- [--jpeg | --tiles OUTPUT] FOLDER";
/// For the networks, each picture is coded at one quality from each of these ranges.
const QUALITIES: [Range<usize>; 3] = [15..45, 45..65, 65..85];

enum Job<'a> {
    Tables,
    Jpeg,
    /// Coded tiles go to this folder.
    Tiles(&'a Path),
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let (job, folder) = match &arguments[..] {
        [folder] => (Job::Tables, folder),
        [flag, folder] if flag == "--jpeg" => (Job::Jpeg, folder),
        [flag, output, folder] if flag == "--tiles" => (Job::Tiles(Path::new(output)), folder),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match run(Path::new(folder), job) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn at(path: &Path, cause: &dyn Error) -> String {
    format!("{}: {cause}", path.display())
}

fn run(folder: &Path, job: Job) -> Result<(), Box<dyn Error>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| at(folder, &error))?;
    paths.retain(|path| image::ImageFormat::from_path(path).is_ok());
    paths.sort();
    if paths.is_empty() {
        return Err(format!("{}: no pictures in this folder", folder.display()).into());
    }
    if let Job::Jpeg = job {
        let read = |path: &PathBuf| fs::read(path).map_err(|error| at(path, &error));
        return save(wimg::train::train_jpeg(&paths.iter().map(read).collect::<Result<Vec<_>, _>>()?)?);
    }
    let load = |path: &PathBuf| image::open(path).map(|picture| picture.into_rgb8()).map_err(|error| at(path, &error));
    let pictures = paths.iter().map(load).collect::<Result<Vec<_>, _>>()?;
    let pictures: Vec<_> =
        pictures.iter().map(|rgb| (Shape::new(rgb.width(), rgb.height(), Layout::Rgb), &rgb.as_raw()[..])).collect();
    match job {
        Job::Tiles(output) => save_tiles(&pictures, output),
        _ => wimg::train::train(&pictures).into_iter().try_for_each(save),
    }
}

fn save_tiles(pictures: &[(Shape, &[u8])], folder: &Path) -> Result<(), Box<dyn Error>> {
    fs::create_dir_all(folder).map_err(|error| at(folder, &error))?;
    for (index, (shape, rows)) in pictures.iter().enumerate() {
        for range in QUALITIES {
            let quality = range.start + 7 * index % range.len();
            let path = folder.join(format!("{index}-{quality}.tiles"));
            if let Some(tiles) = wimg::train::coded_tiles(shape, rows, quality as u8) {
                fs::write(&path, tiles).map_err(|error| at(&path, &error))?;
            }
        }
    }
    Ok(())
}

fn save(file: wimg::train::Generated) -> Result<(), Box<dyn Error>> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file.path);
    fs::write(&path, file.text).map_err(|error| at(&path, &error))?;
    println!("wrote {}", file.path);
    Ok(())
}
