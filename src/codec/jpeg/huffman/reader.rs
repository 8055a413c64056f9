//! Reads the coefficients of a file's scans, and notes what it takes to write the same bytes again.

use std::ops::Range;

use super::bit_reader::{BitReader, Position, Table};
use super::decode::{self, BandRun};
use super::longest_band_run;
use super::quirks::{Quirk, Quirks};
use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::frame::{Block, MAX_COMPONENTS};
use crate::codec::jpeg::refusal::Refusal;
use crate::codec::jpeg::syntax::Structure;
use crate::codec::jpeg::syntax::markers::{RST0, next_restart};
use crate::codec::jpeg::syntax::scan::{Pass, Scan, Span};
use crate::simd::{Level, Vector, dispatch};

/// This bounds memory. A file with more quirks cannot be rebuilt from its coefficients, and is stored as it is.
const MOST_QUIRKS: usize = 1 << 22;
/// Hardware encoders may flush a few words after the last block, with whatever those hold.
const MOST_UNPADDED_BYTES: usize = 32;
const UNDECODABLE: Refusal = Refusal::Damaged("a block does not decode");

/// What the scans held besides coefficients.
#[derive(Default)]
pub struct Findings {
    /// For each scan that is started.
    pub quirks: Vec<Quirks>,
    /// For each scan that is finished, the place in the file after its last block.
    pub ends: Vec<usize>,
    pub stray_bytes: usize,
    quirk_count: usize,
}

impl Findings {
    #[cold]
    fn note(&mut self, block: u32, quirk: Quirk) {
        if let Some(quirks) = self.quirks.last_mut().filter(|_| self.quirk_count < MOST_QUIRKS) {
            quirks.push((block, quirk));
            self.quirk_count += 1;
        }
    }
}

pub struct Reader<'a> {
    level: Level,
    structure: &'a Structure<'a>,
    unfinished: Option<ScanReader>,
    pub findings: Findings,
}

impl<'a> Reader<'a> {
    pub fn new(level: Level, structure: &'a Structure<'a>) -> Self {
        Self { level, structure, unfinished: None, findings: Findings::default() }
    }

    /// Fills new arrays that together cover the picture. A file with a single scan can also be read a few rows at a
    /// time, into arrays that were used before.
    pub fn read(&mut self, arrays: &mut [BlockArray]) -> Result<(), Refusal> {
        for scan in &self.structure.scans {
            let mut reader = self.unfinished.take().unwrap_or_else(|| {
                self.findings.quirks.push(Quirks::new());
                ScanReader::new(scan, self.structure.shortage(scan))
            });
            let data = &self.structure.file[scan.data.clone()];
            for span in &scan.spans(arrays) {
                let reader = &mut reader;
                let blocks = &mut arrays[span.array].blocks[..];
                let findings = &mut self.findings;
                dispatch!(self.level, read_span(
                    reader: &'a mut ScanReader,
                    data: &'a [u8],
                    span: &'a Span,
                    blocks: &'a mut [Block],
                    findings: &'a mut Findings
                ) -> Result<(), Refusal>)?;
            }
            if reader.units == scan.units[0] * scan.units[1] {
                let end = reader.end_interval(data, data.len(), &mut self.findings)?;
                self.findings.ends.push(scan.data.start + end);
            } else {
                self.unfinished = Some(reader);
            }
        }
        Ok(())
    }
}

struct ScanReader {
    pass: Pass,
    band: Range<usize>,
    shift: u32,
    interval: usize,
    /// The DC and AC tables of each part.
    tables: Vec<[Table; 2]>,
    longest_run: u32,
    shortage: Refusal,
    position: Position,
    /// The units, blocks and restart markers that have been read.
    units: usize,
    blocks: u32,
    restarts: u8,
    padding: u8,
    /// The units before the next restart marker.
    due: usize,
    previous_dc: [i16; MAX_COMPONENTS],
    /// The run that the last block's band ended in, and how many more blocks it covers.
    run: BandRun,
    run_left: u32,
}

#[inline(always)]
fn read_span<V: Vector>(
    reader: &mut ScanReader,
    data: &[u8],
    span: &Span,
    blocks: &mut [Block],
    findings: &mut Findings,
) -> Result<(), Refusal> {
    for unit in 0..span.units {
        if reader.due == 0 {
            reader.restart(data, findings)?;
        }
        let mut bits = BitReader::new(data, reader.position);
        for slot in &span.slots {
            let block = &mut blocks[slot.first + unit * slot.step];
            if reader.block::<V>(&mut bits, slot.part, block, findings).is_none() {
                return Err(if bits.position.is_near_end() { reader.shortage } else { UNDECODABLE });
            }
            reader.blocks += 1;
        }
        reader.position = bits.position;
        reader.due -= 1;
    }
    reader.units += span.units;
    if reader.position.is_overrun() { Err(reader.shortage) } else { Ok(()) }
}

impl ScanReader {
    fn new(scan: &Scan, shortage: Refusal) -> Self {
        Self {
            pass: scan.pass,
            band: scan.band.clone(),
            shift: scan.shift,
            interval: scan.interval,
            tables: scan.parts.iter().map(|part| [part.dc_table, part.ac_table].map(Table::new)).collect(),
            longest_run: longest_band_run(scan.parts[0].ac_table),
            shortage,
            position: Position::new(0),
            units: 0,
            blocks: 0,
            restarts: 0,
            padding: 0xff,
            due: scan.interval,
            previous_dc: [0; MAX_COMPONENTS],
            run: BandRun::default(),
            run_left: 0,
        }
    }

    #[inline(always)]
    fn block<V: Vector>(
        &mut self,
        bits: &mut BitReader,
        part: usize,
        block: &mut Block,
        notes: &mut Findings,
    ) -> Option<()> {
        let [dc_table, ac_table] = &self.tables[part];
        let run = match self.pass {
            Pass::Sequential => {
                *block = [0; 64];
                block[0] = decode::dc(bits, dc_table, &mut self.previous_dc[part])?;
                let zero_runs = decode::sequential_ac(bits, ac_table, block)?;
                if zero_runs > 0 {
                    notes.note(self.blocks, Quirk::ZeroRuns(zero_runs));
                }
                return Some(());
            }
            Pass::FirstDc => {
                block[0] = decode::dc(bits, dc_table, &mut self.previous_dc[part])? << self.shift;
                return Some(());
            }
            Pass::RefineDc => {
                block[0] |= (bits.take(1) as i16) << self.shift;
                return Some(());
            }
            Pass::FirstAc if self.run_left > 0 => self.run,
            Pass::FirstAc => decode::first_ac(bits, ac_table, &self.band, self.shift, block)?,
            Pass::RefineAc => decode::refine_ac::<V>(bits, ac_table, &self.band, self.shift, self.run_left > 0, block)?,
        };
        if self.run_left == 0 {
            if run.is_alone && (1..self.longest_run).contains(&self.run.blocks) {
                notes.note(self.blocks, Quirk::Break);
            }
            self.run = run;
            self.run_left = run.blocks;
        }
        self.run_left = self.run_left.saturating_sub(1);
        Some(())
    }

    /// `next` is where the next marker is. Returns where the blocks end.
    fn end_interval(&mut self, data: &[u8], next: usize, findings: &mut Findings) -> Result<usize, Refusal> {
        let (padding, count) = self.position.padding();
        let mask = (1 << count) - 1;
        if padding != self.padding & mask {
            self.padding = if padding == mask { 0xff } else { padding };
            findings.note(self.blocks, Quirk::Padding(self.padding));
        }
        let end = self.position.end(data);
        let stray = data[end..next].iter().filter(|&&byte| byte != 0xff);
        findings.stray_bytes += stray.clone().count();
        // Codes that run on through the last byte and well beyond are not padding: damage has made blocks end early.
        if padding != 0 && padding != mask && stray.filter(|&&byte| byte != 0).count() > MOST_UNPADDED_BYTES {
            return Err(Refusal::Damaged("coded data is left over"));
        }
        Ok(end)
    }

    fn restart(&mut self, data: &[u8], findings: &mut Findings) -> Result<(), Refusal> {
        let marker = next_restart(data, self.position.end(data));
        let code = *data.get(marker + 1).ok_or(self.shortage)?;
        if self.position.is_overrun() || code != RST0 + self.restarts % 8 {
            return Err(Refusal::Damaged("blocks are missing"));
        }
        self.end_interval(data, marker, findings)?;
        self.restarts = self.restarts.wrapping_add(1);
        self.position = Position::new(marker + 2);
        self.due = self.interval;
        self.previous_dc = [0; MAX_COMPONENTS];
        self.run = BandRun::default();
        self.run_left = 0;
        Ok(())
    }
}
