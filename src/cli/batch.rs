//! Pairs inputs with outputs, and runs one pair or many.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use clap::error::ErrorKind;
use wimg::formats::{self, Format, ReadOptions};

use super::files::{Failure, Result, Source, format_of, is_standard_stream, release_memory};
use super::flags::{Files, Work};
use super::naming::{Named, Renaming, name_outputs};
use super::progress::Progress;
use super::report::{self, Sizes};
use super::task::{Convert, Task};
use super::walk::{FileFilter, Walk};

/// What sets `encode` and `decode` apart here.
pub struct Conversion<'a> {
    pub label: &'static str,
    /// For an input whose output is not named.
    pub renaming: &'a (dyn Fn(&Path) -> Renaming + Sync),
    pub filter: FileFilter,
    /// To find out whether an input can be read.
    pub read_options: ReadOptions,
}

pub fn run(files: &Files, work: &Work, conversion: &Conversion, convert: impl Convert) -> Result<()> {
    let task = |input: &Path, output: PathBuf| Task::new(input.to_owned(), output, files, work);
    let Some(out_dir) = &files.out_dir else {
        let task = match &files.paths[..] {
            [input, ..] if input.is_dir() => return Err(Failure::at(input, "is a folder; use --out-dir DIR")),
            [input] if is_standard_stream(input) => task(input, input.clone()),
            [input] => task(input, (conversion.renaming)(input).apply(input)),
            [input, output] => task(input, output.clone()),
            _ => wrong_usage("more than an INPUT and an OUTPUT needs --out-dir DIR"),
        };
        return task.print(&task.run(&convert)?);
    };
    if files.paths.iter().any(|path| is_standard_stream(path)) {
        wrong_usage("standard input has no name to give its output, so it cannot go to --out-dir");
    }
    let start = Instant::now();
    let Walk { found, failures, .. } = Walk::new(&files.paths, conversion.filter, Some(out_dir));
    let probe = |groups: &[Vec<&Path>]| {
        in_parallel(groups, "reading", work, |_| 1, |claimants, _| find_unreadable(claimants, &conversion.read_options))
    };
    let renamings = in_parallel(&found, "reading", work, |_| 1, |found, _| (conversion.renaming)(&found.path));
    let named = name_outputs(found.into_iter().zip(renamings).collect(), out_dir, probe).into_iter();
    let tasks: Vec<_> = named.map(|Named { input, output, refusal, .. }| (task(&input, output), refusal)).collect();
    run_many(&tasks, failures, work, conversion.label, start, &convert)
}

fn wrong_usage(message: &str) -> ! {
    clap::Error::raw(ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

/// Why each of the inputs that want one output cannot have it, if it cannot be read.
fn find_unreadable(claimants: &[&Path], options: &ReadOptions) -> Vec<Option<Failure>> {
    let mut refusals = vec![None; claimants.len()];
    // A JPEG takes long to open and is seldom the one that fails. The last one left needs no look.
    let mut order: Vec<_> =
        (0..claimants.len()).filter(|&at| claimants[at].is_file() || !claimants[at].exists()).collect();
    order.sort_by_key(|&at| format_of(claimants[at]).is_ok_and(|format| format == Format::Jpeg));
    for at in order {
        if refusals.iter().flatten().count() + 1 < claimants.len() {
            refusals[at] = Source::open(claimants[at], options).err();
        }
    }
    refusals
}

/// A task with a failure beside it is not run.
fn run_many(
    tasks: &[(Task, Option<Failure>)],
    mut failures: Vec<Failure>,
    work: &Work,
    label: &'static str,
    start: Instant,
    convert: &impl Convert,
) -> Result<()> {
    let total = tasks.len() + failures.len();
    // Nothing is read of a file that is skipped, so it must not shorten the estimate of the time left.
    let weight = |(task, _): &(Task, _)| if task.is_skipped() { 0 } else { file_length(&task.input) };
    let results = in_parallel(tasks, label, work, weight, |(task, refusal), progress| {
        match refusal.clone().map_or_else(|| task.run(convert), Err) {
            Ok(outcome) => progress.suspend(|| task.print(&outcome)).map(|()| outcome.sizes()),
            Err(failure) => progress.suspend(|| task.print_failure(&failure)).and(Err(failure)),
        }
    });
    let written: Vec<_> = results.iter().flatten().flatten().copied().collect();
    failures.extend(results.into_iter().filter_map(Result::err));
    if !work.quiet && !work.json {
        let (failed, skipped) = (failures.len(), total - written.len() - failures.len());
        let counts = format!("{} written, {skipped} skipped, {failed} failed", report::files(written.len()));
        let sum = written.into_iter().reduce(|a, b| Sizes { input: a.input + b.input, output: a.output + b.output });
        let sizes = sum.map(|sum| format!(": {sum}")).unwrap_or_default();
        report::to_stdout(format_args!("{counts}{sizes}, {}", report::time(start.elapsed().as_secs_f64())))?;
    }
    failures.iter().for_each(report::to_stderr);
    fail_if_any(failures.len(), total)
        .map_err(|summary| summary.with_kind_among(formats::ErrorKind::MissingDecoder, &failures))
}

pub fn fail_if_any(failed: usize, total: usize) -> Result<()> {
    if failed == 0 { Ok(()) } else { Err(Failure::new(format!("{failed} of {} failed", report::files(total)))) }
}

pub fn file_length(path: &Path) -> u64 {
    path.metadata().map_or(0, |file| file.len())
}

/// Gives each thread one file at a time, which bounds memory. Results are in the order of `items`.
pub fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    label: &'static str,
    work: &Work,
    weight: impl Fn(&T) -> u64,
    run: impl Fn(&T, &Progress) -> R + Sync,
) -> Vec<R> {
    let weights: Vec<_> = items.iter().map(weight).collect();
    let progress = Progress::new(label, weights.iter().sum(), work.quiet);
    let next = AtomicUsize::new(0);
    let by_thread = rayon_core::broadcast(|_| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let results = indices.map_while(|index| {
            let result = run(items.get(index)?, &progress);
            release_memory();
            progress.advance(weights[index]);
            Some((index, result))
        });
        results.collect::<Vec<_>>()
    });
    let mut results: Vec<_> = by_thread.into_iter().flatten().collect();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
