//! One file's way through `encode` or `decode`.

use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{fs, io};

use serde_json::{Value, json};

use super::files::{Context, Failure, Notes, OutputFile, Result, is_standard_stream};
use super::flags::{Files, Work};
use super::progress::Progress;
use super::report::{self, Figures, Sizes};

pub struct Task<'a> {
    pub input: PathBuf,
    pub output: PathBuf,
    pub files: &'a Files,
    pub work: &'a Work,
    /// Whether the output was there before any file was converted.
    output_existed: bool,
}

/// A conversion that lacks only its name.
pub struct Converted {
    pub file: OutputFile,
    pub input_bytes: u64,
    pub figures: Figures,
    /// With the file that each list is about.
    pub notes: Vec<(PathBuf, Notes)>,
}

pub enum Outcome {
    Done { sizes: Sizes, figures: Box<Figures>, notes: Vec<(PathBuf, Notes)>, seconds: f64, to_stdout: bool },
    Skipped,
}

impl Outcome {
    pub fn sizes(&self) -> Option<Sizes> {
        if let Self::Done { sizes, .. } = self { Some(*sizes) } else { None }
    }
}

pub trait Convert: Fn(&Task) -> Result<Converted> + Sync {}
impl<F: Fn(&Task) -> Result<Converted> + Sync> Convert for F {}

impl<'a> Task<'a> {
    pub fn new(input: PathBuf, output: PathBuf, files: &'a Files, work: &'a Work) -> Self {
        Self { output_existed: output.exists(), input, output, files, work }
    }

    /// An empty output is what a power cut leaves of one that was not synced, so it does not count.
    pub fn is_skipped(&self) -> bool {
        let is_written = || self.output.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
        self.files.skip_existing && self.output_existed && !is_standard_stream(&self.output) && is_written()
    }

    /// `also_read` is a further input that the output must not be.
    pub fn create_output(&self, also_read: Option<&Path>) -> Result<OutputFile> {
        if let (Some(_), Some(folder)) = (&self.files.out_dir, self.output.parent()) {
            fs::create_dir_all(folder).at(folder)?;
        }
        let inputs: Vec<_> = also_read.into_iter().chain([&*self.input]).collect();
        // Some disks take two spellings for one name, in ways that cannot be foreseen.
        if self.files.out_dir.is_some() && !self.output_existed && self.output.is_file() {
            return Err(Failure::at(&self.output, "was written meanwhile, perhaps under another spelling"));
        }
        let is_empty = self.files.skip_existing && self.output.metadata().is_ok_and(|file| file.len() == 0);
        let file = OutputFile::create(&self.output, self.files.force || is_empty, &inputs)?;
        // What may be resumed must not leave a name without its data.
        Ok(if self.files.out_dir.is_some() || self.files.skip_existing { file.durable() } else { file })
    }

    /// Hidden in a batch, which has a bar of its own.
    pub fn progress(&self, label: &'static str, total: u64) -> Progress {
        Progress::new(label, total, self.work.quiet || self.files.out_dir.is_some())
    }

    pub fn run(&self, convert: &impl Convert) -> Result<Outcome> {
        if self.is_skipped() {
            return Ok(Outcome::Skipped);
        }
        let start = Instant::now();
        // Taken first, because reading changes the time of access.
        let is_modelled = self.files.preserve && !is_standard_stream(&self.input);
        let model = is_modelled.then(|| self.input.metadata()).transpose().at(&self.input)?;
        let Converted { file, input_bytes, figures, mut notes } = convert(self)?;
        let sizes = Sizes { input: input_bytes, output: file.length() };
        let to_stdout = file.is_stdout();
        notes.push((self.output.clone(), file.commit(model.as_ref())?));
        Ok(Outcome::Done { sizes, figures: figures.into(), notes, seconds: start.elapsed().as_secs_f64(), to_stdout })
    }

    pub fn print(&self, outcome: &Outcome) -> Result<()> {
        let names = report::one_line(format_args!("{} -> {}", self.input.display(), self.output.display()));
        let line = match outcome {
            Outcome::Done { sizes, figures, notes, seconds, .. } => {
                notes.iter().for_each(|(path, notes)| report::notes(path, notes));
                let mut object = figures.json();
                object["input_bytes"] = json!(sizes.input);
                object["output_bytes"] = json!(sizes.output);
                object["seconds"] = json!(seconds);
                object["simd"] = json!(wimg::simd_level().ok());
                self.line(object, "ok", format!("{names}: {sizes}, {figures}, {}", report::time(*seconds)))
            }
            Outcome::Skipped => self.line(json!({}), "skipped", format!("{names}: skipped, as the output exists")),
        };
        match (line, outcome) {
            (None, _) => Ok(()),
            // The summary must not become part of the file.
            (Some(line), Outcome::Done { to_stdout: true, .. }) => {
                report::print_to(io::stderr(), line).about("standard error")
            }
            (Some(line), _) => report::to_stdout(line),
        }
    }

    /// For a batch, whose JSON has a line for every file.
    pub fn print_failure(&self, failure: &Failure) -> Result<()> {
        let object = self.named(json!({ "error": failure.to_string() }), "failed");
        if self.work.json { report::to_stdout(report::json_line(&object)) } else { Ok(()) }
    }

    fn line(&self, object: Value, status: &str, text: String) -> Option<String> {
        if self.work.json {
            Some(report::json_line(&self.named(object, status)))
        } else {
            (!self.work.quiet).then_some(text)
        }
    }

    fn named(&self, mut object: Value, status: &str) -> Value {
        object["input"] = json!(self.input.to_string_lossy());
        object["output"] = json!(self.output.to_string_lossy());
        object["status"] = json!(status);
        object
    }
}
