//! The first bytes of a file.

use std::ops::Range;

use bitvec::prelude::*;

use super::CHECKSUM_BYTES;
use crate::checksum::crc32;
use crate::picture::error::{Error, Fault};
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::{Layout, Shape};

/// What the encoder writes. Each version adds to the one before, so the decoder reads them all alike.
const VERSION: u8 = 2;
const FIELDS_START: usize = Header::MAGIC.len() + 1;
const FIELD_BYTES: usize = 9;

const WIDTH: Range<usize> = 0..20;
const HEIGHT: Range<usize> = 20..40;
const MAX_VALUE: Range<usize> = 40..56;
const STEP: Range<usize> = 56..68;
const LAYOUT: Range<usize> = 68..70;
const FEATURES: Range<usize> = 70..72;

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];
/// What the step's field holds for a file that has none.
const LOSSLESS: u16 = 0xfff;
const RECOMPRESSED_JPEG: u16 = 0xffe;
const VERBATIM_JPEG: u16 = 0xffd;

/// False only in the smaller decoder of the web package, to which a file that holds a JPEG is unsupported.
pub const READS_JPEG: bool = !cfg!(wimg_without_jpeg);

/// What a file says of its picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The version of the format.
    pub version: u8,
    /// The size and the samples.
    pub shape: Shape,
    /// The base step that the encoder was given, or `None` for a lossless file.
    pub quantizer: Option<Quantizer>,
    /// Whether the file holds a JPEG file, which [`restore_jpeg`](crate::restore_jpeg) gives back byte for byte.
    pub is_jpeg: bool,
    /// That JPEG is stored as it is, and there are no stripes.
    pub(crate) is_verbatim: bool,
}

impl Header {
    /// The bytes that every .wim file starts with.
    pub const MAGIC: [u8; 4] = *b"\x89WIM";
    /// With the checksum.
    pub(crate) const BYTES: usize = FIELDS_START + FIELD_BYTES + CHECKSUM_BYTES;

    pub(crate) fn new(shape: Shape, quantizer: Option<Quantizer>) -> Self {
        Self { version: VERSION, shape, quantizer, is_jpeg: false, is_verbatim: false }
    }

    pub(crate) fn of_jpeg(shape: Shape, is_verbatim: bool) -> Self {
        Self { is_jpeg: true, is_verbatim, ..Self::new(shape, None) }
    }

    /// Without the checksum.
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let mut fields = bitarr![u8, Lsb0; 0; FIELD_BYTES * 8];
        fields[WIDTH].store_le(self.shape.width - 1);
        fields[HEIGHT].store_le(self.shape.height - 1);
        fields[MAX_VALUE].store_le(self.shape.max_value);
        fields[STEP].store_le(match self {
            Self { is_verbatim: true, .. } => VERBATIM_JPEG,
            Self { is_jpeg: true, .. } => RECOMPRESSED_JPEG,
            _ => self.quantizer.map_or(LOSSLESS, Quantizer::index),
        });
        fields[LAYOUT].store_le(self.shape.layout.channels() - 1);
        [&Self::MAGIC[..], &[self.version], fields.as_raw_slice()].concat()
    }

    /// `start` is the first [`Header::BYTES`] of a file, or all of a shorter one.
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
        let fields = bytes[FIELDS_START..].view_bits::<Lsb0>();
        let version = bytes[Self::MAGIC.len()];
        if !(1..=VERSION).contains(&version) || fields[FEATURES].any() {
            return Err(Error::Unsupported);
        }
        let shape = Shape {
            width: fields[WIDTH].load_le::<u32>() + 1,
            height: fields[HEIGHT].load_le::<u32>() + 1,
            layout: LAYOUTS[fields[LAYOUT].load_le::<usize>()],
            max_value: fields[MAX_VALUE].load_le(),
        };
        if shape.max_value == 0 {
            return Err(damaged("the largest sample value is 0"));
        }
        let quantizer = match fields[STEP].load_le() {
            LOSSLESS => None,
            RECOMPRESSED_JPEG | VERBATIM_JPEG if version > 1 && !READS_JPEG => return Err(Error::Unsupported),
            kind @ (RECOMPRESSED_JPEG | VERBATIM_JPEG) if version > 1 => {
                return Ok(Self { version, ..Self::of_jpeg(shape, kind == VERBATIM_JPEG) });
            }
            index => Some(Quantizer::from_index(index).ok_or_else(|| damaged("the step is out of range"))?),
        };
        Ok(Self { version, ..Self::new(shape, quantizer) })
    }
}
