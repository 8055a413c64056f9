//! Walks the marker segments of a JPEG file.

use std::ops::Range;

use crate::codec::jpeg::refusal::Refusal;

pub const SOF0: u8 = 0xc0;
pub const SOF2: u8 = 0xc2;
pub const DHT: u8 = 0xc4;
pub const RST0: u8 = 0xd0;
pub const RST7: u8 = 0xd7;
pub const SOI: u8 = 0xd8;
pub const EOI: u8 = 0xd9;
pub const SOS: u8 = 0xda;
pub const DQT: u8 = 0xdb;
pub const DNL: u8 = 0xdc;
pub const DRI: u8 = 0xdd;
pub const APP0: u8 = 0xe0;
pub const APP1: u8 = 0xe1;
pub const APP2: u8 = 0xe2;
pub const APP13: u8 = 0xed;
pub const APP14: u8 = 0xee;
pub const APP15: u8 = 0xef;
pub const COM: u8 = 0xfe;

pub const JFIF: &[u8] = b"JFIF\0";
/// What follows that in a file with square pixels of no stated size, and no thumbnail.
pub const PLAIN_JFIF: [u8; 9] = [1, 2, 0, 0, 1, 0, 1, 0, 0];
pub const ADOBE: &[u8] = b"Adobe";
/// The length of Adobe's segment, whose last byte says how the colours are transformed.
pub const ADOBE_BYTES: usize = 12;
pub const LONGEST_BODY: usize = u16::MAX as usize - 2;

pub struct Segment<'a> {
    pub marker: u8,
    pub body: &'a [u8],
    /// In the file, with the marker and the length.
    pub place: Range<usize>,
}

/// Passes over whatever lies between segments, coded data included. It ends after an error.
pub struct Segments<'a> {
    file: &'a [u8],
    /// Where the next segment starts, or the file's length.
    pub next: usize,
}

impl<'a> Segments<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self { file, next: next_marker(file, 0) }
    }
}

impl<'a> Iterator for Segments<'a> {
    type Item = Result<Segment<'a>, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        let start = std::mem::replace(&mut self.next, self.file.len());
        let (&[_, marker], rest) = self.file[start..].split_first_chunk()?;
        let length = match rest {
            _ if matches!(marker, SOI | EOI) => 0,
            [0, 0 | 1, ..] => return Some(Err(Refusal::Damaged("a segment has no length"))),
            &[high, low, ..] => number(high, low),
            _ => usize::MAX,
        };
        let Some(segment) = rest.get(..length) else { return Some(Err(Refusal::CutShort)) };
        let place = start..start + 2 + length;
        self.next = next_marker(self.file, place.end);
        Some(Ok(Segment { marker, body: segment.get(2..).unwrap_or_default(), place }))
    }
}

pub fn number(high: u8, low: u8) -> usize {
    u16::from_be_bytes([high, low]).into()
}

/// In coded data FF is followed by 00 or is a restart marker, and FF FF is padding.
pub fn next_marker(file: &[u8], from: usize) -> usize {
    find_marker(file, from, |code| !matches!(code, 0 | 1 | RST0..=RST7 | 0xff))
}

pub fn next_restart(data: &[u8], from: usize) -> usize {
    find_marker(data, from, |code| matches!(code, RST0..=RST7))
}

/// The place of the marker's FF, or the length of `bytes`.
fn find_marker(bytes: &[u8], mut at: usize, is_wanted: fn(u8) -> bool) -> usize {
    loop {
        at = next_ff(bytes, at);
        match bytes.get(at + 1) {
            None => return bytes.len(),
            Some(&code) if is_wanted(code) => return at,
            Some(_) => at += 1,
        }
    }
}

/// The place of the first FF from `at` on, or the length of `bytes`. It looks at eight bytes at a time, which saves 1%
/// of the instructions of recompression.
pub fn next_ff(bytes: &[u8], mut at: usize) -> usize {
    const LOW_BITS: u64 = u64::MAX / 0xff;
    while let Some(&word) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(word);
        // A byte of `!word` is zero where `word` has FF. Subtracting 1 from each byte sets the top bit of such a byte,
        // and `& word` drops those that had it set before. A borrow can only add false hits above the first true one.
        let found = (!word).wrapping_sub(LOW_BITS) & word & LOW_BITS << 7;
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bytes[at..].iter().take_while(|&&byte| byte != 0xff).count()
}

/// Appends a segment, whose body is no longer than [`LONGEST_BODY`].
pub fn write_segment(file: &mut Vec<u8>, marker: u8, body: &[&[u8]]) {
    let length = 2 + body.iter().map(|part| part.len()).sum::<usize>();
    file.extend([0xff, marker]);
    file.extend(u16::try_from(length).expect("the body fits a segment").to_be_bytes());
    body.iter().for_each(|part| file.extend_from_slice(part));
}
