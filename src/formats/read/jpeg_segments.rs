//! Everything in a JPEG file but its pixels.

use std::collections::BTreeSet;

use super::{CUT_SHORT, Cause, Reading};
use crate::formats::tags::directory::Tiff;
use crate::formats::tags::{comment, exif, find, profile, xmp};
use crate::picture::metadata::{Metadata, Resolution, Unit};

pub const END_OF_IMAGE: u8 = 0xd9;
/// In the index of a multi-picture file: four words for each picture, the first of which holds its class.
const PICTURE_LIST: u16 = 0xb002;
const PREVIEW_CLASS: u64 = 1;
const GAIN_MAP_SIGNS: [&str; 5] = ["hdr-gain-map", "hdrgm:", "HDRGainMap", "hdrgainmap", "urn:iso:std:iso:ts:21496"];

#[derive(Default)]
pub struct Segments {
    pub metadata: Metadata,
    /// Adobe's programs, which leave this mark, store inks inverted.
    pub is_adobe: bool,
    /// The number of each part, the number of parts, and the bytes.
    profile_parts: Vec<(u8, u8, Vec<u8>)>,
    /// Those that the index lists, previews aside.
    pictures: usize,
    dropped: BTreeSet<String>,
}

pub struct Segment<'a> {
    /// What lies between the segment before and this one: after the header of a scan, its coded data.
    pub preceding: &'a [u8],
    pub marker: u8,
    pub body: &'a [u8],
}

pub fn next_segment<'a>(rest: &mut &'a [u8]) -> Result<Segment<'a>, &'static str> {
    // In coded data FF is followed by 00 or a restart mark; FF FF is padding.
    let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 1 | 0xd0..=0xd8 | 0xff);
    let at = rest.windows(2).position(is_marker).ok_or(CUT_SHORT)?;
    let (preceding, marker) = (&rest[..at], rest[at + 1]);
    *rest = &rest[at + 2..];
    if marker == END_OF_IMAGE {
        return Ok(Segment { preceding, marker, body: &[] });
    }
    // Segments are skipped whole: a thumbnail has an end mark of its own.
    let length = u16::from_be_bytes(*rest.first_chunk().ok_or(CUT_SHORT)?);
    let segment = rest.split_off(..usize::from(length)).ok_or(CUT_SHORT)?;
    Ok(Segment { preceding, marker, body: segment.get(2..).ok_or("the file is damaged: a segment has no length")? })
}

/// Walks the markers up to the end mark, without which the decoder would paint the rest grey.
pub fn read(mut rest: &[u8], reading: &mut Reading) -> Result<Segments, Cause> {
    let mut segments = Segments::default();
    loop {
        let Segment { marker, body, .. } = next_segment(&mut rest)?;
        if marker == END_OF_IMAGE {
            break;
        }
        check_frame(marker, body, reading)?;
        segments.store(marker, body);
    }
    segments.join_profile(reading);
    segments.account_for_trailer(rest, reading)?;
    if !segments.dropped.is_empty() && !reading.options.strip {
        let names = Vec::from_iter(std::mem::take(&mut segments.dropped));
        reading.note(format_args!("JPEG segments dropped: {}", names.join(", ")));
    }
    Ok(segments)
}

fn check_frame(marker: u8, body: &[u8], reading: &Reading) -> Result<(), Cause> {
    let kind = match (marker, body) {
        (0xc0..=0xc2, &[8, h1, h0, w1, w0, ..]) => {
            return reading.check_size(u16::from_be_bytes([w1, w0]).into(), u16::from_be_bytes([h1, h0]).into());
        }
        (0xc0..=0xc2, [bits, ..]) => &format!("{bits}-bit"),
        (0xc3 | 0xcb | 0xf7, _) => "lossless",
        (0xc9 | 0xca, _) => "arithmetic-coded",
        (0xc5..=0xc7 | 0xcd..=0xcf, _) => "hierarchical",
        _ => return Ok(()),
    };
    Err(format!("{kind} JPEG is not supported").into())
}

impl Segments {
    fn store(&mut self, marker: u8, body: &[u8]) {
        let metadata = &mut self.metadata;
        match (marker, body) {
            (0xe0, &[b'J', b'F', b'I', b'F', 0, _, _, unit, x1, x0, y1, y0, ..]) => {
                let [x, y] = [[x1, x0], [y1, y0]].map(|bytes| u32::from(u16::from_be_bytes(bytes)));
                let unit =
                    *[Unit::Unknown, Unit::Inch, Unit::Centimetre].get(usize::from(unit)).unwrap_or(&Unit::Unknown);
                let says_something = x > 0 && y > 0 && (unit != Unit::Unknown || x != y);
                metadata.resolution = says_something.then_some(Resolution { x, y, unit });
            }
            (0xe1, _) if body.starts_with(exif::PREFIX) && metadata.exif.is_none() => {
                metadata.exif = Some(exif::without_prefix(body).to_vec());
            }
            (0xe1, _) if body.starts_with(xmp::JPEG_PREFIX) && metadata.xmp.is_none() => {
                metadata.xmp = Some(body[xmp::JPEG_PREFIX.len()..].to_vec());
            }
            (0xe1, _) if body.starts_with(b"http://ns.adobe.com/xmp/extension/") => self.drop("extended XMP"),
            (0xe2, _) if body.starts_with(profile::JPEG_PREFIX) => {
                if let [number, count, part @ ..] = &body[profile::JPEG_PREFIX.len()..] {
                    self.profile_parts.push((*number, *count, part.to_vec()));
                }
            }
            (0xe2, [b'M', b'P', b'F', 0, index @ ..]) => self.pictures = count_pictures(index).unwrap_or(0),
            (0xed, _) => self.drop("IPTC and Photoshop (APP13)"),
            (0xee, _) if body.starts_with(b"Adobe") => self.is_adobe = true,
            (0xe0..=0xef, _) => self.drop(&format!("APP{}", marker - 0xe0)),
            (0xfe, _) => metadata.text.push(comment(body)),
            _ => {}
        }
    }

    fn drop(&mut self, name: &str) {
        self.dropped.insert(name.to_owned());
    }

    fn join_profile(&mut self, reading: &mut Reading) {
        let mut parts = std::mem::take(&mut self.profile_parts);
        parts.sort_by_key(|part| part.0);
        let is_in_place =
            |(part, number): (&(u8, u8, _), usize)| (part.0.into(), part.1.into()) == (number, parts.len());
        if parts.len() == 1 && parts[0].1 <= 1 || !parts.is_empty() && parts.iter().zip(1..).all(is_in_place) {
            self.metadata.icc = Some(parts.into_iter().flat_map(|part| part.2).collect());
        } else if !parts.is_empty() {
            reading.warn("the ICC profile is incomplete, and is dropped");
        }
    }

    /// What follows the end mark may be a gain map, a depth map, a film clip or more pictures.
    fn account_for_trailer(&self, trailer: &[u8], reading: &mut Reading) -> Result<(), Cause> {
        let packet = self.metadata.xmp.as_deref().unwrap_or_default();
        let mentions = |words: &[&str]| words.iter().any(|word| find(packet, word).or(find(trailer, word)).is_some());
        if !trailer.is_empty() && mentions(&GAIN_MAP_SIGNS) {
            reading.gain_map();
        } else if self.pictures > 1 && !mentions(&["AuxiliaryImageType", "Container:Directory"]) {
            reading.several_pictures(&format!("holds {} pictures", self.pictures))?;
        } else if trailer.iter().any(|&byte| byte != 0 && byte != 0xff) {
            reading.trailing_data(trailer.len() as u64);
        }
        Ok(())
    }
}

fn count_pictures(index: &[u8]) -> Option<usize> {
    let (tiff, root) = Tiff::new(index)?;
    let words = tiff.words(root.fields.get(&PICTURE_LIST)?);
    Some(words.iter().step_by(4).filter(|&attributes| attributes >> 16 & 0xff != PREVIEW_CLASS).count())
}
