//! The chunks of a file. They decide what it holds, since the flags that announce them go stale.

use std::io::Cursor;
use std::ops::Range;

use image::ImageDecoder;
use image::codecs::webp::WebPDecoder;

use crate::formats::error::{CUT_SHORT, Error, damaged};
use crate::formats::notes::Dropped;
use crate::formats::read::{Picture, Reading, image_crate};
use crate::picture::metadata::{Metadata, exif};

const FILE_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;

const ANIMATION_FLAG: u8 = 0x02;
const XMP_FLAG: u8 = 0x04;
const EXIF_FLAG: u8 = 0x08;
const ALPHA_FLAG: u8 = 0x10;
const ICC_FLAG: u8 = 0x20;

#[derive(Clone, Copy)]
struct Chunk<'a> {
    tag: [u8; 4],
    body: &'a [u8],
}

/// The chunks of one picture, which is a still or a frame.
#[derive(Clone, Copy, Default)]
pub struct Bitstream<'a> {
    pixels: Option<Chunk<'a>>,
    alpha: Option<Chunk<'a>>,
}

#[derive(Default)]
pub struct Chunks<'a> {
    /// The flags, three reserved bytes, and the size of the canvas.
    pub features: Option<[u8; 10]>,
    pub still: Bitstream<'a>,
    /// 0 is for ever.
    pub plays: u16,
    /// Where the body of each frame lies. Only the first is here, unless all are wanted.
    pub frames: Vec<Range<usize>>,
    /// It includes a last frame that is cut short.
    pub frame_count: u32,
    pub is_cut: bool,
    pub metadata: Metadata,
    dropped: Dropped,
}

pub fn read<'a>(file: &'a [u8], reading: &mut Reading) -> Result<Chunks<'a>, Error> {
    let stated = CHUNK_HEADER_BYTES.saturating_add(u32::from_le_bytes(file.as_chunks().0[1]) as usize);
    let mut rest = &file[FILE_HEADER_BYTES..];
    let mut chunks = Chunks::default();
    while let start = file.len() - rest.len()
        && start < stated
        && let Some(chunk) = next_chunk(&mut rest)
    {
        chunks.store(chunk, start + CHUNK_HEADER_BYTES, reading)?;
    }
    chunks.is_cut = file.len() - rest.len() < stated;
    if !chunks.has_still() && chunks.frames.is_empty() {
        return Err(if chunks.is_cut { CUT_SHORT.into() } else { damaged("it holds no picture") });
    } else if chunks.is_cut {
        chunks.frame_count += u32::from(rest.starts_with(b"ANMF"));
    } else {
        reading.trailing_data(rest.len() as u64);
    }
    chunks.dropped.announce("WebP chunks", &mut reading.notes);
    Ok(chunks)
}

fn next_chunk<'a>(rest: &mut &'a [u8]) -> Option<Chunk<'a>> {
    let (&tag, after_tag) = rest.split_first_chunk()?;
    let (&length, after_length) = after_tag.split_first_chunk()?;
    let (body, after) = after_length.split_at_checked(u32::from_le_bytes(length) as usize)?;
    *rest = after.get(body.len() % 2..).unwrap_or_default();
    Some(Chunk { tag, body })
}

fn file_of(chunks: &[Chunk]) -> Vec<u8> {
    let mut file = b"RIFF\0\0\0\0WEBP".to_vec();
    for Chunk { tag, body } in chunks {
        file.extend([tag, &(body.len() as u32).to_le_bytes(), *body, &[0][..body.len() % 2]].into_iter().flatten());
    }
    let length = (file.len() - CHUNK_HEADER_BYTES) as u32;
    file[4..CHUNK_HEADER_BYTES].copy_from_slice(&length.to_le_bytes());
    file
}

impl<'a> Bitstream<'a> {
    /// `chunks` are those inside a frame.
    pub fn of(mut chunks: &'a [u8]) -> Self {
        let mut bitstream = Self::default();
        std::iter::from_fn(|| next_chunk(&mut chunks)).for_each(|chunk| _ = bitstream.store(chunk));
        bitstream
    }

    /// Returns whether it took the chunk.
    fn store(&mut self, chunk: Chunk<'a>) -> bool {
        match &chunk.tag {
            b"VP8 " | b"VP8L" if self.pixels.is_none() => self.pixels = Some(chunk),
            b"ALPH" if self.alpha.is_none() => self.alpha = Some(chunk),
            _ => return false,
        }
        true
    }

    /// The size, and whether there is alpha. Lossless pixels have a hint of their own on that, which may be wrong.
    pub fn probe(&self, distrusts_hint: bool) -> Result<([u32; 2], bool), Error> {
        let pixels = self.pixels.ok_or_else(|| damaged("a frame is empty"))?;
        let plain = WebPDecoder::new(Cursor::new(file_of(&[pixels]))).map_err(image_crate::to_error)?;
        let has_alpha = match &pixels.tag {
            b"VP8L" => distrusts_hint || plain.color_type().has_alpha(),
            _ => self.alpha.is_some(),
        };
        Ok((plain.dimensions().into(), has_alpha))
    }

    /// The decoder is shown a file with only this picture, and the flags that are true of it.
    pub fn decode(&self, distrusts_hint: bool, reading: &Reading) -> Result<Picture, Error> {
        let (size, has_alpha) = self.probe(distrusts_hint)?;
        reading.check_size(size[0], size[1])?;
        let [width, height] = size.map(|side| (side - 1).to_le_bytes());
        let features = [&[if has_alpha { ALPHA_FLAG } else { 0 }, 0, 0, 0], &width[..3], &height[..3]].concat();
        let chunks: Vec<_> =
            [Some(Chunk { tag: *b"VP8X", body: &features }), self.alpha, self.pixels].into_iter().flatten().collect();
        image_crate::decode(WebPDecoder::new(Cursor::new(file_of(&chunks))), reading)
    }
}

impl<'a> Chunks<'a> {
    pub fn has_still(&self) -> bool {
        self.still.pixels.is_some()
    }

    pub fn announces_alpha(&self) -> bool {
        self.features.is_some_and(|features| features[0] & ALPHA_FLAG != 0)
    }

    fn store(&mut self, chunk: Chunk<'a>, body_start: usize, reading: &Reading) -> Result<(), Error> {
        let Metadata { icc, exif, xmp, .. } = &mut self.metadata;
        match (&chunk.tag, chunk.body) {
            _ if self.still.store(chunk) => {}
            (b"VP8X", body) if self.features.is_none() => self.features = body.first_chunk().copied(),
            // The background colour comes first. It is only a hint, and browsers pass over it.
            (b"ANIM", &[_, _, _, _, low, high, ..]) => self.plays = u16::from_le_bytes([low, high]),
            (b"ANMF", body) => {
                self.frame_count += 1;
                if self.frames.is_empty() || reading.holds_frame(self.frames.len())? {
                    self.frames.push(body_start..body_start + body.len());
                }
            }
            (b"ICCP", body) if icc.is_none() => *icc = Some(body.to_vec()),
            (b"EXIF", body) if exif.is_none() => *exif = Some(exif::without_prefix(body).to_vec()),
            (b"XMP ", body) if xmp.is_none() => *xmp = Some(body.to_vec()),
            (tag, _) => self.dropped.add(tag),
        }
        Ok(())
    }

    pub fn check_flags(&self, has_alpha: bool, reading: &mut Reading) {
        let Some([stated, ..]) = self.features else { return };
        let Metadata { icc, exif, xmp, .. } = &self.metadata;
        for (flag, name, is_held) in [
            (ALPHA_FLAG, "alpha", has_alpha),
            (ANIMATION_FLAG, "an animation", !self.has_still()),
            (ICC_FLAG, "an ICC profile", icc.is_some()),
            (EXIF_FLAG, "EXIF", exif.is_some()),
            (XMP_FLAG, "XMP", xmp.is_some()),
        ] {
            match (stated & flag != 0, is_held) {
                (true, false) => reading.warn(format_args!("the header announces {name}, but the file has none")),
                (false, true) => reading.warn(format_args!("the header does not announce {name}, which is kept")),
                _ => {}
            }
        }
    }
}
