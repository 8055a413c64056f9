//! Writes beside the target and renames, so that a failure leaves nothing behind.

use std::fs::{self, File};
use std::path::Path;

use super::{InFile, Outcome};

pub fn write_file<T>(
    path: &Path,
    force: bool,
    inputs: &[&Path],
    fill: impl FnOnce(&mut File) -> Outcome<T>,
) -> Outcome<T> {
    if let Ok(real) = path.canonicalize() {
        if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
            return Err("the output is also an input").in_file(path);
        } else if !real.is_file() {
            return fill(&mut fs::OpenOptions::new().write(true).open(path).in_file(path)?);
        } else if !force {
            return Err("the file exists; --force replaces it").in_file(path);
        }
    }
    let folder = path.parent().unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new().make_in(folder, |name| File::create_new(name)).in_file(path)?;
    let result = fill(draft.as_file_mut())?;
    if force { draft.persist(path) } else { draft.persist_noclobber(path) }.in_file(path)?;
    Ok(result)
}
