//! How to write.

use crate::formats::buffer::Reserve;
use crate::formats::format::Format;

/// High, because the picture has been through one lossy codec already.
const USUAL_JPEG_QUALITY: u8 = 95;

/// How to write.
#[derive(Clone, Copy, Debug)]
pub struct WriteOptions {
    pub(super) format: Format,
    pub(super) background: Option<[u8; 3]>,
    /// The largest sample value that was asked for: 255 or 65535.
    pub(super) max_value: Option<u16>,
    pub(super) small: bool,
    pub(super) jpeg_quality: u8,
    pub(super) halves_chroma: bool,
    pub(super) restores_storage: bool,
    pub(super) is_lossless: bool,
    pub(super) reserve: Reserve,
}

impl WriteOptions {
    /// Keeps alpha, and the depth as far as the format allows.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            background: None,
            max_value: None,
            small: false,
            jpeg_quality: USUAL_JPEG_QUALITY,
            halves_chroma: false,
            restores_storage: false,
            is_lossless: false,
            reserve: |_| {},
        }
    }

    /// Takes alpha away, and shows this red, green and blue where it was.
    pub fn with_background(self, colour: [u8; 3]) -> Self {
        Self { background: Some(colour), ..self }
    }

    /// Scales samples to 16 bits, or else to 8.
    pub fn with_16_bits(self, is_deep: bool) -> Self {
        Self { max_value: Some(if is_deep { u16::MAX } else { 255 }), ..self }
    }

    /// Whether to spend several times as long on a smaller PNG, or more memory on a smaller JPEG. In TIFF, a page that is
    /// black and white gets one bit a pixel and Group 4, unless a depth is asked for.
    pub fn with_small_file(self, small: bool) -> Self {
        Self { small, ..self }
    }

    /// Replaces JPEG's quality of 95. The scale is libjpeg's, and a value outside 1 to 100 counts as the nearer end.
    pub fn with_jpeg_quality(self, quality: u8) -> Self {
        Self { jpeg_quality: quality.clamp(1, 100), ..self }
    }

    /// Whether a JPEG has its chroma at half the width and height, which is known as 4:2:0.
    pub fn with_halved_chroma(self, halves_chroma: bool) -> Self {
        Self { halves_chroma, ..self }
    }

    /// Whether to store the pixels as [`Metadata::origin`](crate::Metadata::origin) says that their source did, where
    /// that loses nothing, and to compress TIFF. The picture may then be held in memory.
    pub fn with_original_storage(self, restores_storage: bool) -> Self {
        Self { restores_storage, ..self }
    }

    /// Whether to fail with [`ErrorKind::Unsupported`](crate::formats::ErrorKind::Unsupported), in place of a note,
    /// where the format cannot hold the pixels exactly.
    pub fn with_lossless(self, is_lossless: bool) -> Self {
        Self { is_lossless, ..self }
    }

    /// As [`ReadOptions::with_reserve`](crate::formats::ReadOptions::with_reserve), for formats that are not
    /// written by rows.
    pub fn with_reserve(self, reserve: fn(usize)) -> Self {
        Self { reserve, ..self }
    }
}
