//! The unread part of a stream, and the chunks in it.

use std::io::{self, Read};
use std::ops::Range;

use crate::checksum::crc32;
use crate::container::{CHECKSUM_BYTES, END, PLACE_BYTES, Tag};
use crate::picture::error::Fault;
use crate::picture::memory;
use crate::varint;

const MAX_LENGTH_BYTES: usize = 5;
const READ_AHEAD: usize = 4096;
const SPARE_BYTES: usize = 64;
/// Checksums that fail may cover this many times the bytes read. Past it a search would take quadratic time.
const SEARCH_EFFORT: u64 = 16;

pub const BAD_LENGTH: Fault = Fault::Corrupt("a length is wrong");

pub enum Found {
    /// The body is a range of the unread bytes, and the checksum follows it.
    Chunk {
        tag: Tag,
        body: Range<usize>,
    },
    End,
    Fault(Fault),
}

/// It grows only as data arrives: a length is not trusted.
pub struct Window<R> {
    input: R,
    bytes: Vec<u8>,
    start: usize,
    total: u64,
    /// The bytes under checksums that failed.
    wasted: u64,
    exhausted: bool,
}

impl<R: Read> Window<R> {
    pub fn new(input: R) -> Self {
        Self { input, bytes: Vec::new(), start: 0, total: 0, wasted: 0, exhausted: false }
    }

    /// The next `count` bytes, or fewer at the end.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let held = self.bytes.len() - self.start;
        if held < count && !self.exhausted {
            if self.start >= held {
                self.bytes.drain(..std::mem::take(&mut self.start));
            }
            let end = self.start + count + READ_AHEAD;
            while self.bytes.len() < end && !self.exhausted {
                let wanted = (end - self.bytes.len()).min(self.bytes.len() + 2 * READ_AHEAD);
                // `read_to_end` aborts if it has to grow a vector that is full, or all but full, and cannot.
                self.bytes.try_reserve(wanted + SPARE_BYTES).map_err(|_| memory::error())?;
                let read = self.input.by_ref().take(wanted as u64).read_to_end(&mut self.bytes)?;
                self.total += read as u64;
                self.exhausted = read < wanted;
            }
        }
        Ok(&self.bytes[self.start..self.bytes.len().min(self.start + count)])
    }

    /// Unread bytes that [`Window::look`] has found.
    pub fn get(&self, range: Range<usize>) -> &[u8] {
        &self.bytes[self.start..][range]
    }

    pub fn advance(&mut self, count: usize) {
        self.start += count;
    }

    /// Identifies what starts `offset` bytes ahead, without moving. Before a chunk's body is read, `check` sees its tag,
    /// its length and the bytes that it starts with.
    pub fn look(&mut self, offset: usize, check: impl Fn(Tag, u64, &[u8]) -> Result<(), Fault>) -> io::Result<Found> {
        let head = &self.peek(offset + END.len() + MAX_LENGTH_BYTES + PLACE_BYTES)?[offset..];
        // No chunk is shorter than the end mark.
        let Some((&tag, rest)) = head.split_first_chunk().filter(|(_, rest)| rest.len() >= CHECKSUM_BYTES) else {
            return Ok(Found::Fault(Fault::CutShort));
        };
        if tag == END {
            return Ok(Found::End);
        }
        let Some((length, length_bytes)) = varint::read(rest, MAX_LENGTH_BYTES) else {
            return Ok(Found::Fault(BAD_LENGTH));
        };
        if let Err(fault) = check(tag, length, &rest[length_bytes..]) {
            return Ok(Found::Fault(fault));
        }
        let start = offset + tag.len() + length_bytes;
        let end = start + length as usize;
        let bytes = self.peek(end + CHECKSUM_BYTES)?;
        if bytes.len() < end + CHECKSUM_BYTES {
            return Ok(Found::Fault(Fault::CutShort));
        }
        if bytes[end..] != crc32(&bytes[offset..end]).to_le_bytes() {
            self.wasted += (end - offset) as u64;
            return Ok(Found::Fault(Fault::Corrupt("a checksum is wrong")));
        }
        Ok(Found::Chunk { tag, body: start..end })
    }

    /// Moves on by at least a byte, to the next tag that is wanted. False if there is none, or the search is given up.
    pub fn skip_to_tag(&mut self, is_wanted: impl Fn(Tag) -> bool) -> io::Result<bool> {
        while self.wasted <= self.total * SEARCH_EFFORT && self.peek(1 + END.len())?.len() > END.len() {
            self.start += 1;
            if is_wanted(std::array::from_fn(|at| self.bytes[self.start + at])) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
