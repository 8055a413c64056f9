//! A line of golden/manifest.txt.

use crate::reference::Picture;
use crate::reference::container::Header;

pub fn line(name: &str, picture: &Picture) -> String {
    let Header { width, height, max_value, channels } = picture.header;
    let pixels: Vec<u8> = picture.samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
    let chunk = |(tag, data): &([u8; 4], Vec<u8>)| [&tag[..], &(data.len() as u32).to_le_bytes(), data].concat();
    let metadata: Vec<u8> = picture.metadata.iter().flat_map(chunk).collect();
    let (pixels, metadata) = (crc32fast::hash(&pixels), crc32fast::hash(&metadata));
    format!("{name:<32} {width:>5} {height:>4} {channels} {max_value:>5} {pixels:08x} {metadata:08x}")
}
