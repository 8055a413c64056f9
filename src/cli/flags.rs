//! The flags that several commands share. Doc comments on fields are the text of `--help`.

use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::Args;
use wimg::Limits;
use wimg::formats::Fit;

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
    /// Refuse files with more frames or pages than this [default: 100000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_frames: Option<u32>,
    /// Refuse files with more pixels than this in all their frames or pages [default: 34359738368]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_total_pixels: Option<u64>,
}

impl Limit {
    pub fn limits(&self) -> Limits {
        // The command has only the limits that its flags can raise.
        let limits = Limits::default().with_max_bytes(u64::MAX);
        let limits = self.max_frames.into_iter().fold(limits, Limits::with_max_frames);
        let limits = self.max_total_pixels.into_iter().fold(limits, Limits::with_max_total_pixels);
        self.max_pixels.into_iter().fold(limits, Limits::with_max_pixels)
    }
}

#[derive(Args)]
pub struct Size {
    /// Shrink the picture to fit in this many pixels, keeping its shape. One number is a square
    #[arg(long, value_name = "WxH", value_parser = fit)]
    pub fit: Option<Fit>,
}

fn fit(text: &str) -> Result<Fit, &'static str> {
    let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let [width, height] = [width, height].map(|side| side.trim().parse().unwrap_or(0));
    Fit::new(width, height).ok_or("must be a width and a height above 0, such as 1920x1080")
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
