//! container.md, "Preview".

use super::container::{self, Chunks, Header, Stripe};
use super::input::Bytes;
use super::tools::Tools;
use super::{Picture, Refusal, Result, metadata, must};

/// The preview with the chunks that decide its colour, and its orientation.
pub fn decode(file: &[u8], tools: &mut Tools) -> Result<Option<(Picture, i64)>> {
    let mut chunks = Chunks::new(file)?;
    let (whole, _, sequence) = container::fields(chunks.header)?;
    if sequence == 1 {
        must(chunks.next()?.is_some_and(|(tag, _)| &tag == b"KEYF"), "the first key frame is missing")?;
    }
    let mut colour = metadata::Reader::default();
    let mut body = loop {
        match chunks.next()? {
            Some((tag, body)) if &tag == b"prvw" => break body,
            Some((tag, body)) if metadata::TAGS[..7].contains(&tag) => colour.chunk(tag, body, false, tools)?,
            Some((tag, _)) if tag[0].is_ascii_lowercase() && !metadata::TAGS.contains(&tag) => {}
            _ => return Ok(None),
        }
    };
    while body.len() == 5 {
        let (tag, later) = chunks.next()?.ok_or(Refusal::Damaged("the preview that was announced is missing"))?;
        if &tag == b"prvw" {
            body = later;
        }
    }

    let mut body = Bytes(body);
    let (width, height, orientation) = (body.number(2)?, body.number(2)?, body.number(1)?);
    let fits = [(width, whole.width.min(1024)), (height, whole.height.min(1024)), (orientation, 8)];
    must(fits.iter().all(|(value, most)| (1..=*most).contains(value)), "a field of the preview is illegal")?;
    let header = Header { width, height, max_value: whole.max_value.max(255), ..whole };
    let samples = super::samples(&header, &[Stripe { height, payload: body.0 }], tools)?;
    Ok(Some((Picture { header, samples, metadata: colour.chunks }, orientation)))
}
