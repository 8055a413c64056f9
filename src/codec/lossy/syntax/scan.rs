//! The order of a block's values: by diagonals `u + v`, and along each by rising `u`. They are coded last to first.

use crate::codec::lossy::entropy::contexts;
use crate::codec::lossy::tile::{Block, SIDE, Size, for_each_size};

#[derive(Clone, Copy)]
pub struct Stop {
    /// `16u + v`.
    pub position: u8,
    pub diagonal: u8,
    /// For luma and for chroma.
    pub bands: [u8; 2],
    /// The first context of magnitudes in each of those bands.
    pub contexts: [u16; 2],
}

pub struct Scan {
    pub stops: [Stop; SIDE * SIDE],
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

const fn first_context(band: u8) -> u16 {
    (contexts::MAGNITUDE + 2 * band as usize * contexts::SPREADS) as u16
}

impl Scan {
    const fn new(size: Size) -> Self {
        let stop = Stop { position: 0, diagonal: 0, bands: [0; 2], contexts: [0; 2] };
        let mut scan = Self { stops: [stop; SIDE * SIDE], starts: [0; 2 * SIDE], ends: Block::ZERO };
        let mut count = 0;
        let mut diagonal = 0;
        while diagonal < 2 * SIDE {
            scan.starts[diagonal] = count as u16;
            let mut u = diagonal.saturating_sub(size.height() - 1);
            while u <= diagonal && u < size.width() {
                let position = (u * SIDE + diagonal - u) as u8;
                let bands = bands(size, diagonal);
                let contexts = [first_context(bands[0]), first_context(bands[1])];
                scan.stops[count] = Stop { position, diagonal: diagonal as u8, bands, contexts };
                count += 1;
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

    /// How many diagonals the first `end` stops touch.
    #[inline(always)]
    pub fn diagonals(&self, end: usize) -> usize {
        (usize::from(self.stops[end.wrapping_sub(1) % (SIDE * SIDE)].diagonal) + 1) * usize::from(end > 0)
    }
}
