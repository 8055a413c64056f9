//! The chunks that hold a JPEG's bytes.

use std::borrow::Cow;

use super::Tag;
use super::metadata::{self, Budget, STORED};
use crate::picture::error::Error;
use crate::picture::limits::Limits;

const FILE: Tag = *b"JPEG";
const RECONSTRUCTION: Tag = *b"JMND";
pub const TAGS: [Tag; 2] = [FILE, RECONSTRUCTION];

/// With its method, a piece fits a chunk. Deflated, one fits the budget.
const LONGEST_PIECE: usize = Limits::MAX_METADATA_BYTES - 256;
/// A long trailer is most often a video. It is deflated only if a sample this long shrinks by a fiftieth.
const SAMPLE_BYTES: usize = 1 << 16;

#[derive(Default, PartialEq)]
pub struct JpegParts {
    /// The JPEG: as it is, or without the coded data of its scans.
    pub file: Vec<u8>,
    /// What it takes, beyond the coefficients, to write those scans again byte for byte.
    pub reconstruction: Vec<u8>,
}

impl JpegParts {
    /// The tag, method and data of each. The trailer, from `end` on, has its own: damage there spares the metadata.
    pub(super) fn to_chunks(&self, end: usize) -> Vec<(Tag, u8, Cow<'_, [u8]>)> {
        let mut budget = Budget::default();
        let mut chunks = Vec::new();
        for (tag, data) in
            [(FILE, &self.file[..end]), (RECONSTRUCTION, &self.reconstruction), (FILE, &self.file[end..])]
        {
            for piece in data.chunks(LONGEST_PIECE) {
                let is_deflated = may_shrink(piece) && budget.spend(piece.len()).is_ok();
                let (method, packed) = if is_deflated { metadata::pack(piece) } else { (STORED, piece.into()) };
                chunks.push((tag, method, packed));
            }
        }
        chunks
    }

    /// False if the body is malformed. Only deflated data counts against the budget.
    pub(super) fn add(&mut self, tag: Tag, body: &[u8], budget: &mut Budget) -> Result<bool, Error> {
        let data = match body {
            [STORED, data @ ..] => Some(Cow::from(data)),
            _ => metadata::unpack(body, budget)?.map(Cow::from),
        };
        let into = if tag == FILE { &mut self.file } else { &mut self.reconstruction };
        Ok(data.map(|data| into.extend_from_slice(&data)).is_some())
    }
}

fn may_shrink(data: &[u8]) -> bool {
    let shrinks = |sample: &[u8]| metadata::pack(sample).1.len() < sample.len() - sample.len() / 50;
    data.len() < 16 * SAMPLE_BYTES || [0, data.len() / 2].iter().any(|&at| shrinks(&data[at..][..SAMPLE_BYTES]))
}
