//! Looks inside metadata, where the library sees only bytes.

pub mod directory;
mod maker_note;
pub mod png_framing;
pub mod profile;
pub mod raw_profile;
pub mod required;
pub mod stack;
pub mod tiff_tags;

use crate::picture::metadata::{Metadata, Resolution, Text, Unit, exif, photoshop, xmp};

/// A field of [`Metadata`].
#[derive(Clone, Copy, PartialEq)]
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

/// Whether the metadata says where the picture was taken.
pub fn has_location(metadata: &Metadata) -> bool {
    // The place's code and name, the city, the place within it, the province and the country.
    let is_place = |data_set: [u8; 2]| matches!(data_set, [2, 26 | 27 | 90 | 92 | 95 | 100 | 101]);
    let in_text = |entry: &Text| match raw_profile::parse(entry) {
        Some((_, bytes)) => exif::has_location(&bytes) || xmp::has_location(&bytes),
        None if entry.keyword == xmp::PNG_KEYWORD => xmp::has_location(entry.text.as_bytes()),
        None => xmp::has_location(entry.keyword.as_bytes()),
    };
    metadata.exif.as_deref().is_some_and(exif::has_location)
        || metadata.xmp.iter().chain(&metadata.extended_xmp).any(|packet| xmp::has_location(packet))
        || metadata.iptc.as_deref().is_some_and(|iptc| photoshop::data_sets(iptc).any(is_place))
        || metadata.text.iter().any(in_text)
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
