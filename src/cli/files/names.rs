//! What the name of a file says of its format.

use std::path::Path;

use wimg::formats::Format;

use super::failure::{Failure, Result};

/// Pictures that wimg cannot write, and whose files must not be taken for an output.
const OTHER_EXTENSIONS: &[&str] = &[
    "arw", "avif", "cr2", "cr3", "dng", "exr", "hdr", "heic", "heif", "hif", "j2k", "jp2", "jxl", "mpo", "nef", "orf",
    "pdf", "pfm", "psd", "raf", "rw2", "svg",
];

/// The format that the extension names; PNG when there is none.
pub fn format_of(path: &Path) -> Result<Format> {
    let Some(extension) = extension(path) else { return Ok(Format::Png) };
    Format::from_extension(&extension).ok_or_else(|| {
        let known: Vec<_> = Format::ALL.iter().map(|format| format.extensions()[0]).collect();
        Failure::at(path, format!("cannot write .{extension}; use .{}, or --format", known.join(", .")))
    })
}

/// Whether the extension is that of any picture format but .wim.
pub fn has_picture_extension(path: &Path) -> bool {
    extension(path).is_some_and(|text| usual_extension(&text).is_some())
}

/// The usual extension of the picture format that an extension names, in either case.
pub fn usual_extension(extension: &str) -> Option<&'static str> {
    let other = || OTHER_EXTENSIONS.iter().copied().find(|other| other.eq_ignore_ascii_case(extension));
    Format::from_extension(extension).map(|format| format.extensions()[0]).or_else(other)
}

pub fn has_wim_extension(path: &Path) -> bool {
    extension(path).is_some_and(|text| text == "wim")
}

fn extension(path: &Path) -> Option<String> {
    path.extension().map(|text| text.to_string_lossy().to_lowercase())
}
