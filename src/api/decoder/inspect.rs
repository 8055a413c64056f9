//! What a file holds, short of its pixels.

use std::io::Read;
use std::time::Duration;

use crate::api::decoder::region::Region;
use crate::api::jpeg::show::adopt_metadata;
use crate::codec::stripe;
use crate::container::{Advance, Header, Part, Reader, shape_of};
use crate::picture::error::Error;
use crate::picture::frames::Sequence;
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;
use crate::simd::Level;

/// What [`inspect`] finds in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The file's version of the format.
    pub version: u8,
    /// The shape and step of the picture, or of the first of several.
    pub header: Header,
    /// How many stripes the rows are in.
    pub stripes: u32,
    /// How many frames or pages there are. It is 1 for a single picture.
    pub frames: u32,
    /// The shape of each page. It is empty for anything but pages.
    pub pages: Vec<Shape>,
    /// How long one play of an animation takes. It is zero for anything else.
    pub duration: Duration,
    /// All of the metadata, wherever it lies. For pages, it is that of the first.
    pub metadata: Metadata,
    /// `None` if the file has no preview, or a malformed one.
    pub preview: Option<PreviewSummary>,
}

/// What [`inspect`] finds of a file's [`Preview`](crate::Preview).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PreviewSummary {
    /// That of the small picture.
    pub shape: Shape,
    /// How much of the file it takes.
    pub bytes: u64,
}

/// The header, and the metadata before the first stripe, which includes all that decides colour.
///
/// The start of a file is enough, and a picture of any size is allowed. At most 8 KiB beyond the metadata are read.
pub fn read_header(reader: impl Read) -> Result<(Header, Metadata), Error> {
    let mut reader = Reader::new(reader, &Limits::NONE)?;
    memory::attempt(|| reader.read_leading_metadata())?;
    adopt_metadata(&mut reader)?;
    Ok((reader.header(), reader.metadata))
}

/// Describes a file and verifies its checksums, without decoding pixels.
pub fn inspect(reader: impl Read, limits: &Limits) -> Result<Summary, Error> {
    memory::attempt(|| summarize(reader, limits))
}

fn summarize(reader: impl Read, limits: &Limits) -> Result<Summary, Error> {
    let mut reader = Reader::new(reader, limits)?;
    let mut header = reader.header();
    let mut stripes = 0u32;
    let mut duration = Duration::ZERO;
    let mut first_page = None;
    let mut pages = Vec::new();
    loop {
        while let Some(part) = reader.next()? {
            match part {
                Part::Stripe { .. } => stripes = stripes.saturating_add(1),
                Part::Damage(damage) => return Err(damage.into()),
            }
        }
        duration = duration.saturating_add(reader.frame.duration);
        if header.sequence == Some(Sequence::Pages) {
            pages.push(reader.header().shape);
            first_page.get_or_insert_with(|| reader.take_metadata());
        }
        match reader.next_frame()? {
            Advance { damage: Some(damage), .. } => return Err(damage.into()),
            Advance { next: None, .. } => break,
            Advance { next: Some(_), .. } => {}
        }
    }
    adopt_metadata(&mut reader)?;
    header.version = reader.header().version;
    let metadata = first_page.unwrap_or_else(|| reader.take_metadata());
    let preview = reader.preview.as_ref().and_then(|chunk| {
        Some(PreviewSummary { shape: chunk.shape(&header.shape).ok()?, bytes: chunk.bytes() as u64 })
    });
    let frames = reader.frame.index + 1;
    Ok(Summary { version: header.version, header, stripes, frames, pages, duration, metadata, preview })
}

/// The blocks that the encoder cut the luma plane into, clipped to the picture. Lossless and JPEG stripes have none.
/// Of several frames or pages, it gives those of the first.
pub fn block_outlines(reader: impl Read, limits: &Limits) -> Result<Vec<Region>, Error> {
    let mut reader = Reader::new(reader, limits)?;
    let level = Level::detect();
    let mut blocks = Vec::new();
    while let Some((rows, payload)) = reader.next_stripe()? {
        let shape = shape_of(&reader.header().shape, &rows);
        if reader.header().is_jpeg {
            continue;
        }
        let found = stripe::outlines(level, &shape, &payload).map_err(|fault| fault.in_rows(rows.clone()))?;
        blocks.extend(found.iter().filter(|block| block.x < shape.width && block.y < shape.height).map(|block| {
            Region {
                x: block.x,
                y: rows.start + block.y,
                width: block.width.min(shape.width - block.x),
                height: block.height.min(shape.height - block.y),
            }
        }));
    }
    Ok(blocks)
}
