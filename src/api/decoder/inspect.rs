//! What a file holds, short of its pixels.

use std::io::Read;

use crate::api::decoder::region::Region;
use crate::api::jpeg::show::adopt_metadata;
use crate::codec::stripe;
use crate::container::{Header, Reader, shape_of};
use crate::picture::error::Error;
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::simd::Level;

/// What [`inspect`] finds in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The file's version of the format.
    pub version: u8,
    /// The picture's shape and step.
    pub header: Header,
    /// How many stripes the rows are in.
    pub stripes: u32,
    /// All of the metadata, wherever it lies.
    pub metadata: Metadata,
}

/// The header, and the metadata before the first stripe, which includes all that decides colour.
///
/// The start of a file is enough, and a picture of any size is allowed. At most 8 KiB beyond the metadata are read.
pub fn read_header(reader: impl Read) -> Result<(Header, Metadata), Error> {
    let mut reader = Reader::new(reader, &Limits::NONE)?;
    reader.read_leading_metadata()?;
    adopt_metadata(&mut reader)?;
    Ok((reader.header(), reader.metadata))
}

/// Describes a file and verifies its checksums, without decoding pixels.
pub fn inspect(reader: impl Read, limits: &Limits) -> Result<Summary, Error> {
    let mut reader = Reader::new(reader, limits)?;
    let mut stripes = 0;
    while reader.next_stripe()?.is_some() {
        stripes += 1;
    }
    adopt_metadata(&mut reader)?;
    let header = reader.header();
    Ok(Summary { version: header.version, header, stripes, metadata: reader.into_metadata() })
}

/// The blocks that the encoder cut the luma plane into, clipped to the picture. Lossless and JPEG stripes have none.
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
