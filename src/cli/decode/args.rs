//! The arguments of `wimg decode`. Doc comments on fields are the text of `--help`.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use wimg::formats::{Format, ReadOptions, WriteOptions};
use wimg::{Header, Limits, Region, Sequence};

use crate::cli::files::reserve_memory;
use crate::cli::flags::{Files, Limit, Size, Work};

/// One thread shrinks the rows. More than this would only wait for it, each holding its stripes in memory.
const SHRINKING_THREADS: NonZeroUsize = NonZeroUsize::new(3).unwrap();

#[derive(clap::Args)]
pub struct Args {
    /// The format to write, where original gives back the kind of file that went in [default: that of OUTPUT's
    /// extension, or png, or tiff for pages]
    #[arg(long, ignore_case = true, value_parser = format())]
    pub format: Option<FormatChoice>,
    /// Write only this frame of an animation, or this page, counted from 1
    #[arg(long, value_name = "N", value_parser = frame)]
    pub frame: Option<NonZeroU32>,
    /// Take alpha away and put this colour behind: RRGGBB, or a name such as white
    #[arg(long, value_name = "COLOUR", value_parser = colour)]
    pub background: Option<[u8; 3]>,
    /// Write 8 or 16 bits a sample [default: as in the file, if the format allows]
    #[arg(long = "depth", value_name = "BITS", value_parser = is_deep)]
    pub is_deep: Option<bool>,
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
    #[arg(long, value_name = "PICTURE", conflicts_with_all = ["out_dir", "fit"])]
    pub reference: Option<PathBuf>,
    /// Drop all metadata but what decides colour
    #[arg(long)]
    pub strip: bool,
    /// Convert the colours to sRGB, and tone-map HDR
    #[arg(long)]
    pub srgb: bool,
    /// With --fit, shrink the picture itself even where the file's preview is large enough
    #[arg(long)]
    pub no_preview: bool,
    #[command(flatten)]
    pub size: Size,
    #[command(flatten)]
    pub limit: Limit,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub work: Work,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FormatChoice {
    Original,
    Named(Format),
}

impl Args {
    pub fn wants_original(&self) -> bool {
        self.format == Some(FormatChoice::Original)
    }

    pub fn limits(&self) -> Limits {
        let limits = self.limit.limits();
        if self.size.fit.is_some() { limits.with_max_threads(SHRINKING_THREADS) } else { limits }
    }

    /// For the file that is decoded.
    pub fn read_options(&self) -> ReadOptions {
        let options = self.plain_read_options().with_strip(self.strip).with_all_frames(self.frame.is_none());
        options.with_fit(self.size.fit).with_preview(!self.no_preview)
    }

    /// For a file whose pixels are wanted at their own size.
    pub fn plain_read_options(&self) -> ReadOptions {
        ReadOptions::default()
            .with_limits(self.limit.limits())
            .with_strip(true)
            .with_srgb(self.srgb)
            .with_all_frames(true)
    }

    pub fn write_options(&self, format: Format, header: &Header) -> WriteOptions {
        let is_small = match format {
            Format::Png => self.small_png || self.wants_original(),
            Format::Tiff => header.sequence == Some(Sequence::Pages),
            _ => false,
        };
        let options = WriteOptions::new(format).with_small_file(is_small).with_reserve(reserve_memory);
        let options = options.with_original_storage(self.wants_original());
        let options = self.background.map_or(options, |colour| options.with_background(colour));
        self.is_deep.map_or(options, |is_deep| options.with_16_bits(is_deep))
    }
}

fn is_deep(bits: &str) -> Result<bool, &'static str> {
    match bits {
        "8" => Ok(false),
        "16" => Ok(true),
        _ => Err("must be 8 or 16"),
    }
}

fn region(text: &str) -> Result<Region, &'static str> {
    match text.split(',').map(|number| number.trim().parse()).collect::<Result<Vec<_>, _>>().as_deref() {
        Ok(&[x, y, width, height]) if width > 0 && height > 0 => Ok(Region { x, y, width, height }),
        _ => Err("must be four whole numbers X,Y,W,H, with W and H above 0"),
    }
}

fn frame(text: &str) -> Result<NonZeroU32, &'static str> {
    text.parse().map_err(|_| "must be a whole number, where the first frame is 1")
}

fn format() -> impl TypedValueParser<Value = FormatChoice> {
    let names = |format: &Format| PossibleValue::new(format.extensions()[0]).aliases(&format.extensions()[1..]);
    PossibleValuesParser::new([PossibleValue::new("original")].into_iter().chain(Format::ALL.iter().map(names)))
        .map(|name| Format::from_extension(&name).map_or(FormatChoice::Original, FormatChoice::Named))
}

fn colour(text: &str) -> Result<[u8; 3], &'static str> {
    let text = text.to_lowercase();
    let digits = match text.as_str() {
        "white" => "ffffff",
        "black" => "000000",
        "grey" | "gray" => "808080",
        "red" => "ff0000",
        "green" => "008000",
        "blue" => "0000ff",
        other => other.strip_prefix('#').unwrap_or(other),
    };
    let digits: Option<Vec<_>> = digits.chars().map(|digit| Some(digit.to_digit(16)? as u8)).collect();
    match digits.as_deref() {
        Some(&[red, green, blue]) => Ok([red, green, blue].map(|digit| digit * 17)),
        Some(six @ [_, _, _, _, _, _]) => Ok([0, 2, 4].map(|at| six[at] * 16 + six[at + 1])),
        _ => Err("must be RRGGBB or RGB in hexadecimal, or white, black, grey, red, green or blue"),
    }
}
