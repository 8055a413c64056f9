//! The first bytes of a file.

use std::ops::Range;

use super::CHECKSUM_BYTES;
use crate::checksum::crc32;
use crate::picture::error::{Error, Fault};
use crate::picture::frames::Sequence;
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::{Layout, Shape};

/// Each version adds to the one before, so the decoder reads them all alike.
pub const NEWEST_VERSION: u8 = 3;
const FIELDS_START: usize = Header::MAGIC.len() + 1;
const FIELD_BYTES: usize = 9;

/// The bits of each field, in one little-endian number.
const WIDTH: Range<u32> = 0..20;
const HEIGHT: Range<u32> = 20..40;
const MAX_VALUE: Range<u32> = 40..56;
const STEP: Range<u32> = 56..68;
const LAYOUT: Range<u32> = 68..70;
const SEQUENCE: Range<u32> = 70..72;

/// In the order of their numbers in a file.
pub const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];
/// What the step's field holds for a file that has none.
const LOSSLESS: u32 = 0xfff;
const RECOMPRESSED_JPEG: u32 = 0xffe;
const VERBATIM_JPEG: u32 = 0xffd;
/// What the sequence's field holds.
const SINGLE: u32 = 0;
const ANIMATION: u32 = 1;
const PAGES: u32 = 2;

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// One picture, in lossy or lossless stripes.
    Pixels,
    /// A JPEG file's markers, and stripes of its coefficients.
    RecompressedJpeg,
    /// A JPEG file as it is, and no stripes.
    VerbatimJpeg,
    /// Several pictures.
    Frames(Sequence),
}

/// What a file says of its picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The version of the format.
    pub version: u8,
    /// The size and the samples. In a file of pages, they are those of the current page.
    pub shape: Shape,
    /// The base step that the encoder was given, or `None` for a lossless file.
    pub quantizer: Option<Quantizer>,
    /// Whether the file holds a JPEG file, which [`restore_jpeg`](crate::restore_jpeg) gives back byte for byte.
    pub is_jpeg: bool,
    /// Set if frames or pages may follow the first picture. [`Decoder::next_frame`](crate::Decoder::next_frame) goes on
    /// to them.
    pub sequence: Option<Sequence>,
    pub(crate) content: Content,
}

impl Header {
    /// The bytes that every .wim file starts with.
    pub const MAGIC: [u8; 4] = *b"\x89WIM";
    /// With the checksum.
    pub(crate) const BYTES: usize = FIELDS_START + FIELD_BYTES + CHECKSUM_BYTES;

    /// A file keeps version 2 unless its content needs more, so that older releases can read it.
    pub(crate) fn new(content: Content, shape: Shape, quantizer: Option<Quantizer>) -> Self {
        let (version, is_jpeg, sequence) = match content {
            Content::Pixels => (2, false, None),
            Content::RecompressedJpeg | Content::VerbatimJpeg => (2, true, None),
            Content::Frames(sequence) => (3, false, Some(sequence)),
        };
        Self { version, shape, quantizer, is_jpeg, sequence, content }
    }

    /// Without the checksum.
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let step = self.quantizer.map_or(LOSSLESS, |quantizer| quantizer.index().into());
        let (step, sequence) = match self.content {
            Content::Pixels => (step, SINGLE),
            Content::RecompressedJpeg => (RECOMPRESSED_JPEG, SINGLE),
            Content::VerbatimJpeg => (VERBATIM_JPEG, SINGLE),
            Content::Frames(Sequence::Animation { .. }) => (step, ANIMATION),
            Content::Frames(Sequence::Pages) => (step, PAGES),
        };
        let fields = [
            (WIDTH, self.shape.width - 1),
            (HEIGHT, self.shape.height - 1),
            (MAX_VALUE, self.shape.max_value.into()),
            (STEP, step),
            (LAYOUT, self.shape.layout.channels() as u32 - 1),
            (SEQUENCE, sequence),
        ];
        let number: u128 = fields.into_iter().map(|(bits, value)| u128::from(value) << bits.start).sum();
        [&Self::MAGIC[..], &[self.version], &number.to_le_bytes()[..FIELD_BYTES]].concat()
    }

    /// `start` is the first [`Header::BYTES`] of a file, or all of a shorter one. An animation's number of plays is
    /// left at 0, since its first key frame states it.
    pub(crate) fn parse(start: &[u8]) -> Result<Self, Error> {
        let damaged = |cause| Error::from(Fault::Corrupt(cause).outside_rows());
        if start.is_empty() || start.iter().zip(&Self::MAGIC).any(|(found, magic)| found != magic) {
            return Err(Error::NotWim);
        }
        if start.len() < Self::BYTES {
            return Err(Fault::CutShort.outside_rows().into());
        }
        let (bytes, checksum) = start.split_at(Self::BYTES - CHECKSUM_BYTES);
        if checksum != crc32(bytes).to_le_bytes() {
            return Err(damaged("the header's checksum is wrong"));
        }
        let number = bytes[FIELDS_START..].iter().rfold(0, |high, &byte| high << 8 | u128::from(byte));
        let field = |bits: Range<u32>| (number >> bits.start) as u32 & ((1 << bits.len()) - 1);
        let version = bytes[Self::MAGIC.len()];
        let content = match (version, field(SEQUENCE), field(STEP)) {
            (2..=NEWEST_VERSION, SINGLE, RECOMPRESSED_JPEG) => Content::RecompressedJpeg,
            (2..=NEWEST_VERSION, SINGLE, VERBATIM_JPEG) => Content::VerbatimJpeg,
            (1..=NEWEST_VERSION, SINGLE, _) => Content::Pixels,
            (3..=NEWEST_VERSION, ANIMATION, _) => Content::Frames(Sequence::Animation { plays: 0 }),
            (3..=NEWEST_VERSION, PAGES, _) => Content::Frames(Sequence::Pages),
            _ => return Err(Error::Unsupported),
        };
        let shape = Shape {
            width: field(WIDTH) + 1,
            height: field(HEIGHT) + 1,
            layout: LAYOUTS[field(LAYOUT) as usize],
            max_value: field(MAX_VALUE) as u16,
        };
        if shape.max_value == 0 {
            return Err(damaged("the largest sample value is 0"));
        }
        let mut header = Self { version, ..Self::new(content, shape, None) };
        if !header.is_jpeg && field(STEP) != LOSSLESS {
            let quantizer = Quantizer::from_index(field(STEP) as u16);
            header.quantizer = Some(quantizer.ok_or_else(|| damaged("the step is out of range"))?);
        }
        Ok(header)
    }
}
