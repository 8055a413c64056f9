//! The chunks that open a frame of an animation, or a page.

use std::time::Duration;

use super::Tag;
use super::header::LAYOUTS;
use crate::picture::limits::Limits;
use crate::picture::shape::Shape;
use crate::varint;

const KEY_FRAME: Tag = *b"KEYF";
const PAGE: Tag = *b"PAGE";
pub const DIFFERENCE: Tag = *b"DIFF";
pub const TAGS: [Tag; 3] = [KEY_FRAME, DIFFERENCE, PAGE];
/// The chunks at which decoding can start afresh.
pub const ENTRY_POINTS: [Tag; 2] = [KEY_FRAME, PAGE];

const NANOSECONDS_PER_MILLISECOND: u64 = 1_000_000;
const MOST_NUMBER_BYTES: usize = 9;
/// Over a century. With the bit that gives its unit, it fills the 63 bits of a number.
pub const LONGEST_DURATION: Duration = Duration::from_nanos((1 << 62) - 1);

/// Key frames and pages state their index, so that a reader knows after damage how many it has lost.
#[derive(Clone, Copy)]
pub enum Opening {
    /// Stripes follow.
    KeyFrame { index: u32, duration: Duration, plays: u32 },
    /// The rest of the chunk says how the frame differs from the one before.
    Difference { duration: Duration },
    /// Metadata and stripes follow.
    Page { index: u32, shape: Shape },
}

impl Opening {
    pub(super) fn to_chunk(self) -> (Tag, Vec<u8>) {
        let (tag, numbers) = match self {
            Self::KeyFrame { index, duration, plays } => {
                (KEY_FRAME, vec![index.into(), duration_to_number(duration), plays.into()])
            }
            Self::Difference { duration } => (DIFFERENCE, vec![duration_to_number(duration)]),
            Self::Page { index, shape: Shape { width, height, layout, max_value } } => {
                (PAGE, [index, width, height, layout.channels() as u32, max_value.into()].map(u64::from).into())
            }
        };
        let mut body = Vec::new();
        numbers.into_iter().for_each(|number| varint::write_u64(&mut body, number));
        (tag, body)
    }

    /// Returns the payload too, or `None` if the chunk is malformed, or of another kind.
    pub(super) fn parse(tag: Tag, mut body: &[u8]) -> Option<(Self, &[u8])> {
        let mut next = || {
            let (number, length) = varint::read(body, MOST_NUMBER_BYTES)?;
            body = &body[length..];
            Some(number)
        };
        let opening = match tag {
            KEY_FRAME => Self::KeyFrame {
                index: next()?.try_into().ok()?,
                duration: number_to_duration(next()?)?,
                plays: next()?.try_into().ok()?,
            },
            DIFFERENCE => Self::Difference { duration: number_to_duration(next()?)? },
            PAGE => {
                let index = next()?.try_into().ok()?;
                let shape = Shape {
                    width: next()?.try_into().ok()?,
                    height: next()?.try_into().ok()?,
                    layout: *LAYOUTS.get(usize::try_from(next()?).ok()?.checked_sub(1)?)?,
                    max_value: next()?.try_into().ok()?,
                };
                Limits::NONE.check_shape(&shape).ok()?;
                Self::Page { index, shape }
            }
            _ => return None,
        };
        (body.is_empty() || tag == DIFFERENCE).then_some((opening, body))
    }
}

/// Nearly all durations are whole milliseconds, and then take a byte or two. The lowest bit marks nanoseconds.
fn duration_to_number(duration: Duration) -> u64 {
    let nanoseconds = duration.min(LONGEST_DURATION).as_nanos() as u64;
    if nanoseconds.is_multiple_of(NANOSECONDS_PER_MILLISECOND) {
        (nanoseconds / NANOSECONDS_PER_MILLISECOND) << 1
    } else {
        nanoseconds << 1 | 1
    }
}

fn number_to_duration(number: u64) -> Option<Duration> {
    let in_unit = if number & 1 == 0 { Duration::from_millis } else { Duration::from_nanos };
    Some(in_unit(number >> 1)).filter(|&duration| duration <= LONGEST_DURATION)
}
