//! The `png` crate is shown a bare file: only the chunks that make the pixels, and only once they are sound.

use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};

use png::{BitDepth, DecodeOptions, Decoder, DecodingError, Reader, Transformations};

use crate::formats::error::{CUT_SHORT, Error, damaged};
use crate::formats::read::{Opened, Picture, Reading, Stream};
use crate::formats::tags::png_framing::{SIGNATURE, chunk};
use crate::picture::convert::{layout_with, swap_big_endian};
use crate::picture::limits::Limits;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::origin::Storage;
use crate::picture::shape::Shape;

/// The bits of the colour type.
const COLOUR_FLAG: u8 = 2;
const ALPHA_FLAG: u8 = 4;

/// What the pixels depend on.
pub struct Preamble {
    pub size: [u32; 2],
    /// The rest of IHDR, which starts with the depth and the colour type.
    pub coding: [u8; 5],
    pub palette: Option<Vec<u8>>,
    pub transparency: Option<Vec<u8>>,
}

struct Rows<R: BufRead> {
    reader: Reader<Forwards<R>>,
    shape: Shape,
    has_end: bool,
}

impl Preamble {
    /// Once palettes, transparent colours and grey of under 8 bits are expanded.
    pub fn shape(&self) -> Shape {
        let [depth, colour, ..] = self.coding;
        let layout = layout_with(colour & COLOUR_FLAG != 0, colour & ALPHA_FLAG != 0 || self.transparency.is_some());
        Shape::new(self.size[0], self.size[1], layout).with_max_value(if depth == 16 { u16::MAX } else { 255 })
    }

    pub fn storage(&self) -> Storage {
        let [depth, colour, ..] = self.coding;
        let is_indexed = colour == png::ColorType::Indexed as u8;
        Storage { has_colour_key: self.transparency.is_some() && !is_indexed, ..Storage::new(depth.into(), is_indexed) }
    }

    /// A file up to its pixels, for a picture or a frame of this size.
    pub fn file_start(&self, width: u32, height: u32) -> Vec<u8> {
        let header = [&width.to_be_bytes()[..], &height.to_be_bytes(), &self.coding].concat();
        let mut file = [SIGNATURE, &chunk(b"IHDR", &header)].concat();
        file.extend(self.palette.iter().flat_map(|body| chunk(b"PLTE", body)));
        file.extend(self.transparency.iter().flat_map(|body| chunk(b"tRNS", body)));
        file
    }
}

/// `pixels` are IDAT chunks, and `has_end` says whether the real file has its IEND.
pub fn open<'a>(
    start: Vec<u8>,
    pixels: Box<dyn BufRead + 'a>,
    has_end: bool,
    metadata: Metadata,
    reading: &mut Reading,
) -> Result<Opened<'a>, Error> {
    let bare = Cursor::new(start).chain(pixels).chain(Cursor::new(chunk(b"IEND", &[])));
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

fn blame(error: DecodingError, has_end: bool) -> Error {
    match error {
        DecodingError::IoError(error) => error.into(),
        _ if has_end => damaged(error),
        _ => CUT_SHORT.into(),
    }
}

impl<R: BufRead> Stream for Rows<R> {
    fn read(&mut self, rows: &mut [u8]) -> Result<(), Error> {
        for row in rows.chunks_mut(self.shape.row_bytes()) {
            self.reader.read_row(row).map_err(|error| blame(error, self.has_end))?.ok_or(CUT_SHORT)?;
            swap_big_endian(&self.shape, row);
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Reading) -> Result<Metadata, Error> {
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
