//! Alpha within JPEG. Our inverse DCT may differ from libjpeg's by one, which does not matter for colour.
//! But wimg keeps alpha exactly, so it must start from the values that other programs see.

use crate::codec::jpeg::frame::{Block, SIDE, ZIGZAG};
use crate::codec::jpeg::syntax::Structure;
use crate::picture::error::Error;
use crate::simd::Level;

/// What libjpeg's usual integer method amounts to: for the first four samples, the weight of each frequency.
/// The other four mirror them, with the odd frequencies negated.
const WEIGHTS: [[i64; SIDE]; SIDE / 2] = [
    [8192, 11363, 10703, 9633, 8192, 6437, 4433, 2260],
    [8192, 9633, 4433, -2259, -8192, -11362, -10704, -6436],
    [8192, 6437, -4433, -11362, -8192, 2261, 10704, 9633],
    [8192, 2260, -10703, -6436, 8192, 9633, -4433, -11363],
];
const COLUMN_SHIFT: u32 = 11;
const ROW_SHIFT: u32 = 18;

/// Decodes one channel of interleaved `samples` again, unless it is subsampled.
pub fn repaint(level: Level, structure: &Structure, channel: usize, samples: &mut [u8]) -> Result<(), Error> {
    let components = &structure.frame.components;
    let is_full = |sampling: [usize; 2]| {
        components.iter().all(|other| other.sampling[0] <= sampling[0] && other.sampling[1] <= sampling[1])
    };
    let Some(alpha) = components.get(channel).filter(|alpha| is_full(alpha.sampling)) else { return Ok(()) };
    let mut rows = samples.chunks_mut(structure.size[0] * components.len());
    structure.read_rows(level, &mut |patch| {
        for block_row in 0..patch.planes[channel].size[1] {
            let blocks: Vec<_> =
                patch.row(channel, block_row).iter().map(|block| inverse(block, &alpha.steps)).collect();
            for (y, row) in (0..SIDE).zip(&mut rows) {
                let values = blocks.iter().flat_map(|block| block[y]);
                row.chunks_mut(components.len()).zip(values).for_each(|(pixel, value)| pixel[channel] = value);
            }
        }
    })?;
    Ok(())
}

fn inverse(block: &Block, steps: &Block) -> [[u8; SIDE]; SIDE] {
    let coefficient =
        |place: u8| i64::from(block[usize::from(place)]) * i64::from(steps[usize::from(place)].cast_unsigned());
    let columns = ZIGZAG.map(|places| inverse_pass(places.map(coefficient), COLUMN_SHIFT));
    let row = |y: usize| inverse_pass(columns.map(|column| column[y]), ROW_SHIFT);
    std::array::from_fn(|y| row(y).map(|value| (value + 128).clamp(0, 255) as u8))
}

fn inverse_pass(input: [i64; SIDE], shift: u32) -> [i64; SIDE] {
    std::array::from_fn(|at| {
        let weights = WEIGHTS[at.min(SIDE - 1 - at)];
        let sign = |frequency: usize| if at >= SIDE / 2 && frequency % 2 == 1 { -1 } else { 1 };
        let sum: i64 = (0..SIDE).map(|frequency| sign(frequency) * weights[frequency] * input[frequency]).sum();
        (sum + (1 << (shift - 1))) >> shift
    })
}
