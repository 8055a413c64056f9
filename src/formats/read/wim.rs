//! A .wim file as the input of another.

use std::io::Read;

use super::{CUT_SHORT, Error, Opened, Reading, Stream, cmyk};
use crate::api::decoder::Decoder;
use crate::picture::metadata::Metadata;

struct Rows<R> {
    decoder: Decoder<R>,
    /// Rows that were decoded and not yet asked for.
    surplus: Vec<u8>,
}

pub fn open<'a>(input: impl Read + 'a, reading: &mut Reading) -> Result<Opened<'a>, Error> {
    Ok(from_decoder(Decoder::with_limits(input, &reading.options.limits)?, reading))
}

pub fn from_decoder<'a>(mut decoder: Decoder<impl Read + 'a>, reading: &mut Reading) -> Opened<'a> {
    cmyk::use_ink_profile(&mut decoder);
    let shape = decoder.shape();
    let mut metadata = decoder.metadata().clone();
    if metadata.gain_map.take_if(|_| shape != decoder.header().shape).is_some() && !reading.options.strip {
        reading.note("the HDR gain map is dropped, as it is of the whole picture");
    }
    Opened::streamed(shape, Rows { decoder, surplus: Vec::new() }, metadata)
}

impl<R: Read> Stream for Rows<R> {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Error> {
        let mut filled = (&self.surplus[..]).read(rows)?;
        self.surplus.drain(..filled);
        while filled < rows.len() {
            let mut decoded = self.decoder.read_rows()?.ok_or(CUT_SHORT)?;
            filled += decoded.read(&mut rows[filled..])?;
            self.surplus.extend_from_slice(decoded);
        }
        Ok(())
    }

    fn lend<'a>(&'a mut self, _: usize, _: usize, batch: &'a mut Vec<u8>) -> Result<&'a [u8], Error> {
        if self.surplus.is_empty() {
            return Ok(self.decoder.read_rows()?.ok_or(CUT_SHORT)?);
        }
        *batch = std::mem::take(&mut self.surplus);
        Ok(batch)
    }

    fn finish(&mut self, reading: &mut Reading) -> Result<Metadata, Error> {
        while self.decoder.read_rows()?.is_some() {}
        reading.damage = self.decoder.damage().to_vec();
        Ok(self.decoder.trailing_metadata().clone())
    }
}
