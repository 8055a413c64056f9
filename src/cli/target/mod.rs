//! `wimg encode` to a size or a score.

mod size;

use std::io::Write;

use wimg::{Error, Options, Target as Goal, Trial};

use super::coding::Coding;
use super::files::{Context, Failure, Notes, Result, Source};
use super::report::Figures;
use super::score::Metric;
use super::settings::{self, Settings};
use super::task::Task;
use super::trial::{Original, quality_of, short_step};

/// What the progress bar expects.
const USUAL_TRIALS: u64 = 5;

#[derive(clap::Args)]
#[group(id = "target", multiple = false, conflicts_with_all = ["quality", "quantizer", "lossless"])]
pub struct Target {
    /// Write the best file that fits: bytes, or a number with k, M, KiB or MiB
    #[arg(long, value_name = "SIZE", value_parser = size::parse_size)]
    target_size: Option<u64>,
    /// Write the smallest file that reaches this PSNR
    #[arg(long, value_name = "DB", value_parser = |text: &str| score(text, Goal::Psnr))]
    target_psnr: Option<Goal>,
    /// Write the smallest file that reaches this SSIMULACRA2 score, up to 100
    #[cfg(feature = "ssimulacra2")]
    #[arg(long, value_name = "SCORE", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| score(text, Goal::Ssimulacra2))]
    target_ssimulacra2: Option<Goal>,
}

impl Target {
    pub fn goal(&self) -> Option<Goal> {
        let goal = self.target_size.map(Goal::Size).or(self.target_psnr);
        #[cfg(feature = "ssimulacra2")]
        let goal = goal.or(self.target_ssimulacra2);
        goal
    }
}

fn score(text: &str, goal: fn(f64) -> Goal) -> Result<Goal, String> {
    goal(settings::number(text)?).check().map_err(|error| error.to_string())
}

pub fn code(
    task: &Task,
    settings: &Settings,
    goal: Goal,
    source: Source,
    file: &mut dyn Write,
) -> Result<(Figures, Notes)> {
    let input = &task.input;
    let (original, notes) = Original::read(input, source, settings)?;
    // PSNR is among every file's figures already.
    let extra_metric: Option<Metric> = match goal {
        #[cfg(feature = "ssimulacra2")]
        Goal::Ssimulacra2(_) => Some(Metric::Ssimulacra2),
        _ => None,
    };
    let progress = task.progress("searching", USUAL_TRIALS);
    let mut trials = 0_u32;
    let encode = |options: &Options| {
        trials += 1;
        original.encode(options).inspect(|_| progress.advance(1))
    };
    let best = goal.search(&original.image, &original.options, &original.limits, encode);
    let best = best.map_err(|error| explain(error, &original)).at(input)?;
    file.write_all(&best.file).at(&task.output)?;

    let distortion = (!task.work.quiet).then(|| original.distortion_of(&best.file)).transpose().at(input)?;
    let mut figures = Figures::new(original.image.shape(), best.file.len() as u64, distortion);
    figures.details.extend(extra_metric.map(|metric| (metric.key(), best.outcome)));
    describe_search(&mut figures, &best, &original.options, trials);
    Ok((figures, notes))
}

/// For an animation or pages. The first trial reads the source that is open, and each later one opens it again.
pub fn code_frames<'a>(
    task: &Task,
    settings: &Settings,
    goal: Goal,
    (source, reopen): (Source<'a>, &mut dyn FnMut() -> Result<Source<'a>>),
    frame_count: Option<u32>,
    file: &mut dyn Write,
) -> Result<(Figures, Notes)> {
    let options = settings.options(&source.metadata()).at(&task.input)?;
    let progress = &task.progress("searching", USUAL_TRIALS * u64::from(frame_count.unwrap_or(0)));
    let measures = !(task.work.quiet && matches!(goal, Goal::Size(_)));
    let mut first = Some(source);
    let mut trials = Vec::new();
    let best = goal.search_frames(&options, |&options| -> Result<_> {
        let mut source = first.take().map_or_else(&mut *reopen, Ok)?;
        let mut file = Vec::new();
        let figures = Coding { task, options, limits: settings.limit.limits(), measures, progress }
            .run(&mut source, &mut file)?;
        let distortion = figures.distortion.unwrap_or_default();
        trials.push((options.quantizer(), figures, source.notes()));
        Ok((file, distortion))
    });
    let best = best.at(&task.input)?;
    file.write_all(&best.file).at(&task.output)?;

    let count = trials.len() as u32;
    let (_, mut figures, notes) =
        trials.into_iter().find(|(step, ..)| *step == best.quantizer).expect("it was a trial");
    describe_search(&mut figures, &best, &options, count);
    Ok((figures, notes))
}

fn describe_search(figures: &mut Figures, best: &Trial, options: &Options, trials: u32) {
    figures.details.extend(best.quantizer.and_then(|step| quality_of(options, step)).map(|at| ("quality", at)));
    figures.details.extend(best.quantizer.map(|step| ("quantizer", short_step(step))));
    figures.details.push(("trials", trials.into()));
}

fn explain(error: Error, original: &Original) -> Failure {
    match (&error, original.metadata_bytes()) {
        (Error::DoesNotFit { .. }, Ok(bytes @ 1..)) => {
            Failure::new(format!("{error}, {bytes} of them metadata (see --strip)"))
        }
        _ => error.into(),
    }
}
