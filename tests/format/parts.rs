//! A file without its lengths and checksums. Joining it makes them right, whatever the parts hold.

use std::ops::Range;

pub const HEADER_BYTES: usize = 18;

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
        let place =
            i64::from(u32::from_le_bytes(*self.body.first_chunk().filter(|_| matches!(&self.tag, b"STRP" | b"STR3"))?));
        Some(place % (1 << 20)..place % (1 << 20) + (place >> 20))
    }
}

#[derive(Clone)]
pub struct Parts {
    pub header: Vec<u8>,
    pub chunks: Vec<Chunk>,
}

impl Parts {
    pub fn of(intact_file: &[u8]) -> Self {
        let (mut rest, mut chunks) = (&intact_file[HEADER_BYTES..], Vec::new());
        while !rest.starts_with(b"WEND") {
            let start = 5 + rest[4..].iter().position(|&byte| byte < 128).unwrap();
            let length = rest[4..start].iter().rfold(0, |length, byte| length * 128 + usize::from(byte % 128));
            chunks.push(Chunk { tag: *rest.first_chunk().unwrap(), body: rest[start..start + length].to_vec() });
            rest = &rest[start + length + 4..];
        }
        Self { header: intact_file[..HEADER_BYTES - 4].to_vec(), chunks }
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
