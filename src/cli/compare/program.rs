//! The installed encoders of AVIF, WebP and JPEG XL: how each is called, and which version it is.

use std::io::{self, ErrorKind};
use std::time::Duration;

use wimg::formats::{self, Format, Workspace, WriteOptions};
use wimg::{Image, Layout, Metadata, Shape};

use crate::cli::files::{Failure, Result, prepare_for_programs};

const INPUT: &str = "in.png";
/// In a list of arguments, this stands for the quality from 0 to 100.
const QUALITY: &str = "QUALITY";
/// This stands for the same as AV1's quantizer, from 63 to 0.
const LEVEL: &str = "LEVEL";
/// Each list of arguments is first tried at this quality, on a picture with sides of this length.
const PROBE_QUALITY: u8 = 60;
const PROBE_SIDE: u32 = 16;
const LONGEST_VERSION: usize = 24;

pub struct Recipe {
    program: &'static str,
    /// Where to get it.
    packages: &'static str,
    version_flag: &'static str,
    /// Lists of arguments, best first. The first that the installed version takes is used.
    /// Each runs on one thread, and keeps alpha exactly, as wimg does.
    choices: &'static [&'static str],
    before_output: &'static [&'static str],
    output: &'static str,
}

/// libaom's `tune=iq` is its best for SSIMULACRA2, but came only with 3.12. `-q` came with libavif 1.0.
/// The lists without `-a` are for builds with another AV1 encoder.
pub const AVIFENC: Recipe = Recipe {
    program: "avifenc",
    packages: "libavif-bin on Debian and Ubuntu, libavif elsewhere",
    version_flag: "--version",
    choices: &[
        "-j 1 -s 6 -y 444 -q QUALITY --qalpha 100 -a color:tune=iq",
        "-j 1 -s 6 -y 444 -q QUALITY --qalpha 100 -a color:tune=ssim",
        "-j 1 -s 6 -y 444 -q QUALITY --qalpha 100",
        "-j 1 -s 6 -y 444 --min 0 --max 63 -a color:end-usage=q -a color:cq-level=LEVEL -a color:tune=ssim",
        "-j 1 -s 6 -y 444 --min LEVEL --max LEVEL",
    ],
    before_output: &[],
    output: "out.avif",
};

pub const CWEBP: Recipe = Recipe {
    program: "cwebp",
    packages: "webp on Debian, Ubuntu and Homebrew, libwebp-tools on Fedora",
    version_flag: "-version",
    choices: &["-q QUALITY -m 4 -sharp_yuv"],
    before_output: &["-o"],
    output: "out.webp",
};

pub const CJXL: Recipe = Recipe {
    program: "cjxl",
    packages: "libjxl-tools on Debian and Ubuntu, jpeg-xl in Homebrew",
    version_flag: "--version",
    choices: &["-q QUALITY -e 7 --num_threads=0"],
    before_output: &[],
    output: "out.jxl",
};

/// An encoder that is known to work, with the picture that it is to code.
pub struct Program {
    recipe: &'static Recipe,
    version: String,
    arguments: &'static str,
    png: Vec<u8>,
    pub time_limit: Duration,
}

impl Program {
    pub fn find(recipe: &'static Recipe, image: &Image) -> Result<Self> {
        let Recipe { program, packages, .. } = recipe;
        let time_limit = prepare_for_programs()?;
        let version = match Workspace::new()?.run(program, &[recipe.version_flag], time_limit) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Err(Failure::new(format_args!("{program} is not installed; its package is {packages}")));
            }
            run => version_in(run?.printed()),
        };
        let shape = Shape::new(PROBE_SIDE, PROBE_SIDE, Layout::Rgb);
        let probe = png_of(&Image::new(shape, vec![128; shape.row_bytes() * PROBE_SIDE as usize])?)?;
        let mut found = Self { recipe, version, arguments: recipe.choices[0], png: probe, time_limit };
        let mut others = recipe.choices[1..].iter();
        while let Err(error) = found.run(PROBE_QUALITY) {
            found.arguments = others.next().filter(|_| error.kind() != ErrorKind::TimedOut).ok_or(error)?;
        }
        Ok(Self { png: png_of(image)?, ..found })
    }

    pub fn describe(&self, quality: Option<u8>) -> String {
        let arguments = quality.map_or(self.arguments.to_owned(), |quality| self.arguments_at(quality));
        format!("{} {}: {arguments}", self.recipe.program, self.version)
    }

    pub fn encode(&self, quality: u8) -> Result<Vec<u8>> {
        Ok(self.run(quality)?)
    }

    fn arguments_at(&self, quality: u8) -> String {
        // This is how libavif 1.0 turns a quality into a quantizer.
        let level = ((100 - u32::from(quality)) * 63 + 50) / 100;
        self.arguments.replace(QUALITY, &quality.to_string()).replace(LEVEL, &level.to_string())
    }

    fn run(&self, quality: u8) -> io::Result<Vec<u8>> {
        let Recipe { program, before_output, output, .. } = *self.recipe;
        let settings = self.arguments_at(quality);
        let arguments = [&settings.split(' ').collect::<Vec<_>>(), &[INPUT][..], before_output, &[output]].concat();
        let workspace = Workspace::new()?;
        workspace.write(INPUT, &self.png)?;
        workspace.run(program, &arguments, self.time_limit)?.result(output)
    }
}

/// Without metadata every encoder takes the samples for sRGB, as the scores do, and spends no bytes on a profile.
fn png_of(image: &Image) -> Result<Vec<u8>> {
    let mut png = Vec::new();
    formats::write(&mut png, image, &Metadata::default(), &WriteOptions::new(Format::Png))?;
    Ok(png)
}

/// The first version number that a program printed. `avifenc` goes on to list its codecs, and uses the first that encodes.
fn version_in(printed: &str) -> String {
    let first_number = |text: &str| {
        let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !matches!(c, '.' | '-' | '+'));
        let mut numbers = words.map(|word| word.trim_start_matches('v')).filter(|word| word.len() <= LONGEST_VERSION);
        numbers.find(|word| word.starts_with(|c: char| c.is_ascii_digit()) && word.contains('.')).map(str::to_owned)
    };
    let Some(version) = first_number(printed) else { return "of unknown version".to_owned() };
    let codec = printed.split_once(" [enc").and_then(|(before, after)| {
        let name = before.rsplit(|c: char| !c.is_ascii_alphanumeric()).next()?;
        Some(format!(" with {name} {}", first_number(after)?))
    });
    version + &codec.unwrap_or_default()
}
