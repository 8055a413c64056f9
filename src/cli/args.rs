//! The arguments. Doc comments here are the text of `--help`.

use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use clap_complete::Shell;
use wimg::{Limits, Region};

use super::settings::Settings;
use super::target::Target;
use crate::files::{Colour, Format, ReadOptions};

const EXAMPLES: &str = "\
Examples:
  wimg encode photo.jpg                  Writes photo.wim
  wimg decode photo.wim back.png         Restores it
  wimg encode album --out-dir small      Compresses a folder
  wimg check small/*.wim                 Looks for damage";
const ENCODE_EXAMPLES: &str = "\
Examples:
  wimg encode photo.jpg -q 70 --strip
  wimg encode photo.png --target-size 200k
  wimg encode scan.tiff exact.wim --lossless
  wimg encode album --out-dir small --preserve --skip-existing
  cat photo.ppm | wimg encode - - > photo.wim";
const DECODE_EXAMPLES: &str = "\
Examples:
  wimg decode logo.wim logo.jpg --background white
  wimg decode map.wim part.png --region 4000,2000,800,600
  wimg decode damaged.wim rescued.png --salvage
  wimg decode small --out-dir restored --format tiff";

/// Compress pictures to .wim files and restore them
#[derive(Parser)]
#[command(name = "wimg", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compress PNG, JPEG, WebP, TIFF, GIF, BMP, PNM, QOI or .wim pictures
    #[command(after_help = ENCODE_EXAMPLES, override_usage = usage("encode"))]
    Encode(Encode),
    /// Restore pictures from .wim files
    #[command(after_help = DECODE_EXAMPLES, override_usage = usage("decode"))]
    Decode(Decode),
    /// Show what each setting costs and keeps, or score one picture against another
    Compare(super::compare::Args),
    /// Describe a .wim file and verify its checksums
    Info(Info),
    /// Decode .wim files without writing, and list any damage
    Check(Check),
    /// Print the DCT-2 of a row or a table of numbers
    Dct(super::dct::Args),
    /// Print a completion script for a shell
    Completions { shell: Shell },
    /// Print the manual page, as roff
    Man,
}

fn usage(command: &str) -> String {
    format!(
        "wimg {command} [OPTIONS] INPUT [OUTPUT]\n       wimg {command} [OPTIONS] FILES_OR_FOLDERS... --out-dir DIR"
    )
}

#[derive(Args)]
pub struct Encode {
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub target: Target,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub work: Work,
}

#[derive(Args)]
pub struct Decode {
    /// The format to write [default: that of OUTPUT's extension, or png]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// Take alpha away and put this colour behind: RRGGBB, or a name such as white
    #[arg(long, value_name = "COLOUR")]
    pub background: Option<Colour>,
    /// Write 8 or 16 bits a sample [default: as in the file, if the format allows]
    #[arg(long = "depth", value_name = "BITS", value_parser = max_value)]
    pub max_value: Option<u16>,
    /// Write a smaller PNG, several times more slowly
    #[arg(long)]
    pub small_png: bool,
    /// Decode only this rectangle
    #[arg(long, value_name = "X,Y,W,H", value_parser = region)]
    pub region: Option<Region>,
    /// Recover what is intact in a damaged file, and fill the rest with a chequerboard
    #[arg(long)]
    pub salvage: bool,
    /// Print the PSNR of the decoded pixels against this picture
    #[arg(long, value_name = "PICTURE", conflicts_with = "out_dir")]
    pub reference: Option<PathBuf>,
    /// Drop all metadata but what decides colour
    #[arg(long)]
    pub strip: bool,
    #[command(flatten)]
    pub limit: Limit,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub work: Work,
}

impl Decode {
    pub fn reference_options(&self) -> ReadOptions {
        ReadOptions { limits: self.limit.limits(), first_frame: false, strip: true }
    }
}

#[derive(Args)]
pub struct Info {
    /// A .wim file, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub limit: Limit,
    /// Only verify the checksums: the exit status is the answer
    #[arg(long)]
    pub quiet: bool,
    /// Print the description as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Check {
    /// .wim files, or folders to search for them
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub limit: Limit,
    #[command(flatten)]
    pub work: Work,
}

// What `encode` and `decode` read, and where they write.
#[derive(Args)]
pub struct Files {
    /// INPUT and OUTPUT, where - is standard input or output. With --out-dir, any number of files and folders
    #[arg(required = true, value_name = "PATHS")]
    pub paths: Vec<PathBuf>,
    /// Convert many files into this folder, keeping the layout of input folders
    #[arg(long, value_name = "DIR")]
    pub out_dir: Option<PathBuf>,
    /// Replace outputs that exist
    #[arg(short, long)]
    pub force: bool,
    /// Pass over inputs whose output exists
    #[arg(long, conflicts_with = "force")]
    pub skip_existing: bool,
    /// Give each output the times and permissions of its input
    #[arg(long)]
    pub preserve: bool,
}

#[derive(Args)]
pub struct Limit {
    /// Refuse pictures with more pixels than this [default: 1073741824]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_pixels: Option<u64>,
}

impl Limit {
    pub fn limits(&self) -> Limits {
        self.max_pixels.into_iter().fold(Limits::default(), Limits::with_max_pixels)
    }
}

// The options of every command that runs the codec.
#[derive(Args)]
pub struct Work {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = threads)]
    pub threads: Option<NonZeroU16>,
    /// Show no progress and no summary; encode then measures no PSNR
    #[arg(long)]
    pub quiet: bool,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

fn threads(text: &str) -> Result<NonZeroU16, &'static str> {
    let count = text.parse::<NonZeroU16>().ok();
    count.filter(|count| count.get() <= 1024).ok_or("must be a whole number from 1 to 1024")
}

fn max_value(bits: &str) -> Result<u16, &'static str> {
    match bits {
        "8" => Ok(255),
        "16" => Ok(u16::MAX),
        _ => Err("must be 8 or 16"),
    }
}

fn region(text: &str) -> Result<Region, &'static str> {
    match text.split(',').map(|number| number.trim().parse()).collect::<Result<Vec<_>, _>>().as_deref() {
        Ok(&[x, y, width, height]) if width > 0 && height > 0 => Ok(Region { x, y, width, height }),
        _ => Err("must be four whole numbers X,Y,W,H, with W and H above 0"),
    }
}
