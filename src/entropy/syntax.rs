//! A block is its DC less a prediction, the length of its scan, then its anti-diagonals in order.
//! Contexts look only at earlier diagonals and blocks, so a diagonal's are one vector operation.

use std::array::from_fn;

use super::TOKENS;
use super::rans::Coder;
use crate::tile::{Block, PLANES, SIDE};

/// Smallest magnitude and raw bits of each token.
const BASES: [u32; TOKENS] = [0, 1, 2, 3, 4, 5, 6, 8, 12, 20, 36, 68, 132, 260, 516, 1028];
const RAW_BITS: [u32; TOKENS] = [0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 15];
/// The last diagonal for each scan token.
const SCANS: [usize; TOKENS] = [0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 21, 25, 30];
/// Weighted sums of neighbouring magnitudes at which the context steps up.
const ACTIVITY_STEPS: [u8; 13] = [1, 2, 3, 4, 6, 8, 11, 15, 20, 28, 40, 60, 90];
/// Ten weights of this fit a byte.
const MAGNITUDE_CAP: u16 = 25;
const LOW_DIAGONALS: usize = 5;
/// Contexts: 8 for DCs, 16 for scans, then 14 for each of luma and chroma at low and high frequency.
const SCAN_CONTEXTS: usize = 8;
const AC_CONTEXTS: usize = 24;

/// Capped magnitudes by diagonal and row.
type Magnitudes = [[u8; SIDE]; 2 * SIDE];

#[derive(Clone, Default)]
struct Neighbour {
    dc: i16,
    scan: usize,
    magnitudes: Magnitudes,
}

/// The latest block of every column in a stripe, plane by plane.
pub struct Model {
    latest: Vec<Neighbour>,
    corners: [i16; PLANES],
}

#[inline(always)]
fn code_level<C: Coder>(coder: &mut C, context: usize, level: i16) -> i16 {
    let magnitude = u32::from(level.unsigned_abs());
    let token = if magnitude < 6 { magnitude } else { ((magnitude - 4).ilog2() + 5).min(15) } as usize;
    let raw = (magnitude - BASES[token]) << 1 | u32::from(level < 0);
    let token = coder.token(context, token);
    let raw = coder.bits(RAW_BITS[token] + u32::from(token > 0), raw);
    let sign = -((raw & 1) as i16);
    if C::READS { ((BASES[token] + (raw >> 1)) as i16 ^ sign).wrapping_sub(sign) } else { level }
}

impl Model {
    pub fn new(columns: usize) -> Self {
        Self { latest: vec![Neighbour::default(); (columns + 1) * PLANES], corners: [0; PLANES] }
    }

    /// Codes a block at (column, row, plane) of the stripe. A writer gives the levels and the last diagonal
    /// that it wants; a reader gives zeros and gets the levels. Returns the last diagonal coded.
    #[inline(never)]
    pub fn code_block<C: Coder>(&mut self, coder: &mut C, at: [usize; 3], block: &mut Block, last: usize) -> usize {
        let [column, row, plane] = at;
        let here = (column + 1) * PLANES + plane;
        let left = &self.latest[if column == 0 { here } else { here - PLANES }];
        let above = if row == 0 { left } else { &self.latest[here] };
        let earlier_plane = &self.latest[if plane == 0 { 0 } else { here - 1 }];
        let chroma = usize::from(plane > 0);

        let corner = if column == 0 || row == 0 { above.dc } else { self.corners[plane] };
        let gradient = left.dc.wrapping_add(above.dc).wrapping_sub(corner);
        let predicted = gradient.clamp(left.dc.min(above.dc), left.dc.max(above.dc));
        let spread = (u32::from(left.dc.abs_diff(above.dc)) + 1).ilog2().min(3) as usize;
        let residual = code_level(coder, spread * 2 + chroma, block[0][0].wrapping_sub(predicted));
        block[0][0] = predicted.wrapping_add(residual);

        let context = SCAN_CONTEXTS + (left.scan + above.scan).div_ceil(4).min(7) * 2 + chroma;
        let scan = coder.token(context, SCANS.partition_point(|&end| end < last));

        let mut magnitudes = Magnitudes::default();
        for diagonal in 1..=SCANS[scan] {
            let (near, far) = (&magnitudes[diagonal - 1], &magnitudes[diagonal.saturating_sub(2)]);
            let outside = [left, above, earlier_plane].map(|block| &block.magnitudes[diagonal]);
            // Shifting in registers, since a load that straddles fresh stores would stall.
            let down = |row: &[u8; SIDE], by: u32| (u128::from_le_bytes(*row) << (8 * by)).to_le_bytes();
            let (near_up, far_up, far_up_two) = (down(near, 1), down(far, 1), down(far, 2));
            let sums: [u8; SIDE] = from_fn(|y| {
                2 * (near[y] + near_up[y])
                    + far[y]
                    + far_up[y]
                    + far_up_two[y]
                    + outside[0][y]
                    + outside[1][y]
                    + outside[2][y]
            });
            let band = chroma * 2 + usize::from(diagonal > LOW_DIAGONALS);
            let mut contexts = [(AC_CONTEXTS + band * (ACTIVITY_STEPS.len() + 1)) as u8; SIDE];
            for step in ACTIVITY_STEPS {
                contexts = from_fn(|y| contexts[y] + u8::from(sums[y] >= step));
            }
            for y in diagonal.saturating_sub(SIDE - 1)..(diagonal + 1).min(SIDE) {
                let level = &mut block[(diagonal - y) % SIDE][y];
                *level = code_level(coder, contexts[y].into(), *level);
                magnitudes[diagonal][y] = level.unsigned_abs().min(MAGNITUDE_CAP) as u8;
            }
        }
        self.corners[plane] = above.dc;
        self.latest[here] = Neighbour { dc: block[0][0], scan, magnitudes };
        SCANS[scan]
    }
}
