//! Tells formats apart by their first bytes.

use std::io::Read;

use super::error::{Error, ErrorKind};
use crate::container::Header;
use crate::picture::metadata::text::find;

pub const FLOATING_POINT: &str = "floating-point samples are not supported; convert the picture to 16 bits first";
const READABLE: &str = "wimg reads PNG, JPEG, WebP, TIFF, GIF, BMP, PNM, QOI and .wim";
/// Of the camera raw formats that do not start as TIFF does.
const RAW_STARTS: [&[u8]; 7] =
    [b"FUJIFILMCCD-RAW", b"IIRO\x08", b"IIRS\x08", b"MMOR\0", b"IIU\0", b"\0MRM", b"II\x1a\0\0\0HEAP"];

/// The format of a file that wimg reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signature {
    /// A .wim file of pixels.
    Wim,
    /// A .wim file that holds a JPEG file.
    HeldJpeg,
    /// PNG.
    Png,
    /// JPEG.
    Jpeg,
    /// WebP.
    Webp,
    /// TIFF or BigTIFF.
    Tiff,
    /// GIF.
    Gif,
    /// BMP.
    Bmp,
    /// PBM, PGM, PPM or PAM.
    Pnm,
    /// QOI.
    Qoi,
}

#[derive(Debug)]
pub enum Refusal {
    Empty,
    Unknown,
    Unsupported(&'static str),
    /// With a command that converts it.
    Convertible(&'static str, &'static str),
    CameraRaw,
    FloatingPoint(&'static str),
}

impl Signature {
    /// How much of a file [`Signature::of`] wants. It is enough to find the root element of SVG behind its comments.
    pub const BYTES: usize = 1024;

    /// Recognises the start of a file. The error is [`ErrorKind::Unsupported`] for a picture format that wimg does
    /// not read, and [`ErrorKind::UnknownFormat`] for anything else.
    pub fn of(start: &[u8]) -> Result<Self, Error> {
        Self::recognise(&start[..start.len().min(Self::BYTES)]).map_err(Refusal::into_cause)
    }

    /// Also returns the bytes that it took, since a pipe cannot be rewound.
    pub(crate) fn read(file: &mut dyn Read) -> Result<(Vec<u8>, Self), Error> {
        let mut start = Vec::with_capacity(Self::BYTES);
        file.take(Self::BYTES as u64).read_to_end(&mut start)?;
        Self::of(&start).map(|signature| (start, signature))
    }

    fn recognise(start: &[u8]) -> Result<Self, Refusal> {
        let has = |at: usize, magic: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(magic));
        let is_separator = |byte: &u8| byte.is_ascii_whitespace() || *byte == b'#';
        match start {
            [] => Err(Refusal::Empty),
            _ if holds_jpeg(start) => Ok(Self::HeldJpeg),
            _ if has(0, &Header::MAGIC) => Ok(Self::Wim),
            _ if has(0, b"\x89PNG\r\n\x1a\n") => Ok(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Ok(Self::Jpeg),
            _ if has(0, b"RIFF") && has(8, b"WEBP") => Ok(Self::Webp),
            [b'I', b'I', b'*' | b'+', 0, ..] | [b'M', b'M', 0, b'*' | b'+', ..] => Ok(Self::Tiff),
            _ if has(0, b"GIF87a") || has(0, b"GIF89a") => Ok(Self::Gif),
            // The length of the header, which is small.
            [b'B', b'M', ..] if start.len() < 18 || has(15, &[0; 3]) => Ok(Self::Bmp),
            [b'P', b'1'..=b'7', next, ..] if is_separator(next) => Ok(Self::Pnm),
            _ if has(0, b"qoif") => Ok(Self::Qoi),
            [b'P', b'F' | b'f', next, ..] if is_separator(next) => Err(Refusal::FloatingPoint("PFM")),
            [0x76, 0x2f, 0x31, 0x01, ..] => Err(Refusal::FloatingPoint("OpenEXR")),
            _ if has(0, b"#?RADIANCE") || has(0, b"#?RGBE") => Err(Refusal::FloatingPoint("Radiance HDR")),
            _ if has(0, b"\xff\x0a") || has(4, b"JXL ") => Err(Refusal::Convertible("JPEG XL", "djxl IN.jxl OUT.png")),
            _ if has(0, b"\xff\x4f\xff\x51") || has(4, b"jP  ") => Err(Refusal::Unsupported("JPEG 2000")),
            _ if RAW_STARTS.iter().any(|magic| has(0, magic)) => Err(Refusal::CameraRaw),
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
        Refusal::Convertible("AVIF", "avifdec IN.avif OUT.png")
    } else if has(&["heic", "heix", "hevc", "heim", "heis", "mif1", "msf1"]) {
        Refusal::Convertible("HEIC", "heif-convert IN.heic OUT.png")
    } else if has(&["crx "]) {
        Refusal::CameraRaw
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
            Self::Convertible(name, command) => write!(f, "{name} is not supported; convert it first: {command}"),
            Self::CameraRaw => f.write_str("camera raw files are not supported; develop the picture first"),
            Self::FloatingPoint(name) => write!(f, "{name}: {FLOATING_POINT}"),
        }
    }
}

impl Refusal {
    pub(crate) fn into_cause(self) -> Error {
        let is_unknown = matches!(self, Self::Empty | Self::Unknown);
        if is_unknown { ErrorKind::UnknownFormat } else { ErrorKind::Unsupported }.because(self)
    }
}

/// Whether these first bytes are those of a .wim file that holds a JPEG.
fn holds_jpeg(start: &[u8]) -> bool {
    Header::parse(&start[..start.len().min(Header::BYTES)]).is_ok_and(|header| header.is_jpeg)
}
