//! Finds the files that the paths on a command line stand for.

use std::collections::{HashSet, VecDeque};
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
pub struct FileFilter {
    has_extension: fn(&Path) -> bool,
    has_content: fn(&Path) -> bool,
    /// What the others are not.
    description: &'static str,
}

pub const WIM_FILES: FileFilter = FileFilter {
    has_extension: files::has_wim_extension,
    has_content: files::looks_like_wim,
    description: ".wim files",
};
pub const OTHER_PICTURES: FileFilter = FileFilter {
    has_extension: files::has_picture_extension,
    has_content: files::looks_like_picture,
    description: "pictures to compress",
};

impl FileFilter {
    fn includes(&self, path: &Path) -> bool {
        // Beside a.jpg on a foreign disk, macOS keeps its attributes in ._a.jpg.
        let is_companion = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
        (self.has_extension)(path) && !is_companion || (self.has_content)(path)
    }
}

pub struct Walk {
    pub found: Vec<Found>,
    /// Folders that could not be read.
    pub failures: Vec<Failure>,
    filter: FileFilter,
    passed_over: Vec<PathBuf>,
    out_dir: Option<Identity>,
    entered: HashSet<Identity>,
    /// Links to folders wait, so that a folder that is reached both ways keeps its own name.
    links: VecDeque<Found>,
}

impl Walk {
    pub fn new(paths: &[PathBuf], filter: FileFilter, out_dir: Option<&Path>) -> Self {
        let mut walk = Self {
            found: Vec::new(),
            failures: Vec::new(),
            filter,
            passed_over: Vec::new(),
            out_dir: out_dir.and_then(Identity::of),
            entered: HashSet::new(),
            links: VecDeque::new(),
        };
        for path in paths {
            if path.is_dir() {
                walk.enter(path, Path::new(""));
            } else {
                walk.found.push(Found { path: path.clone(), relative: path.file_name().unwrap_or_default().into() });
            }
        }
        while let Some(Found { path, relative }) = walk.links.pop_front() {
            walk.enter(&path, &relative);
        }
        if let Some(first) = walk.passed_over.first() {
            let count = report::files(walk.passed_over.len());
            let what = filter.description;
            report::to_stderr(format_args!("note: {count} passed over as not {what}, such as {}", first.display()));
        }
        walk
    }

    fn enter(&mut self, folder: &Path, relative: &Path) {
        if Identity::of(folder).is_some_and(|identity| !self.entered.insert(identity)) {
            return;
        }
        let list = || fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>();
        let mut names = match list().at(folder) {
            Ok(names) => names,
            Err(failure) => return self.failures.push(failure),
        };
        names.sort();
        for name in names {
            let path = folder.join(&name);
            let relative = relative.join(&name);
            match path.metadata() {
                Ok(entry) if entry.is_dir() && self.out_dir.is_some() && self.out_dir == Identity::of(&path) => {}
                Ok(entry) if entry.is_dir() && path.is_symlink() => self.links.push_back(Found { path, relative }),
                Ok(entry) if entry.is_dir() => self.enter(&path, &relative),
                // Opening a pipe or a device could wait for ever.
                Ok(entry) if !entry.is_file() => self.passed_over.push(path),
                _ if self.filter.includes(&path) => self.found.push(Found { path, relative }),
                _ => self.passed_over.push(path),
            }
        }
    }
}
