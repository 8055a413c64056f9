//! Decodes a JPEG that is stored as it is, by ITU-T T.81.

use super::syntax::{Codes, Scan, Syntax, big_endian};
use super::{Block, Frame, TURNS};
use crate::reference::notation::wrap;
use crate::reference::{Refusal, Result, must};

pub fn frame(file: &[u8]) -> Result<Frame> {
    let syntax = Syntax::read(file)?;
    let segment = |marker: u8, prefix: &[u8]| {
        syntax.header.iter().filter(|segment| segment.0 == marker).find_map(|segment| segment.1.strip_prefix(prefix))
    };
    let colour = match (syntax.ids.len(), segment(0xee, b"Adobe").map(|fields| fields[6])) {
        (1, _) => 0,
        (3, _) if segment(0xe0, b"JFIF\0").is_some() => 1,
        (3, None) => 1 + i64::from(syntax.ids == b"RGB"),
        (3, Some(transform)) => 1 + i64::from(transform == 0),
        (_, None) => 3,
        (_, Some(transform)) => 4 + i64::from(transform != 0),
    };
    let turns = TURNS[segment(0xe1, b"Exif\0\0").and_then(orientation).unwrap_or(1)];
    let mut frame = Frame::whole(turns, colour, syntax.size, syntax.components.clone());
    for scan in &syntax.scans {
        let mut rest = &file[scan.start..];
        for interval in scan.intervals(&frame) {
            let end = rest.windows(2).position(|pair| pair[0] == 0xff && !matches!(pair[1], 0 | 0xff));
            let (data, after) = rest.split_at(end.unwrap_or(rest.len()));
            rest = after.get(2..).unwrap_or_default();
            let bytes = (0..data.len()).filter(|&at| at == 0 || data[at - 1] != 0xff).map(|at| i64::from(data[at]));
            let bits: Vec<_> = bytes.flat_map(|byte| (0..8).rev().map(move |at| byte >> at & 1)).collect();
            let mut reader = Reader { scan, bits: bits.into_iter(), previous_dc: [0; 4], run: 0 };
            for (part, place) in interval {
                reader.block(part, &mut frame.components[scan.parts[part].0].blocks[place], syntax.is_progressive)?;
            }
        }
    }
    Ok(frame)
}

fn orientation(exif: &[u8]) -> Option<usize> {
    let number = |at: usize, length: usize| {
        let mut bytes = exif.get(at..at + length)?.to_vec();
        exif.starts_with(b"II").then(|| bytes.reverse());
        Some(big_endian(&bytes) as usize)
    };
    let directory = number(4, 4)?;
    let field = (0..number(directory, 2)?).map(|i| directory + 2 + 12 * i).find(|&at| number(at, 2) == Some(274))?;
    number(field + 8, 2).filter(|tag| (1..=8).contains(tag))
}

struct Reader<'a> {
    scan: &'a Scan,
    bits: std::vec::IntoIter<i64>,
    previous_dc: [i64; 4],
    /// The bands that have yet to be passed over.
    run: i64,
}

impl Reader<'_> {
    fn take(&mut self, count: i64) -> Result<i64> {
        must(self.bits.len() as i64 >= count, "blocks are missing")?;
        Ok(self.bits.by_ref().take(count as usize).fold(0, |higher, bit| 2 * higher + bit))
    }

    fn symbol(&mut self, codes: &Codes) -> Result<i64> {
        let mut bits = 0;
        for length in 1..=16 {
            bits = 2 * bits + self.take(1)?;
            if let Some(code) = codes.iter().find(|code| (code.1, code.2) == (length, bits)) {
                return Ok(code.0);
            }
        }
        Err(Refusal::Damaged("a block does not decode"))
    }

    fn value(&mut self, size: i64) -> Result<i64> {
        let bits = self.take(size)?;
        Ok(if 2 * bits < 1 << size { bits + 1 - (1 << size) } else { bits })
    }

    fn block(&mut self, part: usize, block: &mut Block, is_progressive: bool) -> Result<()> {
        let Scan { parts, band, is_refinement, shift, .. } = self.scan;
        let [dc, ac] = &parts[part].1;
        if band.contains(&0) && *is_refinement {
            block[0] |= self.take(1)? << shift;
        } else if band.contains(&0) {
            let size = self.symbol(dc)?;
            self.previous_dc[part] += self.value(size)?;
            block[0] = wrap(self.previous_dc[part] << shift);
        }
        // The zeros that have yet to be passed over, and the value after them.
        let mut due = None;
        for value in &mut block[1.max(*band.start())..=*band.end()] {
            if due.is_none() && self.run == 0 {
                let symbol = self.symbol(ac)?;
                match (symbol / 16, symbol % 16) {
                    (n @ 0..15, 0) => self.run = if is_progressive { (1 << n) + self.take(n)? } else { 1 },
                    (zeros, size) => due = Some((zeros, self.value(size)?)),
                }
            }
            match due {
                _ if *value != 0 => *value += value.signum() * (self.take(1)? << shift),
                Some((0, new)) => {
                    *value = new << shift;
                    due = None;
                }
                _ => due = due.map(|(zeros, new)| (zeros - 1, new)),
            }
        }
        self.run = (self.run - 1).max(0);
        Ok(())
    }
}
