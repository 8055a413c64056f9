//! PNG, a row at a time.

use std::io::Write;

use miniz_oxide::deflate::compress_to_vec_zlib;
use png::chunk::ChunkType;
use png::{BitDepth, ColorType, Compression, Encoder, EncodingError, Writer};

use super::job::{Job, write_ordered};
use crate::formats::error::{Error, ErrorKind};
use crate::formats::tags::{density_in, raw_profile};
use crate::picture::convert::is_colour;
use crate::picture::metadata::xmp;
use crate::picture::metadata::{Metadata, Text, Unit, icc, photoshop};

const PIXEL_CHUNK_BYTES: usize = 1 << 16;
const DEFLATE_LEVEL: u8 = 6;
const LONGEST_KEYWORD: usize = 79;
/// Shorter text stays readable to tools that do not decompress.
const SHORTEST_DEFLATED_TEXT: usize = 1024;

pub fn write(out: &mut dyn Write, job: &mut Job) -> Result<(), Error> {
    let shape = job.shape;
    let mut encoder = Encoder::new(out, shape.width, shape.height);
    let colours = [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba];
    encoder.set_color(colours[shape.layout.channels() - 1]);
    encoder.set_depth(if shape.sample_bytes() == 2 { BitDepth::Sixteen } else { BitDepth::Eight });
    encoder.set_compression(if job.options.small { Compression::Balanced } else { Compression::Fast });
    let mut writer = encoder.write_header().map_err(blame)?;
    drop_unfit_profile(job);
    write_metadata(&mut writer, job)?;
    let mut pixels = writer.stream_writer_with_size(PIXEL_CHUNK_BYTES).map_err(blame)?;
    job.stream(|rows| write_ordered(&mut pixels, &shape, rows, u16::to_be_bytes))?;
    pixels.finish().map_err(blame)?;
    write_metadata(&mut writer, job)?;
    writer.finish().map_err(blame)
}

fn blame(error: EncodingError) -> Error {
    match error {
        EncodingError::IoError(error) => error.into(),
        other => ErrorKind::Unsupported.because(other),
    }
}

/// PNG forbids a profile for another colour space, and some readers then refuse the file.
fn drop_unfit_profile(job: &mut Job) {
    let wanted = if is_colour(&job.shape) { "RGB" } else { "GRAY" };
    let space = job.metadata.icc.as_deref().and_then(icc::colour_space).map(str::to_owned);
    if let Some(space) = space.filter(|space| space != wanted) {
        job.metadata.icc = None;
        job.note(format_args!("the ICC profile is dropped, as it is for {space} and the PNG is {wanted}"));
    }
}

/// Takes the metadata out of the job, so that a second call writes only what has come since.
fn write_metadata(writer: &mut Writer<impl Write>, job: &mut Job) -> Result<(), Error> {
    let xmp = job.take_whole_xmp();
    let metadata = std::mem::take(&mut job.metadata);
    let Metadata { icc, gamma, chromaticities, srgb_intent, cicp, resolution, exif, iptc, text, .. } = metadata;
    job.metadata.extended_xmp = metadata.extended_xmp;
    job.metadata.gain_map = metadata.gain_map;
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    let physical = resolution.map(|resolution| {
        let densities = density_in(resolution, Unit::Metre).map(|density| density.round() as u32);
        [words(&densities), vec![u8::from(resolution.unit != Unit::Unknown)]].concat()
    });
    let chunks = [
        (b"cICP", cicp.map(Vec::from)),
        (b"mDCV", metadata.mastering_display.map(Vec::from)),
        (b"cLLI", metadata.content_light.map(|levels| words(&levels))),
        (b"iCCP", icc.map(|icc| [&b"ICC profile\0\0"[..], &compress_to_vec_zlib(&icc, DEFLATE_LEVEL)].concat())),
        (b"sRGB", srgb_intent.map(|intent| vec![intent])),
        (b"gAMA", gamma.map(|gamma| words(&[gamma]))),
        (b"cHRM", chromaticities.map(|points| words(&points))),
        (b"pHYs", physical),
        (b"eXIf", exif),
        (b"iTXt", xmp.map(|packet| [xmp::PNG_KEYWORD.as_bytes(), &[0; 5], &packet].concat())),
    ];
    for (tag, body) in chunks {
        body.map(|body| writer.write_chunk(ChunkType(*tag), &body)).transpose().map_err(blame)?;
    }
    let iptc = iptc.map(|iptc| raw_profile::to_text("iptc", &photoshop::wrap_iptc(&iptc)));
    for entry in iptc.into_iter().chain(text) {
        match text_chunk(&entry) {
            Some((tag, body)) => writer.write_chunk(ChunkType(*tag), &body).map_err(blame)?,
            None => {
                job.note(format_args!("the text {:?} is dropped, as PNG does not allow its keyword", entry.keyword))
            }
        }
    }
    Ok(())
}

fn text_chunk(entry: &Text) -> Option<(&'static [u8; 4], Vec<u8>)> {
    let latin1 = |text: &str| text.chars().map(|c| u8::try_from(c).ok()).collect::<Option<Vec<_>>>();
    let keyword = latin1(&entry.keyword).filter(|keyword| (1..=LONGEST_KEYWORD).contains(&keyword.len()))?;
    let deflates = entry.text.len() >= SHORTEST_DEFLATED_TEXT;
    let pack = |text: &[u8]| if deflates { compress_to_vec_zlib(text, DEFLATE_LEVEL) } else { text.to_vec() };
    Some(match latin1(&entry.text).filter(|_| entry.language.is_empty() && entry.translated_keyword.is_empty()) {
        Some(text) if deflates => (b"zTXt", [keyword, vec![0, 0], pack(&text)].concat()),
        Some(text) => (b"tEXt", [keyword, vec![0], text].concat()),
        None => {
            let names = format!("{}\0{}\0", entry.language, entry.translated_keyword).into_bytes();
            (b"iTXt", [keyword, vec![0, deflates.into(), 0], names, pack(entry.text.as_bytes())].concat())
        }
    })
}
