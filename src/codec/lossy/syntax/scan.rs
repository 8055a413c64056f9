//! The order of a block's values: by diagonals `u + v`, and along each by rising `u`. They are coded last to first.

use super::classes::classes;
use crate::codec::lossy::entropy::contexts;
use crate::codec::lossy::entropy::prefix::PAIR_SPREADS;
use crate::codec::lossy::tile::{Block, Group, SIDE, Size, for_each_size};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Stop {
    /// `16u + v`.
    pub position: u8,
    /// The first prefix code for a pair that starts here.
    pub pair_code: u8,
    /// The first context of magnitudes in its band.
    pub context: u16,
}

pub struct Scan {
    /// For luma and for chroma.
    stops: [[Stop; SIDE * SIDE]; 2],
    /// By the length of a scan.
    diagonals: [u8; SIDE * SIDE + 1],
    /// Where each diagonal starts, and the last one ends.
    pub starts: [u16; 2 * SIDE],
    /// For each position, the length of the scan that ends there; zero outside the block.
    pub ends: Block,
}

static SCANS: [Scan; Size::COUNT] = for_each_size!(Scan::new);

const fn bands(size: Size, diagonal: usize) -> [u8; 2] {
    let band = match diagonal {
        0 => 0,
        1..=2 => 1,
        3..=5 => 2,
        6..=9 => 3,
        _ => 4,
    };
    let luma = [0, 0, 1, 2, 2][size.rank()] * 5 + band;
    let chroma = 15 + [0, 0, 0, 1, 1][size.rank()] * 4 + if band < 3 { band } else { 3 };
    assert!((chroma as usize) < contexts::BANDS);
    [luma, chroma]
}

impl Stop {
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
            stops: [[Stop::new(0, 0, 0); SIDE * SIDE]; 2],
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
                scan.stops[0][count] = Stop::new(count, position, luma);
                scan.stops[1][count] = Stop::new(count, position, chroma);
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
    pub fn stops(&self, group: Group) -> &[Stop; SIDE * SIDE] {
        &self.stops[group as usize]
    }

    /// How many diagonals the first `end` stops touch.
    #[inline(always)]
    pub fn diagonals(&self, end: usize) -> usize {
        usize::from(self.diagonals[end]) % (2 * SIDE)
    }
}
