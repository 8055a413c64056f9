//! The order of a block's values: by diagonals `u + v`, and along each by rising `u`. They are coded last to first.

use super::classes::classes;
use crate::codec::lossy::entropy::contexts;
use crate::codec::lossy::entropy::prefix::PAIR_SPREADS;
use crate::codec::lossy::tile::{Block, Group, SIDE, Size};

/// A place in the scan, with the part of its contexts that never changes. Four bytes hold all that a loop needs of it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ScanEntry {
    /// The value's index in a flattened block: `16u + v`.
    pub position: u8,
    /// The first prefix code for a pair that starts here.
    pub pair_code: u8,
    /// The first context of magnitudes in its band.
    pub context: u16,
}

pub struct Scan {
    /// For luma and for chroma.
    entries: [[ScanEntry; SIDE * SIDE]; 2],
    /// For each length of a scan, how many diagonals it touches.
    diagonals: [u8; SIDE * SIDE + 1],
    /// Where each diagonal starts, and the last one ends.
    pub starts: [u16; 2 * SIDE],
    /// For each position, the length of the scan that ends there; zero outside the block.
    pub ends: Block,
}

static SCANS: [Scan; Size::COUNT] = {
    let mut scans = [const { Scan::new(Size::S4x4) }; Size::COUNT];
    let mut at = 1;
    while at < Size::COUNT {
        scans[at] = Scan::new(Size::ALL[at]);
        at += 1;
    }
    scans
};

/// The band of a diagonal in luma and in chroma. Luma has five ranges of frequency for each of three classes of size,
/// and chroma has four for each of two.
const fn bands(size: Size, diagonal: usize) -> [u8; 2] {
    let band = match diagonal {
        0 => 0,
        1..=2 => 1,
        3..=5 => 2,
        6..=9 => 3,
        _ => 4,
    };
    let luma = [0, 0, 1, 2, 2][size.log2_cells()] * 5 + band;
    let chroma = 15 + [0, 0, 0, 1, 1][size.log2_cells()] * 4 + if band < 3 { band } else { 3 };
    assert!((chroma as usize) < contexts::BANDS);
    [luma, chroma]
}

impl ScanEntry {
    const fn new(index: usize, position: u8, band: u8) -> Self {
        const PAIR_BANDS: [u8; SIDE * SIDE] = classes(&[1, 2, 4, 10, 28]);
        let context = (contexts::MAGNITUDE + 2 * band as usize * contexts::SPREADS) as u16;
        Self { position, pair_code: PAIR_BANDS[index] * PAIR_SPREADS as u8, context }
    }

    #[inline(always)]
    pub fn band(&self) -> usize {
        (usize::from(self.context) - contexts::MAGNITUDE) / (2 * contexts::SPREADS)
    }
}

impl Scan {
    const fn new(size: Size) -> Self {
        let mut scan = Self {
            entries: [[ScanEntry::new(0, 0, 0); SIDE * SIDE]; 2],
            diagonals: [0; SIDE * SIDE + 1],
            starts: [0; 2 * SIDE],
            ends: Block::ZERO,
        };
        let mut count = 0;
        let mut diagonal = 0;
        while diagonal < 2 * SIDE {
            scan.starts[diagonal] = count as u16;
            let mut u = diagonal.saturating_sub(size.height() - 1);
            while u <= diagonal && u < size.width() {
                let position = (u * SIDE + diagonal - u) as u8;
                let [luma, chroma] = bands(size, diagonal);
                scan.entries[0][count] = ScanEntry::new(count, position, luma);
                scan.entries[1][count] = ScanEntry::new(count, position, chroma);
                count += 1;
                scan.diagonals[count] = diagonal as u8 + 1;
                scan.ends.0[u][diagonal - u] = count as i16;
                u += 1;
            }
            diagonal += 1;
        }
        scan
    }

    #[inline(always)]
    pub fn of(size: Size) -> &'static Self {
        &SCANS[size as usize]
    }

    #[inline(always)]
    pub fn entries(&self, group: Group) -> &[ScanEntry; SIDE * SIDE] {
        &self.entries[group as usize]
    }

    /// How many diagonals the first `end` entries touch. It is under 32, and the remainder tells the compiler so.
    #[inline(always)]
    pub fn diagonals(&self, end: usize) -> usize {
        usize::from(self.diagonals[end]) % (2 * SIDE)
    }
}
