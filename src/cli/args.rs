//! The arguments. Doc comments here are the text of `--help`.

use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use wimg::{Options, Quantizer};

/// Compress photographs to .wim files and restore them
#[derive(Parser)]
#[command(name = "wimg", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compress a picture
    Encode(Encode),
    /// Restore a picture from a .wim file
    Decode(Decode),
    /// Show the size and PSNR of a picture at several quantizers
    Compare(Compare),
    /// Check a .wim file and describe it
    Info(Info),
    /// Print the DCT-2 of a row or a table of numbers
    Dct(super::dct::Args),
}

#[derive(Args)]
pub struct Encode {
    /// A PNG, JPEG, PNM or BMP picture
    pub input: PathBuf,
    /// The file to write [default: INPUT with the extension .wim]
    pub output: Option<PathBuf>,
    /// From 0 to 100, fractions allowed; larger is better [default: 80]
    #[arg(short, long, value_parser = quality, allow_negative_numbers = true)]
    quality: Option<Quantizer>,
    /// The base step itself, from 0.25 to 1024; larger is coarser
    #[arg(long, value_name = "STEP", value_parser = step)]
    #[arg(conflicts_with = "quality", allow_negative_numbers = true)]
    quantizer: Option<Quantizer>,
    /// Replace OUTPUT if it exists
    #[arg(short, long)]
    pub force: bool,
    #[command(flatten)]
    pub work: Work,
}

impl Encode {
    pub fn options(&self) -> Options {
        let options = Options::default();
        match self.quantizer.or(self.quality) {
            Some(quantizer) => options.with_quantizer(quantizer),
            None => options,
        }
    }
}

#[derive(Args)]
pub struct Decode {
    /// A .wim file
    pub input: PathBuf,
    /// A .png, .ppm, .bmp or .jpg file to write [default: INPUT with the extension .png]
    pub output: Option<PathBuf>,
    /// Print the PSNR of the decoded pixels against this picture
    #[arg(long, value_name = "PICTURE", conflicts_with = "quiet")]
    pub reference: Option<PathBuf>,
    /// Replace OUTPUT if it exists
    #[arg(short, long)]
    pub force: bool,
    #[command(flatten)]
    pub work: Work,
}

#[derive(Args)]
pub struct Compare {
    /// A PNG, JPEG, PNM or BMP picture
    pub input: PathBuf,
    /// Base steps from 0.25 to 1024, separated by commas
    #[arg(long, value_name = "STEPS", value_parser = typed_step)]
    #[arg(value_delimiter = ',', default_value = "4,8,16,32")]
    pub quantizers: Vec<TypedStep>,
    #[command(flatten)]
    pub work: Work,
}

#[derive(Args)]
pub struct Info {
    /// A .wim file
    pub file: PathBuf,
    /// Only check the file: the exit status is the answer
    #[arg(long)]
    pub quiet: bool,
    /// Print the description as JSON
    #[arg(long)]
    pub json: bool,
}

// The options of every command that runs the codec.
#[derive(Args)]
pub struct Work {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = threads)]
    pub threads: Option<NonZeroU16>,
    /// Show no progress; encode and decode also print no summary and measure no PSNR
    #[arg(long)]
    pub quiet: bool,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

/// A quantizer with the number that was asked for, since the stored step is rounded.
#[derive(Clone)]
pub struct TypedStep {
    pub text: String,
    pub value: f64,
    pub quantizer: Quantizer,
}

fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().map_err(|_| "not a number".to_owned())
}

fn quality(text: &str) -> Result<Quantizer, String> {
    Quantizer::from_quality(number(text)?).map_err(|error| error.to_string())
}

fn step(text: &str) -> Result<Quantizer, String> {
    Quantizer::from_step(number(text)?).map_err(|error| error.to_string())
}

fn typed_step(text: &str) -> Result<TypedStep, String> {
    Ok(TypedStep { text: text.trim().to_owned(), value: number(text)?, quantizer: step(text)? })
}

fn threads(text: &str) -> Result<NonZeroU16, &'static str> {
    let count = text.parse::<NonZeroU16>().ok();
    count.filter(|count| count.get() <= 1024).ok_or("must be a whole number from 1 to 1024")
}
