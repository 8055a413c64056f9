//! GIF.

use weezl::BitOrder;
use weezl::decode::Configuration;

use super::{CUT_SHORT, Cause, Picture, Reading, lzw};
use crate::formats::error::damaged;
use crate::picture::convert::layout_with;
use crate::picture::metadata::{Metadata, Text};
use crate::picture::metadata::{text::comment, text::latin1};
use crate::picture::shape::Shape;

const EXTENSION: u8 = 0x21;
const FRAME: u8 = 0x2c;
const TRAILER: u8 = 0x3b;

const PLAIN_TEXT: u8 = 0x01;
const CONTROL: u8 = 0xf9;
const COMMENT: u8 = 0xfe;
const APPLICATION: u8 = 0xff;

const TRANSPARENT_FLAG: u8 = 0x01;
const INTERLACED_FLAG: u8 = 0x40;
const PALETTE_FLAG: u8 = 0x80;

/// The first row and the step of each pass.
const INTERLACED_PASSES: [(usize, usize); 4] = [(0, 8), (4, 8), (2, 4), (1, 2)];
/// XMP is not cut into blocks. A ramp of this length after it leads a reader of blocks to their end.
const XMP_RAMP_BYTES: usize = 258;
/// For a file with no palette at all.
const BLACK_AND_WHITE: &[u8] = &[0, 0, 0, 255, 255, 255];

struct Frame<'a> {
    left: usize,
    top: usize,
    width: usize,
    height: usize,
    is_interlaced: bool,
    palette: &'a [u8],
    transparent: Option<u8>,
    symbol_bits: u8,
    codes: Vec<u8>,
}

#[derive(Default)]
struct Parser<'a> {
    rest: &'a [u8],
    palette: &'a [u8],
    transparent: Option<u8>,
    first: Option<Frame<'a>>,
    frames: u32,
    metadata: Metadata,
    is_cut: bool,
}

pub fn open(file: &[u8], reading: &mut Reading) -> Result<Picture, Cause> {
    let mut parser = Parser { rest: file, ..Parser::default() };
    let screen = parser.take(13).ok_or(CUT_SHORT)?;
    parser.palette = parser.palette_or(screen[10], BLACK_AND_WHITE).ok_or(CUT_SHORT)?;
    parser.read_blocks(reading)?;
    let fault = |what| if parser.is_cut { CUT_SHORT.into() } else { damaged(what) };
    let frame = parser.first.as_ref().ok_or_else(|| fault("it holds no picture"))?;

    // Viewers widen a screen that is too small for the first frame.
    let width = side(screen, 6).max(frame.left + frame.width) as u32;
    let height = side(screen, 8).max(frame.top + frame.height) as u32;
    reading.check_size(width, height)?;
    reading.animation(parser.frames)?;
    let mut indices = reading.buffer(frame.width, frame.height as u32)?;
    frame.decode(&mut indices).ok_or_else(|| fault("the frame lacks some of its pixels"))?;
    if parser.is_cut {
        reading.warn("the file has no trailer, but its picture is whole");
    }

    let is_covered = indices.len() == width as usize * height as usize;
    let has_alpha = !is_covered || frame.transparent.is_some_and(|index| indices.contains(&index));
    let shape = Shape::new(width, height, layout_with(true, has_alpha));
    let mut samples = reading.buffer(shape.row_bytes(), height)?;
    frame.paint(&indices, &shape, &mut samples);
    Ok(Picture::whole(shape, samples, parser.metadata))
}

fn side(bytes: &[u8], at: usize) -> usize {
    u16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}

impl<'a> Parser<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        let taken = self.rest.split_off(..count);
        self.is_cut |= taken.is_none();
        taken
    }

    fn byte(&mut self) -> Option<u8> {
        Some(self.take(1)?[0])
    }

    fn palette_or(&mut self, flags: u8, otherwise: &'a [u8]) -> Option<&'a [u8]> {
        if flags & PALETTE_FLAG == 0 { Some(otherwise) } else { self.take(6 << (flags & 7)) }
    }

    /// Joins blocks up to the empty one, or to the end of the file.
    fn data(&mut self) -> Vec<u8> {
        let mut data = Vec::new();
        while let Some(length @ 1..) = self.byte() {
            data.extend(self.take(self.rest.len().min(length.into())).unwrap_or_default());
        }
        data
    }

    fn read_blocks(&mut self, reading: &mut Reading) -> Result<(), Cause> {
        let mut has_stray_zeros = false;
        while let Some(kind) = self.byte().filter(|_| !self.is_cut) {
            match kind {
                EXTENSION => self.read_extension(reading)?,
                FRAME => {
                    let frame = self.read_frame();
                    self.frames += 1;
                    self.first = self.first.take().or(frame);
                }
                0 => has_stray_zeros = true,
                TRAILER => {
                    reading.trailing_data(self.rest.len() as u64);
                    break;
                }
                _ if self.first.is_none() => return Err(damaged("a block is of no known kind")),
                _ => {
                    let bytes = 1 + self.rest.len();
                    reading.warn(format_args!("{bytes} bytes of no known kind stand in place of the trailer"));
                    break;
                }
            }
        }
        if has_stray_zeros {
            reading.warn("stray zeros between the blocks are passed over");
        }
        Ok(())
    }

    fn read_frame(&mut self) -> Option<Frame<'a>> {
        let descriptor = self.take(9)?;
        Some(Frame {
            left: side(descriptor, 0),
            top: side(descriptor, 2),
            width: side(descriptor, 4),
            height: side(descriptor, 6),
            is_interlaced: descriptor[8] & INTERLACED_FLAG != 0,
            palette: self.palette_or(descriptor[8], self.palette)?,
            transparent: self.transparent,
            symbol_bits: self.byte()?,
            codes: self.data(),
        })
    }

    fn read_extension(&mut self, reading: &mut Reading) -> Result<(), Cause> {
        let label = self.byte();
        let start = self.rest;
        let data = self.data();
        match (label, data.split_at_checked(11)) {
            _ if self.is_cut => {}
            (Some(CONTROL), _) => self.transparent = data.get(3).copied().filter(|_| data[0] & TRANSPARENT_FLAG != 0),
            (Some(COMMENT), _) => {
                reading.count_metadata(size_of::<Text>() + data.len())?;
                self.metadata.text.push(comment(&data));
            }
            (Some(APPLICATION), Some((b"ICCRGBG1012", profile))) => self.metadata.icc = Some(profile.to_vec()),
            (Some(APPLICATION), Some((b"XMP DataXMP", _))) => {
                let stored = &start[12..start.len() - self.rest.len()];
                let ramp = stored.len().checked_sub(XMP_RAMP_BYTES).filter(|&at| stored[at..].starts_with(&[1, 0xff]));
                self.metadata.xmp = Some(ramp.map_or(&data[11..], |at| &stored[..at]).to_vec());
            }
            // These say only how often an animation plays.
            (Some(APPLICATION), Some((b"NETSCAPE2.0" | b"ANIMEXTS1.0", _))) => {}
            (Some(APPLICATION), Some((name, _))) => reading.note(format_args!("GIF block dropped: {:?}", latin1(name))),
            (Some(PLAIN_TEXT), _) => reading.note("GIF block dropped: text to be drawn over the picture"),
            _ => reading.note("GIF block dropped: an extension of no known kind"),
        }
        Ok(())
    }
}

impl Frame<'_> {
    fn decode(&self, indices: &mut [u8]) -> Option<()> {
        let is_possible = (1..=11).contains(&self.symbol_bits) && !indices.is_empty();
        lzw::fill(is_possible.then(|| Configuration::new(BitOrder::Lsb, self.symbol_bits))?, &self.codes, indices)
    }

    /// What the frame does not cover stays transparent. An index past the palette is black.
    fn paint(&self, indices: &[u8], shape: &Shape, samples: &mut [u8]) {
        let mut colours = [[0, 0, 0, u8::MAX]; 256];
        colours.iter_mut().zip(self.palette.chunks(3)).for_each(|(colour, rgb)| colour[..3].copy_from_slice(rgb));
        if let Some(index) = self.transparent {
            colours[usize::from(index)][3] = 0;
        }
        let passes = if self.is_interlaced { &INTERLACED_PASSES[..] } else { &[(0, 1)] };
        let order = passes.iter().flat_map(|&(first, step)| (first..self.height).step_by(step));
        let pixel_bytes = shape.pixel_bytes();
        for (y, stored) in order.zip(indices.chunks(self.width)) {
            let row = &mut samples[(self.top + y) * shape.row_bytes() + self.left * pixel_bytes..];
            for (pixel, &index) in row.chunks_exact_mut(pixel_bytes).zip(stored) {
                pixel.copy_from_slice(&colours[usize::from(index)][..pixel_bytes]);
            }
        }
    }
}
