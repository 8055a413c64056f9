//! Files of several pictures: the real decoder against the plain one.

mod goldens;
mod properties;

use wimg::{Decoder, Error};

use crate::real;
use crate::reference::frames::{Frame, Sequence};

/// The real decoder, with its results in the form of the reference's.
fn decode(file: &[u8]) -> Result<Sequence, Error> {
    let mut decoder = Decoder::new(file)?;
    let mut frames = Vec::new();
    while frames.is_empty() || decoder.next_frame()? {
        let picture = real::picture(&mut decoder)?;
        let nanoseconds = decoder.duration().as_nanos() as i64;
        frames.push(Frame { header: picture.header, samples: picture.samples, nanoseconds });
    }
    let plays = match decoder.header().sequence {
        Some(wimg::Sequence::Animation { plays }) => Some(plays.into()),
        _ => None,
    };
    Ok(Sequence { plays, frames })
}
