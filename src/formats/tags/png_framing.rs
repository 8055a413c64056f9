//! How a PNG file starts, and how it wraps a chunk.

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// The length, the tag, the body and the checksum.
pub fn chunk(tag: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let checked = [tag, body].concat();
    [&(body.len() as u32).to_be_bytes(), &checked[..], &crc32fast::hash(&checked).to_be_bytes()].concat()
}
