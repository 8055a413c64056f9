//! `wimg check`.

use std::path::{Path, PathBuf};

use serde_json::json;
use wimg::{Damage, Decoder, Error, Limits};

use super::files::{Context, Failure, InputFile, Result};
use super::flags::{Limit, Work};
use super::walk::{Found, WIM_FILES, Walk};
use super::{batch, report};

#[derive(clap::Args)]
pub struct Args {
    /// .wim files, or folders to search for them
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub limit: Limit,
    #[command(flatten)]
    pub work: Work,
}

pub fn run(args: &Args) -> Result<()> {
    let Walk { found, failures, .. } = Walk::new(&args.files, WIM_FILES, None);
    failures.iter().for_each(report::to_stderr);
    let weight = |found: &Found| batch::file_length(&found.path);
    let verdicts = batch::in_parallel(&found, "checking", &args.work, weight, |Found { path, .. }, progress| {
        let result = find_damage(path, &args.limit.limits());
        progress.suspend(|| print(path, result, &args.work))
    });
    let sound = verdicts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().filter(|&is_sound| is_sound).count();
    let total = found.len() + failures.len();
    batch::fail_if_any(total - sound, total)
}

fn find_damage(path: &Path, limits: &Limits) -> Result<Vec<Damage>> {
    let mut decoder = Decoder::with_limits(InputFile::open(path)?.stream()?, limits).at(path)?.salvaging();
    let mut in_preview = None;
    loop {
        while decoder.read_rows().at(path)?.is_some() {}
        if let Err(Error::Damaged(damage)) = decoder.preview() {
            in_preview = Some(damage);
        }
        if !decoder.next_frame().at(path)? {
            return Ok(in_preview.into_iter().chain(decoder.damage().iter().cloned()).collect());
        }
    }
}

/// Returns whether the file is sound.
fn print(path: &Path, result: Result<Vec<Damage>>, work: &Work) -> Result<bool> {
    let lost = result.iter().flatten().map(Damage::rows).filter(|rows| !rows.is_empty());
    let lost: Vec<_> = lost.map(|rows| [rows.start, rows.end - 1]).collect();
    let hit = result.iter().flatten().map(Damage::frames).filter(|frames| !frames.is_empty());
    let hit: Vec<_> =
        hit.map(|frames| [Some(frames.start + 1), (frames.end < u32::MAX).then_some(frames.end)]).collect();
    let errors: Vec<_> = match result {
        Ok(damage) => damage.iter().map(|damage| Failure::at(path, damage).to_string()).collect(),
        Err(failure) => vec![failure.to_string()],
    };
    errors.iter().for_each(report::to_stderr);
    if work.json {
        let input = path.to_string_lossy();
        let status = if errors.is_empty() { "ok" } else { "failed" };
        let object =
            json!({ "input": input, "status": status, "errors": errors, "lost_rows": lost, "damaged_frames": hit });
        report::to_stdout(report::json_line(&object))?;
    } else if errors.is_empty() && !work.quiet {
        report::to_stdout(report::one_line(format_args!("{}: ok", path.display())))?;
    }
    Ok(errors.is_empty())
}
