//! The chunks that hold metadata, with the bytes of each value as they are stored.

use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};

use crate::codec::jpeg::metadata::XMP;
use crate::formats::error::{Error, too_much_metadata};
use crate::formats::read::Reading;
use crate::formats::tags::raw_profile;
use crate::picture::limits::Limits;
use crate::picture::metadata::{Metadata, Resolution, Text, Unit, photoshop};
use crate::picture::metadata::{exif, text::latin1, xmp};

pub struct MetadataChunks {
    metadata: Metadata,
    /// The bytes of metadata that may still come.
    budget: usize,
    is_over_budget: bool,
}

impl MetadataChunks {
    pub fn new() -> Self {
        Self { metadata: Metadata::default(), budget: Limits::MAX_METADATA_BYTES, is_over_budget: false }
    }

    /// Comes before a chunk is read.
    pub fn make_room(&mut self, length: u32) -> Result<(), Error> {
        self.budget = self.budget.checked_sub(length as usize).ok_or_else(too_much_metadata)?;
        Ok(())
    }

    pub fn store(&mut self, tag: [u8; 4], body: &[u8], reading: &mut Reading) -> Result<(), Error> {
        match (self.parse(tag, body), &tag) {
            _ if self.is_over_budget => return Err(too_much_metadata()),
            (Some(()), _) => {}
            (None, b"iCCP") => reading.warn("the ICC profile is malformed, and is dropped"),
            (None, _) => reading.warn(format_args!("a malformed {} chunk is dropped", latin1(&tag))),
        }
        Ok(())
    }

    /// Moves what "Raw profile type" text holds to where it belongs.
    pub fn finish(self, reading: &mut Reading) -> Metadata {
        let mut metadata = self.metadata;
        let Metadata { icc, exif, xmp, iptc, text, .. } = &mut metadata;
        text.retain(|entry| {
            let Some((kind, bytes)) = raw_profile::parse(entry) else { return true };
            let (field, value) = match (kind.as_str(), photoshop::find_iptc(&bytes)) {
                ("exif", _) => (&mut *exif, exif::without_prefix(&bytes)),
                ("app1", _) if bytes.starts_with(exif::PREFIX) => (&mut *exif, exif::without_prefix(&bytes)),
                ("app1", _) if bytes.starts_with(XMP) => (&mut *xmp, &bytes[XMP.len()..]),
                ("xmp", _) => (&mut *xmp, &bytes[..]),
                ("icc" | "icm", _) => (&mut *icc, &bytes[..]),
                ("iptc" | "8bim", Some(data_sets)) => (&mut *iptc, data_sets),
                _ => return true,
            };
            // Photoshop's resources hold more than IPTC, so they stay too.
            let stays = kind == "8bim";
            if field.get_or_insert_with(|| value.to_vec()) != value && !stays {
                reading.note(format_args!("the text {:?} is dropped, as the file has another version", entry.keyword));
            }
            stays
        });
        metadata
    }

    /// `None` if the chunk is malformed.
    fn parse(&mut self, tag: [u8; 4], body: &[u8]) -> Option<()> {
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
                let [x, y] = words(densities)?;
                let unit = *[Unit::Unknown, Unit::Metre].get(usize::from(unit))?;
                self.metadata.resolution = Some(Resolution { x, y, unit });
            }
            _ => self.parse_text(tag, body)?,
        }
        Some(())
    }

    fn parse_text(&mut self, tag: [u8; 4], body: &[u8]) -> Option<()> {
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

pub fn words<const N: usize>(bytes: &[u8]) -> Option<[u32; N]> {
    (bytes.len() == 4 * N).then(|| std::array::from_fn(|at| u32::from_be_bytes(bytes.as_chunks().0[at])))
}

/// Before and after the first zero byte.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = bytes.iter().position(|&byte| byte == 0)?;
    Some((&bytes[..end], &bytes[end + 1..]))
}
