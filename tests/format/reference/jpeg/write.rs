//! jpeg.md, "Rebuilding the JPEG".

use super::syntax::{Codes, Scan, Syntax};
use super::{Block, Frame};
use crate::reference::input::Bytes;
use crate::reference::notation::{len, log2, wrap};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Refusal, Result, must};

/// Those of a scan: how many blocks come before each, and its kind.
pub type Quirks = Vec<(usize, usize)>;

pub fn rebuilt(outline: &[u8], frame: &Frame, reconstruction: &[u8], tools: &mut Tools) -> Result<Vec<u8>> {
    let mut input = Bytes(reconstruction);
    let checksum = input.number(4)?;
    let mut quirks = Vec::new();
    for scan in Syntax::read(outline)?.scans {
        let mut own = Quirks::new();
        for _ in 0..input.length(5)? {
            let block = own.last().map_or(0, |last| last.0) + input.length(5)?;
            own.push((block, input.length(5)?));
        }
        tools.extend(own.iter().map(|&(_, kind)| Tool::JpegQuirk(kind.clamp(255, 257))));
        tools.insert(Tool::JpegScan { has_dc: scan.band.contains(&0), is_refinement: scan.is_refinement });
        quirks.push(own);
    }
    let written = file(outline, frame, &quirks)?;
    let mut written = Bytes(&written);
    let mut file = Vec::new();
    while !input.0.is_empty() {
        tools.insert(Tool::Jpeg("edit"));
        file.extend(written.take(input.length(5)?)?);
        written.take(input.length(5)?)?;
        let inserted = input.length(5)?;
        file.extend(input.take(inserted)?);
    }
    file.extend(written.0);
    must(i64::from(crc32fast::hash(&file)) == checksum, "the JPEG's checksum is wrong")?;
    Ok(file)
}

pub fn file(outline: &[u8], frame: &Frame, quirks: &[Quirks]) -> Result<Vec<u8>> {
    let syntax = Syntax::read(outline)?;
    let mut file = Vec::new();
    let mut copied = 0;
    for (scan, quirks) in syntax.scans.iter().zip(quirks) {
        file.extend(&outline[copied..scan.start]);
        copied = scan.start;
        let mut padding = 255;
        let mut count = 0;
        let kinds = |count: usize| quirks.iter().filter(move |quirk| quirk.0 == count).map(|quirk| quirk.1);
        for (number, interval) in scan.intervals(frame).into_iter().enumerate() {
            let mut writer = Writer { scan, bits: Vec::new(), previous_dc: [0; 4], run: 0, held: Vec::new() };
            for (part, place) in interval {
                let block = &frame.components[scan.parts[part].0].blocks[place];
                writer.block(part, block, syntax.is_progressive, kinds(count).find(|&kind| kind >= 256))?;
                count += 1;
            }
            writer.end_run()?;
            padding = kinds(count).find(|&kind| kind < 256).unwrap_or(padding);
            writer.put(padding as i64, -(writer.bits.len() as i64) & 7);
            file.extend((number > 0).then(|| [0xff, 0xd0 + ((number - 1) % 8) as u8]).into_iter().flatten());
            for byte in writer.bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, &bit| 2 * byte + bit as u8)) {
                file.push(byte);
                file.extend((byte == 0xff).then_some(0));
            }
        }
    }
    file.extend(&outline[copied..]);
    Ok(file)
}

/// Writes one restart interval.
struct Writer<'a> {
    scan: &'a Scan,
    bits: Vec<i64>,
    previous_dc: [i64; 4],
    /// The ended bands that wait for their symbol, and the correction bits that follow it.
    run: i64,
    held: Vec<i64>,
}

impl Writer<'_> {
    fn put(&mut self, bits: i64, count: i64) {
        self.bits.extend((0..count).rev().map(|at| bits >> at & 1));
    }

    fn symbol(&mut self, codes: &Codes, symbol: i64) -> Result<()> {
        let code = codes.iter().find(|code| code.0 == symbol).ok_or(Refusal::Damaged("a symbol has no code"))?;
        self.put(code.2, code.1);
        Ok(())
    }

    fn value(&mut self, codes: &Codes, zeros: i64, value: i64) -> Result<()> {
        self.symbol(codes, 16 * zeros + len(value.abs()))?;
        self.put(if value < 0 { value - 1 } else { value }, len(value.abs()));
        Ok(())
    }

    fn end_run(&mut self) -> Result<()> {
        if self.run > 0 {
            self.symbol(&self.scan.parts[0].1[1], 16 * log2(self.run))?;
            self.put(self.run, log2(self.run));
            self.bits.append(&mut self.held);
            self.run = 0;
        }
        Ok(())
    }

    fn block(&mut self, part: usize, block: &Block, is_progressive: bool, quirk: Option<usize>) -> Result<()> {
        let Scan { parts, band, is_refinement, shift, .. } = self.scan;
        let [dc, ac] = &parts[part].1;
        if band.contains(&0) && *is_refinement {
            self.put(block[0] >> shift, 1);
        } else if band.contains(&0) {
            self.value(dc, 0, wrap((block[0] >> shift) - self.previous_dc[part]))?;
            self.previous_dc[part] = block[0] >> shift;
        }
        let values: Vec<_> =
            block[1.max(*band.start())..=*band.end()].iter().map(|value| value / (1 << shift)).collect();
        let is_new = |value: &i64| if *is_refinement { value.abs() == 1 } else { *value != 0 };
        let (coded, tail) = values.split_at(values.iter().rposition(is_new).map_or(0, |last| last + 1));
        if !coded.is_empty() || quirk == Some(256) {
            self.end_run()?;
        }
        let mut zeros = 0;
        let mut corrections = Vec::new();
        for value in coded {
            if *value != 0 && !is_new(value) {
                corrections.push(value & 1);
            } else if *value != 0 || zeros == 15 {
                self.value(ac, std::mem::take(&mut zeros), *value)?;
                self.bits.append(&mut corrections);
            } else {
                zeros += 1;
            }
        }
        if !is_progressive {
            let needless = quirk.map_or(0, |kind| kind - 256).min(tail.len().div_ceil(16));
            (0..needless).try_for_each(|_| self.symbol(ac, 0xf0))?;
            return if tail.len() > 16 * needless { self.symbol(ac, 0) } else { Ok(()) };
        }
        self.held.extend(tail.iter().filter(|&&value| value != 0).map(|value| value & 1));
        self.run += i64::from(!tail.is_empty());
        let longest = ac.iter().map(|code| code.0).filter(|symbol| symbol % 16 == 0 && *symbol < 0xf0).max();
        if self.run == (2 << (longest.unwrap_or(0) / 16)) - 1 { self.end_run() } else { Ok(()) }
    }
}
