//! The rows of CCITT's fax codes (ITU-T T.4 and T.6). The `fax` crate has the code tables.

use fax::BitReader;
use fax::maps::{Mode, black, mode, white};

/// An end-of-line mark is at least this many zeros, and a one.
const END_OF_LINE_ZEROS: u8 = 11;
/// A longer run is made up of several codes.
const LONGEST_LAST_CODE: u16 = 63;

#[derive(Clone, Copy)]
pub enum Fax {
    /// Each row starts at a multiple of this many bits.
    Runs {
        row_alignment: usize,
    },
    Group3 {
        is_two_dimensional: bool,
    },
    Group4,
}

/// Sets the bits of black runs in `out`. `None` if a row is malformed or missing.
pub fn decode(kind: Fax, bytes: &[u8], width: usize, out: &mut [u8]) -> Option<()> {
    let mut bits = Bits { bytes, position: 0 };
    // A row is the places where its colour changes, starting from white.
    let mut above = Vec::new();
    let mut changes = Vec::new();
    for row in out.chunks_mut(width.div_ceil(8)) {
        changes.clear();
        if bits.start_row(kind)? {
            read_differences(&mut bits, width, &above, &mut changes)?;
        } else {
            read_runs(&mut bits, width, &mut changes)?;
        }
        for run in changes.chunks(2) {
            (run[0]..run.get(1).copied().unwrap_or(width)).for_each(|x| row[x / 8] |= 0x80 >> (x % 8));
        }
        std::mem::swap(&mut above, &mut changes);
    }
    Some(())
}

/// Two changes at one place cancel.
fn push(changes: &mut Vec<usize>, x: usize) {
    if changes.pop_if(|last| *last == x).is_none() {
        changes.push(x);
    }
}

fn is_black(changes: &[usize]) -> bool {
    changes.len() % 2 == 1
}

/// Reads a run from `x` in the colour that the row has come to. Returns its end.
fn read_run(bits: &mut Bits, mut x: usize, width: usize, changes: &mut Vec<usize>) -> Option<usize> {
    loop {
        let length = if is_black(changes) { black::decode(bits) } else { white::decode(bits) }?;
        x = Some(x + usize::from(length)).filter(|&end| end <= width)?;
        if length <= LONGEST_LAST_CODE {
            push(changes, x);
            return Some(x);
        }
    }
}

fn read_runs(bits: &mut Bits, width: usize, changes: &mut Vec<usize>) -> Option<()> {
    let mut x = 0;
    while x < width {
        x = read_run(bits, x, width, changes)?;
    }
    Some(())
}

/// A row coded against the one above. The names a0, b1 and b2 are the standard's.
fn read_differences(bits: &mut Bits, width: usize, above: &[usize], changes: &mut Vec<usize>) -> Option<()> {
    // `None` is before the first pixel.
    let mut a0 = None;
    while a0 < Some(width) {
        // b1 is the first change above that lies past a0 and goes to the other colour. Even changes go to black.
        let next = above.partition_point(|&x| Some(x) <= a0);
        let next = next + usize::from((next % 2 == 1) != is_black(changes));
        let [b1, b2] = [next, next + 1].map(|index| above.get(index).copied().unwrap_or(width));
        let start = a0.unwrap_or(0);
        a0 = Some(match mode::decode(bits)? {
            Mode::Pass => b2,
            Mode::Vertical(offset) => {
                let a1 = b1.checked_add_signed(offset.into()).filter(|a1| (start..=width).contains(a1))?;
                push(changes, a1);
                a1
            }
            Mode::Horizontal => {
                let a1 = read_run(bits, start, width, changes)?;
                read_run(bits, a1, width, changes)?
            }
            Mode::Extension | Mode::EOF => return None,
        });
    }
    Some(())
}

struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn take_bit(&mut self) -> Option<bool> {
        let bit = self.peek(1)?;
        self.consume(1).ok().map(|()| bit == 1)
    }

    /// Takes what precedes a row. Returns whether the row is coded against the one above.
    fn start_row(&mut self, kind: Fax) -> Option<bool> {
        match kind {
            Fax::Runs { row_alignment } => {
                self.position = self.position.next_multiple_of(row_alignment);
                Some(false)
            }
            Fax::Group3 { is_two_dimensional } => {
                if self.peek(END_OF_LINE_ZEROS)? == 0 {
                    while !self.take_bit()? {}
                }
                Some(is_two_dimensional && !self.take_bit()?)
            }
            Fax::Group4 => Some(true),
        }
    }
}

impl BitReader for Bits<'_> {
    type Error = ();

    /// Sees zeros past the end, since the last code may be shorter than the look at it.
    fn peek(&self, count: u8) -> Option<u16> {
        let byte = |index: usize| self.bytes.get(self.position / 8 + index).copied().unwrap_or(0);
        let window = u32::from_be_bytes([0, 1, 2, 3].map(byte)) << (self.position % 8);
        Some((u64::from(window) >> (32 - count)) as u16)
    }

    fn consume(&mut self, count: u8) -> Result<(), ()> {
        self.position += usize::from(count);
        if self.position.div_ceil(8) <= self.bytes.len() { Ok(()) } else { Err(()) }
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        (self.position.next_multiple_of(8) - self.position) as u8
    }
}
