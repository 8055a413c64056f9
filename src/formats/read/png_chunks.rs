//! Everything in a PNG file but its pixels, with the bytes of each value as they are stored.

use std::collections::BTreeSet;
use std::io::{self, BufReader, Read, Seek};

use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};

use super::{Cause, Reading};
use crate::formats::error::{too_much_metadata, unsupported};
use crate::formats::tags::{exif, latin1, xmp};
use crate::picture::limits::Limits;
use crate::picture::metadata::{Metadata, Resolution, Text, Unit};

const SIGNATURE_BYTES: i64 = 8;
const CHECKSUM_BYTES: i64 = 4;

struct Chunks {
    metadata: Metadata,
    /// The bytes of metadata that may still come.
    budget: usize,
    is_over_budget: bool,
}

/// Walks the whole file, so that one that is cut short, too large or animated is refused before any work is done.
pub fn read(input: &mut BufReader<impl Read + Seek>, reading: &mut Reading) -> Result<Metadata, Cause> {
    let mut chunks =
        Chunks { metadata: Metadata::default(), budget: Limits::MAX_METADATA_BYTES, is_over_budget: false };
    let (mut dropped, mut frames, mut after_pixels) = (BTreeSet::new(), 0, false);
    input.seek_relative(SIGNATURE_BYTES)?;
    loop {
        let (length, tag) = (u32::from_be_bytes(four_bytes(input)?), four_bytes(input)?);
        if !tag.iter().all(u8::is_ascii_alphabetic) {
            return Err("the file is damaged: a chunk has no name".into());
        }
        match &tag {
            b"IHDR" => {
                let header = chunks.body(input, tag, length)?;
                let [width, height] = header.get(..8).and_then(words).ok_or("the header is damaged")?;
                reading.check_size(width, height)?;
                continue;
            }
            b"IEND" => {
                chunks.body(input, tag, length)?;
                break;
            }
            b"tRNS" | b"acTL" => {
                // The decoder passes over a damaged one, and would lose the transparency.
                chunks.body(input, tag, length)?;
                continue;
            }
            // Viewers ignore these once the pixels have begun.
            b"iCCP" | b"gAMA" | b"cHRM" | b"sRGB" | b"cICP" | b"mDCV" | b"cLLI" if after_pixels => {
                _ = dropped.insert(latin1(&tag))
            }
            b"iCCP" | b"gAMA" | b"cHRM" | b"sRGB" | b"cICP" | b"mDCV" | b"cLLI" | b"pHYs" | b"eXIf" | b"tEXt"
            | b"zTXt" | b"iTXt" => {
                let body = chunks.body(input, tag, length)?;
                match (chunks.store(tag, &body), &tag) {
                    _ if chunks.is_over_budget => return Err(too_much_metadata()),
                    (Some(()), _) => {}
                    (None, b"iCCP") => reading.warn("the ICC profile is malformed, and is dropped"),
                    (None, _) => reading.warn(format_args!("a malformed {} chunk is dropped", latin1(&tag))),
                }
                continue;
            }
            b"IDAT" => (frames, after_pixels) = (frames.max(1), true),
            b"fcTL" => frames += 1,
            b"gmAP" => reading.gain_map(),
            b"PLTE" | b"fdAT" | b"gdAT" => {}
            b"CgBI" => return Err(unsupported("Apple's CgBI variant of PNG")),
            _ => _ = dropped.insert(latin1(&tag)),
        }
        input.seek_relative(i64::from(length) + CHECKSUM_BYTES)?;
    }
    reading.animation(frames)?;
    if !dropped.is_empty() {
        reading.note(format_args!("PNG chunks dropped: {}", Vec::from_iter(dropped).join(", ")));
    }
    reading.trailing_data(io::copy(input, &mut io::sink())?);
    Ok(chunks.metadata)
}

impl Chunks {
    fn body(&mut self, input: &mut impl Read, tag: [u8; 4], length: u32) -> Result<Vec<u8>, Cause> {
        self.budget = self.budget.checked_sub(length as usize).ok_or_else(too_much_metadata)?;
        let mut body = vec![0; length as usize];
        input.read_exact(&mut body)?;
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&tag);
        hasher.update(&body);
        if four_bytes(input)? != hasher.finalize().to_be_bytes() {
            return Err(format!("the file is damaged: the checksum of {} is wrong", latin1(&tag)).into());
        }
        Ok(body)
    }

    /// `None` if the chunk is malformed.
    fn store(&mut self, tag: [u8; 4], body: &[u8]) -> Option<()> {
        match &tag {
            b"iCCP" => self.metadata.icc = Some(self.inflate(split(body)?.1.strip_prefix(&[0])?)?),
            b"gAMA" => self.metadata.gamma = Some(words::<1>(body)?[0]),
            b"cHRM" => self.metadata.chromaticities = Some(words(body)?),
            b"sRGB" => self.metadata.srgb_intent = Some(u8::from_be_bytes(body.try_into().ok()?)),
            b"cICP" => self.metadata.cicp = Some(body.try_into().ok()?),
            b"mDCV" => self.metadata.mastering_display = Some(body.try_into().ok()?),
            b"cLLI" => self.metadata.content_light = Some(words(body)?),
            b"eXIf" => self.metadata.exif = Some(exif::without_prefix(body).to_vec()),
            b"pHYs" => {
                let (&unit, densities) = body.split_last()?;
                let ([x, y], unit) = (words(densities)?, *[Unit::Unknown, Unit::Metre].get(usize::from(unit))?);
                self.metadata.resolution = Some(Resolution { x, y, unit });
            }
            _ => self.store_text(tag, body)?,
        }
        Some(())
    }

    fn store_text(&mut self, tag: [u8; 4], body: &[u8]) -> Option<()> {
        let (keyword, rest) = split(body)?;
        let mut entry = Text { keyword: latin1(keyword), ..Text::default() };
        let bytes = match (&tag, rest) {
            (b"tEXt", text) => text.to_vec(),
            (b"zTXt", [0, deflated @ ..]) => self.inflate(deflated)?,
            (b"iTXt", [is_deflated, _, rest @ ..]) => {
                let (language, rest) = split(rest)?;
                let (translated, text) = split(rest)?;
                entry.language = latin1(language);
                entry.translated_keyword = str::from_utf8(translated).ok()?.to_owned();
                if *is_deflated == 0 { text.to_vec() } else { self.inflate(text)? }
            }
            _ => return None,
        };
        if entry.keyword == xmp::PNG_KEYWORD && self.metadata.xmp.is_none() {
            self.metadata.xmp = Some(bytes);
        } else {
            entry.text = if &tag == b"iTXt" { String::from_utf8(bytes).ok()? } else { latin1(&bytes) };
            self.budget = self.budget.saturating_sub(size_of::<Text>());
            self.metadata.text.push(entry);
        }
        Some(())
    }

    fn inflate(&mut self, deflated: &[u8]) -> Option<Vec<u8>> {
        let budget = self.budget + deflated.len();
        let result = decompress_to_vec_zlib_with_limit(deflated, budget);
        self.is_over_budget = result.as_ref().is_err_and(|error| error.status == TINFLStatus::HasMoreOutput);
        self.budget = budget.saturating_sub(result.as_ref().map_or_else(|error| error.output.len(), Vec::len));
        result.ok()
    }
}

fn four_bytes(input: &mut impl Read) -> io::Result<[u8; 4]> {
    let mut bytes = [0; 4];
    input.read_exact(&mut bytes).map(|()| bytes)
}

fn words<const N: usize>(bytes: &[u8]) -> Option<[u32; N]> {
    (bytes.len() == 4 * N).then(|| std::array::from_fn(|at| u32::from_be_bytes(bytes.as_chunks().0[at])))
}

/// Before and after the first zero byte.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = bytes.iter().position(|&byte| byte == 0)?;
    Some((&bytes[..end], &bytes[end + 1..]))
}
