//! A file without its lengths and checksums. Joining it makes them right, whatever the parts hold.

use std::ops::Range;

use crate::reference::container::Header;
use crate::reference::input::{Bytes, little_endian};

#[derive(Clone)]
pub struct Chunk {
    pub tag: [u8; 4],
    pub body: Vec<u8>,
}

impl Chunk {
    pub fn stripe(rows: Range<i64>, payload: &[u8]) -> Self {
        let place = (rows.start | (rows.end - rows.start) << 20) as u32;
        Self { tag: *b"STRP", body: [&place.to_le_bytes(), payload].concat() }
    }

    pub fn rows(&self) -> Option<Range<i64>> {
        let place = little_endian(self.body.get(..4).filter(|_| &self.tag == b"STRP")?);
        Some(place % (1 << 20)..place % (1 << 20) + (place >> 20))
    }
}

#[derive(Clone)]
pub struct Parts {
    pub header: Vec<u8>,
    pub chunks: Vec<Chunk>,
}

impl Parts {
    /// The nominal step is 0.
    pub fn new(header: Header) -> Self {
        let fields = [(header.width - 1, 0), (header.height - 1, 20), (header.max_value, 40)];
        let fields: i128 = fields.iter().map(|&(value, place)| i128::from(value) << place).sum();
        let fields = fields | (header.channels as i128 - 1) << 68;
        Self { header: [b"\x89WIM\x01", &fields.to_le_bytes()[..9]].concat(), chunks: Vec::new() }
    }

    pub fn of(intact_file: &[u8]) -> Self {
        let (mut input, mut chunks) = (Bytes(&intact_file[18..]), Vec::new());
        while !input.0.starts_with(b"WEND") {
            let (tag, length) = (input.take(4).unwrap().try_into().unwrap(), input.length(5).unwrap());
            chunks.push(Chunk { tag, body: input.take(length + 4).unwrap()[..length].to_vec() });
        }
        Self { header: intact_file[..14].to_vec(), chunks }
    }

    /// Their places among the chunks.
    pub fn stripes(&self) -> Vec<usize> {
        (0..self.chunks.len()).filter(|&at| self.chunks[at].rows().is_some()).collect()
    }

    pub fn join(&self) -> Vec<u8> {
        let chunks = self.chunks.iter().map(|chunk| [&chunk.tag[..], &with_length(&chunk.body)].concat());
        let (mut file, mut checksums) = (Vec::new(), Vec::new());
        for part in [self.header.clone()].into_iter().chain(chunks) {
            let checksum = crc32fast::hash(&part).to_le_bytes();
            file.extend(part.iter().chain(&checksum));
            checksums.extend(checksum);
        }
        checksums.extend(b"WEND");
        [&file[..], b"WEND", &crc32fast::hash(&checksums).to_le_bytes()].concat()
    }
}

/// As in a chunk, and in a section of a lossless payload.
pub fn with_length(bytes: &[u8]) -> Vec<u8> {
    let (mut length, mut prefix) = (bytes.len(), Vec::new());
    while length >= 128 {
        prefix.push(length as u8 | 128);
        length /= 128;
    }
    [&prefix[..], &[length as u8], bytes].concat()
}
