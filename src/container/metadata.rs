//! Metadata to chunks and back.

use std::borrow::Cow;

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
use miniz_oxide::inflate::core::{DecompressorOxide, decompress};

use super::Tag;
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::picture::metadata::origin::{Origin, Storage};
use crate::picture::metadata::{Metadata, Resolution, Text, Unit};

const ICC: Tag = *b"iccp";
const GAMMA: Tag = *b"gama";
const CHROMATICITIES: Tag = *b"chrm";
const SRGB: Tag = *b"srgb";
const CICP: Tag = *b"cicp";
const MASTERING_DISPLAY: Tag = *b"mdcv";
const CONTENT_LIGHT: Tag = *b"clli";
const GAIN_MAP: Tag = *b"gain";
const RESOLUTION: Tag = *b"reso";
const EXIF: Tag = *b"exif";
const XMP: Tag = *b"xmpp";
const EXTENDED_XMP: Tag = *b"xmpe";
const IPTC: Tag = *b"iptc";
pub const TEXT: Tag = *b"text";
const ORIGIN: Tag = *b"orig";
pub const TAGS: [Tag; 15] = [
    ICC,
    GAMMA,
    CHROMATICITIES,
    SRGB,
    CICP,
    MASTERING_DISPLAY,
    CONTENT_LIGHT,
    GAIN_MAP,
    RESOLUTION,
    EXIF,
    XMP,
    EXTENDED_XMP,
    IPTC,
    TEXT,
    ORIGIN,
];

pub const STORED: u8 = 0;
const DEFLATED: u8 = 1;
const DEFLATE_LEVEL: u8 = 7;
/// Less than this never repays the setting up of a compressor.
const SHORTEST_DEFLATED: usize = 64;
/// What a chunk counts for beyond its data, so that many empty ones are bounded too.
const CHUNK_COST: usize = 128;

/// The first byte of an origin has the bits of its storage in this mask, and these flags above them.
const ORIGIN_BITS: u8 = 0x0f;
const ORIGIN_FLAGS: [u8; 4] = [0x10, 0x20, 0x40, 0x80];
const LONGEST_ORIGIN_TEXT: usize = 32;

const UNITS: [Unit; 4] = [Unit::Unknown, Unit::Inch, Unit::Centimetre, Unit::Metre];

/// The bytes of metadata that a file may still hold.
#[derive(Clone, Copy)]
pub struct Budget(usize);

impl Default for Budget {
    fn default() -> Self {
        Self(Limits::MAX_METADATA_BYTES)
    }
}

impl Budget {
    pub fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        self.0 = self.0.checked_sub(bytes + CHUNK_COST).ok_or_else(Limits::too_much_metadata)?;
        Ok(())
    }
}

/// Whether a chunk may follow the first stripe: it does not change how the pixels are shown.
pub fn may_trail(tag: Tag) -> bool {
    matches!(tag, EXIF | XMP | EXTENDED_XMP | IPTC | TEXT)
}

pub fn decides_colour(tag: Tag) -> bool {
    matches!(tag, ICC | GAMMA | CHROMATICITIES | SRGB | CICP | MASTERING_DISPLAY | CONTENT_LIGHT)
}

pub fn pack(data: &[u8]) -> (u8, Cow<'_, [u8]>) {
    match (data.len() >= SHORTEST_DEFLATED).then(|| compress_to_vec(data, DEFLATE_LEVEL)) {
        Some(deflated) if deflated.len() < data.len() => (DEFLATED, deflated.into()),
        _ => (STORED, data.into()),
    }
}

/// `None` if the body is malformed.
pub fn unpack(body: &[u8], budget: &mut Budget) -> Result<Option<Vec<u8>>, Error> {
    let (data, intact) = match body {
        [STORED, data @ ..] => (memory::copy(data), true),
        [DEFLATED, deflated @ ..] => inflate(deflated, budget.0)?,
        [] => return Ok(None),
        _ => return Err(Error::Unsupported),
    };
    budget.spend(data.len())?;
    Ok(intact.then_some(data))
}

/// The data as far as it goes, and whether `stream` is one whole deflate stream and nothing more.
fn inflate(mut stream: &[u8], limit: usize) -> Result<(Vec<u8>, bool), Error> {
    let mut state = Box::<DecompressorOxide>::default();
    let mut data = Vec::new();
    let mut filled = 0;
    loop {
        let length = (2 * data.len().max(stream.len())).min(limit);
        memory::resize(&mut data, length, 0);
        let (status, read, written) =
            decompress(&mut state, stream, &mut data, filled, TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF);
        stream = stream.get(read..).unwrap_or_default();
        filled += written;
        if status != TINFLStatus::HasMoreOutput || data.is_empty() {
            data.truncate(filled);
            return Ok((data, status == TINFLStatus::Done && stream.is_empty()));
        }
        if data.len() == limit {
            return Err(Limits::too_much_metadata());
        }
    }
}

type Chunk<'a> = (Tag, Cow<'a, [u8]>);

pub fn to_chunks(metadata: &Metadata) -> Result<Vec<Chunk<'_>>, Error> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let resolution = |Resolution { x, y, unit }| [words(&[x, y]), vec![unit as u8]].concat().into();
    let single = [
        (ICC, metadata.icc.as_deref().map(Cow::from)),
        (GAMMA, metadata.gamma.map(|gamma| words(&[gamma]).into())),
        (CHROMATICITIES, metadata.chromaticities.map(|points| words(&points).into())),
        (SRGB, metadata.srgb_intent.map(|intent| vec![intent].into())),
        (CICP, metadata.cicp.map(|points| points.to_vec().into())),
        (MASTERING_DISPLAY, metadata.mastering_display.map(|volume| volume.to_vec().into())),
        (CONTENT_LIGHT, metadata.content_light.map(|levels| words(&levels).into())),
        (GAIN_MAP, metadata.gain_map.as_deref().map(Cow::from)),
        (RESOLUTION, metadata.resolution.map(resolution)),
        (EXIF, metadata.exif.as_deref().map(Cow::from)),
        (XMP, metadata.xmp.as_deref().map(Cow::from)),
        (EXTENDED_XMP, metadata.extended_xmp.as_deref().map(Cow::from)),
        (IPTC, metadata.iptc.as_deref().map(Cow::from)),
        (ORIGIN, metadata.origin.as_ref().map(origin_bytes).transpose()?.map(Cow::from)),
    ];
    let mut chunks: Vec<_> = single.into_iter().filter_map(|(tag, data)| Some((tag, data?))).collect();
    for entry in &metadata.text {
        let fields = [&entry.keyword, &entry.language, &entry.translated_keyword, &entry.text].map(String::as_str);
        if fields[..3].iter().any(|field| field.contains('\0')) {
            return Err(Error::invalid("a keyword or a language holds a zero byte"));
        }
        chunks.push((TEXT, fields.join("\0").into_bytes().into()));
    }
    Ok(chunks)
}

/// `None` if the data is malformed.
pub fn store(metadata: &mut Metadata, tag: Tag, data: Vec<u8>) -> Option<()> {
    match tag {
        ICC => metadata.icc = Some(data),
        GAMMA => metadata.gamma = Some(words::<1>(&data)?[0]),
        CHROMATICITIES => metadata.chromaticities = Some(words(&data)?),
        SRGB => metadata.srgb_intent = Some(u8::from_le_bytes(data.try_into().ok()?)),
        CICP => metadata.cicp = Some(data.try_into().ok()?),
        MASTERING_DISPLAY => metadata.mastering_display = Some(data.try_into().ok()?),
        CONTENT_LIGHT => metadata.content_light = Some(words(&data)?),
        GAIN_MAP => metadata.gain_map = Some(data),
        RESOLUTION => {
            let (&unit, densities) = data.split_last()?;
            let [x, y] = words(densities)?;
            metadata.resolution = Some(Resolution { x, y, unit: *UNITS.get(usize::from(unit))? });
        }
        EXIF => metadata.exif = Some(data),
        XMP => metadata.xmp = Some(data),
        EXTENDED_XMP => metadata.extended_xmp = Some(data),
        IPTC => metadata.iptc = Some(data),
        ORIGIN => metadata.origin = Some(parse_origin(&data)?),
        _ => {
            let mut fields = str::from_utf8(&data).ok()?.splitn(4, '\0').map(str::to_owned);
            let mut next = || fields.next();
            metadata.text.push(Text {
                keyword: next()?,
                language: next()?,
                translated_keyword: next()?,
                text: next()?,
            });
        }
    }
    Some(())
}

fn origin_bytes(origin: &Origin) -> Result<Vec<u8>, Error> {
    let Origin { extension, format, is_extension_doubled, storage } = origin;
    let flags = ORIGIN_FLAGS.into_iter().zip([
        storage.is_indexed,
        storage.has_colour_key,
        storage.has_extended_compression,
        *is_extension_doubled,
    ]);
    let first = flags.filter(|&(_, is_set)| is_set).fold(storage.bits.unwrap_or(0), |byte, (flag, _)| byte | flag);
    let dotted = extension.as_ref().map(|extension| format!(".{extension}"));
    let bytes = [&[first], format.as_deref().unwrap_or("").as_bytes(), dotted.unwrap_or_default().as_bytes()].concat();
    let is_stored = parse_origin(&bytes).as_ref() == Some(origin);
    is_stored.then_some(bytes).ok_or_else(|| Error::invalid("a field of the origin is too long or out of range"))
}

fn parse_origin(data: &[u8]) -> Option<Origin> {
    let (&first, text) = data.split_first()?;
    let bits = first & ORIGIN_BITS;
    let text = str::from_utf8(text).ok().filter(|text| text.len() <= LONGEST_ORIGIN_TEXT)?;
    let (format, extension) = text.split_once('.').map_or((text, None), |(format, rest)| (format, Some(rest.into())));
    let [is_indexed, has_colour_key, has_extended_compression, is_extension_doubled] =
        ORIGIN_FLAGS.map(|flag| first & flag != 0);
    let storage = Storage { bits: (bits > 0).then_some(bits), is_indexed, has_colour_key, has_extended_compression };
    Some(Origin { extension, format: (!format.is_empty()).then(|| format.into()), is_extension_doubled, storage })
}

fn words<const N: usize>(data: &[u8]) -> Option<[u32; N]> {
    (data.len() == 4 * N).then(|| std::array::from_fn(|at| u32::from_le_bytes(data.as_chunks().0[at])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deflate_stream_must_end_with_its_chunk() {
        let unpacked = |stream: &[u8]| unpack(&[&[DEFLATED], stream].concat(), &mut Budget::default()).unwrap();
        for (length, level) in [(0, 0), (0, 7), (300, 0), (300, 7), (100_000, 7)] {
            let data: Vec<u8> = (0..length).map(|at| (at % 7) as u8).collect();
            let stream = compress_to_vec(&data, level);
            assert_eq!(unpacked(&stream), Some(data));
            assert!((0..stream.len()).all(|cut| unpacked(&stream[..cut]).is_none()));
            assert!((1..10).all(|extra| unpacked(&[stream.clone(), vec![0; extra]].concat()).is_none()));
        }
    }

    #[test]
    fn deflated_data_may_use_up_the_budget_and_no_more() {
        let body = [vec![DEFLATED], compress_to_vec(&[5; 1000], DEFLATE_LEVEL)].concat();
        assert_eq!(unpack(&body, &mut Budget(1000 + CHUNK_COST)).unwrap(), Some(vec![5; 1000]));
        for left in [0, 1, 999, 1000, 999 + CHUNK_COST] {
            assert!(matches!(unpack(&body, &mut Budget(left)), Err(Error::Limit(_))));
        }
    }
}
