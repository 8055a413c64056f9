//! JPEG, with the segments that the `image` crate does not write.

use std::io::Write;

use image::ExtendedColorType;
use image::codecs::jpeg::{JpegEncoder, PixelDensity, PixelDensityUnit};

use super::{Cause, Job, is_colour};
use crate::formats::tags::{COMMENT, density_in, exif, profile, xmp};
use crate::picture::metadata::{Resolution, Unit};

/// High, because the picture has been through one lossy codec already.
const QUALITY: u8 = 95;
const LONGEST_BODY: usize = u16::MAX as usize - 2;

pub fn write(out: &mut impl Write, job: &mut Job) -> Result<(), Cause> {
    let (samples, mut file) = (job.collect()?, Vec::new());
    let mut encoder = JpegEncoder::new_with_quality(&mut file, QUALITY);
    match job.metadata.resolution.map(density) {
        Some(Some(density)) => encoder.set_pixel_density(density),
        Some(None) => job.note("the resolution is dropped, as it is outside JPEG's range"),
        None => {}
    }
    let colour = if is_colour(&job.shape) { ExtendedColorType::Rgb8 } else { ExtendedColorType::L8 };
    encoder.encode(&samples, job.shape.width, job.shape.height, colour)?;

    // The start mark and the JFIF segment stay first.
    let (start, rest) = file.split_at(4 + usize::from(u16::from_be_bytes([file[4], file[5]])));
    out.write_all(start)?;
    for (name, marker, body) in segments(job) {
        match u16::try_from(body.len() + 2) {
            Ok(length) => out.write_all(&[&[0xff, marker], &length.to_be_bytes(), &body[..]].concat())?,
            Err(_) => job.note(format_args!("{name} is dropped, as it is too long for JPEG")),
        }
    }
    Ok(out.write_all(rest)?)
}

fn density(resolution: Resolution) -> Option<PixelDensity> {
    let (unit, stored) = match resolution.unit {
        Unit::Unknown => (Unit::Unknown, PixelDensityUnit::PixelAspectRatio),
        Unit::Centimetre => (Unit::Centimetre, PixelDensityUnit::Centimeters),
        Unit::Inch | Unit::Metre => (Unit::Inch, PixelDensityUnit::Inches),
    };
    let [x, y] = density_in(resolution, unit).map(|value| u16::try_from(value.round() as u64).ok().filter(|&v| v > 0));
    Some(PixelDensity { density: (x?, y?), unit: stored })
}

fn segments(job: &mut Job) -> Vec<(&'static str, u8, Vec<u8>)> {
    let metadata = std::mem::take(&mut job.metadata.text);
    let (comments, others): (Vec<_>, Vec<_>) = metadata.into_iter().partition(|entry| entry.keyword == COMMENT);
    if !others.is_empty() {
        job.note("text other than comments is dropped, as JPEG has no place for it");
    }
    let mut segments = Vec::new();
    segments.extend(job.metadata.exif.take().map(|block| ("EXIF", 0xe1, [exif::PREFIX, &block].concat())));
    segments.extend(job.metadata.xmp.take().map(|packet| ("XMP", 0xe1, [xmp::JPEG_PREFIX, &packet].concat())));
    let icc = job.metadata.icc.take().unwrap_or_default();
    let parts = icc.chunks(LONGEST_BODY - profile::JPEG_PREFIX.len() - 2);
    match u8::try_from(parts.len()) {
        Ok(count) => segments.extend(
            parts
                .zip(1..=count)
                .map(|(part, number)| ("ICC", 0xe2, [profile::JPEG_PREFIX, &[number, count], part].concat())),
        ),
        Err(_) => job.note("the ICC profile is dropped, as it is too long for JPEG"),
    }
    segments.extend(comments.into_iter().map(|entry| ("a comment", 0xfe, entry.text.into_bytes())));
    segments
}
