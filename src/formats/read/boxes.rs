//! The boxes of the ISO base media file format, which HEIF and JPEG XL share.

use super::Reading;
use crate::formats::error::{CUT_SHORT, Error, damaged};
use crate::picture::metadata::exif;

pub type Tag = [u8; 4];

/// The lengths that have a meaning of their own.
const TO_THE_END: u64 = 0;
const LONG_LENGTH_FOLLOWS: u64 = 1;

/// A part of a file, which is read from its front.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub bytes: &'a [u8],
    /// Where `bytes` start in the file.
    pub position: usize,
}

#[derive(Clone, Copy)]
pub struct IsoBox<'a> {
    pub tag: Tag,
    pub tag_position: usize,
    pub body: Span<'a>,
}

impl<'a> Span<'a> {
    pub fn of(file: &'a [u8]) -> Self {
        Self { bytes: file, position: 0 }
    }

    pub fn take(&mut self, count: usize) -> Result<Self, Error> {
        let bytes = self.bytes.split_off(..count).ok_or(CUT_SHORT)?;
        self.position += count;
        Ok(Self { bytes, position: self.position - count })
    }

    /// A big-endian number of up to eight bytes.
    pub fn number(&mut self, bytes: usize) -> Result<u64, Error> {
        Ok(self.take(bytes)?.bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    pub fn word(&mut self) -> Result<u32, Error> {
        Ok(self.number(4)? as u32)
    }

    pub fn tag(&mut self) -> Result<Tag, Error> {
        Ok(self.word()?.to_be_bytes())
    }

    /// What starts a "full box".
    pub fn version_and_flags(&mut self) -> Result<(u64, u64), Error> {
        Ok((self.number(1)?, self.number(3)?))
    }

    /// Takes nothing if the box is not whole.
    pub fn next_box(&mut self) -> Result<IsoBox<'a>, Error> {
        let mut rest = *self;
        let stated = rest.number(4)?;
        let tag_position = rest.position;
        let tag = rest.tag()?;
        let length = match stated {
            TO_THE_END => self.bytes.len() as u64,
            LONG_LENGTH_FOLLOWS => rest.number(8)?,
            length => length,
        };
        let header_bytes = (rest.position - self.position) as u64;
        let body_bytes = length.checked_sub(header_bytes).ok_or_else(|| damaged("a box is shorter than its header"))?;
        let body = rest.take(usize::try_from(body_bytes).unwrap_or(usize::MAX))?;
        *self = rest;
        Ok(IsoBox { tag, tag_position, body })
    }

    /// The boxes that fill the span.
    pub fn boxes(mut self) -> impl Iterator<Item = Result<IsoBox<'a>, Error>> {
        std::iter::from_fn(move || (!self.bytes.is_empty()).then(|| self.next_box().inspect_err(|_| self.bytes = &[])))
    }

    /// The body of the first box with this tag.
    pub fn find(self, tag: &Tag) -> Option<Self> {
        self.boxes().flatten().find(|found| &found.tag == tag).map(|found| found.body)
    }
}

/// In both formats, EXIF starts with the count of the bytes that lie between that count and the TIFF header.
pub fn exif_of_box(body: &[u8], reading: &mut Reading) -> Option<Vec<u8>> {
    let block = body.split_first_chunk().and_then(|(&skipped, rest)| rest.get(u32::from_be_bytes(skipped) as usize..));
    if block.is_none() {
        reading.warn("the EXIF is malformed, and is dropped");
    }
    block.map(|block| exif::without_prefix(block).to_vec())
}
