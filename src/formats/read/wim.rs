//! A .wim file as the input of another.

use std::io::Read;

use super::{CUT_SHORT, Cause, Opened, Reading, Stream, cmyk};
use crate::api::decoder::Decoder;
use crate::picture::metadata::Metadata;

struct Rows<R> {
    decoder: Decoder<R>,
    /// Rows that were decoded and not yet asked for.
    surplus: Vec<u8>,
}

pub fn open<'a>(input: impl Read + 'a, reading: &Reading) -> Result<Opened<'a>, Cause> {
    let mut decoder = Decoder::with_limits(input, &reading.options.limits)?;
    cmyk::use_ink_profile(&mut decoder);
    let shape = decoder.shape();
    let metadata = decoder.metadata().clone();
    Ok(Opened::streamed(shape, Rows { decoder, surplus: Vec::new() }, metadata))
}

impl<R: Read> Stream for Rows<R> {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Cause> {
        let mut filled = (&self.surplus[..]).read(rows)?;
        self.surplus.drain(..filled);
        while filled < rows.len() {
            let mut decoded = self.decoder.read_rows()?.ok_or(CUT_SHORT)?;
            filled += decoded.read(&mut rows[filled..])?;
            self.surplus.extend_from_slice(decoded);
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Reading) -> Result<Metadata, Cause> {
        while self.decoder.read_rows()?.is_some() {}
        Ok(self.decoder.trailing_metadata().clone())
    }
}
