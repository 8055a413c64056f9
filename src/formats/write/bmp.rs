//! BMP, with the resolution and the profile that the `image` crate does not write.

use std::io::Write;

use super::job::Job;
use crate::formats::error::{Error, ErrorKind};
use crate::formats::tags::density_in;
use crate::picture::metadata::Unit;

const FILE_HEADER_BYTES: usize = 14;
const PLAIN_HEADER_BYTES: usize = 40;
/// Version 5, which has masks for alpha and a place for a profile.
const FULL_HEADER_BYTES: usize = 124;
const WITH_MASKS: u32 = 3;
const MASKS: [u32; 4] = [0xff_0000, 0xff00, 0xff, 0xff00_0000];
const PERCEPTUAL_INTENT: u32 = 4;

pub fn write(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let shape = job.shape;
    let icc = job.metadata.icc.take().unwrap_or_default();
    let has_alpha = shape.layout.has_alpha();
    let mut samples = job.collect()?;
    let (mut row_bytes, mut pixel_bits, mut palette) = (shape.row_bytes(), 8 * shape.pixel_bytes() as u32, Vec::new());
    let storage = job.storage.filter(|storage| storage.is_indexed && !has_alpha);
    // Few readers take 2 bits.
    let widen = |bits: u8| if bits == 2 { 4 } else { bits.next_power_of_two() };
    if let Some(packed) = storage.and_then(|storage| job.pack(&samples, storage, widen)) {
        let entry = |&[red, green, blue, _]: &[u16; 4]| u32::from_be_bytes([0, red as u8, green as u8, blue as u8]);
        palette = packed.palette.iter().flatten().map(entry).collect();
        (samples, row_bytes, pixel_bits) = (packed.rows, packed.row_bytes, packed.bits.into());
    } else {
        samples.chunks_mut(shape.pixel_bytes()).for_each(|pixel| pixel.swap(0, 2));
    }
    let stride = row_bytes.next_multiple_of(4);
    let header_bytes = if has_alpha || !icc.is_empty() { FULL_HEADER_BYTES } else { PLAIN_HEADER_BYTES };
    let start = FILE_HEADER_BYTES + header_bytes + size_of_val(&palette[..]);
    let pixel_bytes = stride as u64 * u64::from(shape.height);
    let length = u32::try_from((start + icc.len()) as u64 + pixel_bytes)
        .map_err(|_| ErrorKind::Unsupported.because("the picture is too large for BMP, whose files end at 4 GiB"))?;
    if job.metadata.resolution.take_if(|resolution| resolution.unit == Unit::Unknown).is_some() {
        job.note("the shape of the pixels is dropped, as BMP has no place for it");
    }
    let density = job.metadata.resolution.map_or([0.0; 2], |resolution| density_in(resolution, Unit::Metre));

    let mut words = vec![length, 0, start as u32, header_bytes as u32, shape.width, shape.height];
    words.extend([1 | pixel_bits << 16, if has_alpha { WITH_MASKS } else { 0 }]);
    words.extend([pixel_bytes as u32, density[0].round() as u32, density[1].round() as u32, palette.len() as u32, 0]);
    if header_bytes == FULL_HEADER_BYTES {
        let profile_start = if icc.is_empty() { 0 } else { (start - FILE_HEADER_BYTES) as u32 + pixel_bytes as u32 };
        words.extend(if has_alpha { MASKS } else { [0; 4] });
        words.push(u32::from_be_bytes(if icc.is_empty() { *b"sRGB" } else { *b"MBED" }));
        words.extend([0; 12]);
        words.extend([PERCEPTUAL_INTENT, profile_start, icc.len() as u32, 0]);
    }
    words.extend(palette);
    out.write_all(b"BM")?;
    out.write_all(&words.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>())?;
    for row in samples.rchunks(row_bytes) {
        out.write_all(row)?;
        out.write_all(&[0; 3][..stride - row.len()])?;
    }
    Ok(out.write_all(&icc)?)
}
