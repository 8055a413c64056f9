//! The boxes around a codestream (ISO/IEC 18181-2).

use std::borrow::Cow;
use std::io::Read;

use crate::formats::error::{Error, damaged};
use crate::formats::notes::Dropped;
use crate::formats::read::Reading;
use crate::formats::read::boxes::{IsoBox, Span, Tag};
use crate::picture::limits::Limits;

const BARE_SIGNATURE: &[u8] = b"\xff\x0a";
const SIGNATURE_BOX: &[u8] = b"\0\0\0\x0cJXL \r\n\x87\n";
const BROTLI_BUFFER_BYTES: usize = 4096;

#[derive(Default)]
pub struct Container<'a> {
    pub codestream: Vec<u8>,
    /// What is needed beside the coefficients to rebuild a JPEG file.
    pub reconstruction: Option<&'a [u8]>,
    pub exif_box: Option<Cow<'a, [u8]>>,
    pub xmp: Option<Cow<'a, [u8]>>,
    pub has_gain_map: bool,
    pub dropped: Dropped,
}

impl<'a> Container<'a> {
    pub fn parse(file: &'a [u8], reading: &mut Reading) -> Result<Self, Error> {
        let mut container = Self::default();
        if file.starts_with(BARE_SIGNATURE) {
            return Ok(Self { codestream: file.to_vec(), ..container });
        }
        let mut rest = Span::of(file);
        let mut is_whole = false;
        while !rest.bytes.is_empty() {
            let IsoBox { tag, mut body, .. } = match rest.next_box() {
                Err(_) if is_whole => break,
                found => found?,
            };
            match &tag {
                b"jxlc" | b"jxlp" => {
                    // A part starts with its number, whose highest bit marks the last part.
                    is_whole = &tag == b"jxlc" || body.word()? >> 31 == 1;
                    container.codestream.extend_from_slice(body.bytes);
                }
                b"jbrd" => container.reconstruction = Some(body.bytes),
                b"brob" => container.store(body.tag()?, body.bytes, true, reading)?,
                b"JXL " | b"ftyp" | b"jxll" | b"jxli" | b"free" | b"skip" => {}
                _ => container.store(tag, body.bytes, false, reading)?,
            }
        }
        reading.trailing_data(rest.bytes.len() as u64);
        if !container.codestream.is_empty() && !container.codestream.starts_with(BARE_SIGNATURE) {
            return Err(damaged("its codestream has no signature"));
        }
        Ok(container)
    }

    fn store(&mut self, tag: Tag, body: &'a [u8], is_compressed: bool, reading: &mut Reading) -> Result<(), Error> {
        let field = match &tag {
            b"Exif" if self.exif_box.is_none() => &mut self.exif_box,
            b"xml " if self.xmp.is_none() => &mut self.xmp,
            b"jhgm" => {
                self.has_gain_map = true;
                return Ok(());
            }
            _ => {
                self.dropped.add(&tag);
                return Ok(());
            }
        };
        let body = if is_compressed { decompress(body)?.into() } else { Cow::Borrowed(body) };
        reading.count_metadata(body.len())?;
        *field = Some(body);
        Ok(())
    }

    /// The start of a file with what rebuilding the JPEG needs. The codestream is to follow.
    pub fn start_for_reconstruction(&self) -> Vec<u8> {
        let mut file = SIGNATURE_BOX.to_vec();
        for (tag, body) in
            [(b"jbrd", self.reconstruction), (b"Exif", self.exif_box.as_deref()), (b"xml ", self.xmp.as_deref())]
        {
            if let Some(body) = body {
                file.extend([&(8 + body.len() as u32).to_be_bytes(), tag, body].concat());
            }
        }
        // A length of 0 makes the box run to the end.
        file.extend(b"\0\0\0\0jxlc");
        file
    }
}

/// jxl-oxide would do this too, but with no bound on the size. This stops just past the limit on metadata.
fn decompress(compressed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let stream = brotli_decompressor::Decompressor::new(compressed, BROTLI_BUFFER_BYTES);
    let read = stream.take(Limits::MAX_METADATA_BYTES as u64 + 1).read_to_end(&mut bytes);
    read.map(|_| bytes).map_err(|_| damaged("its metadata cannot be decompressed"))
}
