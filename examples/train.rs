//! Trains the built-in tables on a folder of pictures, and rewrites their source files. See docs/training.md.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use wimg::{Layout, Shape};

fn main() -> ExitCode {
    let Some(folder) = env::args_os().nth(1) else {
        eprintln!("usage: cargo run --release --features train --example train FOLDER");
        return ExitCode::from(2);
    };
    match run(Path::new(&folder)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run(folder: &Path) -> Result<(), Box<dyn Error>> {
    let at = |path: &Path, cause: &dyn Error| format!("{}: {cause}", path.display());
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| at(folder, &error))?;
    paths.retain(|path| image::ImageFormat::from_path(path).is_ok());
    paths.sort();
    if paths.is_empty() {
        return Err(format!("{}: no pictures in this folder", folder.display()).into());
    }
    let load = |path: &PathBuf| image::open(path).map(|picture| picture.into_rgb8()).map_err(|error| at(path, &error));
    let pictures = paths.iter().map(load).collect::<Result<Vec<_>, _>>()?;
    let pictures: Vec<_> =
        pictures.iter().map(|rgb| (Shape::new(rgb.width(), rgb.height(), Layout::Rgb), &rgb.as_raw()[..])).collect();
    for file in wimg::train::train(&pictures) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file.path);
        fs::write(&path, file.text).map_err(|error| at(&path, &error))?;
        println!("wrote {}", file.path);
    }
    Ok(())
}
