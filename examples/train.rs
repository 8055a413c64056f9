//! Trains the built-in tables on a folder of pictures, and rewrites their source files. See docs/training.md.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use wimg::{Layout, Shape};

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let (is_for_jpeg, folder) = match &arguments[..] {
        [folder] => (false, folder),
        [flag, folder] if flag == "--jpeg" => (true, folder),
        _ => {
            eprintln!("usage: cargo run --release --features train --example train -- [--jpeg] FOLDER");
            return ExitCode::from(2);
        }
    };
    match run(Path::new(folder), is_for_jpeg) {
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

fn run(folder: &Path, is_for_jpeg: bool) -> Result<(), Box<dyn Error>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| at(folder, &error))?;
    paths.retain(|path| image::ImageFormat::from_path(path).is_ok());
    paths.sort();
    if paths.is_empty() {
        return Err(format!("{}: no pictures in this folder", folder.display()).into());
    }
    if is_for_jpeg {
        let read = |path: &PathBuf| fs::read(path).map_err(|error| at(path, &error));
        return save(wimg::train::train_jpeg(&paths.iter().map(read).collect::<Result<Vec<_>, _>>()?)?);
    }
    let load = |path: &PathBuf| image::open(path).map(|picture| picture.into_rgb8()).map_err(|error| at(path, &error));
    let pictures = paths.iter().map(load).collect::<Result<Vec<_>, _>>()?;
    let pictures: Vec<_> =
        pictures.iter().map(|rgb| (Shape::new(rgb.width(), rgb.height(), Layout::Rgb), &rgb.as_raw()[..])).collect();
    wimg::train::train(&pictures).into_iter().try_for_each(save)
}

fn save(file: wimg::train::Generated) -> Result<(), Box<dyn Error>> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file.path);
    fs::write(&path, file.text).map_err(|error| at(&path, &error))?;
    println!("wrote {}", file.path);
    Ok(())
}
