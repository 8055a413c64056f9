//! Finds the preview, and reads no more of the file than that takes.

use std::io::Read;
use std::ops::Range;

use super::Reader;
use super::window::Found;
use crate::container::preview::{self, PreviewChunk};
use crate::container::{STRIPES, Tag, metadata};
use crate::picture::error::Error;
use crate::picture::limits::Limits;

impl<R: Read> Reader<R> {
    /// Stops after the preview, or at the first chunk that cannot come before one. It takes every kind of file, even in
    /// the smaller decoder.
    pub fn up_to_preview(input: R) -> Result<Self, Error> {
        let mut reader = Self::after_header(input, &Limits::NONE)?;
        reader.open_first_frame()?;
        while reader.lacks_preview() {
            // Going by the tag alone spares reading a long chunk to its end.
            let is_announced = reader.preview.is_some();
            let tag = reader.input.peek(preview::TAG.len())?.try_into();
            if !is_announced && tag.is_ok_and(|tag| tag != preview::TAG && !may_precede_preview(tag)) {
                break;
            }
            let fault = match reader.look()? {
                Found::Chunk { tag, body } if tag[0].is_ascii_lowercase() => reader.other_chunk(tag, body)?,
                Found::Chunk { tag, body } if STRIPES.contains(&tag) || reader.header.is_jpeg => {
                    reader.pass(body.end);
                    None
                }
                Found::Chunk { .. } | Found::End => Some(preview::MALFORMED),
                Found::Fault(fault) => Some(fault),
            };
            fault.map_or(Ok(()), |fault| Err(fault.outside_rows()))?;
        }
        Ok(reader)
    }

    /// Only the first picture has a preview, and any further one is ignored.
    pub(super) fn keep_preview(&mut self, body: Range<usize>) {
        if self.frame.index == 0 && self.lacks_preview() {
            self.preview = Some(PreviewChunk(self.input.get(body).to_vec()));
        }
    }

    fn lacks_preview(&self) -> bool {
        self.preview.as_ref().is_none_or(PreviewChunk::is_announcement)
    }
}

/// An unknown chunk that may be ignored could decide colour in a later version.
fn may_precede_preview(tag: Tag) -> bool {
    metadata::decides_colour(tag) || tag[0].is_ascii_lowercase() && !metadata::TAGS.contains(&tag)
}
