//! The header and the chunks. docs/format.md has the layout.

use std::io::{Read, Write};

use bitvec::prelude::*;

use crate::{Error, Quantizer};

pub const VERSION: u8 = 1;
pub const MAX_STRIPE_ROWS: u32 = 1024;
const MAGIC: [u8; 4] = *b"\x89WIM";
const STRIPE: [u8; 4] = *b"STRP";
const END: [u8; 4] = *b"WEND";

/// What a file says of its picture.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Header {
    pub width: u32,
    pub height: u32,
    pub quantizer: Quantizer,
}

pub struct Stripe {
    pub first_row: u32,
    pub rows: u32,
    pub payload: Vec<u8>,
}

pub fn check_size(width: u32, height: u32) -> Result<(), Error> {
    if width == 0 || height == 0 || width.max(height) > 1 << 20 || u64::from(width) * u64::from(height) > 1 << 30 {
        return Err(Error::Size { width, height });
    }
    Ok(())
}

fn write_checked(writer: &mut impl Write, bytes: &[u8]) -> Result<(), Error> {
    writer.write_all(bytes)?;
    Ok(writer.write_all(&crc32fast::hash(bytes).to_le_bytes())?)
}

/// Appends `count` bytes, growing only as they arrive: a length is not trusted.
fn read_more(reader: &mut impl Read, bytes: &mut Vec<u8>, count: u64) -> Result<(), Error> {
    if reader.take(count).read_to_end(bytes)? as u64 == count { Ok(()) } else { Err(Error::Truncated) }
}

fn verify(reader: &mut impl Read, bytes: &[u8]) -> Result<(), Error> {
    let mut stored = Vec::new();
    read_more(reader, &mut stored, 4)?;
    if stored == crc32fast::hash(bytes).to_le_bytes() { Ok(()) } else { Err(Error::Damaged("a checksum is wrong")) }
}

pub fn write_header(writer: &mut impl Write, header: &Header) -> Result<(), Error> {
    let mut fields = bitarr![u8, Lsb0; 0; 56];
    fields[..20].store_le(header.width - 1);
    fields[20..40].store_le(header.height - 1);
    fields[40..50].store_le(header.quantizer.index());
    write_checked(writer, &[&MAGIC[..], &[VERSION], fields.as_raw_slice()].concat())
}

pub fn read_header(reader: &mut impl Read) -> Result<Header, Error> {
    let mut bytes = Vec::new();
    reader.take(4).read_to_end(&mut bytes)?;
    if bytes != MAGIC {
        return Err(Error::NotWim);
    }
    read_more(reader, &mut bytes, 8)?;
    verify(reader, &bytes)?;
    let fields = bytes[5..].view_bits::<Lsb0>();
    if bytes[4] != VERSION || fields[50..].any() {
        return Err(Error::Unsupported);
    }
    let (width, height) = (fields[..20].load_le::<u32>() + 1, fields[20..40].load_le::<u32>() + 1);
    check_size(width, height)?;
    let quantizer =
        Quantizer::from_index(fields[40..50].load_le()).ok_or(Error::Damaged("the step is out of range"))?;
    Ok(Header { width, height, quantizer })
}

pub fn write_stripe(writer: &mut impl Write, stripe: &Stripe) -> Result<(), Error> {
    let mut bytes = STRIPE.to_vec();
    let mut length = stripe.payload.len() + 4;
    while length >= 0x80 {
        bytes.push(length as u8 | 0x80);
        length >>= 7;
    }
    bytes.push(length as u8);
    bytes.extend((stripe.first_row | stripe.rows << 20).to_le_bytes());
    bytes.extend(&stripe.payload);
    write_checked(writer, &bytes)
}

pub fn write_end(writer: &mut impl Write) -> Result<(), Error> {
    Ok(writer.write_all(&END)?)
}

/// The stripe that starts at `next_row`, or `None` at a proper end of the file.
pub fn read_stripe(reader: &mut impl Read, header: &Header, next_row: u32) -> Result<Option<Stripe>, Error> {
    loop {
        let mut bytes = Vec::new();
        read_more(reader, &mut bytes, 4)?;
        if bytes == END {
            if next_row != header.height {
                return Err(Error::Damaged("rows are missing"));
            }
            let trailing = reader.take(1).read_to_end(&mut bytes)? > 0;
            return if trailing { Err(Error::Damaged("data follows the end mark")) } else { Ok(None) };
        }
        let mut length = 0;
        for shift in (0..42).step_by(7) {
            read_more(reader, &mut bytes, 1)?;
            let byte = bytes[bytes.len() - 1];
            length |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
        }
        let start = bytes.len();
        read_more(reader, &mut bytes, length)?;
        verify(reader, &bytes)?;
        if bytes.starts_with(&STRIPE) {
            let (place, payload) = bytes[start..].split_first_chunk().ok_or(Error::Damaged("a stripe is empty"))?;
            let (first_row, rows) = (u32::from_le_bytes(*place) % (1 << 20), u32::from_le_bytes(*place) >> 20);
            if first_row != next_row || rows == 0 || rows > MAX_STRIPE_ROWS || first_row + rows > header.height {
                return Err(Error::Damaged("a stripe is out of place"));
            }
            return Ok(Some(Stripe { first_row, rows, payload: payload.to_vec() }));
        } else if !bytes[0].is_ascii_lowercase() {
            return Err(Error::Unsupported);
        }
    }
}
