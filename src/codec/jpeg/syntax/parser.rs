//! Follows the segments that define a frame, its tables and its scans.

use std::ops::Range;

use super::Structure;
use super::markers::*;
use super::scan::{Part, Pass, Scan};
use super::standard::{self, LONGEST_CODE};
use crate::codec::jpeg::frame::{Block, Colour, Component, Frame, MAX_COMPONENTS, MAX_SAMPLING, SIDE};
use crate::codec::jpeg::refusal::Refusal;

const TABLES: usize = 4;
const MAX_SHIFT: u8 = 13;

const BAD_FRAME: Refusal = Refusal::Damaged("the frame header is malformed");
const BAD_SCAN: Refusal = Refusal::Damaged("a scan header is malformed");
const BAD_TABLE: Refusal = Refusal::Damaged("a table is malformed");

struct Declared {
    id: u8,
    table: usize,
    component: Component,
    /// For each coefficient that a scan has coded, the low bits that are still to come.
    shifts: [Option<u8>; 64],
}

#[derive(Default)]
pub struct Parser<'a> {
    size: [usize; 2],
    is_progressive: bool,
    components: Vec<Declared>,
    steps: [Option<Block>; TABLES],
    /// For DC, and for AC.
    codes: [[&'a [u8]; TABLES]; 2],
    interval: usize,
    is_jfif: bool,
    adobe_transform: Option<u8>,
    scans: Vec<Scan<'a>>,
}

impl<'a> Parser<'a> {
    pub fn new() -> Self {
        Self { codes: standard::TABLES.map(|[luma, chroma]| [luma, chroma, &[], &[]]), ..Self::default() }
    }

    pub fn parse(mut self, tables: &'a [u8], file: &'a [u8]) -> Result<Structure<'a>, Refusal> {
        if !file.starts_with(&[0xff, SOI]) {
            return Err(Refusal::NotJpeg);
        }
        for segment in Segments::new(tables) {
            self.define(&segment?)?;
        }
        let mut segments = Segments::new(file);
        let mut stray_bytes = 0;
        let end = loop {
            let segment = segments.next().unwrap_or(Err(Refusal::CutShort));
            if let Ok(Segment { marker: EOI, place, .. }) = segment {
                break Some(place.end);
            }
            let followed = segment.and_then(|segment| {
                let between = segment.place.end..segments.next;
                if segment.marker == SOS {
                    return self.start_scan(segment.body, between);
                }
                if !self.is_complete() {
                    stray_bytes += file[between].iter().filter(|&&byte| byte != 0xff).count();
                }
                self.follow(&segment)
            });
            match followed {
                // The end marker is missing, and this is a trailer.
                Err(_) if self.is_complete() => break None,
                other => other?,
            }
        };
        self.finish(file, end, stray_bytes)
    }

    fn is_complete(&self) -> bool {
        !self.scans.is_empty() && self.components.iter().all(|declared| declared.is_complete(self.is_progressive))
    }

    fn follow(&mut self, segment: &Segment<'a>) -> Result<(), Refusal> {
        let in_header = self.scans.is_empty();
        match (segment.marker, segment.body) {
            (SOF0..=SOF2, body) => return self.start_frame(body, segment.marker == SOF2),
            (0xc3 | 0xcb | 0xf7, _) => return Err(Refusal::Unsupported("lossless")),
            (0xc9 | 0xca, _) => return Err(Refusal::Unsupported("arithmetic-coded")),
            (0xc5..=0xc7 | 0xcd..=0xcf | 0xde, _) => return Err(Refusal::Unsupported("hierarchical")),
            (SOI, _) if !in_header => return Err(Refusal::Damaged("another picture starts within this one")),
            (2..SOF0, _) => return Err(Refusal::Damaged("a marker is unknown")),
            (DNL, &[high, low]) if self.size[1] == 0 => self.size[1] = number(high, low),
            (APP0, body) => {
                self.is_jfif |= in_header && body.starts_with(JFIF) && body.len() >= JFIF.len() + PLAIN_JFIF.len()
            }
            (APP14, body) if in_header && body.starts_with(ADOBE) => {
                self.adobe_transform = body.get(ADOBE_BYTES - 1).copied().or(self.adobe_transform);
            }
            _ => return self.define(segment),
        }
        Ok(())
    }

    fn define(&mut self, segment: &Segment<'a>) -> Result<(), Refusal> {
        let mut body = segment.body;
        match segment.marker {
            DRI => self.interval = u16::from_be_bytes(*body.first_chunk().ok_or(BAD_TABLE)?).into(),
            DQT => {
                while let Some(&kind) = body.split_off_first() {
                    let steps = read_steps(&mut body, kind >= 0x10).ok_or(BAD_TABLE)?;
                    *self.steps.get_mut(usize::from(kind & 15)).ok_or(BAD_TABLE)? = Some(steps);
                }
            }
            DHT => {
                while body.len() > LONGEST_CODE {
                    let symbols: usize = body[1..=LONGEST_CODE].iter().map(|&count| usize::from(count)).sum();
                    let table = body.split_off(..1 + LONGEST_CODE + symbols).ok_or(BAD_TABLE)?;
                    let class = self.codes.get_mut(usize::from(table[0] >> 4)).ok_or(BAD_TABLE)?;
                    *class.get_mut(usize::from(table[0] & 15)).ok_or(BAD_TABLE)? = &table[1..];
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn start_frame(&mut self, body: &[u8], is_progressive: bool) -> Result<(), Refusal> {
        if !self.components.is_empty() {
            return Err(Refusal::Damaged("there are two frames"));
        }
        let (&[bits, y1, y0, x1, x0, count], list) = body.split_first_chunk().ok_or(BAD_FRAME)?;
        if bits != 8 {
            return Err(if bits == 12 { Refusal::Unsupported("12-bit") } else { BAD_FRAME });
        }
        if count == 0 || list.len() != 3 * usize::from(count) {
            return Err(BAD_FRAME);
        }
        if usize::from(count) > MAX_COMPONENTS {
            return Err(Refusal::Unsupported("multispectral"));
        }
        for &[id, factors, table] in list.as_chunks().0 {
            let sampling = read_sampling(factors).ok_or(BAD_FRAME)?;
            let component = Component { sampling: if count == 1 { [1, 1] } else { sampling }, steps: [0; 64] };
            self.components.push(Declared { id, table: table.into(), component, shifts: [None; 64] });
        }
        self.size = [number(x1, x0), number(y1, y0)];
        self.is_progressive = is_progressive;
        Ok(())
    }

    fn start_scan(&mut self, body: &[u8], data: Range<usize>) -> Result<(), Refusal> {
        let &[count, ref list @ .., first, last, shifts] = body else { return Err(BAD_SCAN) };
        if count == 0 || list.len() != 2 * usize::from(count) {
            return Err(BAD_SCAN);
        }
        let mut band = usize::from(first)..usize::from(last) + 1;
        let mut earlier_shift = Some(shifts >> 4).filter(|&shift| shift > 0);
        let mut shift = shifts & 15;
        let pass = match (self.is_progressive, first, last, earlier_shift) {
            // As in libjpeg, a sequential scan codes everything, whatever it says.
            (false, ..) => {
                band = 0..64;
                earlier_shift = None;
                shift = 0;
                Pass::Sequential
            }
            _ if shift > MAX_SHIFT || earlier_shift.is_some_and(|earlier| earlier != shift + 1) => {
                return Err(BAD_SCAN);
            }
            (_, 0, 0, None) => Pass::FirstDc,
            (_, 0, 0, Some(_)) => Pass::RefineDc,
            _ if first == 0 || band.is_empty() || band.end > 64 || count > 1 => return Err(BAD_SCAN),
            (.., None) => Pass::FirstAc,
            (.., Some(_)) => Pass::RefineAc,
        };
        let mut parts: Vec<Part> = Vec::new();
        for &[id, tables] in list.as_chunks().0 {
            // Some writers give every component the same identifier.
            let is_next = |&index: &usize| {
                let declared = &self.components[index];
                declared.id == id
                    && declared.shifts[band.clone()].iter().all(|&shift| shift == earlier_shift)
                    && parts.iter().all(|part| part.component != index)
            };
            let component =
                (0..self.components.len()).find(is_next).ok_or(Refusal::Damaged("a scan is out of order"))?;
            let table = |class: usize, index: u8| self.codes[class].get(usize::from(index)).copied().unwrap_or(&[]);
            parts.push(Part { component, dc_table: table(0, tables >> 4), ac_table: table(1, tables & 15) });
        }
        for part in &parts {
            let declared = &mut self.components[part.component];
            if declared.shifts == [None; 64] {
                let steps = self.steps.get(declared.table).copied().flatten();
                declared.component.steps = steps.ok_or(Refusal::Damaged("a quantization table is missing"))?;
            }
            declared.shifts[band.clone()].fill(Some(shift));
        }
        let interval = if self.interval == 0 { usize::MAX } else { self.interval };
        self.scans.push(Scan { pass, parts, band, shift: shift.into(), units: [0; 2], interval, data });
        Ok(())
    }

    /// By libjpeg's rules.
    fn colour(&self) -> Colour {
        let ids = self.components.iter().map(|declared| declared.id);
        match (self.components.len(), self.adobe_transform) {
            (3, _) if self.is_jfif => Colour::YCbCr,
            (3, Some(0)) => Colour::Rgb,
            (3, None) if ids.eq(*b"RGB") => Colour::Rgb,
            (3, _) => Colour::YCbCr,
            (4, None) => Colour::Cmyk,
            (4, Some(0)) => Colour::InvertedCmyk,
            (4, Some(_)) => Colour::Ycck,
            _ => Colour::Grey,
        }
    }

    fn finish(mut self, file: &'a [u8], end: Option<usize>, stray_bytes: usize) -> Result<Structure<'a>, Refusal> {
        let has_dc = self.components.iter().all(|declared| declared.shifts[0].is_some());
        let last = self.scans.last().filter(|_| has_dc).ok_or(Refusal::Damaged("a scan is missing"))?.data.end;
        let size = self.size;
        if size.contains(&0) {
            return Err(Refusal::Damaged("the picture is empty"));
        }
        let colour = self.colour();
        let has_every_scan = self.is_complete();
        let frame = Frame { components: self.components.into_iter().map(|entry| entry.component).collect(), colour };
        let mcu = frame.mcu();
        for scan in &mut self.scans {
            let sampling = frame.components[scan.parts[0].component].sampling;
            let blocks = [0, 1].map(|axis| (size[axis] * sampling[axis] * SIDE).div_ceil(mcu[axis]).div_ceil(SIDE));
            scan.units = if scan.parts.len() == 1 { blocks } else { frame.mcus(size) };
        }
        let has_end_marker = end.is_some();
        Ok(Structure {
            file,
            size,
            frame,
            scans: self.scans,
            end: end.unwrap_or(last),
            has_end_marker,
            has_every_scan,
            is_jfif: self.is_jfif,
            stray_bytes,
        })
    }
}

impl Declared {
    fn is_complete(&self, is_progressive: bool) -> bool {
        if is_progressive { self.shifts == [Some(0); 64] } else { self.shifts[0].is_some() }
    }
}

pub fn read_sampling(factors: u8) -> Option<[usize; 2]> {
    let sampling = [factors >> 4, factors & 15].map(usize::from);
    sampling.iter().all(|factor| (1..=MAX_SAMPLING).contains(factor)).then_some(sampling)
}

/// Takes a table of bytes, or of big-endian words, off the front.
pub fn read_steps(bytes: &mut &[u8], is_wide: bool) -> Option<Block> {
    let table = bytes.split_off(..64 << usize::from(is_wide))?;
    let step =
        |at: usize| if is_wide { i16::from_be_bytes([table[2 * at], table[2 * at + 1]]) } else { table[at].into() };
    Some(std::array::from_fn(step))
}
