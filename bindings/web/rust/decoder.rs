//! decoder.wasm and decoder-jpeg.wasm.

use wimg::{Decoder, Header, Layout, Metadata, Resolution, Shape, Text, Unit};

use crate::exchange::{Part, answer, limits, zeros};

#[unsafe(no_mangle)]
extern "C" fn read_header() -> usize {
    answer(|file| wimg::read_header(&file[..]).map(|(header, metadata)| describe(header, metadata)))
}

/// Without `as_rgba8`, the samples are as the file has them.
#[unsafe(no_mangle)]
extern "C" fn decode(as_rgba8: bool, max_pixels: f64) -> usize {
    answer(|file| {
        let limits = limits(max_pixels);
        let mut decoder = Decoder::with_limits(&file[..], &limits)?;
        let samples = if as_rgba8 {
            let shape = Shape::new(decoder.shape().width, decoder.shape().height, Layout::Rgba);
            let mut samples = zeros(limits.check_bytes(&shape)?)?;
            decoder.read_into_rgba8(&mut samples, shape.row_bytes())?;
            samples
        } else {
            decoder.read_image()?.into_samples()
        };
        let mut parts = describe(decoder.header(), decoder.into_metadata());
        parts.push((*b"data", samples));
        Ok(parts)
    })
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// The metadata comes as the bodies of PNG's chunks, except that the profile is bare.
fn describe(header: Header, metadata: Metadata) -> Vec<Part> {
    let Shape { width, height, layout, max_value, .. } = header.shape;
    let is_lossless = header.quantizer.is_none() && !header.is_jpeg;
    let fields = [width, height, layout.channels() as u32, max_value.into(), is_lossless.into(), header.is_jpeg.into()];
    let single = [
        (b"head", Some(words(&fields))),
        (b"cICP", metadata.cicp.map(Vec::from)),
        (b"sRGB", metadata.srgb_intent.filter(|_| metadata.icc.is_none()).map(|intent| vec![intent])),
        (b"iCCP", metadata.icc),
        (b"gAMA", metadata.gamma.map(|gamma| words(&[gamma]))),
        (b"cHRM", metadata.chromaticities.map(|points| words(&points))),
        (b"mDCV", metadata.mastering_display.map(Vec::from)),
        (b"cLLI", metadata.content_light.map(|levels| words(&levels))),
        (b"pHYs", metadata.resolution.map(density)),
        (b"eXIf", metadata.exif),
        (b"iTXt", metadata.xmp.map(|xmp| [&b"XML:com.adobe.xmp\0\0\0\0\0"[..], &xmp].concat())),
    ];
    let single = single.into_iter().filter_map(|(name, body)| Some((*name, body?)));
    single.chain(metadata.text.iter().filter_map(text).map(|body| (*b"iTXt", body))).collect()
}

fn density(Resolution { x, y, unit }: Resolution) -> Vec<u8> {
    let units_in_a_metre = match unit {
        Unit::Unknown | Unit::Metre => 1.0,
        Unit::Inch => 1.0 / 0.0254,
        Unit::Centimetre => 100.0,
    };
    let mut body = words(&[x, y].map(|count| (f64::from(count) * units_in_a_metre + 0.5) as u32));
    body.push((unit != Unit::Unknown).into());
    body
}

/// `None` for a keyword that PNG cannot hold.
fn text(entry: &Text) -> Option<Vec<u8>> {
    let keyword: Vec<u8> = entry.keyword.chars().map(|letter| letter.try_into().ok()).collect::<Option<_>>()?;
    let rest = [&entry.language, &entry.translated_keyword, &entry.text].map(String::as_bytes).join(&0);
    (1..80).contains(&keyword.len()).then(|| [&keyword[..], b"\0\0\0", &rest].concat())
}
