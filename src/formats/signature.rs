//! Tells formats apart by their first bytes.

use std::io::Read;

use super::error::{Error, ErrorKind};
use super::tags::png_framing;
use crate::container::Header;
use crate::picture::metadata::text::find;

pub const FLOATING_POINT: &str = "floating-point samples are not supported; convert the picture to 16 bits first";
const READABLE: &str = "wimg reads PNG, JPEG, HEIC, AVIF, JPEG XL, WebP, TIFF, GIF, BMP, PNM, QOI, TGA, ICO and .wim";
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
    /// TGA. It has no signature, so this is a guess from a header that makes sense.
    Tga,
    /// A Windows icon.
    Ico,
    /// JPEG XL, which is read with the feature `jxl`.
    JpegXl,
    /// HEIC, or other HEIF. It is read [through another program](super::ReadOptions::with_system_decoders).
    Heic,
    /// AVIF. It is read [through another program](super::ReadOptions::with_system_decoders).
    Avif,
}

#[derive(Debug)]
pub enum Refusal {
    Empty,
    Unknown,
    Unsupported(&'static str),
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
            _ if has(0, png_framing::SIGNATURE) => Ok(Self::Png),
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
            _ if has(0, b"\xff\x0a") || has(4, b"JXL ") => Ok(Self::JpegXl),
            _ if has(0, b"\xff\x4f\xff\x51") || has(4, b"jP  ") => Err(Refusal::Unsupported("JPEG 2000")),
            _ if RAW_STARTS.iter().any(|magic| has(0, magic)) => Err(Refusal::CameraRaw),
            _ if has(0, b"%PDF") => Err(Refusal::Unsupported("PDF")),
            _ if has(0, b"8BPS") => Err(Refusal::Unsupported("PSD")),
            [_, _, _, length, ..] if has(4, b"ftyp") => by_brands(&start[..start.len().min((*length).into())]),
            _ if is_icon(start) => Ok(Self::Ico),
            _ if is_tga(start) => Ok(Self::Tga),
            _ if find(start, "<svg").or(find(start, "DOCTYPE svg")).is_some() => Err(Refusal::Unsupported("SVG")),
            _ => Err(Refusal::Unknown),
        }
    }
}

fn by_brands(file_type_box: &[u8]) -> Result<Signature, Refusal> {
    let has = |brands: &[&str]| brands.iter().any(|brand| find(file_type_box, brand).is_some());
    if has(&["avif", "avis"]) {
        Ok(Signature::Avif)
    } else if has(&["heic", "heix", "hevc", "heim", "heis", "mif1", "msf1"]) {
        Ok(Signature::Heic)
    } else {
        Err(if has(&["crx "]) { Refusal::CameraRaw } else { Refusal::Unknown })
    }
}

/// Many files start with an icon's four bytes, so its first entry must make sense too.
fn is_icon(start: &[u8]) -> bool {
    let Some((&[0, 0, 1, 0, low, high], rest)) = start.split_first_chunk() else { return false };
    let &[_size, [0 | 1, 0, ..=32, 0], length, offset, ..] = rest.as_chunks().0 else { return false };
    let entries = u32::from(u16::from_le_bytes([low, high]));
    entries > 0 && length != [0; 4] && u32::from_le_bytes(offset) >= 6 + 16 * entries
}

/// Whether every field of a TGA header has a value that it can have, and that fits the others.
fn is_tga(start: &[u8]) -> bool {
    const RUN_LENGTH_FLAG: u8 = 8;
    let Some(header @ &[_, has_palette, kind, .., depth, descriptor]) = start.first_chunk::<18>() else { return false };
    let [first_entry, entries, width, height] =
        [3, 5, 12, 14].map(|at| u16::from_le_bytes([header[at], header[at + 1]]));
    let palette_fits = match (has_palette, header[7]) {
        (0, 0 | 15 | 16 | 24 | 32) => first_entry == 0 && entries == 0,
        (1, 15 | 16 | 24 | 32) => entries > 0,
        _ => false,
    };
    let depth_fits = match kind & !RUN_LENGTH_FLAG {
        1 => has_palette == 1 && matches!(depth, 8 | 16),
        2 => matches!(depth, 15 | 16 | 24 | 32),
        3 => matches!(depth, 8 | 16),
        _ => false,
    };
    // Without the two bits that say which corner comes first, the descriptor is the count of alpha bits.
    palette_fits && depth_fits && width > 0 && height > 0 && matches!(descriptor & !0x30, 0 | 1 | 8)
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Empty => f.write_str("the file is empty"),
            Self::Unknown => write!(f, "not a known picture format; {READABLE}"),
            Self::Unsupported(name) => write!(f, "{name} is not supported; {READABLE}"),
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
