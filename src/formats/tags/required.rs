//! The fields that EXIF requires in JPEG and in TIFF. A block that came from another format may lack them.

use super::directory::{Preamble, Tree, Value};
use crate::picture::convert::is_colour;
use crate::picture::metadata::tiff::{Directory, EXIF_DIRECTORY, GPS_DIRECTORY, INTEROPERABILITY_DIRECTORY, Tiff};
use crate::picture::metadata::{Metadata, Resolution, Unit, exif};
use crate::picture::shape::Shape;

const INCH: u16 = 2;
const YCBCR_POSITIONING: u16 = 531;
const CENTRED: u16 = 1;
const EXIF_VERSION: u16 = 36864;
const COMPONENTS: u16 = 37121;
const COMPRESSED_BITS_PER_PIXEL: u16 = 37122;
const FLASHPIX_VERSION: u16 = 40960;
const GPS_VERSION: u16 = 0;
const SRGB: u16 = 1;
const UNCALIBRATED: u16 = 0xffff;
/// Of EXIF's own directory.
const ONLY_FOR_JPEG: [u16; 5] =
    [COMPONENTS, COMPRESSED_BITS_PER_PIXEL, exif::EXIF_WIDTH, exif::EXIF_HEIGHT, INTEROPERABILITY_DIRECTORY];

/// Without a resolution, they say only that pixels are square.
pub fn resolution_fields(resolution: Option<Resolution>) -> [(u16, Value); 3] {
    let Resolution { x, y, unit } = resolution.unwrap_or(Resolution { x: 1, y: 1, unit: Unit::Unknown });
    let (unit, denominator) = match unit {
        Unit::Unknown => (1, 1),
        Unit::Inch => (INCH, 1),
        Unit::Centimetre => (3, 1),
        Unit::Metre => (3, 100),
    };
    [
        (exif::X_RESOLUTION, Value::rational(x, denominator)),
        (exif::Y_RESOLUTION, Value::rational(y, denominator)),
        (exif::RESOLUTION_UNIT, Value::shorts(&[unit])),
    ]
}

/// Those of EXIF's own directory that both formats require.
fn common_fields(metadata: &Metadata) -> [(u16, Value); 3] {
    [
        (EXIF_VERSION, Value::opaque(b"0232")),
        (FLASHPIX_VERSION, Value::opaque(b"0100")),
        (exif::COLOUR_SPACE, Value::shorts(&[if metadata.icc.is_some() { UNCALIBRATED } else { SRGB }])),
    ]
}

fn gps_fields() -> [(u16, Value); 1] {
    [(GPS_VERSION, Value::bytes(&[2, 3, 0, 0]))]
}

/// Returns whether any was missing.
fn add_missing(tree: &mut Tree, fields: impl IntoIterator<Item = (u16, Value)>) -> bool {
    let count = tree.0.len();
    for (tag, value) in fields {
        tree.0.entry(tag).or_insert(value);
    }
    tree.0.len() > count
}

/// Adds what TIFF requires of the directories of EXIF and GPS, and removes what it forbids there.
pub fn conform_to_tiff(root: &mut Tree, metadata: &Metadata) {
    if let Some(Value::Tree(inner)) = root.0.get_mut(&EXIF_DIRECTORY) {
        inner.0.retain(|tag, _| !ONLY_FOR_JPEG.contains(tag));
        add_missing(inner, common_fields(metadata));
    }
    if let Some(Value::Tree(gps)) = root.0.get_mut(&GPS_DIRECTORY) {
        add_missing(gps, gps_fields());
    }
}

/// The block with what JPEG requires, or `None` if it has all that or is malformed. The directories are written
/// again at its end, so that no value moves.
pub fn completed_for_jpeg(block: &[u8], shape: &Shape, metadata: &Metadata) -> Option<Vec<u8>> {
    let (tiff, root) = Tiff::new(block).filter(|(tiff, _)| !tiff.is_big())?;
    let mut completed = block.to_vec();
    let mut rewrite = |directory: &Directory| {
        completed[directory.table()].fill(0);
        tiff.refer_to(directory)
    };

    let mut tree = rewrite(&root);
    let mut is_changed = ![exif::X_RESOLUTION, exif::Y_RESOLUTION].iter().all(|tag| tree.0.contains_key(tag));
    if is_changed {
        tree.0.extend(resolution_fields(metadata.resolution));
    }
    let defaults = [(exif::RESOLUTION_UNIT, Value::shorts(&[INCH])), (YCBCR_POSITIONING, Value::shorts(&[CENTRED]))];
    is_changed |= add_missing(&mut tree, defaults);

    if let Some(directory) = tiff.inner(&root, EXIF_DIRECTORY) {
        let mut inner = rewrite(&directory);
        let own_fields = [
            (COMPONENTS, Value::opaque(if is_colour(shape) { &[1, 2, 3, 0] } else { &[1, 0, 0, 0] })),
            (exif::EXIF_WIDTH, Value::longs([shape.width])),
            (exif::EXIF_HEIGHT, Value::longs([shape.height])),
        ];
        is_changed |= add_missing(&mut inner, own_fields.into_iter().chain(common_fields(metadata)));
        tree.0.insert(EXIF_DIRECTORY, Value::Tree(inner));
    }
    if let Some(directory) = tiff.inner(&root, GPS_DIRECTORY) {
        let mut gps = rewrite(&directory);
        is_changed |= add_missing(&mut gps, gps_fields());
        tree.0.insert(GPS_DIRECTORY, Value::Tree(gps));
    }

    let preamble = Preamble::new(&Tree::default(), tiff.big_endian);
    let start = completed.len().next_multiple_of(2);
    let thumbnail = tiff.follow(&root.next).map_or(0, |directory| directory.offset);
    completed.resize(start, 0);
    completed[..preamble.len()].copy_from_slice(&preamble.to_bytes(start));
    completed.extend(tree.to_bytes(start, thumbnail, &preamble));
    is_changed.then_some(completed)
}
