//! The codecs that wimg can be compared against.

use std::path::Path;

use clap::ValueEnum;
use wimg::formats::ReadOptions;
use wimg::{Image, Shape};

use super::jpeg;
use super::program::{self, Program};
use crate::cli::files::{Context, Failure, Result, Source};
use crate::cli::trial::Original;

/// A rival is also measured at these qualities, so that its curve is there for any sweep.
/// Beyond the last, halved chroma holds back the scores of JPEG and WebP, which would flatter wimg.
pub const CURVE_QUALITIES: [u8; 9] = [5, 15, 30, 50, 60, 70, 80, 90, 95];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Rival {
    #[value(alias = "jpg")]
    Jpeg,
    Avif,
    Webp,
    Jxl,
}

impl Rival {
    pub fn name(self) -> &'static str {
        match self {
            Self::Jpeg => "JPEG",
            Self::Avif => "AVIF",
            Self::Webp => "WebP",
            Self::Jxl => "JPEG XL",
        }
    }

    /// Its name in arguments, JSON, CSV and style sheets.
    pub fn key(self) -> &'static str {
        match self {
            Self::Jpeg => "jpeg",
            Self::Avif => "avif",
            Self::Webp => "webp",
            Self::Jxl => "jxl",
        }
    }
}

/// A rival that is ready to code one picture.
pub struct Contender {
    pub rival: Rival,
    encoder: Encoder,
}

enum Encoder {
    /// With the picture as JPEG can hold it.
    OwnJpeg(Image),
    Installed(Program),
}

impl Contender {
    /// Fails if the rival cannot take the picture at `path`, or is not installed.
    pub fn new(rival: Rival, path: &Path, original: &Original) -> Result<Self> {
        let recipe = match rival {
            Rival::Jpeg => {
                return Ok(Self { rival, encoder: Encoder::OwnJpeg(jpeg::prepare(&original.image).at(path)?) });
            }
            Rival::Avif => &program::AVIFENC,
            Rival::Webp => &program::CWEBP,
            Rival::Jxl => &program::CJXL,
        };
        let program = Program::find(recipe, &original.image).about(&format!("--against {}", rival.key()))?;
        Ok(Self { rival, encoder: Encoder::Installed(program) })
    }

    /// Whether it runs in this process, so that its times can be set beside wimg's.
    pub fn is_built_in(&self) -> bool {
        matches!(self.encoder, Encoder::OwnJpeg(_))
    }

    /// The encoder, with its version and its settings: at one quality, or at any.
    pub fn describe(&self, quality: Option<u8>) -> String {
        match &self.encoder {
            Encoder::OwnJpeg(_) => jpeg::ENCODER.to_owned(),
            Encoder::Installed(program) => program.describe(quality),
        }
    }

    /// The file has no metadata.
    pub fn encode(&self, quality: u8) -> Result<Vec<u8>> {
        match &self.encoder {
            Encoder::OwnJpeg(image) => jpeg::encode(image, quality),
            Encoder::Installed(program) => program.encode(quality),
        }
    }

    pub fn decode(&self, file: &[u8], original: &Original) -> Result<Image> {
        let time_limit = match &self.encoder {
            Encoder::OwnJpeg(_) => None,
            Encoder::Installed(program) => Some(program.time_limit),
        };
        let options = ReadOptions::default().with_limits(original.limits).with_system_decoders(time_limit);
        let name = format!("the {} file", self.rival.name());
        let copy = Source::of_bytes(Path::new(&name), file, &options)?.read_image()?;
        let [found, expected] =
            [&copy, &original.image].map(Image::shape).map(|Shape { width, height, .. }| (width, height));
        if found != expected {
            return Err(Failure::new(format_args!("{name} came back as {}x{}", found.0, found.1)));
        }
        Ok(copy)
    }
}
