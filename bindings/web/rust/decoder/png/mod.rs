//! Writes PNG files, which is how a browser is handed a picture together with its colour space and its frames.
//!
//! The `png` crate would add several times as much to every page's download, and browsers' own deflate is slow.

mod animation;
mod deflate;
mod huffman;
mod scanlines;

use std::sync::LazyLock;

use crc::{CRC_32_ISO_HDLC, Crc, Table};
use wimg::{Metadata, Orientation, Resolution, Shape, Text, Unit};

use deflate::Zlib;
pub use scanlines::Scanlines;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// By the number of channels, from 1.
const COLOUR_TYPES: [u8; 4] = [0, 4, 2, 6];

/// Made at first use, because the tables do not compress.
static CRC: LazyLock<Box<Crc<u32, Table<16>>>> =
    LazyLock::new(|| Box::new(Crc::<u32, Table<16>>::new(std::hint::black_box(&CRC_32_ISO_HDLC))));

/// Holds the file as a list of its chunks, so that a large one needs no large allocation.
pub struct Writer {
    chunks: Vec<Vec<u8>>,
}

impl Writer {
    pub fn new(shape: Shape, metadata: &Metadata) -> Self {
        let mut writer = Self { chunks: vec![SIGNATURE.to_vec()] };
        let format = [8 * shape.sample_bytes() as u8, COLOUR_TYPES[shape.layout.channels() - 1], 0, 0, 0];
        writer.write(b"IHDR", &words(&[shape.width, shape.height]), &format);
        writer.write_metadata(metadata);
        writer
    }

    /// Writes EXIF that has this one field.
    pub fn write_orientation(&mut self, orientation: Orientation) {
        let before_value = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0";
        self.write(b"eXIf", before_value, &[orientation.to_exif(), 0, 0, 0, 0, 0, 0]);
    }

    pub fn write_pixels(&mut self, rows: Scanlines) {
        for piece in rows.finish() {
            self.write(b"IDAT", &[], &piece);
        }
    }

    /// `trailing` stays behind the pixels, where its orientation does not count.
    pub fn finish(mut self, trailing: &Metadata) -> Vec<Vec<u8>> {
        self.write_metadata(trailing);
        self.write(b"IEND", &[], &[]);
        self.chunks
    }

    /// The chunk's body is `start` and then `rest`.
    #[inline(never)]
    fn write(&mut self, name: &[u8; 4], start: &[u8], rest: &[u8]) {
        let length = (start.len() + rest.len()) as u32;
        let mut chunk = [&length.to_be_bytes(), name, start, rest, &[0; 4]].concat();
        if let Some((framed, checksum)) = chunk.split_last_chunk_mut() {
            *checksum = CRC.checksum(&framed[4..]).to_be_bytes();
        }
        self.chunks.push(chunk);
    }

    #[inline(never)]
    fn write_metadata(&mut self, metadata: &Metadata) {
        if let Some(cicp) = &metadata.cicp {
            self.write(b"cICP", cicp, &[]);
        }
        if let Some(icc) = &metadata.icc {
            let mut zlib = Zlib::new(true);
            zlib.push(icc);
            self.write(b"iCCP", b"ICC\0\0", &zlib.finish().concat());
        } else if let Some(intent) = metadata.srgb_intent {
            self.write(b"sRGB", &[intent], &[]);
        }
        if let Some(gamma) = metadata.gamma {
            self.write(b"gAMA", &gamma.to_be_bytes(), &[]);
        }
        if let Some(points) = &metadata.chromaticities {
            self.write(b"cHRM", &words(points), &[]);
        }
        if let Some(volume) = &metadata.mastering_display {
            self.write(b"mDCV", volume, &[]);
        }
        if let Some(levels) = &metadata.content_light {
            self.write(b"cLLI", &words(levels), &[]);
        }
        if let Some(resolution) = metadata.resolution {
            self.write_density(resolution);
        }
        if let Some(exif) = &metadata.exif {
            self.write(b"eXIf", &[], exif);
        }
        if let Some(xmp) = &metadata.xmp {
            self.write(b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0", xmp);
        }
        metadata.text.iter().for_each(|entry| self.write_text(entry));
    }

    fn write_density(&mut self, Resolution { x, y, unit }: Resolution) {
        let units_in_a_metre = match unit {
            Unit::Unknown | Unit::Metre => 1.0,
            Unit::Inch => 1.0 / 0.0254,
            Unit::Centimetre => 100.0,
        };
        let counts = [x, y].map(|count| (f64::from(count) * units_in_a_metre + 0.5) as u32);
        self.write(b"pHYs", &words(&counts), &[(unit != Unit::Unknown).into()]);
    }

    /// Leaves out an entry whose keyword PNG cannot hold.
    fn write_text(&mut self, entry: &Text) {
        let mut keyword = Vec::new();
        for letter in entry.keyword.chars() {
            let Ok(latin1) = letter.try_into() else { return };
            keyword.push(latin1);
        }
        if (1..80).contains(&keyword.len()) {
            let [language, translated, text] =
                [&entry.language, &entry.translated_keyword, &entry.text].map(String::as_bytes);
            self.write(b"iTXt", &[&keyword[..], b"\0\0\0", language, b"\0", translated, b"\0"].concat(), text);
        }
    }
}

#[inline(never)]
fn words(words: &[u32]) -> Vec<u8> {
    let mut bytes = Vec::new();
    words.iter().for_each(|word| bytes.extend_from_slice(&word.to_be_bytes()));
    bytes
}
