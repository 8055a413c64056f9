//! What TIFF's and EXIF's fields declare, as the metadata that other formats have a place for.

use super::exif::{self, COLOUR_SPACE, RESOLUTION_UNIT, X_RESOLUTION, Y_RESOLUTION};
use super::icc::{display_profile, numbers_tag};
use super::tiff::{Directory, EXIF_DIRECTORY, FieldEdit, INTEROPERABILITY_DIRECTORY, Tiff};
use super::{Metadata, Resolution, Unit, xmp};

const SRGB: u64 = 1;
/// Not in the standard, but some cameras write it.
const ADOBE_RGB: u64 = 2;
const INTEROPERABILITY_INDEX: u16 = 1;
/// How DCF marks a file in Adobe RGB, and one in sRGB.
const OPTION_FILE: &[u8] = b"R03";
const BASIC_FILE: [u8; 3] = *b"R98";
/// The fields of the first directory, and of EXIF's own, that describe a space other than sRGB.
const CURVES_WHITE_AND_PRIMARIES: [u16; 3] = [301, 318, 319];
const GAMMA: u16 = 42240;

pub fn resolution(tiff: &Tiff, directory: &Directory) -> Option<Resolution> {
    let density = |tag| match tiff.list(directory, tag)[..] {
        [numerator, denominator] if numerator > 0 && denominator > 0 => Some(numerator as f64 / denominator as f64),
        _ => None,
    };
    let (x, y) = (density(X_RESOLUTION)?, density(Y_RESOLUTION)?);
    let is_whole = x.fract() == 0.0 && y.fract() == 0.0;
    let (scale, unit) = match tiff.number(directory, RESOLUTION_UNIT) {
        Some(1) if x == y => return None,
        Some(1) => (if is_whole { 1.0 } else { 1000.0 }, Unit::Unknown),
        Some(3) => (100.0, Unit::Metre),
        _ if is_whole => (1.0, Unit::Inch),
        _ => (1000.0 / 25.4, Unit::Metre),
    };
    Some(Resolution { x: (x * scale).round() as u32, y: (y * scale).round() as u32, unit })
}

/// Takes the resolution from EXIF, unless there is one with a unit.
pub fn adopt_resolution(metadata: &mut Metadata) {
    if metadata.resolution.is_none_or(|resolution| resolution.unit == Unit::Unknown) {
        let declared = metadata.exif.as_deref().and_then(Tiff::new).and_then(|(tiff, root)| resolution(&tiff, &root));
        metadata.resolution = declared.or(metadata.resolution);
    }
}

/// Gives a colour picture a profile, if EXIF alone says that it is in Adobe RGB.
pub fn adopt_adobe_rgb(metadata: &mut Metadata) {
    let Metadata { icc: None, cicp: None, srgb_intent: None, chromaticities: None, exif: Some(block), .. } = metadata
    else {
        return;
    };
    if declares_adobe_rgb(block).unwrap_or(false) {
        metadata.icc = Some(adobe_rgb_profile());
    }
}

fn declares_adobe_rgb(block: &[u8]) -> Option<bool> {
    let (tiff, root) = Tiff::new(block)?;
    let exif = tiff.inner(&root, EXIF_DIRECTORY)?;
    if let Some(space @ (SRGB | ADOBE_RGB)) = tiff.number(&exif, COLOUR_SPACE) {
        return Some(space == ADOBE_RGB);
    }
    let interoperability = tiff.inner(&exif, INTEROPERABILITY_DIRECTORY)?;
    Some(tiff.bytes(interoperability.fields.get(&INTEROPERABILITY_INDEX)?).starts_with(OPTION_FILE))
}

/// Makes EXIF and XMP say sRGB wherever they name a colour space.
pub fn declare_srgb(metadata: &mut Metadata) {
    if let Some(packet) = &mut metadata.xmp {
        xmp::set(packet, "exif:ColorSpace", "1");
        xmp::remove(packet, &["photoshop:ICCProfile"]);
    }
    let Some(block) = &mut metadata.exif else { return };
    exif::change_field(block, COLOUR_SPACE, &|_| Some(vec![SRGB]));
    for tag in CURVES_WHITE_AND_PRIMARIES.into_iter().chain([GAMMA]) {
        exif::change_field(block, tag, &|_| None);
    }
    FieldEdit::apply_all(basic_file_mark(block), block);
}

fn basic_file_mark(block: &[u8]) -> Option<FieldEdit> {
    let (tiff, root) = Tiff::new(block)?;
    let interoperability = tiff.inner(&tiff.inner(&root, EXIF_DIRECTORY)?, INTEROPERABILITY_DIRECTORY)?;
    let index = interoperability.fields.get(&INTEROPERABILITY_INDEX)?;
    tiff.edit(index, &BASIC_FILE.map(u64::from)).filter(|_| tiff.bytes(index).starts_with(OPTION_FILE))
}

/// A version 2 display profile. Its numbers have 16 bits after the point, and its primaries are adapted to D50.
fn adobe_rgb_profile() -> Vec<u8> {
    const NAME: &[u8] = b"Compatible with Adobe RGB (1998)\0";
    const VERSION: u32 = 0x0210_0000;
    /// The empty Unicode and Macintosh forms of the name.
    const OTHER_NAMES: [u8; 78] = [0; 78];
    let xyz = |values: [u32; 3]| numbers_tag(b"XYZ ", &values);
    // One entry: an exponent of 563/256.
    let curve = b"curv\0\0\0\0\0\0\0\x01\x02\x33".to_vec();
    let tags = [
        (b"desc", [&numbers_tag(b"desc", &[NAME.len() as u32])[..], NAME, &OTHER_NAMES].concat()),
        (b"cprt", b"text\0\0\0\0No copyright\0".to_vec()),
        (b"wtpt", xyz([0xf351, 0x1_0000, 0x1_16cc])),
        (b"rXYZ", xyz([0x9c18, 0x4fa5, 0x04fc])),
        (b"gXYZ", xyz([0x348d, 0xa02c, 0x0f95])),
        (b"bXYZ", xyz([0x2631, 0x102f, 0xbe9c])),
        (b"rTRC", curve.clone()),
        (b"gTRC", curve.clone()),
        (b"bTRC", curve),
    ];
    display_profile(VERSION, b"RGB ", &tags)
}
