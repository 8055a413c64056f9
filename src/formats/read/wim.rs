//! A .wim file as the input of another.

use std::io::Read;

use super::{CUT_SHORT, Error, Opened, Reading, Stream, cmyk};
use crate::api::decoder::Decoder;
use crate::formats::reframe;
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
    mend_for_region(&decoder, &mut metadata, reading);
    Opened::streamed(shape, Rows { decoder, surplus: Vec::new() }, metadata)
}

fn mend_for_region(decoder: &Decoder<impl Read>, metadata: &mut Metadata, reading: &mut Reading) {
    let whole = decoder.header().shape;
    reading.mend(metadata, |metadata, limits, notes| reframe::crop(metadata, &whole, decoder.region(), limits, notes));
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
        let mut trailing = self.decoder.trailing_metadata().clone();
        mend_for_region(&self.decoder, &mut trailing, reading);
        Ok(trailing)
    }
}
