//! Looks inside metadata, where the library sees only bytes.

pub mod directory;
pub mod exif;
pub mod profile;
pub mod tiff_tags;
pub mod xmp;

use crate::picture::metadata::{Metadata, Resolution, Text, Unit};

/// A field of [`Metadata`].
#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Kind {
    Icc,
    Gamma,
    Chromaticities,
    Srgb,
    Cicp,
    MasteringDisplay,
    ContentLight,
    GainMap,
    Resolution,
    Exif,
    Xmp,
    ExtendedXmp,
    Iptc,
    Text,
}

#[doc(hidden)]
impl Kind {
    pub fn held_by(metadata: &Metadata) -> impl Iterator<Item = Self> + use<> {
        let kinds = [
            (Self::Icc, metadata.icc.is_some()),
            (Self::Gamma, metadata.gamma.is_some()),
            (Self::Chromaticities, metadata.chromaticities.is_some()),
            (Self::Srgb, metadata.srgb_intent.is_some()),
            (Self::Cicp, metadata.cicp.is_some()),
            (Self::MasteringDisplay, metadata.mastering_display.is_some()),
            (Self::ContentLight, metadata.content_light.is_some()),
            (Self::GainMap, metadata.gain_map.is_some()),
            (Self::Resolution, metadata.resolution.is_some()),
            (Self::Exif, metadata.exif.is_some()),
            (Self::Xmp, metadata.xmp.is_some()),
            (Self::ExtendedXmp, metadata.extended_xmp.is_some()),
            (Self::Iptc, metadata.iptc.is_some()),
            (Self::Text, !metadata.text.is_empty()),
        ];
        kinds.into_iter().filter_map(|(kind, is_held)| is_held.then_some(kind))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Icc => "ICC",
            Self::Gamma => "gAMA",
            Self::Chromaticities => "cHRM",
            Self::Srgb => "sRGB",
            Self::Cicp => "cICP",
            Self::MasteringDisplay => "mDCV",
            Self::ContentLight => "cLLI",
            Self::GainMap => "gain map",
            Self::Resolution => "resolution",
            Self::Exif => "EXIF",
            Self::Xmp => "XMP",
            Self::ExtendedXmp => "extended XMP",
            Self::Iptc => "IPTC",
            Self::Text => "text",
        }
    }
}

/// The keyword of text that comes from, or goes to, a format with nothing but comments.
pub const COMMENT: &str = "Comment";

/// Comments have no stated encoding: UTF-8 if they can be, otherwise Latin-1.
pub fn comment(bytes: &[u8]) -> Text {
    let bytes = bytes.strip_suffix(&[0]).unwrap_or(bytes);
    let text = str::from_utf8(bytes).map_or_else(|_| latin1(bytes), str::to_owned);
    Text { keyword: COMMENT.into(), text, ..Text::default() }
}

pub fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

pub fn find(bytes: &[u8], wanted: &str) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted.as_bytes())
}

/// Whether the metadata says where the picture was taken.
pub fn has_location(metadata: &Metadata) -> bool {
    let in_text = |entry: &Text| match entry.keyword.as_str() {
        "Raw profile type exif" | "Raw profile type APP1" => exif::has_location(&raw_profile(&entry.text)),
        "Raw profile type xmp" => xmp::has_location(&raw_profile(&entry.text)),
        keyword => xmp::has_location(keyword.as_bytes()),
    };
    metadata.exif.as_deref().is_some_and(exif::has_location)
        || metadata.xmp.as_deref().is_some_and(xmp::has_location)
        || metadata.text.iter().any(in_text)
}

/// The bytes that ImageMagick stores as PNG text: a name, a length, then hexadecimal.
fn raw_profile(text: &str) -> Vec<u8> {
    let digits: Vec<_> = text.split_whitespace().skip(2).flat_map(str::chars).filter_map(|c| c.to_digit(16)).collect();
    digits.as_chunks().0.iter().map(|[high, low]| (high * 16 + low) as u8).collect()
}

/// The density in pixels to `unit`. An unknown unit stays as it is.
pub fn density_in(resolution: Resolution, unit: Unit) -> [f64; 2] {
    let millimetres = |unit| match unit {
        Unit::Inch => 25.4,
        Unit::Centimetre => 10.0,
        Unit::Metre | Unit::Unknown => 1000.0,
    };
    let scale = if resolution.unit == Unit::Unknown { 1.0 } else { millimetres(unit) / millimetres(resolution.unit) };
    [resolution.x, resolution.y].map(|density| f64::from(density) * scale)
}
