//! What the first bytes of a file say of its format.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use wimg::formats::{ErrorKind, Signature};

/// Reads as much as [`Signature::of`] wants.
pub fn read_start(file: &mut File) -> io::Result<Vec<u8>> {
    let mut start = Vec::with_capacity(Signature::BYTES);
    file.take(Signature::BYTES as u64).read_to_end(&mut start)?;
    Ok(start)
}

fn signature_of(path: &Path) -> Option<Result<Signature, ErrorKind>> {
    let start = read_start(&mut File::open(path).ok()?).ok()?;
    (!is_mere_text(&start)).then(|| Signature::of(&start).map_err(|error| error.kind()))
}

/// Whether a file starts as any picture format does, supported or not, other than .wim.
/// TGA has no signature, and a folder holds many files that could pass for it, so only its extension counts.
pub fn looks_like_picture(path: &Path) -> bool {
    !matches!(
        signature_of(path),
        None | Some(Ok(Signature::Wim | Signature::HeldJpeg | Signature::Tga) | Err(ErrorKind::UnknownFormat))
    )
}

pub fn looks_like_wim(path: &Path) -> bool {
    matches!(signature_of(path), Some(Ok(Signature::Wim | Signature::HeldJpeg)))
}

/// Whether the start of a file is text, and not that of a PNM picture, whatever its first letters are.
fn is_mere_text(start: &[u8]) -> bool {
    if start.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()) {
        return false;
    }
    let lines = start.split(|byte| b"\r\n".contains(byte)).filter_map(|line| line.split(|&byte| byte == b'#').next());
    let mut words = lines.flat_map(|line| line.split(u8::is_ascii_whitespace)).filter(|word| !word.is_empty());
    let is_number = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    let is_pnm = match words.next() {
        Some(b"P1" | b"P2" | b"P3") => {
            let has_pixels = words.clone().nth(2).is_some() || start.len() == Signature::BYTES;
            has_pixels && words.all(is_number)
        }
        Some(b"P4") => words.take(2).filter(|word| is_number(word)).count() == 2,
        Some(b"P5" | b"P6") => words.take(3).filter(|word| is_number(word)).count() == 3,
        Some(b"P7") => words.any(|word| word == b"ENDHDR"),
        _ => false,
    };
    !is_pnm
}
