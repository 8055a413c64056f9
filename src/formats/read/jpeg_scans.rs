//! Checks that the coded data of a JPEG file holds exactly its blocks.
//!
//! Even when strict, the decoder makes up what is missing before a marker. So this follows the codes, for their lengths.

use super::jpeg_codes::{Bits, LONGEST_CODE, Table};
use super::jpeg_segments::{END_OF_IMAGE, next_segment};

type Verdict<T = ()> = Result<T, &'static str>;

const ENDS_EARLY: &str = "the file is cut short or damaged: its coded data ends early";
const BAD_CODE: &str = "the file is damaged: its coded data makes no sense";
const BAD_HEADER: &str = "the file is damaged: a scan does not fit its frame or tables";
/// Some encoders write whole words. More than this, unless it is padding, means that the codes were misread.
const SPARE_BYTES: usize = 8;
/// Real files have about ten, and each one costs a pass over the picture.
const MOST_SCANS: usize = 100;
const LAST_COEFFICIENT: u32 = 63;

#[derive(Default)]
struct Frame {
    size: [usize; 2],
    is_progressive: bool,
    components: Vec<Component>,
    /// Those for DC, then those for AC.
    tables: [[Option<Table>; 4]; 2],
    restart_interval: usize,
}

struct Component {
    id: u8,
    sampling: [usize; 2],
    /// For each coefficient, the lowest bit that a scan has coded.
    lowest_bits: [Option<usize>; 64],
    /// For each block of a progressive file, which coefficients are not zero so far.
    nonzero: Vec<u64>,
}

/// The decoder takes a sequential file with separate scans for a good one, and at many sizes returns the wrong pixels.
pub fn refuse_separate_scans(mut file: &[u8]) -> Verdict {
    let mut components = 0;
    loop {
        let segment = next_segment(&mut file)?;
        match (segment.marker, segment.body) {
            (0xc0 | 0xc1, &[_, _, _, _, _, count, ..]) => components = count,
            (0xda, &[count, ..]) if count < components => {
                return Err("sequential JPEG with separate scans is not supported; `jpegtran` can rewrite it");
            }
            (0xda | END_OF_IMAGE, _) => return Ok(()),
            _ => {}
        }
    }
}

/// The size in `file`'s frame header must be within the limits.
pub fn verify(mut file: &[u8]) -> Verdict {
    refuse_separate_scans(file)?;
    let (mut frame, mut scan_header, mut scans) = (Frame::default(), None, 0);
    loop {
        let segment = next_segment(&mut file)?;
        if let Some(header) = scan_header.take() {
            scans += 1;
            if scans > MOST_SCANS {
                return Err("JPEG with over 100 scans is not supported");
            }
            frame.follow_scan(header, segment.preceding)?;
        } else if !is_padding(segment.preceding) {
            return Err("the file is damaged: data lies between its segments");
        }
        match (segment.marker, segment.body) {
            (0xc0..=0xc2, body) => frame.start(body, segment.marker == 0xc2).ok_or(BAD_HEADER)?,
            (0xc4, body) => frame.define_tables(body).ok_or(BAD_HEADER)?,
            // Frames of motion JPEG leave their tables out, and the decoder knows which they mean.
            (0xda, _) if frame.tables.as_flattened().iter().all(Option::is_none) => return Ok(()),
            (0xda, body) => scan_header = Some(body),
            (0xdd, &[high, low]) => frame.restart_interval = u16::from_be_bytes([high, low]).into(),
            (END_OF_IMAGE, _) if frame.components.iter().all(|component| component.lowest_bits[0].is_some()) => {
                return Ok(());
            }
            (END_OF_IMAGE, _) => return Err(ENDS_EARLY),
            _ => {}
        }
    }
}

impl Frame {
    fn start(&mut self, body: &[u8], is_progressive: bool) -> Option<()> {
        let (&[_, h1, h0, w1, w0, _], components) = body.split_first_chunk()?;
        self.size = [[w1, w0], [h1, h0]].map(|side| u16::from_be_bytes(side).into());
        self.is_progressive = is_progressive;
        let component = |&[id, both, _]: &[u8; 3]| Component {
            id,
            sampling: nibbles(both),
            lowest_bits: [None; 64],
            nonzero: Vec::new(),
        };
        self.components = components.as_chunks().0.iter().map(component).collect();
        let is_legal = |component: &Component| component.sampling.iter().all(|factor| (1..=4).contains(factor));
        (self.components.len() <= 4 && self.components.iter().all(is_legal)).then_some(())
    }

    fn define_tables(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&place) = body.split_off_first() {
            let counts = body.split_off(..LONGEST_CODE)?;
            let symbols = body.split_off(..counts.iter().copied().map(usize::from).sum())?;
            let [class, number] = nibbles(place);
            *self.tables.get_mut(class)?.get_mut(number)? = Some(Table::new(counts, symbols)?);
        }
        Some(())
    }

    /// The groups of blocks that cover the picture, if each has `share` of a component's blocks across and down.
    fn count_groups(&self, share: [usize; 2]) -> usize {
        let densest =
            |axis: usize| self.components.iter().map(|component| component.sampling[axis]).fold(1, usize::max);
        (0..2).map(|axis| (self.size[axis] * share[axis]).div_ceil(8 * densest(axis))).product()
    }

    fn follow_scan(&mut self, header: &[u8], mut data: &[u8]) -> Verdict {
        let [_, selectors @ .., first, last, precision] = header else { return Err(BAD_HEADER) };
        let selectors = selectors.as_chunks::<2>().0;
        let [high_bit, low_bit] = if self.is_progressive { nibbles(*precision) } else { [0, 0] };
        let mut scan = Scan { first: 0, last: LAST_COEFFICIENT, refines: false, has_runs: false, empty_blocks: 0 };
        if self.is_progressive {
            scan = Scan { first: (*first).into(), last: (*last).into(), refines: high_bit > 0, has_runs: true, ..scan };
        }
        let keeps_history = self.is_progressive && scan.last > 0;
        if scan.first > scan.last || scan.last > LAST_COEFFICIENT || keeps_history && selectors.len() != 1 {
            return Err(BAD_HEADER);
        }
        // The component and the tables of each block in a group.
        let (mut blocks, mut groups) = (Vec::new(), self.count_groups([1, 1]));
        for &[id, tables] in selectors {
            let index = self.components.iter().position(|component| component.id == id).ok_or(BAD_HEADER)?;
            let [across, down] = self.components[index].sampling;
            let table = |class: usize| self.tables[class].get(nibbles(tables)[class]).and_then(Option::as_ref);
            if selectors.len() == 1 {
                groups = self.count_groups([across, down]);
            }
            blocks.extend(vec![(index, [table(0), table(1)]); if selectors.len() == 1 { 1 } else { across * down }]);
            for lowest in &mut self.components[index].lowest_bits[scan.first as usize..=scan.last as usize] {
                if lowest.replace(low_bit).unwrap_or(0) != high_bit {
                    return Err("the file is damaged: a scan is missing");
                }
            }
            if keeps_history {
                self.components[index].nonzero.resize(groups, 0);
            }
        }

        let interval = if self.restart_interval == 0 { groups.max(1) } else { self.restart_interval };
        let mut bits = Bits::default();
        for (number, start) in (0..groups).step_by(interval).enumerate() {
            let end = groups.min(start + interval);
            if bits.load(&mut data) != Some(0xd0 + (number % 8) as u8) && end < groups {
                return Err(ENDS_EARLY);
            }
            scan.empty_blocks = 0;
            for group in start..end {
                for &(index, tables) in &blocks {
                    let history = self.components[index].nonzero.get_mut(group).filter(|_| keeps_history);
                    scan.follow_block(&mut bits, tables, history.unwrap_or(&mut 0)).ok_or_else(|| fault(&bits))?;
                }
                bits.rest().ok_or(ENDS_EARLY)?;
            }
            if !bits.rest().is_some_and(is_padding) {
                return Err(BAD_CODE);
            }
        }
        Ok(())
    }
}

fn is_padding(bytes: &[u8]) -> bool {
    bytes.len() <= SPARE_BYTES || bytes.iter().all(|&byte| byte == bytes[0])
}

fn fault(bits: &Bits) -> &'static str {
    if bits.rest().is_none_or(|rest| rest.len() < 2) { ENDS_EARLY } else { BAD_CODE }
}

fn nibbles(byte: u8) -> [usize; 2] {
    [byte >> 4, byte & 15].map(usize::from)
}

struct Scan {
    /// The coefficients that it codes, in zigzag order.
    first: u32,
    last: u32,
    /// It adds a bit to coefficients that an earlier scan began.
    refines: bool,
    /// One code may end many blocks.
    has_runs: bool,
    empty_blocks: u32,
}

impl Scan {
    fn follow_block(&mut self, bits: &mut Bits, [dc, ac]: [Option<&Table>; 2], nonzero: &mut u64) -> Option<()> {
        if self.first == 0 {
            let size = if self.refines { 1 } else { bits.symbol(dc?)? };
            bits.position += usize::from(size);
        }
        let (mut next, in_band) = (self.first.max(1), u64::MAX >> (LAST_COEFFICIENT - self.last));
        // A refining scan has a bit for each earlier coefficient that it passes, and counts only the others as zeros.
        let earlier = if self.refines { *nonzero & in_band } else { 0 };
        while self.empty_blocks == 0 && next <= self.last {
            let [zeros, size] = nibbles(bits.symbol(ac?)?);
            if size == 0 && zeros < 15 {
                self.empty_blocks = if self.has_runs { (1 << zeros) + bits.take(zeros) } else { 1 };
                break;
            }
            let mut target = next + zeros as u32;
            if self.refines {
                let gaps = (0..zeros).fold(!earlier >> next << next, |gaps, _| gaps & gaps.wrapping_sub(1));
                target = gaps.trailing_zeros();
                bits.position += ((target - next) as usize).saturating_sub(zeros);
            }
            if target > self.last {
                return None;
            }
            *nonzero |= u64::from(size > 0) << target;
            bits.position += size;
            next = target + 1;
        }
        if self.empty_blocks > 0 {
            self.empty_blocks -= 1;
            bits.position += earlier.checked_shr(next).map_or(0, u64::count_ones) as usize;
        }
        Some(())
    }
}
