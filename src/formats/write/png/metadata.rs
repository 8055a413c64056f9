//! The chunks that hold metadata.

use miniz_oxide::deflate::compress_to_vec_zlib;

use crate::formats::tags::{density_in, raw_profile};
use crate::formats::write::job::Job;
use crate::picture::convert::is_colour;
use crate::picture::metadata::icc::{self, words};
use crate::picture::metadata::{Metadata, Text, Unit, photoshop, xmp};

const DEFLATE_LEVEL: u8 = 6;
const LONGEST_KEYWORD: usize = 79;
/// Shorter text stays readable to tools that do not decompress.
const SHORTEST_DEFLATED_TEXT: usize = 1024;

/// A tag and a body.
pub type Chunk = (&'static [u8; 4], Vec<u8>);

/// PNG forbids a profile for another colour space, and some readers then refuse the file.
pub fn drop_unfit_profile(job: &mut Job) {
    let wanted = if is_colour(&job.shape) { "RGB" } else { "GRAY" };
    let space = job.metadata.icc.as_deref().and_then(icc::colour_space).map(str::to_owned);
    if let Some(space) = space.filter(|space| space != wanted) {
        job.metadata.icc = None;
        job.note(format_args!("the ICC profile is dropped, as it is for {space} and the PNG is {wanted}"));
    }
}

/// Takes the metadata out of the job, so that a second call writes only what has come since.
pub fn take_chunks(job: &mut Job) -> Vec<Chunk> {
    let xmp = job.take_whole_xmp();
    let metadata = std::mem::take(&mut job.metadata);
    let Metadata { icc, gamma, chromaticities, srgb_intent, cicp, resolution, exif, iptc, text, .. } = metadata;
    job.metadata.extended_xmp = metadata.extended_xmp;
    job.metadata.gain_map = metadata.gain_map;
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
    let mut chunks: Vec<_> = chunks.into_iter().filter_map(|(tag, body)| Some((tag, body?))).collect();
    let iptc = iptc.map(|iptc| raw_profile::to_text("iptc", &photoshop::wrap_iptc(&iptc)));
    for entry in iptc.into_iter().chain(text) {
        match text_chunk(&entry) {
            Some(chunk) => chunks.push(chunk),
            None => {
                job.note(format_args!("the text {:?} is dropped, as PNG does not allow its keyword", entry.keyword))
            }
        }
    }
    chunks
}

fn text_chunk(entry: &Text) -> Option<Chunk> {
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
