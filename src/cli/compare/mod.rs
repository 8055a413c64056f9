//! `wimg compare`.

mod args;
mod jpeg;
mod markup;
mod plot;
mod program;
mod report;
mod results;
mod rival;
mod saving;
mod setting;
mod sweep;
mod table;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;
use wimg::{Image, Shape};

use super::batch::file_length;
use super::files::{Context, Failure, OutputFile, Result, Source, release_memory};
use super::report::{Figures, json_line, notes, print_to, to_stdout};
use super::score::{Metric, Scores};
use super::trial::Original;
use report::Previews;
use sweep::{Capture, Sweep};
use table::Table;

pub use args::Args;

pub fn run(args: &Args) -> Result<()> {
    match &args.other {
        Some(other) => score_pair(args, other),
        None => sweep(args),
    }
}

fn score_pair(args: &Args, other: &Path) -> Result<()> {
    let open = |path: &Path| {
        let mut source = Source::open(path, &args.settings.read_options())?;
        let image = source.read_image()?;
        source.finish()?;
        notes(path, &source.notes());
        Ok::<_, Failure>((image, source.metadata().icc))
    };
    let (original, profile) = open(&args.input)?;
    let (copy, other_profile) = open(other)?;
    let size = |Shape { width, height, .. }| format!("{width}x{height}");
    let (expected, found) = (size(original.shape()), size(copy.shape()));
    if expected != found {
        return Err(Failure::at(other, format_args!("is {found}, but {} is {expected}", args.input.display())));
    }
    if profile != other_profile {
        notes(other, &["note: the ICC profiles differ, and samples are compared as they are stored".to_owned()]);
    }
    let figures = Figures::new(original.shape(), file_length(other), None);
    let table = results::of_pair([&args.input, other], &figures, &Scores::measure(&original, &copy).at(other)?);
    to_stdout(render(args, &table, |mut objects| objects.remove(0)))
}

fn sweep(args: &Args) -> Result<()> {
    let input = &args.input;
    if let Some(path) = args.report.as_ref().filter(|_| args.report == args.plot) {
        return Err(Failure::at(path, "cannot be both the report and the plot"));
    }
    // Before the work, so that a name that cannot be written costs no wait.
    let report_file = Output::create(&args.report, args)?;
    let plot_file = Output::create(&args.plot, args)?;
    let takes_stdout = report_file.iter().chain(&plot_file).any(|output| output.file.is_stdout());
    let (original, remarks) = Original::load(input, &args.settings)?;
    release_memory();
    notes(input, &remarks);

    let settings = args.sweep();
    let rivals = args.rivals();
    let rows = settings.len() * (1 + rivals.len());
    let previews = report_file.as_ref().map(|_| Previews::new(&original, rows, &args.areas)).transpose().at(input)?;
    let capture = previews.as_ref().map(|previews| |copy: &Image, wim: Option<&[u8]>| previews.of_copy(copy, wim));
    let capture = capture.as_ref().map(|capture| capture as &Capture);
    let sweep = Sweep::run(input, &original, settings, &rivals, capture, &args.work)?;
    let table = results::of_sweep(&sweep, input);

    if let Some((output, previews)) = report_file.zip(previews.as_ref()) {
        output.write(&report::page(&sweep, &table, previews, &args.settings).at(input)?)?;
    }
    if let Some(output) = plot_file {
        output.write(&plot::draw(&sweep, Metric::ALL[0]))?;
    }
    // Standard output holds one document: a file that goes there, or JSON, or CSV, or what people read.
    let print = |to_stderr: bool, text: String| {
        if to_stderr { print_to(io::stderr(), text).about("standard error") } else { to_stdout(text) }
    };
    print(takes_stdout, render(args, &table, Value::Array))?;
    let for_programs = args.work.json || args.csv;
    let is_silent = for_programs && args.work.quiet;
    if !rivals.is_empty() && !is_silent {
        let lines = [results::footnotes(&sweep), vec![String::new()], results::summary(&sweep)].concat();
        print(takes_stdout || for_programs, format!("\n{}", lines.join("\n")))?;
    }
    Ok(())
}

fn render(args: &Args, table: &Table, document: impl Fn(Vec<Value>) -> Value) -> String {
    match (args.work.json, args.csv) {
        (true, _) => json_line(&document(table.json().collect())),
        (_, true) => table.csv(),
        _ => table.text(),
    }
}

struct Output<'a> {
    path: &'a Path,
    file: OutputFile,
}

impl<'a> Output<'a> {
    fn create(path: &'a Option<PathBuf>, args: &Args) -> Result<Option<Self>> {
        let create = |path| Ok(Self { path, file: OutputFile::create(path, args.force, &[&args.input])? });
        path.as_deref().map(create).transpose()
    }

    fn write(mut self, text: &str) -> Result<()> {
        self.file.write_all(text.as_bytes()).at(self.path)?;
        notes(self.path, &self.file.commit(None)?);
        Ok(())
    }
}
