//! Moves a maker note.
//!
//! Many are a TIFF directory after a short signature, with offsets that count from the header of the whole file. The
//! others count from their own start, or have no offsets, and can lie anywhere.

use crate::picture::metadata::tiff::sizes;

/// The lengths of the signatures that makers put before the directory.
const SIGNATURE_LENGTHS: [usize; 7] = [0, 6, 8, 10, 12, 14, 20];
const ENTRY_BYTES: usize = 12;

/// The bytes that a note needs at the offset `to`, if it was written for the offset `from`.
pub fn moved(bytes: &[u8], from: usize, to: usize) -> Vec<u8> {
    let mut moved = bytes.to_vec();
    // Some makers keep to one byte order, whatever the file's is.
    for note in [false, true].map(|big_endian| Note { bytes, big_endian }) {
        let Some(places) = SIGNATURE_LENGTHS.into_iter().find_map(|start| note.offsets_from_header(start, from)) else {
            continue;
        };
        for (at, offset) in places.into_iter().filter_map(|at| Some((at, note.number(at, 4)?))) {
            let offset = (offset - from + to) as u32;
            moved[at..][..4].copy_from_slice(&if note.big_endian {
                offset.to_be_bytes()
            } else {
                offset.to_le_bytes()
            });
        }
        break;
    }
    moved
}

struct Note<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl Note<'_> {
    fn number(&self, at: usize, length: usize) -> Option<usize> {
        let bytes = self.bytes.get(at..)?.get(..length)?.iter();
        let push = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        Some(if self.big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) })
    }

    /// Where the offsets lie, if a directory begins at `start` whose values all lie behind it when the note is at `from`.
    fn offsets_from_header(&self, start: usize, from: usize) -> Option<Vec<usize>> {
        let count = self.number(start, 2).filter(|&count| count > 0)?;
        let end = start + 2 + count * ENTRY_BYTES;
        let mut places = Vec::new();
        for entry in (start + 2..end).step_by(ENTRY_BYTES) {
            // Canon pads its directory with entries of type 0.
            let kind = self.number(entry + 2, 2)? as u16;
            let (number_bytes, numbers) = if kind == 0 { (0, 0) } else { sizes(kind)? };
            if self.number(entry + 4, 4)?.saturating_mul(number_bytes * numbers) > 4 {
                match self.number(entry + 8, 4)?.checked_sub(from + end) {
                    None => return None,
                    Some(distance) if end + distance < self.bytes.len() => places.push(entry + 8),
                    Some(_) => {}
                }
            }
        }
        // Canon ends its note with a TIFF header, and the offset that the note was written for.
        let footer = self.bytes.len().checked_sub(8)?;
        let has_footer = self.number(footer + 2, 2) == Some(42) && self.number(footer + 4, 4) == Some(from);
        places.extend(has_footer.then_some(footer + 4));
        Some(places).filter(|places| !places.is_empty())
    }
}
