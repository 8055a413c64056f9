//! The real decoder, with its results in the form of the reference's.

use wimg::{Damage, Decoder, Error, Image, Limits, Metadata, Origin};

use crate::reference::container::Header;
use crate::reference::{Picture, metadata};

pub fn decode(file: &[u8], max_pixels: i64) -> Result<Picture, Error> {
    picture(&mut open(file, max_pixels)?)
}

/// The metadata that a decoder finds in the segments of the JPEG that a file holds.
pub fn jpeg_metadata(file: &[u8]) -> metadata::Metadata {
    let mut metadata = Decoder::new(file).unwrap().metadata().clone();
    metadata.origin = None;
    chunks(metadata)
}

pub fn salvage(file: &[u8], max_pixels: i64) -> Result<(Picture, Vec<Damage>), Error> {
    let mut decoder = open(file, max_pixels)?.salvaging();
    Ok((picture(&mut decoder)?, decoder.damage().to_vec()))
}

pub fn open(file: &[u8], max_pixels: i64) -> Result<Decoder<&[u8]>, Error> {
    Decoder::with_limits(file, &Limits::default().with_max_pixels(max_pixels as u64))
}

pub fn picture(decoder: &mut Decoder<&[u8]>) -> Result<Picture, Error> {
    let image = decoder.read_image()?;
    // What comes before a JPEG's stripes is from its segments, and `jpeg_metadata` gives that.
    let mut metadata = if decoder.header().is_jpeg { Metadata::default() } else { decoder.metadata().clone() };
    metadata.origin = decoder.metadata().origin.clone();
    metadata.append(decoder.trailing_metadata().clone());
    Ok(picture_of(&image, metadata))
}

pub fn picture_of(image: &Image, metadata: Metadata) -> Picture {
    let shape = image.shape();
    let samples = match shape.sample_bytes() {
        1 => image.samples().iter().map(|&sample| sample.into()).collect(),
        _ => image.samples().as_chunks().0.iter().map(|&sample| u16::from_ne_bytes(sample)).collect(),
    };
    let (width, height, max_value) = (shape.width.into(), shape.height.into(), shape.max_value.into());
    let header = Header { width, height, max_value, channels: shape.layout.channels() };
    Picture { header, samples, metadata: chunks(metadata) }
}

fn chunks(metadata: Metadata) -> metadata::Metadata {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let single = [
        (b"iccp", metadata.icc),
        (b"gama", metadata.gamma.map(|gamma| words(&[gamma]))),
        (b"chrm", metadata.chromaticities.map(|points| words(&points))),
        (b"srgb", metadata.srgb_intent.map(|intent| vec![intent])),
        (b"cicp", metadata.cicp.map(Vec::from)),
        (b"mdcv", metadata.mastering_display.map(Vec::from)),
        (b"clli", metadata.content_light.map(|levels| words(&levels))),
        (b"gain", metadata.gain_map),
        (b"reso", metadata.resolution.map(|it| [words(&[it.x, it.y]), vec![it.unit as u8]].concat())),
        (b"exif", metadata.exif),
        (b"xmpp", metadata.xmp),
        (b"xmpe", metadata.extended_xmp),
        (b"iptc", metadata.iptc),
    ];
    let texts = metadata.text.into_iter().map(|it| [it.keyword, it.language, it.translated_keyword, it.text]);
    let texts = texts.map(|fields| (*b"text", fields.join("\0").into_bytes()));
    let origin = metadata.origin.map(|origin| (*b"orig", origin_data(origin)));
    single.into_iter().filter_map(|(tag, data)| Some((*tag, data?))).chain(texts).chain(origin).collect()
}

fn origin_data(Origin { extension, format, is_extension_doubled, storage, .. }: Origin) -> Vec<u8> {
    let flags = [storage.is_indexed, storage.has_colour_key, storage.has_extended_compression, is_extension_doubled];
    let first = flags.iter().rfold(0, |byte, &flag| 2 * byte + u8::from(flag)) * 16 + storage.bits.unwrap_or(0);
    let text = format.unwrap_or_default() + &extension.map(|extension| format!(".{extension}")).unwrap_or_default();
    [&[first], text.as_bytes()].concat()
}
