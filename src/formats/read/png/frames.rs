//! APNG. Each frame is given to the `png` crate as a small file of its own.

use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::time::Duration;

use super::bare::{self, Preamble};
use super::metadata::words;
use crate::formats::error::{CUT_SHORT, Error, damaged};
use crate::formats::read::Reading;
use crate::formats::read::animation::{Animation, Blend, Disposal, Layer};
use crate::formats::read::samples::Area;
use crate::formats::tags::png_framing::chunk;
use crate::picture::metadata::Metadata;

/// A delay with the denominator 0 counts in hundredths of a second.
const DEFAULT_DENOMINATOR: u16 = 100;

/// What the chunks of an animation say, gathered in the order of the file.
#[derive(Default)]
pub struct FrameChunks {
    /// From acTL: the number of frames, and of plays.
    pub declared: Option<[u32; 2]>,
    layers: Vec<Layer>,
    /// Where the IDAT or fdAT chunks of each frame lie, with any chunks between them.
    places: Vec<Range<u64>>,
    next_sequence_number: u32,
    /// It fails only an animation that is read as one.
    fault: Option<&'static str>,
}

impl FrameChunks {
    pub fn len(&self) -> usize {
        self.layers.len()
    }

    /// `body` is that of fcTL, or `None` if its checksum is wrong.
    pub fn add_control(&mut self, body: Option<&[u8]>) {
        match body.and_then(parse_control) {
            Some((number, layer)) => {
                self.check_order(number);
                self.layers.push(layer);
                self.places.push(0..0);
            }
            None => self.fault = Some("a frame's fcTL chunk is malformed"),
        }
    }

    /// IDAT has no sequence number.
    pub fn add_data(&mut self, sequence_number: Option<u32>, chunk: Range<u64>) {
        sequence_number.into_iter().for_each(|number| self.check_order(number));
        if let Some(place) = self.places.last_mut() {
            *place = if place.is_empty() { chunk } else { place.start..chunk.end };
        }
    }

    fn check_order(&mut self, number: u32) {
        if number != self.next_sequence_number {
            self.fault = Some("its frames are out of order");
        }
        self.next_sequence_number = number.wrapping_add(1);
    }

    pub fn into_animation<'a>(
        self,
        mut input: BufReader<impl Read + Seek + 'a>,
        preamble: Preamble,
        metadata: Metadata,
        has_end: bool,
    ) -> Result<Animation<'a>, Error> {
        let Self { declared, layers, places, fault, .. } = self;
        let [count, plays] = declared.unwrap_or([0, 1]);
        if let Some(fault) = fault {
            return Err(damaged(fault));
        } else if layers.len() < count as usize || places.iter().any(Range::is_empty) {
            return Err(if has_end { damaged("some of its frames are missing") } else { CUT_SHORT.into() });
        }
        let shape = preamble.shape();
        let areas: Vec<_> = layers.iter().map(|layer| layer.area).collect();
        let fits = |start: usize, length: usize, side: u32| length > 0 && start.saturating_add(length) <= side as usize;
        if !areas
            .iter()
            .all(|area| fits(area.left, area.width, shape.width) && fits(area.top, area.height, shape.height))
        {
            return Err(damaged("a frame lies outside the picture"));
        }
        let decode = move |index: usize, reading: &mut Reading| {
            let data = compressed_data(&mut input, places[index].clone())?;
            let start = preamble.file_start(areas[index].width as u32, areas[index].height as u32);
            let pixels = Box::new(Cursor::new(chunk(b"IDAT", &data)));
            bare::open(start, pixels, has_end, Metadata::default(), reading)?.into_whole(reading)
        };
        Ok(Animation { shape, metadata, plays, layers, decode: Box::new(decode) })
    }
}

/// With its sequence number.
fn parse_control(body: &[u8]) -> Option<(u32, Layer)> {
    let (place, &[delay_high, delay_low, unit_high, unit_low, disposal, blend]) = body.split_last_chunk()?;
    let [number, width, height, left, top] = words(place)?;
    let denominator =
        Some(u16::from_be_bytes([unit_high, unit_low])).filter(|&it| it > 0).unwrap_or(DEFAULT_DENOMINATOR);
    let layer = Layer {
        area: Area { left: left as usize, top: top as usize, ..Area::whole(width, height) },
        blend: *[Blend::Replace, Blend::Over].get(usize::from(blend))?,
        disposal: *[Disposal::Keep, Disposal::Clear, Disposal::Restore].get(usize::from(disposal))?,
        duration: Some(Duration::from_secs(u16::from_be_bytes([delay_high, delay_low]).into()) / denominator.into()),
    };
    Some((number, layer))
}

/// Joins the bodies of a frame's chunks, and verifies their checksums.
fn compressed_data(input: &mut (impl Read + Seek), place: Range<u64>) -> Result<Vec<u8>, Error> {
    let mut chunks = Vec::new();
    input.seek(SeekFrom::Start(place.start))?;
    input.take(place.end - place.start).read_to_end(&mut chunks)?;
    let mut data = Vec::new();
    let mut rest = &chunks[..];
    while let Some((&length, after)) = rest.split_first_chunk() {
        rest = after;
        let checked = rest.split_off(..(u32::from_be_bytes(length) as usize).saturating_add(4)).ok_or(CUT_SHORT)?;
        let is_sound = rest.split_off(..4).ok_or(CUT_SHORT)? == crc32fast::hash(checked).to_be_bytes();
        match checked {
            [b'I', b'D', b'A', b'T', body @ ..] | [b'f', b'd', b'A', b'T', _, _, _, _, body @ ..] if is_sound => {
                data.extend_from_slice(body);
            }
            [b'I', b'D', b'A', b'T', ..] | [b'f', b'd', b'A', b'T', ..] => {
                return Err(damaged("the checksum of a frame is wrong"));
            }
            _ => {}
        }
    }
    Ok(data)
}
