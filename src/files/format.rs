//! What the name of a file says of its format.

use std::path::Path;

use clap::ValueEnum;

use super::{Failure, Result};

/// Pictures that wimg cannot write, and whose files must not be taken for an output.
const OTHER_EXTENSIONS: &[&str] = &[
    "apng", "arw", "avif", "cr2", "cr3", "dib", "dng", "exr", "gif", "hdr", "heic", "heif", "ico", "j2k", "jfif",
    "jp2", "jxl", "mpo", "nef", "orf", "pbm", "pdf", "pfm", "psd", "raf", "rw2", "svg", "tga",
];

/// A format that wimg writes. The names are the extensions.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Png,
    #[value(name = "jpg", aliases = ["jpeg", "jpe"])]
    Jpeg,
    Webp,
    #[value(alias = "tif")]
    Tiff,
    Bmp,
    Pnm,
    Ppm,
    Pgm,
    Pam,
    Qoi,
}

impl Format {
    /// The format that the extension names; PNG when there is none.
    pub fn of(path: &Path) -> Result<Self> {
        let Some(extension) = extension(path) else { return Ok(Self::Png) };
        Self::from_str(&extension, true).map_err(|_| {
            let known: Vec<_> = Self::value_variants().iter().map(|format| format.extension()).collect();
            Failure::at(path, format!("cannot write .{extension}; use .{}, or --format", known.join(", .")))
        })
    }

    pub fn extension(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

/// Whether the extension is that of any picture format but .wim.
pub fn has_picture_extension(path: &Path) -> bool {
    extension(path).is_some_and(|text| Format::from_str(&text, true).is_ok() || OTHER_EXTENSIONS.contains(&&*text))
}

pub fn has_wim_extension(path: &Path) -> bool {
    extension(path).is_some_and(|text| text == "wim")
}

fn extension(path: &Path) -> Option<String> {
    path.extension().map(|text| text.to_string_lossy().to_lowercase())
}
