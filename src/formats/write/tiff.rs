//! Uncompressed TIFF. The directory comes last, so that nothing needs a seek.

use std::io::Write;

use super::{Cause, ErrorKind, Job, is_colour, write_ordered};
use crate::formats::tags::directory::{Tree, Value, descriptive_fields};
use crate::formats::tags::tiff_tags::*;
use crate::picture::metadata::exif;
use crate::picture::metadata::tiff::Tiff;
use crate::picture::metadata::{Resolution, Unit};

const USUAL_STRIP_BYTES: usize = 1 << 18;
/// Offsets have 32 bits, and the directory with its metadata must fit behind the samples.
const MOST_SAMPLE_BYTES: u64 = (1 << 32) - (1 << 28);

pub fn write(out: &mut impl Write, job: &mut Job) -> Result<(), Cause> {
    let shape = job.shape;
    let length = shape.row_bytes() as u64 * u64::from(shape.height);
    if length > MOST_SAMPLE_BYTES {
        return Err(ErrorKind::Unsupported.because("the picture is too large for TIFF, whose files end at 4 GiB"));
    }
    let end = Tree::HEADER_BYTES + length as usize;
    out.write_all(&Tree::header(end.next_multiple_of(2)))?;
    job.stream(|rows| write_ordered(out, &shape, rows, u16::to_le_bytes))?;
    out.write_all(&[0][..end % 2])?;

    let mut tree = described(job);
    let channels = shape.layout.channels();
    let strip_rows = USUAL_STRIP_BYTES.div_ceil(shape.row_bytes());
    let strip_bytes = strip_rows * shape.row_bytes();
    let strips = (Tree::HEADER_BYTES..end).step_by(strip_bytes);
    tree.0.extend([
        (exif::WIDTH, Value::longs([shape.width])),
        (exif::HEIGHT, Value::longs([shape.height])),
        (BITS_PER_SAMPLE, Value::shorts(&vec![8 * shape.sample_bytes() as u16; channels])),
        (COMPRESSION, Value::shorts(&[1])),
        (PHOTOMETRIC, Value::shorts(&[if is_colour(&shape) { RGB } else { BLACK_IS_ZERO } as u16])),
        (SAMPLES_PER_PIXEL, Value::shorts(&[channels as u16])),
        (ROWS_PER_STRIP, Value::longs([shape.height.min(strip_rows as u32)])),
        (STRIP_OFFSETS, Value::longs(strips.clone().map(|start| start as u32))),
        (STRIP_BYTES, Value::longs(strips.map(|start| strip_bytes.min(end - start) as u32))),
    ]);
    tree.0.extend(shape.layout.has_alpha().then(|| (EXTRA_SAMPLES, Value::shorts(&[STRAIGHT_ALPHA as u16]))));
    Ok(out.write_all(&tree.to_bytes(end.next_multiple_of(2)))?)
}

/// The fields that hold the metadata.
fn described(job: &mut Job) -> Tree {
    let mut tree = Tree::default();
    if let Some(block) = job.metadata.exif.take() {
        match Tiff::new(&block) {
            Some((tiff, root)) => tree = descriptive_fields(&tiff, &root),
            None => job.note("EXIF is dropped, as it is malformed"),
        }
        tree.0.insert(exif::ORIENTATION, Value::shorts(&[exif::orientation(&block).into()]));
    }
    tree.0.extend(job.metadata.icc.take().map(|icc| (ICC_PROFILE, Value::opaque(&icc))));
    tree.0.extend(job.take_whole_xmp().map(|packet| (XMP, Value::bytes(&packet))));
    if let Some(mut iptc) = job.metadata.iptc.take() {
        // Readers expect it to pose as 32-bit numbers.
        iptc.resize(iptc.len().next_multiple_of(4), 0);
        tree.0.insert(IPTC, Value::longs(iptc.as_chunks().0.iter().copied().map(u32::from_le_bytes)));
    }
    let Resolution { x, y, unit } = job.metadata.resolution.unwrap_or(Resolution { x: 1, y: 1, unit: Unit::Unknown });
    let (unit, denominator) = match unit {
        Unit::Unknown => (1, 1),
        Unit::Inch => (2, 1),
        Unit::Centimetre => (3, 1),
        Unit::Metre => (3, 100),
    };
    tree.0.extend([
        (exif::X_RESOLUTION, Value::rational(x, denominator)),
        (exif::Y_RESOLUTION, Value::rational(y, denominator)),
        (exif::RESOLUTION_UNIT, Value::shorts(&[unit])),
    ]);
    tree
}
