//! From one frame or page to the next.

use std::io::{self, Read};
use std::time::Duration;

use super::window::{BAD_LENGTH, Found};
use super::{Reader, check_length};
use crate::codec::animation::allows_differences;
use crate::container::frames::{self, Opening};
use crate::container::{CHECKSUM_BYTES, Content, END, Header, STRIPES};
use crate::picture::error::{Damage, Error, Fault};
use crate::picture::frames::Sequence;
use crate::picture::memory;
use crate::picture::metadata::Metadata;

const OUT_OF_PLACE: Fault = Fault::Corrupt("a frame is malformed or out of place");

/// The frame or page that is being read.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub index: u32,
    pub duration: Duration,
    /// Of this one and those before it, for the limits.
    total_pixels: u64,
}

/// How a frame or page is coded.
pub enum Coding {
    /// [`Reader::next`] gives its stripes.
    Stripes,
    Difference(Vec<u8>),
}

/// What [`Reader::next_frame`] came to.
pub struct Advance {
    /// `None` at the end of the file.
    pub next: Option<Coding>,
    /// What was passed over on the way.
    pub damage: Option<Damage>,
}

impl<R: Read> Reader<R> {
    /// An animation's first key frame counts as part of its header, since it states the number of plays.
    pub(super) fn open_first_frame(&mut self) -> Result<(), Error> {
        if let Content::Frames(Sequence::Animation { .. }) = self.header.content {
            let (opening, end) = match self.look()? {
                Found::Chunk { tag, body } => (Opening::parse(tag, self.input.get(body.clone())).unzip().0, body.end),
                Found::End => (None, 0),
                Found::Fault(fault) => return Err(fault.outside_rows().into()),
            };
            let Some(Opening::KeyFrame { index: 0, duration, plays }) = opening else {
                return Err(OUT_OF_PLACE.outside_rows().into());
            };
            let Header { shape, quantizer, .. } = self.header;
            self.header = Header::new(Content::Frames(Sequence::Animation { plays }), shape, quantizer);
            self.frame.duration = duration;
            self.pass(end);
        }
        self.count_frame()
    }

    /// Goes on to the next frame or page, once [`Reader::next`] has returned `None`. After damage, that is the next
    /// one that needs no other.
    pub fn next_frame(&mut self) -> Result<Advance, Error> {
        let expected = self.frame.index + 1;
        let mut first_fault = self.interruption.take();
        while !self.ended {
            let fault = match self.look()? {
                Found::Chunk { tag, body } => {
                    let parsed = Opening::parse(tag, self.input.get(body.clone()));
                    let is_after_damage = first_fault.is_some();
                    if let Some((opening, payload)) = parsed
                        && let Some(index) = self.index_of(opening, is_after_damage)
                    {
                        let next = if tag == frames::DIFFERENCE {
                            Coding::Difference(memory::copy(payload))
                        } else {
                            Coding::Stripes
                        };
                        self.open(opening, index)?;
                        self.pass(body.end);
                        // Damage that cost no frame may have been reported with the rows that it cost.
                        let is_reported = std::mem::take(&mut self.has_lost_rows) && index == expected;
                        let damage = first_fault.filter(|_| !is_reported).map(|fault| fault.in_frames(expected..index));
                        return Ok(Advance { next: Some(next), damage });
                    }
                    OUT_OF_PLACE
                }
                Found::End => {
                    first_fault = first_fault.or(self.end()?);
                    break;
                }
                Found::Fault(fault) => fault,
            };
            self.chain = None;
            self.ended = !self.input.skip_to_tag(|tag| tag == END || frames::ENTRY_POINTS.contains(&tag))?;
            // A length that points past the end is not a cut, if a tag follows.
            first_fault =
                first_fault.or(Some(if fault == Fault::CutShort && !self.ended { BAD_LENGTH } else { fault }));
        }
        Ok(Advance { next: None, damage: first_fault.map(|fault| fault.in_frames(expected..u32::MAX)) })
    }

    /// Passes over whole frames, unread, up to the last key frame whose index is at most `wanted`. It stops
    /// short of anything amiss, and leaves that to [`Reader::next_frame`].
    pub fn skip_to_key_frame(&mut self, wanted: u32) -> io::Result<()> {
        if self.ended || self.interruption.is_some() || self.header.content == Content::Frames(Sequence::Pages) {
            return Ok(());
        }
        let mut index = self.frame.index;
        let mut chain = self.chain.clone();
        let mut offset = 0;
        while index < wanted
            && let Found::Chunk { tag, mut body } = self.input.look(offset, |_, length, _| check_length(length))?
        {
            if frames::ENTRY_POINTS.contains(&tag) {
                match Opening::parse(tag, self.input.get(body.clone())) {
                    Some((Opening::KeyFrame { index: stated, .. }, _)) if stated == index + 1 => {
                        self.input.advance(offset);
                        body.end -= offset;
                        self.chain.clone_from(&chain);
                        self.frame.index = index;
                    }
                    _ => break,
                }
                index += 1;
            } else if tag == frames::DIFFERENCE {
                index += 1;
            } else if !STRIPES.contains(&tag) {
                break;
            }
            offset = body.end + CHECKSUM_BYTES;
            if let Some(chain) = &mut chain {
                chain.update(self.input.get(body.end..offset));
            }
        }
        Ok(())
    }

    /// Gives up the current frame, whose difference has turned out to be damaged, and with it those that depend on it.
    pub fn abandon_frame(&mut self, fault: Fault) {
        self.frame.index -= 1;
        self.interruption = Some(fault);
    }

    /// Returns `None` if the opening may not come next.
    fn index_of(&self, opening: Opening, is_after_damage: bool) -> Option<u32> {
        let expected = self.frame.index + 1;
        let index = match (self.header.sequence?, opening) {
            (Sequence::Animation { plays: own }, Opening::KeyFrame { index, plays, .. }) if plays == own => index,
            (Sequence::Animation { .. }, Opening::Difference { .. }) if !is_after_damage => {
                allows_differences(&self.header.shape).then_some(expected)?
            }
            (Sequence::Pages, Opening::Page { index, .. }) => index,
            _ => return None,
        };
        (index == expected || index > expected && is_after_damage).then_some(index)
    }

    fn open(&mut self, opening: Opening, index: u32) -> Result<(), Error> {
        self.frame.index = index;
        self.next_row = 0;
        match opening {
            Opening::KeyFrame { duration, .. } => self.frame.duration = duration,
            Opening::Difference { duration } => {
                self.frame.duration = duration;
                self.next_row = self.header.shape.height;
            }
            Opening::Page { shape, .. } => {
                self.header.shape = shape;
                self.metadata = Metadata::default();
                self.trailing_metadata = Metadata::default();
                self.single.clear();
                self.has_rows = false;
            }
        }
        self.count_frame()
    }

    fn count_frame(&mut self) -> Result<(), Error> {
        let shape = &self.header.shape;
        self.limits.check_shape(shape)?;
        self.frame.total_pixels += shape.pixel_count();
        self.limits.check_frames(u64::from(self.frame.index) + 1, self.frame.total_pixels)
    }
}
