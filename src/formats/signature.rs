//! Tells formats apart by their first bytes.

use std::io::{self, Read};

use super::error::{Cause, ErrorKind};
use super::tags::find;
use crate::container::Header;

/// Enough to find the root element of an SVG file behind its comments.
const START_BYTES: u64 = 1024;
pub const FLOATING_POINT: &str = "floating-point samples are not supported; convert the picture to 16 bits first";
const READABLE: &str = "wimg reads PNG, JPEG, WebP, TIFF, GIF, BMP, PNM, QOI and .wim";

#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Signature {
    Wim,
    Png,
    Jpeg,
    Webp,
    Tiff,
    Gif,
    Bmp,
    Pnm,
    Qoi,
}

#[derive(Debug)]
#[doc(hidden)]
pub enum Refusal {
    Empty,
    Unknown,
    Unsupported(&'static str),
    FloatingPoint(&'static str),
}

#[doc(hidden)]
impl Signature {
    /// Also returns the bytes that it took, since a pipe cannot be rewound.
    pub fn read(file: &mut impl Read) -> io::Result<(Vec<u8>, Result<Self, Refusal>)> {
        let mut start = Vec::with_capacity(START_BYTES as usize);
        file.take(START_BYTES).read_to_end(&mut start)?;
        let signature = Self::of(&start);
        Ok((start, signature))
    }

    fn of(start: &[u8]) -> Result<Self, Refusal> {
        let has = |at: usize, magic: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(magic));
        let is_separator = |byte: &u8| byte.is_ascii_whitespace() || *byte == b'#';
        match start {
            [] => Err(Refusal::Empty),
            _ if has(0, &Header::MAGIC) => Ok(Self::Wim),
            _ if has(0, b"\x89PNG\r\n\x1a\n") => Ok(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Ok(Self::Jpeg),
            _ if has(0, b"RIFF") && has(8, b"WEBP") => Ok(Self::Webp),
            [b'I', b'I', b'*' | b'+', 0, ..] | [b'M', b'M', 0, b'*' | b'+', ..] => Ok(Self::Tiff),
            _ if has(0, b"GIF87a") || has(0, b"GIF89a") => Ok(Self::Gif),
            [b'B', b'M', ..] => Ok(Self::Bmp),
            [b'P', b'1'..=b'7', next, ..] if is_separator(next) => Ok(Self::Pnm),
            _ if has(0, b"qoif") => Ok(Self::Qoi),
            [b'P', b'F' | b'f', next, ..] if is_separator(next) => Err(Refusal::FloatingPoint("PFM")),
            [0x76, 0x2f, 0x31, 0x01, ..] => Err(Refusal::FloatingPoint("OpenEXR")),
            _ if has(0, b"#?RADIANCE") || has(0, b"#?RGBE") => Err(Refusal::FloatingPoint("Radiance HDR")),
            _ if has(0, b"\xff\x0a") || has(4, b"JXL ") => Err(Refusal::Unsupported("JPEG XL")),
            _ if has(0, b"\xff\x4f\xff\x51") || has(4, b"jP  ") => Err(Refusal::Unsupported("JPEG 2000")),
            _ if has(0, b"%PDF") => Err(Refusal::Unsupported("PDF")),
            _ if has(0, b"8BPS") => Err(Refusal::Unsupported("PSD")),
            [_, _, _, length, ..] if has(4, b"ftyp") => Err(by_brands(&start[..start.len().min((*length).into())])),
            _ if find(start, "<svg").or(find(start, "DOCTYPE svg")).is_some() => Err(Refusal::Unsupported("SVG")),
            _ => Err(Refusal::Unknown),
        }
    }
}

fn by_brands(file_type_box: &[u8]) -> Refusal {
    let has = |brands: &[&str]| brands.iter().any(|brand| find(file_type_box, brand).is_some());
    if has(&["avif", "avis"]) {
        Refusal::Unsupported("AVIF")
    } else if has(&["heic", "heix", "hevc", "heim", "heis", "mif1", "msf1"]) {
        Refusal::Unsupported("HEIC")
    } else {
        Refusal::Unknown
    }
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Empty => f.write_str("the file is empty"),
            Self::Unknown => write!(f, "not a known picture format; {READABLE}"),
            Self::Unsupported(name) => write!(f, "{name} is not supported; {READABLE}"),
            Self::FloatingPoint(name) => write!(f, "{name}: {FLOATING_POINT}"),
        }
    }
}

impl Refusal {
    pub(crate) fn into_cause(self) -> Cause {
        let is_unknown = matches!(self, Self::Empty | Self::Unknown);
        if is_unknown { ErrorKind::UnknownFormat } else { ErrorKind::Unsupported }.because(self)
    }
}
