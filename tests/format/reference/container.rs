//! container.md: the header, the chunks and the end mark.

use super::input::{Bits, Bytes};
use super::metadata::{self, Metadata};
use super::notation::tiles_along;
use super::tools::{Tool, Tools};
use super::{Refusal, Result, must};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub width: i64,
    pub height: i64,
    pub max_value: i64,
    pub channels: usize,
}

pub struct Stripe<'a> {
    pub height: i64,
    pub payload: &'a [u8],
}

#[derive(Default)]
pub struct Jpeg {
    pub is_verbatim: bool,
    pub file: Vec<u8>,
    pub reconstruction: Vec<u8>,
    inflated: usize,
}

pub struct Contents<'a> {
    pub header: Header,
    pub stripes: Vec<Stripe<'a>>,
    pub metadata: Metadata,
    pub jpeg: Option<Jpeg>,
}

impl Jpeg {
    fn chunk(&mut self, tag: &[u8; 4], body: &[u8]) -> Result<()> {
        let mut body = Bytes(body);
        let method = body.number(1)?;
        let data = match method {
            0 => body.0.to_vec(),
            1 => metadata::inflate(body.0)?,
            _ => return Err(Refusal::NeedsNewer),
        };
        self.inflated += method as usize * (data.len() + 128);
        if tag == b"JPEG" { &mut self.file } else { &mut self.reconstruction }.extend(data);
        if self.inflated > 1 << 26 { Err(Refusal::OverLimit) } else { Ok(()) }
    }
}

fn is_stripe(tag: &[u8; 4]) -> bool {
    matches!(tag, b"STRP" | b"STR3")
}

/// Checks the framing as it goes.
pub struct Chunks<'a> {
    pub header: &'a [u8],
    input: Bytes<'a>,
    checksums: Vec<u8>,
}

impl<'a> Chunks<'a> {
    pub fn new(file: &'a [u8]) -> Result<Self> {
        let mut input = Bytes(file);
        let header = input.take(14)?;
        must(header.starts_with(b"\x89WIM"), "the magic number is wrong")?;
        let checksums = checksum(&mut input, header)?.to_vec();
        Ok(Self { header, input, checksums })
    }

    /// The next tag and body, or `None` at the end mark.
    pub fn next(&mut self) -> Result<Option<([u8; 4], &'a [u8])>> {
        let Self { input, checksums, .. } = self;
        let chunk = input.0;
        let tag = (input.number(4)? as u32).to_le_bytes();
        if &tag == b"WEND" {
            checksums.extend(tag);
            checksum(input, checksums)?;
            return must(input.0.is_empty(), "bytes follow the end mark").map(|()| None);
        }
        let length = input.length(5)?;
        must(is_stripe(&tag) || length <= 1 << 26, "a chunk is too long")?;
        let body = input.take(length)?;
        let covered = &chunk[..chunk.len() - input.0.len()];
        checksums.extend(checksum(input, covered)?);
        Ok(Some((tag, body)))
    }
}

pub fn read<'a>(file: &'a [u8], max_pixels: i64, tools: &mut Tools) -> Result<Contents<'a>> {
    let mut chunks = Chunks::new(file)?;
    let (header, mut jpeg) = still_fields(chunks.header)?;
    if header.width * header.height > max_pixels {
        return Err(Refusal::OverLimit);
    }

    let (mut stripes, mut rows, mut metadata) = (Vec::new(), 0, metadata::Reader::default());
    while let Some((tag, body)) = chunks.next()? {
        if is_stripe(&tag) {
            let stripe = stripe(&header, jpeg.as_ref(), rows, body)?;
            rows += stripe.height;
            stripes.push(stripe);
        } else if metadata::TAGS.contains(&tag) {
            metadata.chunk(tag, body, rows > 0, tools)?;
        } else if let (b"JPEG" | b"JMND", Some(jpeg)) = (&tag, &mut jpeg) {
            must(rows == 0, "a piece of the JPEG comes too late")?;
            jpeg.chunk(&tag, body)?;
        } else if tag[0].is_ascii_lowercase() {
            tools.insert(Tool::UnknownChunk);
        } else {
            return Err(Refusal::NeedsNewer);
        }
    }
    must(rows == header.height || jpeg.as_ref().is_some_and(|jpeg| jpeg.is_verbatim), "rows are missing")?;
    // A JPEG's segments take the place of the chunks before its first stripe.
    let metadata = if jpeg.is_some() { metadata.beside_jpeg } else { metadata.chunks };
    Ok(Contents { header, stripes, metadata, jpeg })
}

fn checksum<'a>(input: &mut Bytes<'a>, covered: &[u8]) -> Result<&'a [u8]> {
    let stored = input.take(4)?;
    must(stored == crc32fast::hash(covered).to_le_bytes(), "a checksum is wrong")?;
    Ok(stored)
}

/// The shape, the nominal step's index, and the kind of sequence.
pub fn fields(header: &[u8]) -> Result<(Header, i64, i64)> {
    let mut bits = Bits::new(&header[5..]);
    let (width, height, max_value) = (bits.take(20)? + 1, bits.take(20)? + 1, bits.take(16)?);
    let (nominal_step, layout, sequence) = (bits.take(12)?, bits.take(2)?, bits.take(2)?);
    if !matches!((header[4], sequence), (1..=3, 0) | (3, 1 | 2)) {
        return Err(Refusal::NeedsNewer);
    }
    must(max_value > 0, "the largest sample value is 0")?;
    let is_jpeg = header[4] >= 2 && sequence == 0 && matches!(nominal_step, 4093 | 4094);
    must(nominal_step <= 768 || nominal_step == 4095 || is_jpeg, "the nominal step is out of range")?;
    Ok((Header { width, height, max_value, channels: layout as usize + 1 }, nominal_step, sequence))
}

fn still_fields(header: &[u8]) -> Result<(Header, Option<Jpeg>)> {
    let (header, nominal_step, sequence) = fields(header)?;
    assert_eq!(sequence, 0, "that is a file for `frames::decode`");
    let jpeg =
        matches!(nominal_step, 4093 | 4094).then(|| Jpeg { is_verbatim: nominal_step == 4093, ..Jpeg::default() });
    Ok((header, jpeg))
}

/// The shape, and whether the file is an animation.
pub fn sequence_fields(header: &[u8]) -> Result<(Header, bool)> {
    let (header, _, sequence) = fields(header)?;
    assert_ne!(sequence, 0, "that is a file for `decode`");
    Ok((header, sequence == 1))
}

pub fn stripe<'a>(header: &Header, jpeg: Option<&Jpeg>, expected_row: i64, body: &'a [u8]) -> Result<Stripe<'a>> {
    let mut bits = Bits::new(body);
    let (first_row, height) = (bits.take(20)?, bits.take(12)?);
    let (end, payload) = (first_row + height, &body[4..]);
    must(first_row == expected_row && end <= header.height, "a stripe is out of place")?;
    must(jpeg.is_none_or(|jpeg| !jpeg.is_verbatim), "a verbatim file has a stripe")?;
    let is_whole = if jpeg.is_some() { height >= 16 } else { height % 16 == 0 };
    must((1..=1024).contains(&height) && (is_whole || end == header.height), "a stripe's height is illegal")?;
    must(header.width * height <= 1 << 24, "a stripe has too many pixels")?;
    let padded_samples = 256 * tiles_along(header.width) * tiles_along(height) * header.channels as i64;
    must(payload.len() as i64 <= (1 << 20) + 8 * padded_samples, "a payload is too long")?;
    Ok(Stripe { height, payload })
}
