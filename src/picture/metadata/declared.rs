//! What TIFF's and EXIF's fields declare, as the metadata that other formats have a place for.

use super::exif::{RESOLUTION_UNIT, X_RESOLUTION, Y_RESOLUTION};
use super::tiff::{Directory, EXIF_DIRECTORY, INTEROPERABILITY_DIRECTORY, Tiff};
use super::{Metadata, Resolution, Unit};

const COLOUR_SPACE: u16 = 40961;
const SRGB: u64 = 1;
/// Not in the standard, but some cameras write it.
const ADOBE_RGB: u64 = 2;
const INTEROPERABILITY_INDEX: u16 = 1;
/// How DCF marks a file in Adobe RGB.
const OPTION_FILE: &[u8] = b"R03";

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
    let exif = tiff.follow(root.fields.get(&EXIF_DIRECTORY)?)?;
    if let Some(space @ (SRGB | ADOBE_RGB)) = tiff.number(&exif, COLOUR_SPACE) {
        return Some(space == ADOBE_RGB);
    }
    let interoperability = tiff.follow(exif.fields.get(&INTEROPERABILITY_DIRECTORY)?)?;
    Some(tiff.bytes(interoperability.fields.get(&INTEROPERABILITY_INDEX)?).starts_with(OPTION_FILE))
}

/// A version 2 display profile. Its numbers have 16 bits after the point, and its primaries are adapted to D50.
fn adobe_rgb_profile() -> Vec<u8> {
    const NAME: &[u8] = b"Compatible with Adobe RGB (1998)\0";
    const D50: [u32; 3] = [0xf6d6, 0x1_0000, 0xd32d];
    const HEADER_BYTES: usize = 128;
    /// The empty Unicode and Macintosh forms of the name.
    const OTHER_NAMES: [u8; 78] = [0; 78];
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    let xyz = |values: [u32; 3]| [&b"XYZ \0\0\0\0"[..], &words(&values)].concat();
    // One entry: an exponent of 563/256.
    let curve = b"curv\0\0\0\0\0\0\0\x01\x02\x33".to_vec();
    let tags = [
        (b"desc", [b"desc", &words(&[0, NAME.len() as u32])[..], NAME, &OTHER_NAMES].concat()),
        (b"cprt", b"text\0\0\0\0No copyright\0".to_vec()),
        (b"wtpt", xyz([0xf351, 0x1_0000, 0x1_16cc])),
        (b"rXYZ", xyz([0x9c18, 0x4fa5, 0x04fc])),
        (b"gXYZ", xyz([0x348d, 0xa02c, 0x0f95])),
        (b"bXYZ", xyz([0x2631, 0x102f, 0xbe9c])),
        (b"rTRC", curve.clone()),
        (b"gTRC", curve.clone()),
        (b"bTRC", curve),
    ];
    let data_start = HEADER_BYTES + 4 + 12 * tags.len();
    let mut table = words(&[tags.len() as u32]);
    let mut data = Vec::new();
    for (name, body) in tags {
        table.extend([name, &words(&[(data_start + data.len()) as u32, body.len() as u32])[..]].concat());
        data.extend(body);
        data.resize(data.len().next_multiple_of(4), 0);
    }
    let length_and_version = words(&[(data_start + data.len()) as u32, 0, 0x0210_0000]);
    let date = words(&[2000 << 16 | 1, 1 << 16, 0]);
    let mut header = [&length_and_version[..], b"mntrRGB XYZ ", &date, b"acsp", &[0; 28], &words(&D50)].concat();
    header.resize(HEADER_BYTES, 0);
    [header, table, data].concat()
}
