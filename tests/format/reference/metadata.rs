//! container.md, "Metadata".

use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
use miniz_oxide::inflate::core::{DecompressorOxide, decompress};

use super::input::Bytes;
use super::tools::{Tool, Tools};
use super::{Refusal, Result, must};

pub const TAGS: [[u8; 4]; 15] = [
    *b"iccp", *b"gama", *b"chrm", *b"srgb", *b"cicp", *b"mdcv", *b"clli", *b"gain", *b"reso", *b"exif", *b"xmpp",
    *b"xmpe", *b"iptc", *b"text", *b"orig",
];
pub const ALLOWED_ANYWHERE: [[u8; 4]; 5] = [*b"exif", *b"xmpp", *b"xmpe", *b"iptc", *b"text"];
const MAX_TOTAL: usize = 1 << 26;

/// Tags and their data, in the order of `TAGS`. Texts keep the order of the file.
pub type Metadata = Vec<([u8; 4], Vec<u8>)>;

#[derive(Default)]
pub struct Reader {
    pub chunks: Metadata,
    /// Those of the chunks that count in a file that holds a JPEG: `orig`, and any that follow a stripe.
    pub beside_jpeg: Metadata,
    total: usize,
}

impl Reader {
    pub fn chunk(&mut self, tag: [u8; 4], body: &[u8], follows_a_stripe: bool, tools: &mut Tools) -> Result<()> {
        let mut body = Bytes(body);
        let method = body.number(1)?;
        let data = match method {
            0 => body.0.to_vec(),
            1 => inflate(body.0)?,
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
        let counts_beside_jpeg = follows_a_stripe || &tag == b"orig";
        for chunks in [&mut self.chunks, &mut self.beside_jpeg].into_iter().take(1 + usize::from(counts_beside_jpeg)) {
            chunks.insert(chunks.partition_point(|(earlier, _)| rank(earlier) <= rank(&tag)), (tag, data.clone()));
        }
        Ok(())
    }
}

fn is_well_formed(tag: &[u8; 4], data: &[u8]) -> bool {
    match tag {
        b"gama" | b"cicp" => data.len() == 4,
        b"chrm" => data.len() == 32,
        b"mdcv" => data.len() == 24,
        b"clli" => data.len() == 8,
        b"srgb" => data.len() == 1,
        b"reso" => data.len() == 9 && data[8] <= 3,
        b"orig" => (1..=33).contains(&data.len()) && str::from_utf8(&data[1..]).is_ok(),
        b"text" => str::from_utf8(data).is_ok_and(|text| text.matches('\0').count() >= 3),
        _ => true,
    }
}

pub fn inflate(stream: &[u8]) -> Result<Vec<u8>> {
    for room in (10..=26).map(|power| 1 << power) {
        let (mut data, flags) = (vec![0; room], TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF);
        let (status, read, written) = decompress(&mut DecompressorOxide::new(), stream, &mut data, 0, flags);
        if status != TINFLStatus::HasMoreOutput {
            must(status == TINFLStatus::Done && read == stream.len(), "a deflate stream is broken")?;
            return Ok(data[..written].to_vec());
        }
    }
    Err(Refusal::OverLimit)
}
