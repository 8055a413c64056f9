//! The command line: arguments, commands and what they print.

mod args;
mod compare;
mod dct;
mod decode;
mod encode;
mod info;
mod progress;
mod report;
mod trial;

use std::num::NonZeroU16;
use std::process::ExitCode;

use clap::Parser;

use crate::files::{Context, Result};
use args::{Cli, Command};

/// Exit status: 0, 1 for a failure, 2 (from clap) for wrong usage.
pub fn main() -> ExitCode {
    match run(&Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            report::to_stderr(failure);
            ExitCode::FAILURE
        }
    }
}

fn run(command: &Command) -> Result<()> {
    match command {
        Command::Encode(args) => start_threads(args.work.threads).and_then(|()| encode::run(args)),
        Command::Decode(args) => start_threads(args.work.threads).and_then(|()| decode::run(args)),
        Command::Compare(args) => start_threads(args.work.threads).and_then(|()| compare::run(args)),
        Command::Info(args) => info::run(args),
        Command::Dct(args) => dct::run(args),
    }
}

fn start_threads(threads: Option<NonZeroU16>) -> Result<()> {
    let count = threads.map_or(0, |count| usize::from(count.get()));
    let mut pool = rayon::ThreadPoolBuilder::new().num_threads(count);
    if count == 1 {
        // Saves starting a thread and handing every batch over to it.
        pool = pool.use_current_thread();
    }
    pool.build_global().about("cannot start threads")
}
