//! Walks a whole file, so that one that is cut short or too large is refused before any work is done.
//! The orientation may follow the pixels too, and decides whether they can be streamed.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bare::Preamble;
use super::frames::FrameChunks;
use super::metadata::{MetadataChunks, words};
use crate::formats::error::{CUT_SHORT, Error, damaged, unsupported};
use crate::formats::notes::Dropped;
use crate::formats::read::Reading;
use crate::formats::tags::png_framing::SIGNATURE;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::text::latin1;

/// The length, the tag and the checksum.
const FRAMING_BYTES: u64 = 12;
const CHECKSUM_BYTES: i64 = 4;

const GREY: u8 = 0;
const RGB: u8 = 2;
const INDEXED: u8 = 3;

pub struct Chunks {
    pub preamble: Preamble,
    /// Where the IDAT chunks lie.
    pub pixels: Range<u64>,
    pub has_end: bool,
    pub metadata: Metadata,
    /// The frames, and the default picture if that is not one of them.
    pub picture_count: u32,
    /// Empty unless all frames are wanted.
    pub frames: FrameChunks,
}

struct Walk<'a, R> {
    input: &'a mut BufReader<R>,
    reading: &'a mut Reading,
    header: Vec<u8>,
    palette: Option<Vec<u8>>,
    transparency: Option<Vec<u8>>,
    pixels: Option<Range<u64>>,
    picture_count: u32,
    frames: FrameChunks,
    metadata: MetadataChunks,
    dropped: Dropped,
}

pub fn read<R: Read + Seek>(input: &mut BufReader<R>, reading: &mut Reading) -> Result<Chunks, Error> {
    let mut position = input.stream_position()? + SIGNATURE.len() as u64;
    let file_end = input.seek(SeekFrom::End(0))?;
    input.seek(SeekFrom::Start(position))?;
    let mut walk = Walk {
        input,
        reading,
        header: Vec::new(),
        palette: None,
        transparency: None,
        pixels: None,
        picture_count: 0,
        frames: FrameChunks::default(),
        metadata: MetadataChunks::new(),
        dropped: Dropped::default(),
    };
    let mut has_end = false;
    while !has_end && position + FRAMING_BYTES <= file_end {
        let length = u32::from_be_bytes(four_bytes(walk.input)?);
        let tag = four_bytes(walk.input)?;
        let place = position..position + FRAMING_BYTES + u64::from(length);
        let has_name = tag.iter().all(u8::is_ascii_alphabetic);
        if !has_name && walk.pixels.is_none() {
            return Err(damaged("a chunk has no name"));
        } else if place.end > file_end && &tag == b"IDAT" {
            return Err(CUT_SHORT.into());
        } else if place.end > file_end || !has_name {
            break;
        }
        position = place.end;
        has_end = &tag == b"IEND";
        walk.visit(tag, length, place)?;
    }

    let pixels =
        walk.pixels.take().ok_or_else(|| if has_end { damaged("it has no pixels") } else { CUT_SHORT.into() })?;
    let preamble = walk.preamble()?;
    let Walk { reading, picture_count, frames, metadata, dropped, .. } = walk;
    dropped.announce("PNG chunks", &mut reading.notes);
    if !has_end {
        reading.warn("the file has no IEND chunk, but its picture is whole");
    }
    reading.trailing_data(file_end - position);
    Ok(Chunks { preamble, pixels, has_end, metadata: metadata.finish(reading), picture_count, frames })
}

impl<R: Read + Seek> Walk<'_, R> {
    fn visit(&mut self, tag: [u8; 4], length: u32, place: Range<u64>) -> Result<(), Error> {
        let is_early = self.pixels.is_none();
        match &tag {
            b"CgBI" => return Err(unsupported("Apple's CgBI variant of PNG")),
            b"IHDR" if self.header.is_empty() => {
                self.header = self.needed_body(tag, length)?;
                let size = self.header.get(..8).and_then(words);
                let [width, height] = size.ok_or_else(|| damaged("its header is too short"))?;
                self.reading.check_size(width, height)?;
            }
            b"PLTE" if is_early && self.palette.is_none() => self.palette = Some(self.needed_body(tag, length)?),
            b"tRNS" if is_early && self.transparency.is_none() => {
                self.transparency = Some(self.needed_body(tag, length)?);
            }
            b"IDAT" => {
                let pixels = self.pixels.get_or_insert(place.clone());
                if pixels.end == place.start {
                    pixels.end = place.end;
                }
                self.picture_count = self.picture_count.max(1);
                self.frames.add_data(None, place);
                // The decoder verifies these.
                self.input.seek_relative(i64::from(length) + CHECKSUM_BYTES)?;
            }
            b"acTL" | b"fcTL" | b"fdAT" if self.reading.wants_frames() => self.visit_frame(tag, length, place)?,
            b"pHYs" | b"eXIf" | b"tEXt" | b"zTXt" | b"iTXt" => self.gather(tag, length)?,
            // Viewers ignore these once the pixels have begun.
            b"iCCP" | b"gAMA" | b"cHRM" | b"sRGB" | b"cICP" | b"mDCV" | b"cLLI" if is_early => {
                self.gather(tag, length)?
            }
            _ => self.pass_over(tag, length)?,
        }
        Ok(())
    }

    fn visit_frame(&mut self, tag: [u8; 4], length: u32, place: Range<u64>) -> Result<(), Error> {
        if &tag == b"fdAT" && length >= 4 {
            self.frames.add_data(Some(u32::from_be_bytes(four_bytes(self.input)?)), place);
            return Ok(self.input.seek_relative(i64::from(length) - 4 + CHECKSUM_BYTES)?);
        }
        match (&tag, self.body(tag, length)?) {
            (b"fcTL", body) => {
                self.picture_count += 1;
                self.reading.check_frames(self.frames.len() + 1, 0)?;
                self.frames.add_control(body.as_deref());
            }
            (b"acTL", Some(body)) => self.frames.declared = words(&body),
            (_, Some(_)) => {}
            (_, None) => self.warn_of_checksum(tag),
        }
        Ok(())
    }

    fn gather(&mut self, tag: [u8; 4], length: u32) -> Result<(), Error> {
        match self.body(tag, length)? {
            Some(body) => self.metadata.store(tag, &body, self.reading)?,
            None => self.warn_of_checksum(tag),
        }
        Ok(())
    }

    fn pass_over(&mut self, tag: [u8; 4], length: u32) -> Result<(), Error> {
        if !self.read_body(tag, length, |_| {})? {
            self.warn_of_checksum(tag);
        }
        match &tag {
            b"fcTL" => self.picture_count += 1,
            b"gmAP" => self.reading.note("the HDR gain map is left behind; only the base picture is kept"),
            b"IEND" | b"acTL" | b"fdAT" | b"gdAT" => {}
            _ => self.dropped.add(&tag),
        }
        Ok(())
    }

    fn warn_of_checksum(&mut self, tag: [u8; 4]) {
        self.reading.warn(format_args!("the checksum of {} is wrong, so the chunk is passed over", latin1(&tag)));
    }

    fn needed_body(&mut self, tag: [u8; 4], length: u32) -> Result<Vec<u8>, Error> {
        self.body(tag, length)?.ok_or_else(|| damaged(format_args!("the checksum of {} is wrong", latin1(&tag))))
    }

    /// `None` if its checksum is wrong.
    fn body(&mut self, tag: [u8; 4], length: u32) -> Result<Option<Vec<u8>>, Error> {
        self.metadata.make_room(length)?;
        let mut body = Vec::with_capacity(length as usize);
        Ok(self.read_body(tag, length, |part| body.extend_from_slice(part))?.then_some(body))
    }

    /// Returns whether the checksum is right.
    fn read_body(&mut self, tag: [u8; 4], length: u32, mut take: impl FnMut(&[u8])) -> io::Result<bool> {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&tag);
        let mut body = self.input.take(length.into());
        while let part @ [_, ..] = body.fill_buf()? {
            hasher.update(part);
            take(part);
            let taken = part.len();
            body.consume(taken);
        }
        Ok(four_bytes(self.input)? == hasher.finalize().to_be_bytes())
    }

    fn preamble(&mut self) -> Result<Preamble, Error> {
        let header = self.header.split_last_chunk::<5>().and_then(|(size, &coding)| Some((words(size)?, coding)));
        let (size, coding @ [depth, colour, ..]) =
            header.ok_or_else(|| damaged("its header is missing or malformed"))?;
        let palette = self.palette.take().filter(|_| colour == INDEXED);
        let mut transparency = self.transparency.take();
        match (colour, &mut transparency) {
            (_, None) => {}
            (INDEXED, Some(alphas)) => alphas.truncate(palette.as_ref().map_or(0, |palette| palette.len() / 3)),
            (GREY | RGB, Some(key)) if key.len() == if colour == GREY { 2 } else { 6 } => {
                // Only as many bits count as a sample has.
                let mask = u16::MAX >> 16_u8.saturating_sub(depth).min(15);
                key.as_chunks_mut()
                    .0
                    .iter_mut()
                    .for_each(|value| *value = (u16::from_be_bytes(*value) & mask).to_be_bytes());
            }
            _ => {
                self.reading.warn("a tRNS chunk that does not fit the picture is dropped");
                transparency = None;
            }
        }
        Ok(Preamble { size, coding, palette, transparency: transparency.filter(|body| !body.is_empty()) })
    }
}

fn four_bytes(input: &mut impl Read) -> io::Result<[u8; 4]> {
    let mut bytes = [0; 4];
    input.read_exact(&mut bytes).map(|()| bytes)
}
