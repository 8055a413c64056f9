//! Finds the files that the paths on a command line stand for.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::files::{self, Context, Failure, Identity};
use super::report;

pub struct Found {
    pub path: PathBuf,
    /// From the folder that was named; for a file that was named, its name.
    pub relative: PathBuf,
}

/// Which files inside folders are taken. A file that is named is always taken.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub is_wanted: fn(&Path) -> bool,
    /// What the others are not.
    pub description: &'static str,
}

pub const WIM_FILES: Wanted = Wanted {
    is_wanted: |path| files::has_wim_extension(path) || files::looks_like_wim(path),
    description: ".wim files",
};

pub struct Walk {
    pub found: Vec<Found>,
    /// Folders that could not be read.
    pub failures: Vec<Failure>,
    wanted: Wanted,
    passed_over: Vec<PathBuf>,
    /// Not entered: the output folder, and those that are being walked, since a link may lead back up.
    closed: Vec<Option<Identity>>,
}

impl Walk {
    pub fn new(paths: &[PathBuf], wanted: Wanted, out_dir: Option<&Path>) -> Self {
        let closed = out_dir.map(Identity::of).into_iter().collect();
        let mut walk = Self { found: Vec::new(), failures: Vec::new(), wanted, passed_over: Vec::new(), closed };
        for path in paths {
            if path.is_dir() {
                walk.enter(path, Path::new(""));
            } else {
                walk.found.push(Found { path: path.clone(), relative: path.file_name().unwrap_or_default().into() });
            }
        }
        if let Some(first) = walk.passed_over.first() {
            let (count, what) = (report::files(walk.passed_over.len()), wanted.description);
            report::to_stderr(format_args!("note: {count} passed over as not {what}, such as {}", first.display()));
        }
        walk
    }

    fn enter(&mut self, folder: &Path, relative: &Path) {
        let list = || fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>();
        let mut names = match list().at(folder) {
            Ok(names) => names,
            Err(failure) => return self.failures.push(failure),
        };
        names.sort();
        self.closed.push(Identity::of(folder));
        for name in names {
            let (path, relative) = (folder.join(&name), relative.join(&name));
            match path.metadata() {
                Ok(entry) if entry.is_dir() && self.closed.contains(&Identity::of(&path)) => {}
                Ok(entry) if entry.is_dir() => self.enter(&path, &relative),
                // Opening a pipe or a device could wait for ever.
                Ok(entry) if !entry.is_file() => self.passed_over.push(path),
                _ if (self.wanted.is_wanted)(&path) => self.found.push(Found { path, relative }),
                _ => self.passed_over.push(path),
            }
        }
        self.closed.pop();
    }
}
