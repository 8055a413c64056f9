//! The command line: flags, and the choice of command.

mod commands;

use std::io::Write;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use wimg::Quantizer;

/// Compresses pictures to .wim files and restores them
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Args)]
struct Flags {
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroU16>,
    /// Replace an existing output
    #[arg(short, long, global = true)]
    force: bool,
    /// Print no report, and skip measuring PSNR
    #[arg(long, global = true, conflicts_with = "json")]
    quiet: bool,
    /// Report as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Compress a PNG, JPEG, PNM or BMP picture
    Encode {
        input: PathBuf,
        output: Option<PathBuf>,
        /// From 0 to 100 [default: 80]
        #[arg(short, long, value_parser = quality)]
        quality: Option<Quantizer>,
        /// The base step, from 0.25 to 1024; larger is coarser
        #[arg(long, value_name = "STEP", value_parser = step, conflicts_with = "quality")]
        quantizer: Option<(f64, Quantizer)>,
    },
    /// Restore a picture as .png, .ppm, .bmp or .jpg
    Decode {
        input: PathBuf,
        output: Option<PathBuf>,
        /// Print the PSNR against this picture
        #[arg(long)]
        reference: Option<PathBuf>,
    },
    /// Tabulate size and PSNR at several quantizers
    Compare {
        input: PathBuf,
        /// Base steps, separated by commas
        #[arg(long, value_delimiter = ',', value_parser = step, default_value = "4,8,16,32")]
        quantizers: Vec<(f64, Quantizer)>,
    },
    /// Describe a .wim file
    Info { file: PathBuf },
}

type BadValue = Box<dyn std::error::Error + Send + Sync>;

fn quality(text: &str) -> Result<Quantizer, BadValue> {
    Ok(Quantizer::from_quality(text.parse()?)?)
}

/// The step as typed, and as stored.
fn step(text: &str) -> Result<(f64, Quantizer), BadValue> {
    let step = text.parse()?;
    Ok((step, Quantizer::from_step(step)?))
}

pub fn run() -> ExitCode {
    let Cli { command, flags } = Cli::parse();
    let threads = flags.threads.map_or(0, |count| count.get().into());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    let outcome = pool.map_err(|error| error.to_string()).and_then(|()| match command {
        Command::Encode { input, output, quality, quantizer } => {
            let quantizer = quality.or(quantizer.map(|step| step.1)).unwrap_or_default();
            commands::encode(&input, &output.unwrap_or(input.with_extension("wim")), quantizer, &flags)
        }
        Command::Decode { input, output, reference } => {
            commands::decode(&input, &output.unwrap_or(input.with_extension("png")), reference.as_deref(), &flags)
        }
        Command::Compare { input, quantizers } => commands::compare(&input, &quantizers, &flags),
        Command::Info { file } => commands::info(&file),
    });
    match outcome {
        Ok((text, json)) => {
            if !flags.quiet {
                // The work is done; a closed pipe is no failure.
                let _ = writeln!(std::io::stdout(), "{}", if flags.json { json.to_string() } else { text });
            }
            ExitCode::SUCCESS
        }
        Err(message) => {
            eprintln!("wimg: {message}");
            ExitCode::FAILURE
        }
    }
}
