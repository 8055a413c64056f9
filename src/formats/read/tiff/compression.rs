//! From a chunk's bytes in the file to its packed samples.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read};

use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use weezl::BitOrder;
use weezl::decode::Configuration;

use super::description::{Description, unsupported_with};
use super::fax::{self, Fax};
use crate::formats::error::{Error, damaged};
use crate::formats::read::lzw;
use crate::formats::tags::tiff_tags::*;
use crate::picture::metadata::tiff::{Directory, Tiff};

const LZW_SYMBOL_BITS: u8 = 8;
/// In the options of Group 3.
const TWO_DIMENSIONAL_FLAG: u64 = 1;

pub enum Compression<'a> {
    /// It gives back the bytes that were packed.
    Bytes {
        method: Method,
        is_bit_reversed: bool,
    },
    Jpeg {
        tables: &'a [u8],
        is_ycbcr: bool,
    },
}

#[derive(Clone, Copy)]
pub enum Method {
    Stored,
    PackBits,
    Lzw,
    Deflate,
    Zstandard,
    Fax(Fax),
}

impl<'a> Compression<'a> {
    pub fn read(tiff: &Tiff<'a>, directory: &Directory, description: &Description) -> Result<Self, Error> {
        let number = |tag| tiff.number(directory, tag);
        let Description { bits, samples, .. } = *description;
        let method = match number(COMPRESSION).unwrap_or(UNCOMPRESSED) {
            UNCOMPRESSED => Method::Stored,
            PACK_BITS => Method::PackBits,
            LZW => Method::Lzw,
            DEFLATE | OLD_DEFLATE => Method::Deflate,
            ZSTANDARD | OLD_ZSTANDARD => Method::Zstandard,
            FAX_RUNS => Method::Fax(Fax::Runs { row_alignment: 8 }),
            FAX_RUNS_IN_WORDS => Method::Fax(Fax::Runs { row_alignment: 16 }),
            FAX_GROUP_3 => {
                let options = number(GROUP_3_OPTIONS).unwrap_or(0);
                Method::Fax(Fax::Group3 { is_two_dimensional: options & TWO_DIMENSIONAL_FLAG != 0 })
            }
            FAX_GROUP_4 => Method::Fax(Fax::Group4),
            JPEG_COMPRESSION if bits != 8 => return Err(unsupported_with(format_args!("{bits}-bit JPEG"))),
            JPEG_COMPRESSION => {
                let tables = directory.fields.get(&JPEG_TABLES).map_or(&[][..], |field| tiff.bytes(field));
                let is_whole = samples >= 3 && number(PLANAR_CONFIGURATION) != Some(PLANAR);
                return Ok(Self::Jpeg { tables, is_ycbcr: is_whole && number(PHOTOMETRIC) == Some(YCBCR) });
            }
            other => {
                let name = OTHER_COMPRESSIONS.iter().find(|(code, _)| *code == other).map(|(_, name)| name);
                let name = name.map_or(format!("compression {other}"), |name| format!("{name} compression"));
                return Err(unsupported_with(name));
            }
        };
        if matches!(method, Method::Fax(_)) && bits != 1 {
            return Err(damaged("fax compression is for one bit a sample"));
        }
        Ok(Self::Bytes { method, is_bit_reversed: number(FILL_ORDER) == Some(LOW_BIT_FIRST) })
    }

    /// Writers set the tag beside other compressions too, and then do not predict.
    pub fn takes_predictor(&self) -> bool {
        matches!(self, Self::Bytes { method: Method::Lzw | Method::Deflate | Method::Zstandard, .. })
    }
}

/// What a chunk is expected to hold.
pub struct Extent {
    pub row_samples: usize,
    /// The bytes of a chunk that does not overhang the picture's last row, and so the most that is decompressed.
    pub full_bytes: usize,
}

impl Method {
    /// Fills `out`, which is zeroed. `None` if the data is damaged or too short.
    pub fn decompress(self, bytes: &[u8], is_bit_reversed: bool, extent: &Extent, out: &mut [u8]) -> Option<()> {
        let bytes = if let Self::Stored = self { bytes.get(..out.len())? } else { bytes };
        let bytes = match is_bit_reversed {
            true => Cow::Owned(bytes.iter().map(|byte| byte.reverse_bits()).collect()),
            false => Cow::Borrowed(bytes),
        };
        match self {
            Self::Stored => (&bytes[..]).read_exact(out).ok(),
            Self::PackBits => unpack_runs(&bytes, out),
            Self::Lzw => lzw::fill(lzw_variant(&bytes), &bytes, out),
            Self::Deflate => inflate(&bytes, extent, out),
            Self::Zstandard => decompress_zstandard(&bytes, extent, out),
            Self::Fax(kind) => fax::decode(kind, &bytes, extent.row_samples, out),
        }
    }
}

fn unpack_runs(mut bytes: &[u8], mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        let header = bytes.split_off_first()?.cast_signed();
        let length = out.len().min(usize::from(header.unsigned_abs()) + 1);
        match header {
            i8::MIN => {}
            0.. => out.split_off_mut(..length)?.copy_from_slice(bytes.split_off(..length)?),
            _ => out.split_off_mut(..length)?.fill(*bytes.split_off_first()?),
        }
    }
    Some(())
}

/// Before TIFF 6 the codes were packed as in GIF, which shows in the clear code that starts them.
fn lzw_variant(bytes: &[u8]) -> Configuration {
    match bytes {
        [0, second, ..] if second & 1 == 1 => Configuration::new(BitOrder::Lsb, LZW_SYMBOL_BITS),
        _ => Configuration::with_tiff_size_switch(BitOrder::Msb, LZW_SYMBOL_BITS),
    }
}

fn inflate(bytes: &[u8], extent: &Extent, out: &mut [u8]) -> Option<()> {
    let mut stream = flate2::bufread::ZlibDecoder::new(bytes);
    stream.read_exact(out).ok()?;
    // Reads on to the checksum, which some writers leave out.
    let rest = io::copy(&mut stream.take(extent.full_bytes as u64), &mut io::sink());
    rest.err().is_none_or(|error| error.kind() == ErrorKind::UnexpectedEof).then_some(())
}

fn decompress_zstandard(mut bytes: &[u8], extent: &Extent, out: &mut [u8]) -> Option<()> {
    let mut decoder = FrameDecoder::new();
    decoder.init(&mut bytes).ok()?;
    decoder.decode_blocks(&mut bytes, BlockDecodingStrategy::UptoBytes(2 * extent.full_bytes)).ok()?;
    decoder.read_exact(out).ok()
}
