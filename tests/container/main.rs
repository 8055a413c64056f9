//! The library's outer layer: rows, metadata, limits, and files that are damaged or come from a later release.

mod damage;
mod rows;

use wimg::{Image, Layout, Options, Shape};

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];
const HEADER_BYTES: usize = 18;

/// Slopes with some texture. 600 rows make four stripes, which start at 0, 144, 304 and 448.
fn picture(shape: Shape) -> Image {
    let (channels, top) = (shape.layout.channels() as u32, u32::from(shape.max_value));
    let samples = (0..shape.width * shape.height * channels).flat_map(|at| {
        let (x, y, channel) = (at / channels % shape.width, at / channels / shape.width, at % channels);
        let value = (x * 5 + y * (channel + 1) / 2 + x * y % 11) % 256 * top / 255;
        if top > 255 { (value as u16).to_ne_bytes().to_vec() } else { vec![value as u8] }
    });
    Image::new(shape, samples.collect()).unwrap()
}

fn tall() -> Image {
    picture(Shape::new(21, 600, Layout::Rgb))
}

fn lossy() -> Options {
    Options::default().with_quality(50.0).unwrap()
}

/// A file taken apart as docs/container.md describes it, without its checksums.
#[derive(Clone)]
struct Parts {
    header: Vec<u8>,
    chunks: Vec<([u8; 4], Vec<u8>)>,
}

impl Parts {
    fn of(file: &[u8]) -> Self {
        let (mut rest, mut chunks) = (&file[HEADER_BYTES..], Vec::new());
        while !rest.starts_with(b"WEND") {
            let start = 5 + rest[4..].iter().position(|&byte| byte < 128).unwrap();
            let length = rest[4..start].iter().rfold(0, |length, byte| length * 128 + usize::from(byte % 128));
            chunks.push((*rest.first_chunk().unwrap(), rest[start..start + length].to_vec()));
            rest = &rest[start + length + 4..];
        }
        Self { header: file[..HEADER_BYTES - 4].to_vec(), chunks }
    }

    fn join(&self) -> Vec<u8> {
        let chunks = self.chunks.iter().map(|(tag, body)| {
            let groups = body.len().max(1).ilog2() / 7 + 1;
            let length = (0..groups).map(|at| (body.len() >> (7 * at)) as u8 & 127 | u8::from(at + 1 < groups) << 7);
            [&tag[..], &length.collect::<Vec<_>>(), body].concat()
        });
        let (mut file, mut checksums) = (Vec::new(), Vec::new());
        for part in [self.header.clone()].into_iter().chain(chunks) {
            let checksum = crc32fast::hash(&part).to_le_bytes();
            file.extend([&part[..], &checksum].concat());
            checksums.extend(checksum);
        }
        checksums.extend(b"WEND");
        [&file[..], b"WEND", &crc32fast::hash(&checksums).to_le_bytes()].concat()
    }
}
