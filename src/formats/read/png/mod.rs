//! PNG. The `png` crate is shown only the chunks that make the pixels, and only once they are sound.

mod chunks;
mod metadata;

use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};

use png::{BitDepth, DecodeOptions, Decoder, DecodingError, Reader, Transformations};

use super::{CUT_SHORT, Cause, Opened, Picture, Reading, Stream};
use crate::formats::error::damaged;
use crate::picture::convert::{layout_with, swap_big_endian};
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

const BUFFER_BYTES: usize = 1 << 16;

struct Rows<R: BufRead> {
    reader: Reader<Forwards<R>>,
    shape: Shape,
    has_end: bool,
}

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

pub fn open<'a>(input: Box<dyn Seekable + 'a>, reading: &mut Reading) -> Result<Opened<'a>, Cause> {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, input);
    // The orientation may follow the pixels, and decides whether they can be streamed.
    let chunks::Contents { before_pixels, pixels, has_end, metadata } = chunks::read(&mut input, reading)?;
    input.seek(SeekFrom::Start(pixels.start))?;
    let end = Cursor::new(chunks::chunk(b"IEND", &[]));
    let bare = Cursor::new(before_pixels).chain(input.take(pixels.end - pixels.start)).chain(end);

    let mut options = DecodeOptions::default();
    options.set_ignore_adler32(false);
    let mut decoder = Decoder::new_with_options(Forwards(bare), options);
    decoder.set_limits(png::Limits { bytes: 4 * Limits::MAX_METADATA_BYTES });
    decoder.set_transformations(Transformations::EXPAND);
    let reader = decoder.read_info().map_err(damaged)?;

    let (width, height) = reader.info().size();
    let (colour, depth) = reader.output_color_type();
    let layout = layout_with(colour.samples() > 2, colour.samples() % 2 == 0);
    let max_value = if depth == BitDepth::Sixteen { u16::MAX } else { 255 };
    let shape = Shape::new(width, height, layout).with_max_value(max_value);
    let mut rows = Rows { reader, shape, has_end };
    if !rows.reader.info().interlaced {
        return Ok(Opened::streamed(shape, rows, metadata));
    }
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    rows.reader.next_frame(&mut samples).map_err(|error| blame(error, has_end))?;
    rows.finish(reading)?;
    swap_big_endian(&shape, &mut samples);
    Ok(Picture::whole(shape, samples, metadata).into())
}

fn blame(error: DecodingError, has_end: bool) -> Cause {
    match error {
        DecodingError::IoError(error) => error.into(),
        _ if has_end => damaged(error),
        _ => CUT_SHORT.into(),
    }
}

impl<R: BufRead> Stream for Rows<R> {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Cause> {
        for row in rows.chunks_mut(self.shape.row_bytes()) {
            self.reader.read_row(row).map_err(|error| blame(error, self.has_end))?.ok_or(CUT_SHORT)?;
            swap_big_endian(&self.shape, row);
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Reading) -> Result<Metadata, Cause> {
        self.reader.finish().map_err(|error| blame(error, self.has_end))?;
        Ok(Metadata::default())
    }
}

/// The crate asks for `Seek`, and reads straight through.
struct Forwards<R>(R);

impl<R: Read> Read for Forwards<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R: BufRead> BufRead for Forwards<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.0.consume(amount);
    }
}

impl<R> Seek for Forwards<R> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
