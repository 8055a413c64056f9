//! Walks the blocks of a file, without decoding any pixels.

use std::ops::Range;

use crate::formats::error::{CUT_SHORT, Error, damaged};
use crate::formats::read::Reading;
use crate::formats::read::animation::Disposal;
use crate::formats::read::samples::Area;
use crate::picture::metadata::text::{comment, latin1};
use crate::picture::metadata::{Metadata, Text};

const EXTENSION: u8 = 0x21;
const FRAME: u8 = 0x2c;
const TRAILER: u8 = 0x3b;

const PLAIN_TEXT: u8 = 0x01;
const CONTROL: u8 = 0xf9;
const COMMENT: u8 = 0xfe;
const APPLICATION: u8 = 0xff;
const APPLICATION_NAME_BYTES: usize = 11;
/// In Netscape's extension, this comes before the count of repeats.
const LOOP_COUNT: u8 = 1;

const TRANSPARENT_FLAG: u8 = 0x01;
const INTERLACED_FLAG: u8 = 0x40;
const PALETTE_FLAG: u8 = 0x80;

/// XMP is not cut into sub-blocks. A ramp of this length after it leads a reader of sub-blocks to their end.
const XMP_RAMP_BYTES: usize = 258;

pub struct Frame {
    pub area: Area,
    pub is_interlaced: bool,
    /// Where it lies in the file. It is empty if the file has none.
    pub palette: Range<usize>,
    pub control: Control,
    pub symbol_bits: u8,
    /// Where the sub-blocks of its LZW codes start.
    pub codes_start: usize,
}

/// The graphic control extension, which is for the next frame alone.
#[derive(Default)]
pub struct Control {
    pub transparent: Option<u8>,
    pub disposal: Disposal,
    pub centiseconds: u16,
}

#[derive(Default)]
pub struct Blocks {
    pub screen: Area,
    /// Only the first, unless all are wanted.
    pub frames: Vec<Frame>,
    /// It includes a last frame that is cut short.
    pub frame_count: u32,
    /// How often the animation is played again. 0 is for ever.
    pub repeats: Option<u16>,
    pub metadata: Metadata,
    pub is_cut: bool,
}

#[derive(Default)]
struct Parser<'a> {
    file: &'a [u8],
    position: usize,
    palette: Range<usize>,
    control: Control,
    blocks: Blocks,
}

pub fn read(file: &[u8], reading: &mut Reading) -> Result<Blocks, Error> {
    let mut parser = Parser { file, ..Parser::default() };
    let header = parser.take(13).ok_or(CUT_SHORT)?;
    parser.blocks.screen = Area { width: number(header, 6), height: number(header, 8), ..Area::default() };
    parser.palette = parser.palette(header[10]).ok_or(CUT_SHORT)?;
    parser.read_blocks(reading)?;
    Ok(parser.blocks)
}

impl Frame {
    pub fn codes(&self, file: &[u8]) -> Vec<u8> {
        Parser { file, position: self.codes_start, ..Parser::default() }.joined_data()
    }
}

fn number(bytes: &[u8], at: usize) -> usize {
    u16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}

impl<'a> Parser<'a> {
    fn bytes_left(&self) -> usize {
        self.file.len() - self.position
    }

    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        let taken = self.file[self.position..].get(..count);
        self.blocks.is_cut |= taken.is_none();
        taken.inspect(|_| self.position += count)
    }

    fn byte(&mut self) -> Option<u8> {
        Some(self.take(1)?[0])
    }

    /// The palette that `flags` announce, or else the file's. Their low three bits, n, mean 2^(n + 1) colours.
    fn palette(&mut self, flags: u8) -> Option<Range<usize>> {
        let start = self.position;
        match flags & PALETTE_FLAG {
            0 => Some(self.palette.clone()),
            _ => self.take(6 << (flags & 7)).map(|_| start..self.position),
        }
    }

    /// `None` at the empty one that ends a block, and at the end of the file.
    fn sub_block(&mut self) -> Option<&'a [u8]> {
        let length = self.byte().filter(|&length| length > 0)?;
        self.take(self.bytes_left().min(length.into()))
    }

    fn joined_data(&mut self) -> Vec<u8> {
        std::iter::from_fn(|| self.sub_block()).collect::<Vec<_>>().concat()
    }

    fn read_blocks(&mut self, reading: &mut Reading) -> Result<(), Error> {
        let mut has_stray_zeros = false;
        while let Some(kind) = self.byte().filter(|_| !self.blocks.is_cut) {
            match kind {
                EXTENSION => self.read_extension(reading)?,
                FRAME => {
                    let frame = self.read_frame();
                    self.blocks.frame_count += 1;
                    if self.blocks.frames.is_empty() || reading.holds_frame(self.blocks.frames.len())? {
                        self.blocks.frames.extend(frame);
                    }
                }
                0 => has_stray_zeros = true,
                TRAILER => {
                    reading.trailing_data(self.bytes_left() as u64);
                    break;
                }
                _ if self.blocks.frames.is_empty() => return Err(damaged("a block is of no known kind")),
                _ => {
                    let bytes = 1 + self.bytes_left();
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

    fn read_frame(&mut self) -> Option<Frame> {
        let descriptor = self.take(9)?;
        let [left, top, width, height] = [0, 2, 4, 6].map(|at| number(descriptor, at));
        let frame = Frame {
            area: Area { left, top, width, height },
            is_interlaced: descriptor[8] & INTERLACED_FLAG != 0,
            palette: self.palette(descriptor[8])?,
            control: std::mem::take(&mut self.control),
            symbol_bits: self.byte()?,
            codes_start: self.position,
        };
        while self.sub_block().is_some() {}
        Some(frame)
    }

    fn read_extension(&mut self, reading: &mut Reading) -> Result<(), Error> {
        let label = self.byte();
        let start = self.position;
        let data = self.joined_data();
        let Blocks { metadata, repeats, is_cut, .. } = &mut self.blocks;
        match (label, data.split_at_checked(APPLICATION_NAME_BYTES)) {
            _ if *is_cut => {}
            (Some(CONTROL), _) => self.control = Control::parse(&data),
            (Some(COMMENT), _) => {
                reading.count_metadata(size_of::<Text>() + data.len())?;
                metadata.text.push(comment(&data));
            }
            (Some(APPLICATION), Some((b"ICCRGBG1012", profile))) => metadata.icc = Some(profile.to_vec()),
            (Some(APPLICATION), Some((b"XMP DataXMP", joined))) if metadata.xmp.is_none() => {
                let stored = &self.file[start + 1 + APPLICATION_NAME_BYTES..self.position];
                let ramp = stored.len().checked_sub(XMP_RAMP_BYTES).filter(|&at| stored[at..].starts_with(&[1, 0xff]));
                metadata.xmp = Some(ramp.map_or(joined, |at| &stored[..at]).to_vec());
            }
            (Some(APPLICATION), Some((b"NETSCAPE2.0" | b"ANIMEXTS1.0", body))) => {
                if let &[LOOP_COUNT, low, high, ..] = body {
                    *repeats = Some(u16::from_le_bytes([low, high]));
                }
            }
            (Some(APPLICATION), Some((name, _))) => reading.note(format_args!("GIF block dropped: {:?}", latin1(name))),
            (Some(PLAIN_TEXT), _) => reading.note("GIF block dropped: text to be drawn over the picture"),
            _ => reading.note("GIF block dropped: an extension of no known kind"),
        }
        Ok(())
    }
}

impl Control {
    fn parse(data: &[u8]) -> Self {
        let &[flags, low, high, index, ..] = data else { return Self::default() };
        let disposal = match flags >> 2 & 7 {
            2 => Disposal::Clear,
            // Some writers set the third bit in place of the value 3, and browsers allow for it.
            3 | 4 => Disposal::Restore,
            _ => Disposal::Keep,
        };
        let transparent = (flags & TRANSPARENT_FLAG != 0).then_some(index);
        Self { transparent, disposal, centiseconds: u16::from_le_bytes([low, high]) }
    }
}
