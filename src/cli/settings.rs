//! The flags that decide what a picture is coded as. Doc comments on fields are the text of `--help`.

use clap::{Args, ValueEnum};
use wimg::formats::ReadOptions;
use wimg::{Error, Metadata, Options, Quantizer, Tune};

use super::flags::{Limit, Size};

#[derive(Args)]
pub struct Settings {
    /// From 0 to 100, fractions allowed; larger is better [default: 80]
    #[arg(short, long, value_parser = quality, allow_negative_numbers = true)]
    pub quality: Option<f64>,
    /// The base step itself, from 0.25 to 1024; larger is coarser
    #[arg(long, value_name = "STEP", value_parser = step)]
    #[arg(conflicts_with = "quality", allow_negative_numbers = true)]
    pub quantizer: Option<Quantizer>,
    /// Code alpha lossily, from 0 to 100; fully clear and fully opaque pixels stay so [default: exact alpha]
    #[arg(long, value_name = "QUALITY", value_parser = quality, allow_negative_numbers = true)]
    pub alpha_quality: Option<f64>,
    /// Keep every sample exactly
    #[arg(long, conflicts_with_all = ["quality", "quantizer", "alpha_quality"])]
    pub lossless: bool,
    /// From 1 to 5; larger is slower and gives a smaller file [default: 3]
    #[arg(short, long, value_parser = effort)]
    pub effort: Option<u8>,
    /// What lossy coding preserves
    #[arg(long, default_value = "visual")]
    pub tune: Tuning,
    /// Code the colour under fully transparent pixels like the rest
    #[arg(long)]
    pub exact: bool,
    /// Drop all metadata but what decides colour
    #[arg(long)]
    pub strip: bool,
    /// Convert the colours to sRGB, and tone-map HDR
    #[arg(long)]
    pub srgb: bool,
    /// Take the first picture of an animation or a multi-page file
    #[arg(long)]
    pub first_frame: bool,
    /// Store a small preview for thumbnails [default: for a large picture, where it takes under 1% of the file]
    #[arg(long, overrides_with = "no_preview")]
    preview: bool,
    /// Store no preview
    #[arg(long)]
    no_preview: bool,
    #[command(flatten)]
    pub size: Size,
    #[command(flatten)]
    pub limit: Limit,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Tuning {
    Visual,
    Psnr,
}

impl Settings {
    pub fn read_options(&self) -> ReadOptions {
        ReadOptions::default()
            .with_limits(self.limit.limits())
            .with_first_frame(self.first_frame)
            .with_strip(self.strip)
            .with_srgb(self.srgb)
            .with_fit(self.size.fit)
    }

    /// `None` leaves the choice to the encoder.
    pub fn preview(&self) -> Option<bool> {
        (self.preview || self.no_preview).then_some(self.preview)
    }

    /// The options for a picture with this metadata.
    pub fn options(&self, metadata: &Metadata) -> Result<Options, Error> {
        let tune = match self.tune {
            Tuning::Visual => Tune::Visual,
            Tuning::Psnr => Tune::Psnr,
        };
        let options = Options::default().with_tune(tune).with_exact(self.exact);
        let options = options.with_linear_light(metadata.is_linear_light());
        let options = self.preview().into_iter().fold(options, Options::with_preview);
        let options = self.effort.map_or(Ok(options), |effort| options.with_effort(effort))?;
        let options = self.alpha_quality.map_or(Ok(options), |quality| options.with_alpha_quality(quality))?;
        match (self.quality, self.quantizer) {
            (Some(quality), _) => options.with_quality(quality),
            (_, Some(quantizer)) => Ok(options.with_quantizer(quantizer)),
            _ if self.lossless => Ok(options.lossless()),
            _ => Ok(options),
        }
    }
}

pub fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().map_err(|_| "not a number".to_owned())
}

pub fn quality(text: &str) -> Result<f64, String> {
    let quality = number(text)?;
    Options::default().with_quality(quality).map(|_| quality).map_err(|error| error.to_string())
}

pub fn step(text: &str) -> Result<Quantizer, String> {
    Quantizer::from_step(number(text)?).map_err(|error| error.to_string())
}

fn effort(text: &str) -> Result<u8, String> {
    let effort = text.parse().unwrap_or(0);
    Options::default().with_effort(effort).map(|_| effort).map_err(|error| error.to_string())
}
