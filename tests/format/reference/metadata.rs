//! container.md, "Metadata".

use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZFlush, MZStatus};

use super::input::Bytes;
use super::tools::{Tool, Tools};
use super::{Refusal, Result, must};

pub const TAGS: [[u8; 4]; 9] =
    [*b"iccp", *b"gama", *b"chrm", *b"srgb", *b"cicp", *b"reso", *b"exif", *b"xmpp", *b"text"];
pub const ALLOWED_ANYWHERE: [[u8; 4]; 3] = [*b"exif", *b"xmpp", *b"text"];
const MAX_TOTAL: usize = 1 << 26;

/// Tags and their data, in the order of `TAGS`. Texts keep the order of the file.
pub type Metadata = Vec<([u8; 4], Vec<u8>)>;

#[derive(Default)]
pub struct Reader {
    pub chunks: Metadata,
    total: usize,
}

impl Reader {
    pub fn chunk(&mut self, tag: [u8; 4], body: &[u8], follows_a_stripe: bool, tools: &mut Tools) -> Result<()> {
        let mut body = Bytes(body);
        let method = body.number(1)?;
        let data = match method {
            0 => body.0.to_vec(),
            1 => decompress(body.0)?,
            _ => return Err(Refusal::NeedsNewer),
        };
        self.total += data.len() + 128;
        if self.total > MAX_TOTAL {
            return Err(Refusal::OverLimit);
        }
        must(is_well_formed(&tag, &data), "metadata is malformed")?;
        must(&tag == b"text" || self.chunks.iter().all(|(earlier, _)| *earlier != tag), "metadata is repeated")?;
        if follows_a_stripe {
            must(ALLOWED_ANYWHERE.contains(&tag), "metadata comes too late")?;
            tools.insert(Tool::TrailingMetadata(tag));
        }
        tools.insert(Tool::Metadata { tag, method });
        let rank = |tag: &[u8; 4]| TAGS.iter().position(|known| known == tag);
        let place = self.chunks.partition_point(|(earlier, _)| rank(earlier) <= rank(&tag));
        self.chunks.insert(place, (tag, data));
        Ok(())
    }
}

fn is_well_formed(tag: &[u8; 4], data: &[u8]) -> bool {
    match tag {
        b"gama" | b"cicp" => data.len() == 4,
        b"chrm" => data.len() == 32,
        b"srgb" => data.len() == 1,
        b"reso" => data.len() == 9 && data[8] <= 3,
        b"text" => str::from_utf8(data).is_ok_and(|text| text.matches('\0').count() >= 3),
        _ => true,
    }
}

fn decompress(mut stream: &[u8]) -> Result<Vec<u8>> {
    let (mut state, mut data) = (InflateState::new_boxed(DataFormat::Raw), Vec::new());
    while data.len() <= MAX_TOTAL {
        let mut piece = [0; 4096];
        let step = inflate(&mut state, stream, &mut piece, MZFlush::None);
        stream = &stream[step.bytes_consumed..];
        data.extend(&piece[..step.bytes_written]);
        if step.status == Ok(MZStatus::StreamEnd) {
            must(stream.is_empty(), "bytes follow a deflate stream")?;
            return Ok(data);
        }
        must(step.status.is_ok() && step.bytes_consumed + step.bytes_written > 0, "a deflate stream is broken")?;
    }
    Err(Refusal::OverLimit)
}
