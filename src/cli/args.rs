//! The commands. Doc comments here are the text of `--help`.

#[cfg(not(windows))]
use std::env::args_os;
use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{Parser, Subcommand};
use clap_complete::Shell;
// The shells of Windows leave wildcards to the program.
#[cfg(windows)]
use wild::args_os;

use super::{check, compare, dct, decode, desktop, encode, info, report, view};

const EXAMPLES: &str = "\
Examples:
  wimg encode photo.jpg                  Writes photo.wim
  wimg decode photo.wim back.png         Restores it
  wimg encode album --out-dir small      Compresses a folder
  wimg view photo.wim                    Shows it
  wimg check small/*.wim                 Looks for damage";
const ENCODE_EXAMPLES: &str = "\
Examples:
  wimg encode photo.jpg -q 70 --strip
  wimg encode photo.png --target-size 200k
  wimg encode photo.png --fit 1920x1080
  wimg encode scan.tiff exact.wim --lossless
  wimg encode album --out-dir small --preserve --skip-existing
  cat photo.ppm | wimg encode - - > photo.wim";
const DECODE_EXAMPLES: &str = "\
Examples:
  wimg decode logo.wim logo.jpg --background white
  wimg decode map.wim part.png --region 4000,2000,800,600
  wimg decode damaged.wim rescued.png --salvage
  wimg decode clip.wim still.jpg --frame 12
  wimg decode small --out-dir restored --format original";

/// Compress pictures to .wim files and restore them
#[derive(Parser)]
#[command(name = "wimg", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

// Only the command that is run has its arguments built, which shortens the start.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Compress PNG, JPEG, HEIC, AVIF, JPEG XL, WebP, TIFF, GIF, BMP, PNM, QOI, TGA, ICO or .wim pictures
    #[command(after_help = ENCODE_EXAMPLES, override_usage = usage("encode"))]
    Encode(encode::Args),
    /// Restore pictures from .wim files
    #[command(after_help = DECODE_EXAMPLES, override_usage = usage("decode"))]
    Decode(decode::Args),
    /// Show pictures in the system's viewer
    View(view::Args),
    #[command(name = view::HOLD_FOLDER, hide = true)]
    HoldViewFolder,
    /// Show what each setting costs and keeps, or score one picture against another
    Compare(compare::Args),
    /// Describe a .wim file and verify its checksums
    Info(info::Args),
    /// Decode .wim files without writing, and list any damage
    Check(check::Args),
    /// Print the DCT-2 of a row or a table of numbers
    Dct(dct::Args),
    /// Let this user's file manager recognise .wim files, show their thumbnails and open them
    InstallDesktop(desktop::Args),
    /// Print a completion script for a shell
    Completions { shell: Shell },
    /// Print the manual page, as roff
    Man,
}

impl Cli {
    /// Exits on wrong usage, and after the help.
    pub fn from_command_line() -> Self {
        let words: Vec<_> = args_os().collect();
        Self::try_parse_from(&words).unwrap_or_else(|error| {
            let has_controls = |word: &OsString| word.to_string_lossy().contains(char::is_control);
            if !words.iter().any(has_controls) {
                error.exit();
            }
            // The message quotes the words, which must not steer the terminal.
            let escaped = words.iter().map(|word| report::escaped(&word.to_string_lossy()));
            let plain = || clap::Error::raw(ErrorKind::InvalidValue, report::one_line(&error) + "\n");
            Self::try_parse_from(escaped).err().unwrap_or_else(plain).exit()
        })
    }
}

fn usage(command: &str) -> String {
    format!(
        "wimg {command} [OPTIONS] INPUT [OUTPUT]\n       wimg {command} [OPTIONS] FILES_OR_FOLDERS... --out-dir DIR"
    )
}
