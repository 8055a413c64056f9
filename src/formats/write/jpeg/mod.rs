//! JPEG, and its segments of metadata.

mod gain_map;
mod long_xmp;

use std::io::Write;

use super::job::Job;
use super::options::WriteOptions;
use crate::codec::jpeg::encoder::{Settings, encode};
use crate::codec::jpeg::metadata::{EXTENDED_XMP, PHOTOSHOP, XMP};
use crate::codec::jpeg::syntax::markers::*;
use crate::formats::error::Error;
use crate::formats::gain_map::upright;
use crate::formats::tags::{density_in, profile, required};
use crate::picture::metadata::text::COMMENT;
use crate::picture::metadata::xmp::packets::{extension_digest, wrapped};
use crate::picture::metadata::{Resolution, Unit, exif, photoshop};

pub fn write(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let shape = job.shape;
    let WriteOptions { jpeg_quality: quality, halves_chroma, small: fits_tables, .. } = *job.options;
    let coded = encode(&shape, Settings { quality, halves_chroma, fits_tables }, |take| {
        job.stream(|rows| {
            take(rows);
            Ok(())
        })
    })?;
    let body = &coded[2..];
    let gain_map = job.metadata.gain_map.take().and_then(|file| match upright(file) {
        Ok(file) => Some(file),
        Err(cause) => {
            job.note(format_args!("the gain map is dropped, as it cannot be turned: {cause}"));
            None
        }
    });
    job.metadata.xmp = job.metadata.xmp.take().map(wrapped);
    long_xmp::make_fit(&mut job.metadata, if gain_map.is_some() { gain_map::CLAIM_BYTES } else { 0 });
    if gain_map.as_ref().is_some_and(|file| !gain_map::claim(file, &mut job.metadata.xmp)) {
        job.note("XMP is dropped, as it is malformed and the gain map must be named in it");
    }
    let mut head = vec![0xff, SOI];
    write_segments(&mut head, job);
    if let Some(file) = &gain_map {
        gain_map::write_index(&mut head, body.len(), file);
    }
    for part in [&head, body, gain_map.as_deref().unwrap_or_default()] {
        out.write_all(part)?;
    }
    Ok(())
}

fn write_segments(file: &mut Vec<u8>, job: &mut Job) {
    let jfif = job.metadata.resolution.map_or(Some(PLAIN_JFIF), jfif_with);
    if jfif.is_none() {
        job.note("the resolution is dropped, as it is outside JPEG's range");
    }
    write_segment(file, APP0, &[JFIF, &jfif.unwrap_or(PLAIN_JFIF)]);
    if let Some(block) = job.metadata.exif.take() {
        let completed = required::completed_for_jpeg(&block, &job.shape, &job.metadata);
        let block = completed.filter(|block| exif::PREFIX.len() + block.len() <= LONGEST_BODY).unwrap_or(block);
        write_whole(file, job, "EXIF", APP1, [exif::PREFIX, &block]);
    }
    let packet = job.metadata.xmp.take().filter(|packet| write_whole(file, job, "XMP", APP1, [XMP, packet]));
    if let Some(extension) = job.metadata.extended_xmp.take() {
        match packet.as_deref().and_then(extension_digest) {
            Some(digest) => write_extension(file, digest, &extension),
            None => job.note("extended XMP is dropped, as no XMP names it"),
        }
    }
    if job.metadata.icc.take().is_some_and(|icc| !profile::write_jpeg_segments(file, &icc)) {
        job.note("the ICC profile is dropped, as it is too long for JPEG");
    }
    let resources = job.metadata.iptc.take().map(|iptc| photoshop::wrap_iptc(&iptc)).unwrap_or_default();
    resources.chunks(LONGEST_BODY - PHOTOSHOP.len()).for_each(|part| write_segment(file, APP13, &[PHOTOSHOP, part]));
    for entry in std::mem::take(&mut job.metadata.text) {
        if entry.keyword == COMMENT {
            write_whole(file, job, "a comment", COM, [&[], entry.text.as_bytes()]);
        } else {
            job.note("text other than comments is dropped, as JPEG has no place for it");
        }
    }
}

/// For what cannot be split. Returns whether it fits a segment.
fn write_whole(file: &mut Vec<u8>, job: &mut Job, name: &str, marker: u8, body: [&[u8]; 2]) -> bool {
    let fits = body[0].len() + body[1].len() <= LONGEST_BODY;
    if fits {
        write_segment(file, marker, &body);
    } else {
        job.note(format_args!("{name} is dropped, as it is too long for JPEG"));
    }
    fits
}

fn write_extension(file: &mut Vec<u8>, digest: &[u8], extension: &[u8]) {
    let length = (extension.len() as u32).to_be_bytes();
    let room = LONGEST_BODY - EXTENDED_XMP.len() - digest.len() - 2 * length.len();
    for (part, offset) in extension.chunks(room).zip((0u32..).step_by(room)) {
        write_segment(file, APP1, &[EXTENDED_XMP, digest, &length, &offset.to_be_bytes(), part]);
    }
}

fn jfif_with(resolution: Resolution) -> Option<[u8; 9]> {
    let unit = if resolution.unit == Unit::Metre { Unit::Inch } else { resolution.unit };
    let [x, y] = density_in(resolution, unit).map(|value| u16::try_from(value.round() as u64).ok().filter(|&v| v > 0));
    let mut jfif = PLAIN_JFIF;
    jfif[2..7].copy_from_slice(&[&[unit as u8][..], &x?.to_be_bytes(), &y?.to_be_bytes()].concat());
    Some(jfif)
}
