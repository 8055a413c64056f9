//! What a .wim file remembers of the file that it was made from, and the name that this gives back.

use std::path::Path;

use wimg::Origin;
use wimg::formats::Signature;

use super::files::{InputFile, Result, is_standard_stream, usual_extension};
use super::naming::Renaming;

/// The extension that goes without saying.
fn guess(holds_jpeg: bool) -> &'static str {
    if holds_jpeg { "jpg" } else { "png" }
}

/// Says the extension and the format of a file that is to be encoded as `output`.
pub fn of_input(input: &mut InputFile, output: Option<&Path>) -> Result<Origin> {
    if matches!(input.signature(), Some(Signature::Wim | Signature::HeldJpeg)) {
        let (header, metadata) = input.wim_header()?;
        let mut origin = metadata.origin.unwrap_or_default();
        origin.extension.get_or_insert_with(|| guess(header.is_jpeg).into());
        return Ok(origin);
    }
    let format = format_by_content(input);
    let path = &input.path;
    // Any other extension could be part of a name, or could make the file that comes back a program.
    let extension = match path.extension().map(|text| text.to_str()) {
        _ if is_standard_stream(path) || !path.is_file() => format,
        None => "",
        Some(Some(text)) if usual_extension(text).is_some() => text,
        Some(_) => format,
    };
    let mut origin = Origin::default();
    origin.format = (usual_extension(extension) != Some(format)).then(|| format.into());
    origin.is_extension_doubled =
        has_inner_extension(path, extension) && output.is_none_or(|output| output.file_stem() == path.file_stem());
    origin.extension = Some(extension.into());
    Ok(origin)
}

/// The origin without what a decoder would guess.
pub fn shortened(origin: &Origin, holds_jpeg: bool) -> Origin {
    let mut origin = origin.clone();
    origin.extension.take_if(|extension| extension == guess(holds_jpeg));
    origin
}

fn format_by_content(input: &InputFile) -> &'static str {
    match (input.signature(), input.start().get(1)) {
        (Some(Signature::Jpeg), _) => "jpg",
        (Some(Signature::Webp), _) => "webp",
        (Some(Signature::Tiff), _) => "tiff",
        (Some(Signature::Gif), _) => "gif",
        (Some(Signature::Bmp), _) => "bmp",
        (Some(Signature::Qoi), _) => "qoi",
        (Some(Signature::Tga), _) => "tga",
        (Some(Signature::Ico), _) => "ico",
        (Some(Signature::JpegXl), _) => "jxl",
        (Some(Signature::Heic), _) => "heic",
        (Some(Signature::Avif), _) => "avif",
        (Some(Signature::Pnm), Some(b'1' | b'4')) => "pbm",
        (Some(Signature::Pnm), Some(b'2' | b'5')) => "pgm",
        (Some(Signature::Pnm), Some(b'3' | b'6')) => "ppm",
        (Some(Signature::Pnm), _) => "pam",
        _ => "png",
    }
}

/// Whether the extension before the last one names the same format as `extension`.
fn has_inner_extension(path: &Path, extension: &str) -> bool {
    let inner = path.file_stem().and_then(|stem| Path::new(stem).extension()?.to_str());
    inner.and_then(usual_extension).is_some_and(|inner| usual_extension(extension) == Some(inner))
}

/// A source as a .wim file describes it, with nothing in it that wimg would not have written.
pub struct Trusted {
    /// The usual extension of its format.
    pub format: &'static str,
    pub renaming: Renaming,
}

impl Trusted {
    /// `path` is that of the .wim file.
    pub fn new(origin: &Origin, holds_jpeg: bool, path: &Path) -> Self {
        let stated = origin.extension.as_deref().unwrap_or(guess(holds_jpeg));
        let format = usual_extension(origin.format.as_deref().unwrap_or(stated)).unwrap_or(guess(holds_jpeg));
        // With no extension of its own, `run.sh.wim` would become `run.sh`.
        let may_have_none = path.file_stem().is_some_and(|stem| !stem.as_encoded_bytes().contains(&b'.'));
        let is_allowed = usual_extension(stated).is_some() || stated.is_empty() && may_have_none;
        let extension = if is_allowed { stated } else { format };
        let renaming = match has_inner_extension(path, extension) && !origin.is_extension_doubled {
            true => Renaming::DropExtension,
            false => Renaming::to(extension),
        };
        Self { format, renaming }
    }
}
