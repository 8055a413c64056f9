//! Reads a file in one pass, and finds its way back after damage.

mod frames;
mod preview;
mod window;

pub use frames::{Advance, Coding};

use std::io::{self, Read};
use std::ops::Range;

use super::header::NEWEST_VERSION;
use super::jpeg::{self, JpegParts};
use super::metadata::{self, Budget};
use super::*;
use crate::checksum::Hasher;
use crate::codec::READS_RARE_KINDS;
use crate::codec::lossless::bilevel;
use crate::picture::error::{Damage, Error, Fault};
use crate::picture::limits::Limits;
use crate::picture::memory;
use crate::picture::metadata::Metadata;
use frames::Frame;
use window::{BAD_LENGTH, Found, Window};

const MISSING_STRIPE: Fault = Fault::Corrupt("a stripe is missing");

/// What comes next in a picture. Stripes and damage together cover every row once, in order.
pub enum Part {
    Stripe { rows: Range<u32>, payload: Vec<u8> },
    Damage(Damage),
}

pub type Stripe = (Range<u32>, Vec<u8>);

pub struct Reader<R> {
    input: Window<R>,
    header: Header,
    limits: Limits,
    pub frame: Frame,
    /// What precedes the first stripe.
    pub metadata: Metadata,
    /// What follows it.
    pub trailing_metadata: Metadata,
    /// As far as the file is intact.
    pub jpeg: JpegParts,
    /// Once it has been passed.
    pub preview: Option<PreviewChunk>,
    budget: Budget,
    jpeg_budget: Budget,
    /// The metadata chunks so far that may not come twice.
    single: Vec<Tag>,
    next_row: u32,
    /// Whether the rows that the metadata belongs to have begun.
    has_rows: bool,
    /// The fault that ended the current frame or page, and whether that cost it any rows.
    interruption: Option<Fault>,
    has_lost_rows: bool,
    /// Of the checksums so far. `None` after damage, when the end mark cannot match.
    chain: Option<Hasher>,
    ended: bool,
}

impl<R: Read> Reader<R> {
    /// Reads the header.
    pub fn new(input: R, limits: &Limits) -> Result<Self, Error> {
        let mut reader = Self::after_header(input, limits)?;
        if reader.header.content != Content::Pixels && !READS_RARE_KINDS {
            return Err(Error::Unsupported);
        }
        if READS_RARE_KINDS && reader.header.sequence.is_some() {
            reader.open_first_frame()?;
        }
        Ok(reader)
    }

    fn after_header(input: R, limits: &Limits) -> Result<Self, Error> {
        let mut input = Window::new(input);
        let start = input.peek(Header::BYTES)?;
        let header = Header::parse(start)?;
        limits.check_shape(&header.shape)?;
        let mut chain = Hasher::new();
        chain.update(&start[Header::BYTES - CHECKSUM_BYTES..]);
        input.advance(Header::BYTES);
        Ok(Self {
            input,
            header,
            limits: *limits,
            frame: Frame::default(),
            metadata: Metadata::default(),
            trailing_metadata: Metadata::default(),
            jpeg: JpegParts::default(),
            preview: None,
            budget: Budget::default(),
            jpeg_budget: Budget::default(),
            single: Vec::new(),
            next_row: 0,
            has_rows: false,
            interruption: None,
            has_lost_rows: false,
            chain: Some(chain),
            ended: false,
        })
    }

    pub fn header(&self) -> Header {
        self.header
    }

    pub fn take_metadata(&mut self) -> Metadata {
        let mut metadata = std::mem::take(&mut self.metadata);
        metadata.append(std::mem::take(&mut self.trailing_metadata));
        metadata
    }

    /// Stops at the tag of the first stripe.
    pub fn read_leading_metadata(&mut self) -> Result<(), Error> {
        while !self.input.peek(STRIPE.len())?.try_into().is_ok_and(|tag| STRIPES.contains(&tag)) {
            let fault = match self.look()? {
                Found::Chunk { tag, body } => self.other_chunk(tag, body)?,
                Found::End if self.header.content == Content::VerbatimJpeg => break,
                Found::End => Some(MISSING_STRIPE),
                Found::Fault(fault) => Some(fault),
            };
            fault.map_or(Ok(()), |fault| Err(fault.outside_rows()))?;
        }
        Ok(())
    }

    /// The next stripe or damage, with any metadata on the way stored. `None` at the end of the picture.
    pub fn next(&mut self) -> Result<Option<Part>, Error> {
        let height = self.header.shape.height;
        let has_frames = READS_RARE_KINDS && self.header.sequence.is_some();
        let mut first_fault = None;
        while !self.ended && self.interruption.is_none() {
            let fault = match self.look()? {
                Found::Chunk { tag, body } if STRIPES.contains(&tag) => {
                    return self.stripe(tag, body, first_fault).map(Some);
                }
                Found::Chunk { tag, .. } if has_frames && super::frames::TAGS.contains(&tag) => break,
                Found::Chunk { tag, body } => {
                    first_fault = first_fault.or(self.other_chunk(tag, body)?);
                    continue;
                }
                Found::End => {
                    if self.header.content == Content::VerbatimJpeg && first_fault.is_none() {
                        self.next_row = height;
                    }
                    first_fault = first_fault.or(self.end()?);
                    break;
                }
                // A complete frame is good whatever follows it, so that is left to `next_frame`.
                Found::Fault(_) if has_frames && self.next_row == height => break,
                Found::Fault(fault) => fault,
            };
            self.chain = None;
            // The next intact stripe could be a later frame's, so among frames only a key frame or a page is trusted.
            self.ended = !self.input.skip_to_tag(|tag| match tag {
                END => true,
                _ if has_frames => super::frames::ENTRY_POINTS.contains(&tag),
                _ => STRIPES.contains(&tag) || metadata::TAGS.contains(&tag),
            })?;
            // A length that points past the end is a cut only if no tag follows.
            first_fault = match fault {
                Fault::CutShort if self.ended => Some(fault),
                Fault::CutShort => first_fault.or(Some(BAD_LENGTH)),
                _ => first_fault.or(Some(fault)),
            };
            if has_frames {
                self.interruption = first_fault;
                self.has_lost_rows = true;
            }
        }
        Ok(self.damage_up_to(height, first_fault))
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
        let Self { header, next_row, .. } = *self;
        self.input.look(0, |tag, length, start| {
            if !STRIPES.contains(&tag) {
                return check_length(length);
            }
            let rows = rows_at(*start.first_chunk().ok_or(Fault::CutShort)?);
            if rows.start < next_row || !is_legal(&header, &rows) {
                return Err(Fault::Corrupt("a stripe is out of place"));
            }
            let payload = length.checked_sub(PLACE_BYTES as u64).ok_or(BAD_LENGTH)?;
            if payload <= max_payload(&shape_of(&header.shape, &rows)) { Ok(()) } else { Err(BAD_LENGTH) }
        })
    }

    fn stripe(&mut self, tag: Tag, body: Range<usize>, fault: Option<Fault>) -> Result<Part, Error> {
        let bytes = self.input.get(body.clone());
        let rows = rows_at(std::array::from_fn(|at| bytes[at]));
        let payload = memory::copy(&bytes[PLACE_BYTES..]);
        if !READS_RARE_KINDS && payload.first() == Some(&bilevel::KIND) {
            return Err(Error::Unsupported);
        }
        if let Some(damage) = self.damage_up_to(rows.start, fault) {
            // The stripe stays where it is, for the next call.
            return Ok(damage);
        }
        self.pass(body.end);
        self.next_row = rows.end;
        self.has_rows = true;
        if tag == VERSION_3_STRIPE {
            self.header.version = NEWEST_VERSION;
        }
        Ok(Part::Stripe { rows, payload })
    }

    fn other_chunk(&mut self, tag: Tag, body: Range<usize>) -> Result<Option<Fault>, Error> {
        if READS_RARE_KINDS && self.header.is_jpeg && jpeg::TAGS.contains(&tag) {
            return self.jpeg_chunk(tag, body);
        }
        if !tag[0].is_ascii_lowercase() {
            return Err(Error::Unsupported);
        }
        let mut intact = true;
        if metadata::TAGS.contains(&tag) {
            let trails = self.has_rows || self.next_row > 0;
            let into = if trails { &mut self.trailing_metadata } else { &mut self.metadata };
            let data = metadata::unpack(self.input.get(body.clone()), &mut self.budget)?;
            intact = !self.single.contains(&tag)
                && (!trails || metadata::may_trail(tag))
                && data.and_then(|data| metadata::store(into, tag, data)).is_some();
            self.single.extend((intact && tag != metadata::TEXT).then_some(tag));
        } else if tag == super::preview::TAG {
            self.keep_preview(body.clone());
        }
        self.pass(body.end);
        Ok((!intact).then_some(Fault::Corrupt("metadata is malformed")))
    }

    fn jpeg_chunk(&mut self, tag: Tag, body: Range<usize>) -> Result<Option<Fault>, Error> {
        let mut intact = self.next_row == 0;
        // After damage, a piece would not follow on from the one before.
        if intact && self.chain.is_some() {
            intact = self.jpeg.add(tag, self.input.get(body.clone()), &mut self.jpeg_budget)?;
        }
        self.pass(body.end);
        self.chain.take_if(|_| !intact);
        Ok((!intact).then_some(Fault::Corrupt("a piece of the JPEG is malformed")))
    }

    /// Moves past a chunk whose checksum starts at `end`.
    fn pass(&mut self, end: usize) {
        if let Some(chain) = &mut self.chain {
            chain.update(self.input.get(end..end + CHECKSUM_BYTES));
        }
        self.input.advance(end + CHECKSUM_BYTES);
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
        Some(Part::Damage(self.locate(fault.in_rows(rows))))
    }

    /// Adds to damage in some rows which frame or page they belong to.
    pub fn locate(&self, damage: Damage) -> Damage {
        if self.header.sequence.is_none() || damage.rows().is_empty() {
            damage
        } else {
            damage.of_frame(self.frame.index)
        }
    }
}

/// For any chunk but a stripe.
fn check_length(length: u64) -> Result<(), Fault> {
    if length <= Limits::MAX_METADATA_BYTES as u64 { Ok(()) } else { Err(BAD_LENGTH) }
}

fn is_legal(header: &Header, rows: &Range<u32>) -> bool {
    let is_aligned = |rows: u32| match header.content {
        Content::RecompressedJpeg => rows >= ROW_MULTIPLE,
        _ => rows.is_multiple_of(ROW_MULTIPLE),
    };
    let Shape { width, height, .. } = header.shape;
    let count = rows.end - rows.start;
    header.content != Content::VerbatimJpeg
        && (rows.start == 0 || is_aligned(rows.start))
        && (rows.end == height || rows.end < height && is_aligned(count))
        && (1..=MAX_STRIPE_ROWS).contains(&count)
        && u64::from(count) * u64::from(width) <= MAX_STRIPE_PIXELS
}

fn rows_at(place: [u8; PLACE_BYTES]) -> Range<u32> {
    let place = u32::from_le_bytes(place);
    let first = place % (1 << FIRST_ROW_BITS);
    first..first + (place >> FIRST_ROW_BITS)
}
