//! Reads a file in one pass, and finds its way back after damage.

use std::io::{self, Read};
use std::ops::Range;

use super::jpeg::{self, Kept};
use super::metadata::{self, Budget};
use super::*;
use crate::checksum::{Hasher, crc32};
use crate::picture::error::{Damage, Error, Fault};
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::varint;

const MAX_LENGTH_BYTES: usize = 5;
const READ_AHEAD: usize = 4096;
/// Checksums that fail may cover this many times the bytes read. Past it a search would take quadratic time.
const SEARCH_EFFORT: u64 = 16;

/// What comes next in a file. Stripes and damage together cover every row once, in order.
pub enum Part {
    Stripe { rows: Range<u32>, payload: Vec<u8> },
    Damage(Damage),
}

pub type Stripe = (Range<u32>, Vec<u8>);

enum Found {
    /// The body is a range of the unread bytes, and the checksum follows it.
    Chunk {
        tag: Tag,
        body: Range<usize>,
    },
    End,
    Fault(Fault),
}

pub struct Reader<R> {
    input: Window<R>,
    header: Header,
    /// What precedes the first stripe.
    pub metadata: Metadata,
    /// What follows it.
    pub trailing_metadata: Metadata,
    /// As far as the file is intact.
    pub jpeg: Kept,
    budget: Budget,
    jpeg_budget: Budget,
    single: Vec<Tag>,
    next_row: u32,
    /// Of the checksums so far. `None` after damage, when the end mark cannot match.
    chain: Option<Hasher>,
    wasted: u64,
    ended: bool,
}

impl<R: Read> Reader<R> {
    /// Reads the header.
    pub fn new(input: R, limits: &Limits) -> Result<Self, Error> {
        let mut input = Window { input, bytes: Vec::new(), start: 0, total: 0, exhausted: false };
        let start = input.peek(Header::BYTES)?;
        let header = Header::parse(start)?;
        limits.check_shape(&header.shape)?;
        let mut chain = Hasher::new();
        chain.update(&start[Header::BYTES - CHECKSUM_BYTES..]);
        input.start += Header::BYTES;
        Ok(Self {
            input,
            header,
            metadata: Metadata::default(),
            trailing_metadata: Metadata::default(),
            jpeg: Kept::default(),
            budget: Budget::default(),
            jpeg_budget: Budget::default(),
            single: Vec::new(),
            next_row: 0,
            chain: Some(chain),
            wasted: 0,
            ended: false,
        })
    }

    pub fn header(&self) -> Header {
        self.header
    }

    pub fn into_metadata(mut self) -> Metadata {
        self.metadata.append(self.trailing_metadata);
        self.metadata
    }

    /// Stops at the tag of the first stripe.
    pub fn read_leading_metadata(&mut self) -> Result<(), Error> {
        while self.input.peek(STRIPE.len())? != STRIPE {
            let fault = match self.look()? {
                Found::Chunk { tag, body } => self.other_chunk(tag, body)?,
                Found::End if self.header.is_verbatim => break,
                Found::End => Some(MISSING_STRIPE),
                Found::Fault(fault) => Some(fault),
            };
            fault.map_or(Ok(()), |fault| Err(fault.outside_rows()))?;
        }
        Ok(())
    }

    /// The next stripe or damage, with any metadata on the way stored. `None` at the end.
    pub fn next(&mut self) -> Result<Option<Part>, Error> {
        let mut first_fault = None;
        while !self.ended {
            let fault = match self.look()? {
                Found::Chunk { tag: STRIPE, body } => return self.stripe(body, first_fault).map(Some),
                Found::Chunk { tag, body } => {
                    first_fault = first_fault.or(self.other_chunk(tag, body)?);
                    continue;
                }
                Found::End => {
                    if self.header.is_verbatim && first_fault.is_none() {
                        self.next_row = self.header.shape.height;
                    }
                    let fault = self.end()?;
                    return Ok(self.damage_up_to(self.header.shape.height, first_fault.or(fault)));
                }
                Found::Fault(fault) => fault,
            };
            first_fault = first_fault.or(Some(fault));
            self.chain = None;
            self.ended = self.wasted > self.input.total * SEARCH_EFFORT || !self.input.skip_to_tag()?;
            if self.ended {
                let fault = first_fault.map(|first| if fault == Fault::CutShort { fault } else { first });
                return Ok(self.damage_up_to(self.header.shape.height, fault));
            }
            // A length that points past the end is not a cut, since a tag follows.
            first_fault = first_fault.map(|first| if first == Fault::CutShort { BAD_LENGTH } else { first });
        }
        Ok(None)
    }

    /// The rows and the payload of the next stripe. Damage is an error.
    pub fn next_stripe(&mut self) -> Result<Option<Stripe>, Error> {
        match self.next()? {
            Some(Part::Stripe { rows, payload }) => Ok(Some((rows, payload))),
            Some(Part::Damage(damage)) => Err(damage.into()),
            None => Ok(None),
        }
    }

    /// Identifies what starts at the current position, without moving.
    fn look(&mut self) -> io::Result<Found> {
        let head = self.input.peek(STRIPE.len() + MAX_LENGTH_BYTES + PLACE_BYTES)?;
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
        let mut legal = 0..=Limits::MAX_METADATA_BYTES as u64;
        if tag == STRIPE {
            let Some(&place) = rest[length_bytes..].first_chunk() else { return Ok(Found::Fault(Fault::CutShort)) };
            let rows = rows_at(place);
            if !self.is_legal(&rows) {
                return Ok(Found::Fault(Fault::Corrupt("a stripe is out of place")));
            }
            legal = PLACE_BYTES as u64..=PLACE_BYTES as u64 + max_payload(&shape_of(&self.header.shape, &rows));
        }
        if !legal.contains(&length) {
            return Ok(Found::Fault(BAD_LENGTH));
        }
        let start = tag.len() + length_bytes;
        let end = start + length as usize;
        let chunk = self.input.peek(end + CHECKSUM_BYTES)?;
        if chunk.len() < end + CHECKSUM_BYTES {
            return Ok(Found::Fault(Fault::CutShort));
        }
        if chunk[end..] != crc32(&chunk[..end]).to_le_bytes() {
            self.wasted += end as u64;
            return Ok(Found::Fault(Fault::Corrupt("a checksum is wrong")));
        }
        Ok(Found::Chunk { tag, body: start..end })
    }

    fn is_legal(&self, rows: &Range<u32>) -> bool {
        let shape = &self.header.shape;
        let count = rows.end - rows.start;
        let fits =
            |rows: u32| if self.header.is_jpeg { rows >= ROW_MULTIPLE } else { rows.is_multiple_of(ROW_MULTIPLE) };
        rows.start >= self.next_row
            && !self.header.is_verbatim
            && (rows.start == 0 || fits(rows.start))
            && (rows.end == shape.height || rows.end < shape.height && fits(count))
            && (1..=MAX_STRIPE_ROWS).contains(&count)
            && u64::from(count) * u64::from(shape.width) <= MAX_STRIPE_PIXELS
    }

    fn stripe(&mut self, body: Range<usize>, fault: Option<Fault>) -> Result<Part, Error> {
        let bytes = &self.input.peek(body.end)?[body.start..];
        let rows = rows_at(std::array::from_fn(|at| bytes[at]));
        let payload = bytes[PLACE_BYTES..].to_vec();
        if let Some(damage) = self.damage_up_to(rows.start, fault) {
            // The stripe stays where it is, for the next call.
            return Ok(damage);
        }
        self.pass(body.end)?;
        self.next_row = rows.end;
        Ok(Part::Stripe { rows, payload })
    }

    fn other_chunk(&mut self, tag: Tag, body: Range<usize>) -> Result<Option<Fault>, Error> {
        if super::READS_JPEG && self.header.is_jpeg && jpeg::TAGS.contains(&tag) {
            return self.jpeg_chunk(tag, body);
        }
        if !tag[0].is_ascii_lowercase() {
            return Err(Error::Unsupported);
        }
        let mut intact = true;
        if metadata::TAGS.contains(&tag) {
            let trails = self.next_row > 0;
            let into = if trails { &mut self.trailing_metadata } else { &mut self.metadata };
            let data = metadata::unpack(&self.input.peek(body.end)?[body.start..], &mut self.budget)?;
            intact = !self.single.contains(&tag)
                && (!trails || metadata::may_trail(tag))
                && data.and_then(|data| metadata::store(into, tag, data)).is_some();
            self.single.extend((intact && tag != metadata::TEXT).then_some(tag));
        }
        self.pass(body.end)?;
        Ok((!intact).then_some(Fault::Corrupt("metadata is malformed")))
    }

    fn jpeg_chunk(&mut self, tag: Tag, body: Range<usize>) -> Result<Option<Fault>, Error> {
        let mut intact = self.next_row == 0;
        // After damage, a piece would not follow on from the one before.
        if intact && self.chain.is_some() {
            intact = self.jpeg.add(tag, &self.input.peek(body.end)?[body.start..], &mut self.jpeg_budget)?;
        }
        self.pass(body.end)?;
        self.chain.take_if(|_| !intact);
        Ok((!intact).then_some(Fault::Corrupt("a piece of the JPEG is malformed")))
    }

    /// Moves past a chunk whose checksum starts at `end`.
    fn pass(&mut self, end: usize) -> io::Result<()> {
        if let Some(chain) = &mut self.chain {
            chain.update(&self.input.peek(end + CHECKSUM_BYTES)?[end..]);
        }
        self.input.start += end + CHECKSUM_BYTES;
        Ok(())
    }

    fn end(&mut self) -> io::Result<Option<Fault>> {
        self.ended = true;
        let (checksum, beyond) = self.input.peek(END.len() + CHECKSUM_BYTES + 1)?[END.len()..].split_at(CHECKSUM_BYTES);
        let matches = self.chain.take().is_none_or(|mut chain| {
            chain.update(&END);
            checksum == chain.finalize().to_le_bytes()
        });
        Ok(match (self.next_row == self.header.shape.height, matches, beyond.is_empty()) {
            (false, _, _) => Some(MISSING_STRIPE),
            (_, false, _) => Some(Fault::Corrupt("the end mark's checksum is wrong")),
            (_, _, false) => Some(Fault::Corrupt("data follows the end mark")),
            _ => None,
        })
    }

    /// Gives up the rows before `row`. `None` if there are none, and no fault either.
    fn damage_up_to(&mut self, row: u32, fault: Option<Fault>) -> Option<Part> {
        let rows = std::mem::replace(&mut self.next_row, row)..row;
        let fault = fault.or((!rows.is_empty()).then_some(MISSING_STRIPE))?;
        self.chain = None;
        Some(Part::Damage(fault.in_rows(rows)))
    }
}

const BAD_LENGTH: Fault = Fault::Corrupt("a length is wrong");
const MISSING_STRIPE: Fault = Fault::Corrupt("a stripe is missing");

fn rows_at(place: [u8; PLACE_BYTES]) -> Range<u32> {
    let place = u32::from_le_bytes(place);
    let first = place % (1 << FIRST_ROW_BITS);
    first..first + (place >> FIRST_ROW_BITS)
}

/// The unread part of a stream. It grows only as data arrives: a length is not trusted.
struct Window<R> {
    input: R,
    bytes: Vec<u8>,
    start: usize,
    total: u64,
    exhausted: bool,
}

impl<R: Read> Window<R> {
    /// The next `count` bytes, or fewer at the end.
    fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let held = self.bytes.len() - self.start;
        if held < count && !self.exhausted {
            if self.start >= held {
                self.bytes.drain(..std::mem::take(&mut self.start));
            }
            let wanted = (count - held + READ_AHEAD) as u64;
            let read = self.input.by_ref().take(wanted).read_to_end(&mut self.bytes)? as u64;
            self.total += read;
            self.exhausted = read < wanted;
        }
        Ok(&self.bytes[self.start..self.bytes.len().min(self.start + count)])
    }

    /// Moves on by at least a byte, to the next tag that this version knows. False if there is none.
    fn skip_to_tag(&mut self) -> io::Result<bool> {
        while self.peek(1 + STRIPE.len())?.len() > STRIPE.len() {
            self.start += 1;
            let tag = std::array::from_fn(|at| self.bytes[self.start + at]);
            if tag == STRIPE || tag == END || metadata::TAGS.contains(&tag) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
