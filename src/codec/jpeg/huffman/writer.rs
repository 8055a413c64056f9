//! Writes the coded data of scans from their coefficients.

use std::sync::Arc;

use super::bit_writer::{BitWriter, Filled, Table};
use super::encode::{self, Bands};
use super::longest_band_run;
use super::quirks::{Quirk, Quirks};
use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::frame::{Block, MAX_COMPONENTS};
use crate::codec::jpeg::syntax::Structure;
use crate::codec::jpeg::syntax::markers::RST0;
use crate::codec::jpeg::syntax::scan::{Pass, Scan, Span};
use crate::picture::memory;
use crate::simd::{Level, Vector, dispatch};

/// 64 symbols of 32 bits, and the end of a run.
const MOST_BLOCK_BYTES: usize = 64 * 4 + 8;

/// Writes a file that has a single scan, some rows at a time.
pub struct Writer<'a> {
    level: Level,
    outline: &'a Structure<'a>,
    scan: ScanWriter,
    /// The file so far.
    pub output: Vec<u8>,
}

impl<'a> Writer<'a> {
    pub fn new(level: Level, outline: &'a Structure<'a>) -> Self {
        let scan = &outline.scans[0];
        Self { level, outline, scan: ScanWriter::new(scan), output: outline.file[..scan.data.start].to_vec() }
    }

    /// Takes the next rows of MCUs. The last ones complete the file.
    pub fn write(&mut self, array: &BlockArray, quirks: &[(u32, Quirk)]) {
        let scan = &self.outline.scans[0];
        let arrays = std::slice::from_ref(array);
        self.scan.write(self.level, &scan.spans(arrays), arrays, quirks, &mut self.output);
        if self.scan.units == scan.units[0] * scan.units[1] {
            self.scan.end_interval(quirks, &mut self.output);
            memory::extend(&mut self.output, &self.outline.file[scan.data.end..]);
        }
    }
}

/// What writes one scan's data on any thread. The arrays cover the picture.
pub fn scan_job(
    level: Level,
    scan: &Scan,
    arrays: Arc<[BlockArray]>,
    quirks: Quirks,
) -> impl FnOnce() -> Vec<u8> + Send + use<> {
    let spans = scan.spans(&arrays);
    let mut writer = ScanWriter::new(scan);
    move || {
        let mut data = Vec::new();
        writer.write(level, &spans, &arrays, &quirks, &mut data);
        writer.end_interval(&quirks, &mut data);
        data
    }
}

struct ScanWriter {
    pass: Pass,
    shift: u32,
    interval: usize,
    /// The DC and AC tables of each part.
    tables: Vec<[Table; 2]>,
    bands: Bands,
    buffer: Vec<u8>,
    filled: Filled,
    /// The units, blocks, restart markers and quirks that have been written.
    units: usize,
    blocks: u32,
    restarts: u8,
    quirks: usize,
    padding: u8,
    /// The units before the next restart marker.
    due: usize,
    previous_dc: [i16; MAX_COMPONENTS],
}

#[inline(always)]
fn write_span<V: Vector>(
    writer: &mut ScanWriter,
    span: &Span,
    blocks: &[Block],
    quirks: &[(u32, Quirk)],
    output: &mut Vec<u8>,
) {
    for unit in 0..span.units {
        if writer.due == 0 {
            writer.restart(quirks, output);
        }
        writer.make_room(span.slots.len());
        let mut bits = BitWriter { buffer: &mut writer.buffer, filled: writer.filled };
        for slot in &span.slots {
            let block = &blocks[slot.first + unit * slot.step];
            let [dc_table, ac_table] = &writer.tables[slot.part];
            let previous_dc = &mut writer.previous_dc[slot.part];
            let mut zero_runs = 0;
            if let Some(&(_, quirk)) = quirks.get(writer.quirks).filter(|(block, _)| *block == writer.blocks) {
                writer.quirks += 1;
                match quirk {
                    Quirk::ZeroRuns(count) => zero_runs = count,
                    _ => writer.bands.end_run(&mut bits, ac_table),
                }
            }
            match writer.pass {
                Pass::Sequential => {
                    encode::dc(&mut bits, dc_table, previous_dc, block[0]);
                    encode::sequential_ac::<V>(&mut bits, ac_table, zero_runs, block);
                }
                Pass::FirstDc => encode::dc(&mut bits, dc_table, previous_dc, block[0] >> writer.shift),
                Pass::RefineDc => bits.put((block[0] >> writer.shift & 1) as u64, 1),
                Pass::FirstAc => writer.bands.first::<V>(&mut bits, ac_table, block),
                Pass::RefineAc => writer.bands.refine::<V>(&mut bits, ac_table, block),
            }
            writer.blocks += 1;
        }
        writer.filled = bits.filled;
        writer.due -= 1;
    }
    writer.units += span.units;
    let mut bits = BitWriter { buffer: &mut writer.buffer, filled: writer.filled };
    bits.drain(output);
    writer.filled = bits.filled;
}

impl ScanWriter {
    fn new(scan: &Scan) -> Self {
        Self {
            pass: scan.pass,
            shift: scan.shift,
            interval: scan.interval,
            tables: scan.parts.iter().map(|part| [part.dc_table, part.ac_table].map(Table::new)).collect(),
            bands: Bands::new(scan.band.clone(), scan.shift, longest_band_run(scan.parts[0].ac_table)),
            buffer: Vec::new(),
            filled: Filled::default(),
            units: 0,
            blocks: 0,
            restarts: 0,
            quirks: 0,
            padding: 0xff,
            due: scan.interval,
            previous_dc: [0; MAX_COMPONENTS],
        }
    }

    fn write(
        &mut self,
        level: Level,
        spans: &[Span],
        arrays: &[BlockArray],
        quirks: &[(u32, Quirk)],
        output: &mut Vec<u8>,
    ) {
        for span in spans {
            let writer = &mut *self;
            let blocks = &arrays[span.array].blocks[..];
            let output = &mut *output;
            dispatch!(level, write_span(
                writer: &'a mut ScanWriter,
                span: &'a Span,
                blocks: &'a [Block],
                quirks: &'a [(u32, Quirk)],
                output: &'a mut Vec<u8>
            ) -> ());
        }
    }

    #[inline(always)]
    fn make_room(&mut self, blocks: usize) {
        let needed = self.filled.bytes + self.bands.held_bytes() + blocks * MOST_BLOCK_BYTES + BitWriter::SLACK;
        if self.buffer.len() < needed {
            self.buffer.resize(2 * needed, 0);
        }
    }

    fn end_interval(&mut self, quirks: &[(u32, Quirk)], output: &mut Vec<u8>) {
        if let Some(&(_, Quirk::Padding(padding))) = quirks.get(self.quirks).filter(|(block, _)| *block == self.blocks)
        {
            self.padding = padding;
            self.quirks += 1;
        }
        self.make_room(1);
        let mut bits = BitWriter { buffer: &mut self.buffer, filled: std::mem::take(&mut self.filled) };
        self.bands.end_run(&mut bits, &self.tables[0][1]);
        bits.pad(self.padding);
        bits.drain(output);
    }

    fn restart(&mut self, quirks: &[(u32, Quirk)], output: &mut Vec<u8>) {
        self.end_interval(quirks, output);
        output.extend([0xff, RST0 + self.restarts % 8]);
        self.restarts = self.restarts.wrapping_add(1);
        self.due = self.interval;
        self.previous_dc = [0; MAX_COMPONENTS];
    }
}
