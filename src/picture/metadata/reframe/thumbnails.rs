//! Erases the small copies of a picture that EXIF holds.

use std::ops::Range;

use crate::picture::metadata::tiff::*;

/// The fields that give the offsets and the lengths of a thumbnail's data, as JPEG and as strips.
const DATA_FIELDS: [[u16; 2]; 2] = [[513, 514], [273, 279]];

/// Erases the second directory and what it points to. Returns whether there was one.
pub fn erase_linked(block: &mut Vec<u8>) -> bool {
    let Some((tiff, root)) = Tiff::new(block) else { return false };
    let Some(thumbnail) = tiff.follow(&root.next) else { return false };
    let unlink = tiff.edit(&root.next, &[0]);

    let mut places: Vec<_> = thumbnail.places().collect();
    for [offsets, lengths] in DATA_FIELDS {
        let parts = tiff.list(&thumbnail, offsets).into_iter().zip(tiff.list(&thumbnail, lengths));
        let within = |offset: u64| offset.min(block.len() as u64) as usize;
        places.extend(parts.map(|(offset, length)| within(offset)..within(offset.saturating_add(length))));
    }
    let is_erased = coverage(block.len(), places.into_iter());

    // Directories may share values, and a damaged thumbnail may point anywhere.
    let exif = tiff.inner(&root, EXIF_DIRECTORY);
    let interoperability = exif.as_ref().and_then(|exif| tiff.inner(exif, INTEROPERABILITY_DIRECTORY));
    let kept = [exif, interoperability, tiff.inner(&root, GPS_DIRECTORY), Some(root)];
    let places = kept.iter().flatten().flat_map(Directory::places);
    let is_needed = coverage(block.len(), places.chain(std::iter::once(0..HEADER_BYTES)));

    FieldEdit::apply_all(unlink, block);
    for (at, byte) in block.iter_mut().enumerate() {
        if is_erased[at] && !is_needed[at] {
            *byte = 0;
        }
    }
    // A maker note may point at zeros outside itself, so only a tail that starts in the thumbnail is cut off.
    let used = (0..block.len()).rfind(|&at| is_needed[at] || block[at] != 0).map_or(0, |last| last + 1);
    block.truncate((used..block.len()).find(|&at| is_erased[at]).unwrap_or(block.len()));
    true
}

/// Whether each byte lies in any of the ranges. Counting their ends keeps the time linear however they overlap.
fn coverage(length: usize, ranges: impl Iterator<Item = Range<usize>>) -> Vec<bool> {
    let mut steps = vec![0_i32; length + 1];
    for range in ranges {
        steps[range.start] += 1;
        steps[range.end] -= 1;
    }
    let mut depth = 0;
    let is_covered = |step| {
        depth += step;
        depth > 0
    };
    steps.into_iter().map(is_covered).collect()
}

/// Overwrites every JPEG stream in the block: a maker note's preview, or a thumbnail that some program only unlinked.
/// Returns whether there was one.
pub fn erase_unlinked(block: &mut [u8]) -> bool {
    let mut has_erased = false;
    let mut at = 0;
    while at < block.len() {
        let Some(scan) = jpeg_header_bytes(&block[at..]) else {
            at += 1;
            continue;
        };
        let Some(coded) = block[at + scan..].windows(2).position(|pair| pair == [0xff, 0xd9]) else { break };
        block[at..][..scan + coded + 2].fill(0);
        has_erased = true;
    }
    has_erased
}

/// The length of the segments before the first scan, if `bytes` starts as a JPEG stream does.
fn jpeg_header_bytes(bytes: &[u8]) -> Option<usize> {
    const MOST_SEGMENTS: usize = 32;
    const START_OF_SCAN: u8 = 0xda;
    // Minolta's and Sony's previews have another first byte.
    let [_, 0xd8, 0xff, ..] = bytes else { return None };
    let mut at = 2;
    for _ in 0..MOST_SEGMENTS {
        match *bytes.get(at..)? {
            [0xff, START_OF_SCAN, ..] => return Some(at),
            [0xff, 0xc0..=0xfe, high, low, ..] => at += 2 + usize::from(u16::from_be_bytes([high, low])),
            _ => return None,
        }
    }
    None
}
