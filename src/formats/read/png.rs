//! The pixels of a PNG file.

use std::io::{BufReader, Read, Seek, SeekFrom};

use png::{BitDepth, DecodeOptions, Decoder, Reader, Transformations};

use super::{CUT_SHORT, Cause, Opened, Picture, Reading, Stream, png_chunks};
use crate::picture::convert::{layout_with, swap_big_endian};
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::shape::Shape;

const BUFFER_BYTES: usize = 1 << 16;

struct Rows<R: Read + Seek> {
    reader: Reader<BufReader<R>>,
    shape: Shape,
}

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

pub fn open<'a>(input: Box<dyn Seekable + 'a>, reading: &mut Reading) -> Result<Opened<'a>, Cause> {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, input);
    let start = input.stream_position()?;
    // The orientation may follow the pixels, and decides whether they can be streamed.
    let metadata = png_chunks::read(&mut input, reading)?;
    input.seek(SeekFrom::Start(start))?;

    let mut options = DecodeOptions::default();
    options.set_ignore_adler32(false);
    options.set_ignore_text_chunk(true);
    options.set_ignore_iccp_chunk(true);
    let mut decoder = Decoder::new_with_options(input, options);
    decoder.set_limits(png::Limits { bytes: 4 * Limits::MAX_METADATA_BYTES });
    decoder.set_transformations(Transformations::EXPAND);
    let reader = decoder.read_info()?;

    let ((width, height), (colour, depth)) = (reader.info().size(), reader.output_color_type());
    let layout = layout_with(colour.samples() > 2, colour.samples() % 2 == 0);
    let max_value = if depth == BitDepth::Sixteen { u16::MAX } else { 255 };
    let shape = Shape::new(width, height, layout).with_max_value(max_value);
    let mut rows = Rows { reader, shape };
    if !rows.reader.info().interlaced {
        return Ok(Opened::streamed(shape, rows, metadata));
    }
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    rows.reader.next_frame(&mut samples)?;
    rows.finish(reading)?;
    swap_big_endian(&shape, &mut samples);
    Ok(Picture::whole(shape, samples, metadata).into())
}

impl<R: Read + Seek> Stream for Rows<R> {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Cause> {
        for row in rows.chunks_mut(self.shape.row_bytes()) {
            self.reader.read_row(row)?.ok_or(CUT_SHORT)?;
            swap_big_endian(&self.shape, row);
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Reading) -> Result<Metadata, Cause> {
        self.reader.finish()?;
        Ok(Metadata::default())
    }
}
