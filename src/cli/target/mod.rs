//! `wimg encode` to a size or a score.

mod goal;
mod search;

use std::io::Write;
use std::ops::RangeInclusive;

use wimg::{Image, Options, Quantizer};

use super::files::{Cause, Context, Result};
use super::progress::Progress;
use super::report::Figures;
use super::score::samples::pixel_count;
use super::score::{self, Metric};
use super::settings::{self, Settings};
use super::task::{Converted, Task};
use super::trial::{Original, short_step};
use goal::Goal;
use search::{NOTCHES_PER_OCTAVE, Search};

/// What the progress bar expects.
const USUAL_TRIALS: u64 = 5;
/// From here up, a photograph's lossless file can be as small as its lossy one.
const NEARLY_LOSSLESS_QUALITY: f64 = 97.0;

#[derive(clap::Args)]
#[group(id = "target", multiple = false, conflicts_with_all = ["quality", "quantizer", "lossless"])]
pub struct Target {
    /// Write the best file that fits: bytes, or a number with k, M, KiB or MiB
    #[arg(long, value_name = "SIZE", value_parser = goal::parse_size)]
    target_size: Option<u64>,
    /// Write the smallest file that reaches this PSNR
    #[arg(long, value_name = "DB", value_parser = |text: &str| score(text, Metric::Psnr, 1.0..=200.0))]
    target_psnr: Option<Goal>,
    /// Write the smallest file that reaches this SSIMULACRA2 score, up to 100
    #[cfg(feature = "ssimulacra2")]
    #[arg(long, value_name = "SCORE", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| score(text, Metric::Ssimulacra2, -100.0..=100.0))]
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

fn score(text: &str, metric: Metric, range: RangeInclusive<f64>) -> Result<Goal, String> {
    let (score, low, high) = (settings::number(text)?, range.start(), range.end());
    if range.contains(&score) { Ok(Goal::Score(metric, score)) } else { Err(format!("must be from {low} to {high}")) }
}

pub fn convert(task: &Task, settings: &Settings, goal: Goal) -> Result<Converted> {
    let input = &task.input;
    let (original, notes) = Original::load(input, settings)?;
    let mut file = task.create_output(None)?;
    let progress = task.progress("searching", USUAL_TRIALS);
    let mut trials = Trials { original: &original, goal, progress, count: 0, smallest: usize::MAX, best: None };
    let best = trials.search().at(input)?;
    file.write_all(&best.file).at(&task.output)?;

    let copy = (!task.work.quiet).then(|| original.decode(&best.file)).transpose().at(input)?;
    let distortion = copy.map(|copy| score::distortion(&original.image, &copy));
    let mut figures = Figures::new(original.image.shape(), best.file.len() as u64, distortion);
    match goal {
        Goal::Score(metric, _) if metric != Metric::Psnr => figures.details.push((metric.key(), best.outcome)),
        _ => {}
    }
    figures.details.extend(best.quantizer.and_then(|step| original.quality_of(step)).map(|at| ("quality", at)));
    figures.details.extend(best.quantizer.map(|step| ("quantizer", short_step(step))));
    figures.details.push(("trials", trials.count.into()));
    Ok(Converted { file, figures, notes: vec![(input.clone(), notes)] })
}

struct Trial {
    /// `None` for lossless.
    quantizer: Option<Quantizer>,
    file: Vec<u8>,
    outcome: f64,
}

struct Trials<'a> {
    original: &'a Original,
    goal: Goal,
    progress: Progress,
    count: u32,
    /// The fewest bytes that any trial took.
    smallest: usize,
    /// Of the trials that met the goal.
    best: Option<Trial>,
}

impl Trials<'_> {
    fn search(&mut self) -> Result<Trial, Cause> {
        let Original { image, options, .. } = self.original;
        let step_at = |quality| self.original.step_at(quality).ok_or("the quality has no step");
        let nearly_lossless = step_at(NEARLY_LOSSLESS_QUALITY)?;
        let first = step_at(self.goal.likely_quality(pixel_count(image.shape())))?;
        let mut next = Some((first.log2() * NOTCHES_PER_OCTAVE).round() as i32);
        let mut search = Search::new(self.goal, notches());
        while let Some(notch) = next {
            next = search.next(notch, self.run(&options.with_quantizer(quantizer(notch)?))?);
        }
        let step = self.best.as_ref().and_then(|best| best.quantizer);
        if step.is_none_or(|step| step.step() <= nearly_lossless) || is_drawn(image) {
            self.run(&options.lossless())?;
        }
        // A lossless file meets any score, so only a size can be out of reach.
        self.best.take().ok_or_else(|| self.refusal())
    }

    fn run(&mut self, options: &Options) -> Result<f64, Cause> {
        let file = self.original.encode(options)?;
        let outcome = match self.goal {
            Goal::Size(_) => file.len() as f64,
            Goal::Score(metric, _) => metric.measure(&self.original.image, &self.original.decode(&file)?)?,
        };
        self.count += 1;
        self.smallest = self.smallest.min(file.len());
        self.progress.advance(1);
        let trial = Trial { quantizer: options.quantizer(), file, outcome };
        if self.goal.is_met(outcome) && self.best.as_ref().is_none_or(|best| self.prefers(&trial, best)) {
            self.best = Some(trial);
        }
        Ok(outcome)
    }

    /// Both meet the goal.
    fn prefers(&self, new: &Trial, old: &Trial) -> bool {
        let step = |trial: &Trial| trial.quantizer.map_or(0.0, Quantizer::step);
        let is_better = match self.goal {
            Goal::Size(_) => step(new) < step(old),
            Goal::Score(..) => new.file.len() < old.file.len(),
        };
        is_better || new.quantizer.is_some() && self.goal.is_met_closely(new.outcome)
    }

    fn refusal(&self) -> Cause {
        let metadata = match self.original.metadata_bytes() {
            Ok(bytes @ 1..) => format!(", {bytes} of them metadata (see --strip)"),
            _ => String::new(),
        };
        format!("does not fit in {}; its smallest file takes {} bytes{metadata}", self.goal, self.smallest).into()
    }
}

fn quantizer(notch: i32) -> Result<Quantizer, wimg::Error> {
    Quantizer::from_step((f64::from(notch) / NOTCHES_PER_OCTAVE).exp2())
}

/// Every step that the format has, beyond qualities 0 and 100 too.
fn notches() -> RangeInclusive<i32> {
    let last = |direction: i32| (0..).map(|n| n * direction).take_while(|&notch| quantizer(notch).is_ok()).last();
    last(-1).unwrap_or(0)..=last(1).unwrap_or(0)
}

/// Whether most pixels repeat the one before, as in a screenshot. Lossless coding may then be the smaller.
fn is_drawn(image: &Image) -> bool {
    let pixels = image.samples().chunks(image.shape().pixel_bytes());
    pixels.clone().zip(pixels.skip(1)).filter(|(a, b)| a == b).count() as u64 * 2 > pixel_count(image.shape())
}
