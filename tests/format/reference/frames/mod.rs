//! frames.md, "Chunks".

mod difference;
mod map;
mod temporal;

use super::container::{self, Chunks, Header, Stripe};
use super::input::Bytes;
use super::notation::{raster, tiles_along};
use super::tools::{Tool, Tools};
use super::{Refusal, Result, metadata, must};
use difference::State;

#[derive(Debug, PartialEq)]
pub struct Frame {
    pub header: Header,
    /// In raster order, channels interleaved.
    pub samples: Vec<u16>,
    pub nanoseconds: i64,
}

#[derive(Debug, PartialEq)]
pub struct Sequence {
    /// `None` for pages.
    pub plays: Option<i64>,
    pub frames: Vec<Frame>,
}

fn number(body: &mut Bytes) -> Result<i64> {
    Ok(body.length(9)? as i64)
}

fn duration(body: &mut Bytes, tools: &mut Tools) -> Result<i64> {
    let number = number(body)?;
    tools.insert(Tool::Frames(if number % 2 == 0 { "milliseconds" } else { "nanoseconds" }));
    let nanoseconds = (number / 2).saturating_mul(if number % 2 == 0 { 1_000_000 } else { 1 });
    must(nanoseconds < 1 << 62, "a frame lasts too long").map(|()| nanoseconds)
}

fn page(body: &mut Bytes) -> Result<Header> {
    let (width, height, channels, max_value) = (number(body)?, number(body)?, number(body)?, number(body)?);
    let fits = [(width, 1 << 20), (height, 1 << 20), (channels, 4), (max_value, 65535)];
    must(fits.iter().all(|(value, most)| (1..=*most).contains(value)), "a page's shape is illegal")?;
    Ok(Header { width, height, max_value, channels: channels as usize })
}

pub fn decode(file: &[u8], tools: &mut Tools) -> Result<Sequence> {
    let mut chunks = Chunks::new(file)?;
    let (header, is_animation) = container::sequence_fields(chunks.header)?;
    let mut sequence = Sequence { plays: None, frames: Vec::new() };
    // The picture whose stripes are being read, with its duration.
    let mut open: Option<(Header, i64, Vec<Stripe>)> = (!is_animation).then(|| (header, 0, Vec::new()));
    let (mut state, mut metadata, mut has_stripe) = (None, metadata::Reader::default(), false);
    while let Some((tag, body)) = chunks.next()? {
        let (body, index) = (&mut Bytes(body), sequence.frames.len() as i64);
        must(open.is_some() || index > 0 || &tag == b"KEYF", "the first key frame is missing")?;
        must(open.is_none() || ![b"KEYF", b"DIFF", b"PAGE"].contains(&&tag), "rows are missing")?;
        match &tag {
            b"KEYF" if is_animation => {
                let (stated, nanoseconds, plays) = (number(body)?, duration(body, tools)?, number(body)?);
                must(stated == index && body.0.is_empty(), "a key frame is out of place")?;
                must(plays < 1 << 32 && *sequence.plays.get_or_insert(plays) == plays, "the plays differ")?;
                tools.extend((index > 0).then_some(Tool::Frames("later key frame")));
                open = Some((header, nanoseconds, Vec::new()));
            }
            b"DIFF" if is_animation => {
                must(
                    256 * tiles_along(header.width) * tiles_along(header.height) <= 1 << 23,
                    "a difference is too large",
                )?;
                let nanoseconds = duration(body, tools)?;
                let state =
                    state.get_or_insert_with(|| State::new(header, &sequence.frames[index as usize - 1].samples));
                state.apply(body.0, tools)?;
                let pixels = raster(header.width, header.height);
                let samples =
                    pixels.flat_map(|at| state.channels.iter().map(move |channel| channel[at] as u16)).collect();
                sequence.frames.push(Frame { header, samples, nanoseconds });
            }
            b"PAGE" if !is_animation => {
                must(number(body)? == index, "a page is out of place")?;
                open = Some((page(body)?, 0, Vec::new()));
                must(body.0.is_empty(), "bytes are left over")?;
                tools.insert(Tool::Frames("page"));
                (metadata.chunks, has_stripe) = (Vec::new(), false);
            }
            b"KEYF" | b"DIFF" | b"PAGE" => return Err(Refusal::Damaged("the chunk belongs in the other kind of file")),
            b"STRP" | b"STR3" => {
                let (header, _, stripes) = open.as_mut().ok_or(Refusal::Damaged("a stripe is out of place"))?;
                let rows = |stripes: &[Stripe]| stripes.iter().map(|stripe| stripe.height).sum();
                stripes.push(container::stripe(header, None, rows(stripes), body.0)?);
                (state, has_stripe) = (None, true);
                if let Some((header, nanoseconds, stripes)) =
                    open.take_if(|(header, _, stripes)| rows(stripes) == header.height)
                {
                    sequence.frames.push(Frame {
                        header,
                        samples: super::samples(&header, &stripes, tools)?,
                        nanoseconds,
                    });
                }
            }
            _ if metadata::TAGS.contains(&tag) => metadata.chunk(tag, body.0, has_stripe, tools)?,
            _ if tag[0].is_ascii_lowercase() => {}
            _ => return Err(Refusal::NeedsNewer),
        }
    }
    must(open.is_none() && !sequence.frames.is_empty(), "rows are missing")?;
    Ok(sequence)
}
