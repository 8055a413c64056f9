//! Gives each file of a batch an output of its own.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::files::{Failure, Identity, ignores_case, resolve};
use super::walk::Found;

/// How an input's name becomes its output's.
#[derive(Clone)]
pub enum Renaming {
    SetExtension(String),
    /// From `a.jpg.wim` to `a.jpg`.
    DropExtension,
}

impl Renaming {
    pub fn to(extension: &str) -> Self {
        Self::SetExtension(extension.into())
    }

    pub fn apply(&self, path: &Path) -> PathBuf {
        match self {
            Self::SetExtension(extension) => path.with_extension(extension),
            Self::DropExtension => path.with_extension(""),
        }
    }
}

pub struct Named {
    pub input: PathBuf,
    pub output: PathBuf,
    /// Why the file is not converted.
    pub refusal: Option<Failure>,
    /// The output with the input's own extension kept, until it is taken.
    long_output: Option<PathBuf>,
}

/// `probe` is given files that want one output, and says why each cannot be read, if that is so.
pub fn name_outputs(
    found: Vec<(Found, Renaming)>,
    out_dir: &Path,
    probe: impl FnOnce(&[Vec<&Path>]) -> Vec<Vec<Option<Failure>>>,
) -> Vec<Named> {
    let mut seen = HashSet::new();
    let is_new = |(found, _): &(Found, _)| seen.insert((resolve(&found.path), found.relative.clone()));
    let name = |(Found { path, relative }, renaming): (_, Renaming)| {
        let place = out_dir.join(relative);
        let output = renaming.apply(&place);
        let mut long = OsString::from(place);
        long.extend(output.extension().into_iter().flat_map(|extension| [".".as_ref(), extension]));
        Named { input: path, output, refusal: None, long_output: Some(long.into()) }
    };
    let mut files: Vec<_> = found.into_iter().filter(is_new).map(name).collect();

    let groups = clashes(&files);
    let inputs: Vec<_> = groups.iter().map(|group| group.iter().map(|&at| &*files[at].input).collect()).collect();
    for (&at, refusal) in groups.iter().flatten().zip(probe(&inputs).into_iter().flatten()) {
        files[at].refusal = refusal;
    }
    for group in lengthen_names(&mut files) {
        for (&at, &other) in group.iter().zip(group.iter().cycle().skip(1)) {
            let [own, other] = [at, other].map(|at| files[at].input.display());
            let cause = format!("would be the output of both {own} and {other}, so neither is written");
            files[at].refusal = Some(Failure::at(&files[at].output, cause));
        }
    }
    protect_inputs(&mut files);
    files
}

/// Turns `a.wim` into `a.jpg.wim` and `a.png.wim`. Returns the clashes that remain.
fn lengthen_names(files: &mut [Named]) -> Vec<Vec<usize>> {
    loop {
        let groups = clashes(files);
        let mut is_changed = false;
        for &at in groups.iter().flatten() {
            if let Some(long) = files[at].long_output.take() {
                files[at].output = long;
                is_changed = true;
            }
        }
        if !is_changed {
            return groups;
        }
    }
}

/// The groups of files whose outputs are one file on the disk.
fn clashes(files: &[Named]) -> Vec<Vec<usize>> {
    let places: Vec<_> = files.iter().map(|file| resolve(&file.output)).collect();
    let claims = (0..files.len()).filter(|&at| files[at].refusal.is_none());
    let alike = repeated(claims, |at| places[at].to_string_lossy().to_lowercase());
    let split = |group: Vec<usize>| {
        let differ = group.iter().any(|&at| places[at] != places[group[0]]);
        if differ && !ignores_case(&places[group[0]]) { repeated(group, |at| &places[at]) } else { vec![group] }
    };
    alike.into_iter().flat_map(split).collect()
}

/// The groups of more than one index with the same key, in order.
fn repeated<K: Eq + std::hash::Hash>(
    indices: impl IntoIterator<Item = usize>,
    key: impl Fn(usize) -> K,
) -> Vec<Vec<usize>> {
    let mut groups = HashMap::<_, Vec<_>>::new();
    indices.into_iter().for_each(|at| groups.entry(key(at)).or_default().push(at));
    let mut groups: Vec<_> = groups.into_values().filter(|group| group.len() > 1).collect();
    groups.sort();
    groups
}

fn protect_inputs(files: &mut [Named]) {
    let inputs: HashMap<_, _> =
        files.iter().filter_map(|file| Some((Identity::of(&file.input)?, file.input.clone()))).collect();
    for file in files.iter_mut().filter(|file| file.refusal.is_none()) {
        let input = Identity::of(&file.output).and_then(|identity| inputs.get(&identity));
        file.refusal =
            input.map(|input| Failure::at(&file.output, format!("is also an input, as {}", input.display())));
    }
}
