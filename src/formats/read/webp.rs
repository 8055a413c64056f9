//! WebP, lossy and lossless. The chunks decide what a file holds, since the flags that announce them go stale.

use std::io::Cursor;

use image_webp::WebPDecoder;

use super::{CUT_SHORT, Cause, Picture, Reading};
use crate::formats::error::damaged;
use crate::formats::notes::Dropped;
use crate::picture::convert::layout_with;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::exif;
use crate::picture::shape::Shape;

const FILE_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
/// Its place, size, duration and flags.
const FRAME_HEADER_BYTES: usize = 16;
/// What the decoder holds for each pixel of a still picture, at most.
const WORKING_BYTES: usize = 4;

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

#[derive(Default)]
struct Contents<'a> {
    /// The flags, three reserved bytes, and the size of the canvas.
    features: Option<[u8; 10]>,
    pixels: Option<Chunk<'a>>,
    alpha: Option<Chunk<'a>>,
    first_frame: Option<Chunk<'a>>,
    frames: u32,
    metadata: Metadata,
    dropped: Dropped,
}

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Cause> {
    let stated = CHUNK_HEADER_BYTES.saturating_add(u32::from_le_bytes(file.as_chunks().0[1]) as usize);
    let mut rest = &file[FILE_HEADER_BYTES..];
    let mut contents = Contents::default();
    while let Some(chunk) = (file.len() - rest.len() < stated).then(|| next_chunk(&mut rest)).flatten() {
        contents.store(chunk);
    }
    let is_cut = file.len() - rest.len() < stated;
    if contents.pixels.or(contents.first_frame).is_none() {
        return Err(if is_cut { CUT_SHORT.into() } else { damaged("it holds no picture") });
    } else if is_cut {
        reading.warn("the file is cut short, but its picture is whole");
    } else {
        reading.trailing_data(rest.len() as u64);
    }
    // The frames that were cut off count too.
    reading.animation(contents.frames + u32::from(is_cut && rest.starts_with(b"ANMF")))?;

    let file = contents.bare_file(reading)?;
    let mut decoder = WebPDecoder::new(Cursor::new(&file)).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    reading.check_size(width, height)?;
    let shape = Shape::new(width, height, layout_with(true, decoder.has_alpha()));
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    // The decoder would abort if it had no room for its own copy.
    drop(reading.buffer(width as usize * WORKING_BYTES, height)?);
    decoder.read_image(&mut samples).map_err(damaged)?;
    contents.dropped.announce("WebP chunks", &mut reading.notes);
    Ok(Picture::whole(shape, samples, contents.metadata))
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

impl<'a> Contents<'a> {
    fn store(&mut self, chunk: Chunk<'a>) {
        let Metadata { icc, exif, xmp, .. } = &mut self.metadata;
        match &chunk.tag {
            b"VP8X" if self.features.is_none() => self.features = chunk.body.first_chunk().copied(),
            b"VP8 " | b"VP8L" if self.pixels.is_none() => self.pixels = Some(chunk),
            b"ALPH" if self.alpha.is_none() => self.alpha = Some(chunk),
            b"ANIM" => {}
            b"ANMF" => {
                self.first_frame.get_or_insert(chunk);
                self.frames += 1;
            }
            b"ICCP" if icc.is_none() => *icc = Some(chunk.body.to_vec()),
            b"EXIF" if exif.is_none() => *exif = Some(exif::without_prefix(chunk.body).to_vec()),
            b"XMP " if xmp.is_none() => *xmp = Some(chunk.body.to_vec()),
            tag => self.dropped.add(tag),
        }
    }

    /// A file with only the first picture, and the flags that are true of it.
    fn bare_file(&self, reading: &mut Reading) -> Result<Vec<u8>, Cause> {
        let mut picture = Contents { pixels: self.pixels, alpha: self.alpha, ..Contents::default() };
        let frame = self.first_frame.filter(|_| self.pixels.is_none());
        let mut rest = frame.and_then(|frame| frame.body.get(FRAME_HEADER_BYTES..)).unwrap_or_default();
        std::iter::from_fn(|| next_chunk(&mut rest)).for_each(|chunk| picture.store(chunk));
        let pixels = picture.pixels.ok_or_else(|| damaged("its first frame is empty"))?;
        let plain = WebPDecoder::new(Cursor::new(file_of(&[pixels]))).map_err(damaged)?;
        let (width, height) = plain.dimensions();
        reading.check_size(width, height)?;

        let is_lossless = &pixels.tag == b"VP8L";
        let alpha = picture.alpha.filter(|_| !is_lossless);
        let is_flagged = self.features.is_some_and(|features| features[0] & ALPHA_FLAG != 0);
        // Lossless pixels can hide alpha, and a frame can leave part of the canvas bare.
        let has_alpha = plain.has_alpha() || alpha.is_some() || is_flagged && (is_lossless || frame.is_some());
        let flags = if has_alpha { ALPHA_FLAG } else { 0 } | if frame.is_some() { ANIMATION_FLAG } else { 0 };
        self.check_flags(flags, reading);

        let (canvas, chunks) = match (frame, self.features) {
            (Some(frame), Some(features)) => {
                (features[4..].to_vec(), vec![Chunk { tag: *b"ANIM", body: &[0; 6] }, frame])
            }
            _ => {
                let sides = [width, height].map(|side| (side - 1).to_le_bytes());
                ([&sides[0][..3], &sides[1][..3]].concat(), alpha.into_iter().chain([pixels]).collect())
            }
        };
        let features = [&[flags, 0, 0, 0], &canvas[..]].concat();
        Ok(file_of(&[vec![Chunk { tag: *b"VP8X", body: &features }], chunks].concat()))
    }

    fn check_flags(&self, picture_flags: u8, reading: &mut Reading) {
        let Some([stated, ..]) = self.features else { return };
        let Metadata { icc, exif, xmp, .. } = &self.metadata;
        for (flag, name, is_held) in [
            (ALPHA_FLAG, "alpha", picture_flags & ALPHA_FLAG != 0),
            (ANIMATION_FLAG, "an animation", picture_flags & ANIMATION_FLAG != 0),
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
