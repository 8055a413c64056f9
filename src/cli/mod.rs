//! The command line: arguments, commands and what they print.

mod args;
mod batch;
mod check;
mod coding;
mod compare;
mod dct;
mod decode;
mod desktop;
mod encode;
mod files;
mod flags;
mod frames;
mod info;
mod manual;
mod naming;
mod origin;
mod progress;
mod report;
mod score;
mod settings;
mod target;
mod task;
mod trial;
mod view;
mod walk;

use std::num::NonZeroU16;
use std::process::ExitCode;

use args::{Cli, Command};
use files::{Context, Failure, Result};
use wimg::formats::ErrorKind;

/// Exit status: 0, 1 for a failure, 2 for wrong usage.
pub fn main() -> ExitCode {
    let command = Cli::from_command_line().command;
    if let Err(error) = wimg::simd_level() {
        report::to_stderr(error);
        return ExitCode::from(2);
    }
    match run(&command) {
        Err(failure) if !failure.is_closed_pipe() => {
            report::to_stderr(failure.advise(ErrorKind::MissingDecoder, &files::how_to_install_decoders()));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn run(command: &Command) -> Result<()> {
    match command {
        Command::Encode(args) => start_threads(args.work.threads).and_then(|()| encode::run(args)),
        Command::Decode(args) => start_threads(args.work.threads).and_then(|()| decode::run(args)),
        Command::Compare(args) => start_threads(args.work.threads).and_then(|()| compare::run(args)),
        Command::Info(args) => info::run(args),
        Command::Check(args) => start_threads(args.work.threads).and_then(|()| check::run(args)),
        Command::View(args) => view::run(args),
        Command::HoldViewFolder => view::hold_folder(),
        Command::InstallDesktop(args) => desktop::run(args),
        Command::Dct(args) => dct::run(args),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man => manual::page(),
    }
}

/// Without a count, rayon starts its threads at their first use, which for a small picture never comes.
fn start_threads(threads: Option<NonZeroU16>) -> Result<()> {
    let Some(count) = threads else { return Ok(()) };
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(count.get().into()).use_current_thread();
    pool.build_global().map_err(Failure::new).about("cannot start threads")
}
