//! Writes a file in one pass.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use super::jpeg::JpegParts;
use super::metadata::{self, Budget};
use super::preview::{self, PreviewChunk, framed_bytes};
use super::{Content, END, FIRST_ROW_BITS, Header, Opening, STRIPE, Tag, VERSION_3_STRIPE};
use crate::checksum::Hasher;
use crate::codec::stripe::needs_version_3;
use crate::picture::error::Error;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;
use crate::varint;

/// Chunks that are ready to be written: the tag and the body of each.
pub type Chunks = Vec<(Tag, Vec<u8>)>;

pub struct Writer<W> {
    output: W,
    /// Of the checksums so far, for the end mark.
    chain: Hasher,
    budget: Budget,
    /// The metadata chunks written that may not come twice.
    single: Vec<Tag>,
    /// The picture's shape, if its stripes hold pixels under a header that older releases accept.
    still: Option<Shape>,
    held: Option<Held>,
}

/// The chunks that wait for a preview to go before them.
#[derive(Default)]
struct Held {
    chunks: Chunks,
    bytes: usize,
}

impl<W: Write> Writer<W> {
    pub fn new(output: W, header: Header) -> io::Result<Self> {
        let still = (header.content == Content::Pixels).then_some(header.shape);
        let mut writer =
            Self { output, still, chain: Hasher::new(), budget: Budget::default(), single: Vec::new(), held: None };
        writer.write_checked(&header.to_bytes(), &[])?;
        Ok(writer)
    }

    /// Writes nothing if it returns anything but an I/O error.
    pub fn write_metadata(&mut self, metadata: &Metadata, after_rows: bool) -> Result<(), Error> {
        let chunks = self.pack_metadata(metadata, after_rows)?;
        Ok(self.write_chunks(&chunks)?)
    }

    /// Checks the metadata, and counts it as written.
    pub fn pack_metadata(&mut self, metadata: &Metadata, after_rows: bool) -> Result<Chunks, Error> {
        let chunks = metadata::to_chunks(metadata)?;
        let mut budget = self.budget;
        for (tag, data) in &chunks {
            budget.spend(data.len())?;
            if self.single.contains(tag) {
                return Err(Error::invalid("only text may be written more than once"));
            }
            if after_rows && !metadata::may_trail(*tag) {
                return Err(Error::invalid("only EXIF, XMP and text may follow the first row"));
            }
        }
        self.budget = budget;
        self.single.extend(chunks.iter().map(|&(tag, _)| tag).filter(|&tag| tag != metadata::TEXT));
        let pack = |(tag, data): &(Tag, Cow<[u8]>)| {
            let (method, packed) = metadata::pack(data);
            (*tag, [&[method], &packed[..]].concat())
        };
        Ok(chunks.iter().map(pack).collect())
    }

    pub fn write_chunks(&mut self, chunks: &Chunks) -> io::Result<()> {
        chunks.iter().try_for_each(|(tag, body)| self.write_chunk(*tag, &[], body))
    }

    /// The JPEG's trailer starts at `end`.
    pub fn write_jpeg(&mut self, parts: &JpegParts, end: usize) -> io::Result<()> {
        parts.to_chunks(end).iter().try_for_each(|(tag, method, data)| self.write_chunk(*tag, &[*method], data))
    }

    pub fn write_stripe(&mut self, rows: &Range<u32>, payload: &[u8]) -> io::Result<()> {
        let place = rows.start | (rows.end - rows.start) << FIRST_ROW_BITS;
        let tag =
            if self.still.is_some_and(|shape| needs_version_3(&shape, payload)) { VERSION_3_STRIPE } else { STRIPE };
        self.write_chunk(tag, &place.to_le_bytes(), payload)
    }

    pub fn open_frame(&mut self, opening: Opening, payload: &[u8]) -> io::Result<()> {
        if let Opening::Page { .. } = opening {
            self.single.clear();
        }
        let (tag, fields) = opening.to_chunk();
        self.write_chunk(tag, &fields, payload)
    }

    /// From now until [`Writer::release`], only a preview and what decides its colours are written. The rest waits.
    pub fn hold(&mut self) {
        self.held = Some(Held::default());
    }

    /// What the chunks that wait will take in the file. `None` unless the writer is holding.
    pub fn held_bytes(&self) -> Option<usize> {
        self.held.as_ref().map(|held| held.bytes)
    }

    pub fn write_preview(&mut self, chunk: &PreviewChunk) -> io::Result<()> {
        self.write_chunk(preview::TAG, &[], &chunk.0)
    }

    pub fn release(&mut self) -> io::Result<()> {
        self.held.take().map_or(Ok(()), |held| self.write_chunks(&held.chunks))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.chain.update(&END);
        self.output.write_all(&[END, self.chain.finalize().to_le_bytes()].concat())?;
        self.output.flush()?;
        Ok(self.output)
    }

    /// The body comes in two parts, to save copying the second.
    fn write_chunk(&mut self, tag: Tag, prefix: &[u8], data: &[u8]) -> io::Result<()> {
        if let Some(held) = self.held.as_mut().filter(|_| tag != preview::TAG && !metadata::decides_colour(tag)) {
            let body = memory::concat(&[prefix, data]);
            held.bytes += framed_bytes(&body);
            held.chunks.push((tag, body));
            return Ok(());
        }
        let mut head = tag.to_vec();
        varint::write(&mut head, prefix.len() + data.len());
        head.extend(prefix);
        self.write_checked(&head, data)
    }

    fn write_checked(&mut self, head: &[u8], data: &[u8]) -> io::Result<()> {
        let mut hasher = Hasher::new();
        for part in [head, data] {
            hasher.update(part);
            self.output.write_all(part)?;
        }
        let checksum = hasher.finalize().to_le_bytes();
        self.chain.update(&checksum);
        self.output.write_all(&checksum)
    }
}
