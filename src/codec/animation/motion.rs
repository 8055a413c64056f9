//! Predicts a tile from the frame before: motion compensation.

use super::tiles::{Grid, QUARTERS, SIDE, Vector};

/// The most bytes in a pixel.
const PIXEL_BYTES: usize = 8;
/// The rows of a tile, each at the start of its line.
pub type Block = [[u8; SIDE * PIXEL_BYTES]; SIDE];
pub const EMPTY_BLOCK: Block = [[0; SIDE * PIXEL_BYTES]; SIDE];

const TAPS: usize = 6;
/// The taps before the pixel itself.
const LEAD: usize = 2;
/// For each quarter of a pixel, a windowed sinc in 64ths.
const FILTERS: [[i16; TAPS]; QUARTERS as usize] =
    [[0, 0, 64, 0, 0, 0], [2, -9, 57, 17, -4, 1], [2, -9, 39, 39, -9, 2], [1, -4, 17, 57, -9, 2]];
/// A row of 8-bit pixels with room for the taps, and for deep pixels without them.
type Line = [u8; SIDE * PIXEL_BYTES];

/// Deep samples move by whole pixels only.
pub fn has_fractions(grid: &Grid) -> bool {
    grid.shape.sample_bytes() == 1
}

/// Fills `block` with the prediction of a whole tile, as if the frame's edges went on for ever.
pub fn predict(grid: &Grid, frame: &[u8], tile: usize, vector: Vector, block: &mut Block) {
    interpolate(grid, frame, tile, vector, block);
    if !has_fractions(grid) || vector.iter().all(|part| part % QUARTERS == 0) {
        return;
    }
    let shape = &grid.shape;
    if shape.max_value < 255 {
        block.as_flattened_mut().iter_mut().for_each(|sample| *sample = (shape.max_value as u8).min(*sample));
    }
    // Alpha is coded exactly, and a blurred prediction would never be right. So it comes from the nearest pixel.
    if shape.layout.has_alpha() {
        let mut nearest = EMPTY_BLOCK;
        interpolate(grid, frame, tile, vector.map(|part| part.wrapping_add(QUARTERS / 2) & -QUARTERS), &mut nearest);
        let channels = shape.layout.channels();
        for (row, nearest) in block.iter_mut().zip(&nearest) {
            (1..=SIDE).for_each(|x| row[x * channels - 1] = nearest[x * channels - 1]);
        }
    }
}

fn interpolate(grid: &Grid, frame: &[u8], tile: usize, vector: Vector, block: &mut Block) {
    let [columns, rows] = grid.area(tile);
    let left = columns.start as isize + isize::from(vector[0] >> 2);
    let top = rows.start as isize + isize::from(vector[1] >> 2);
    let [across, down] = vector.map(|part| if has_fractions(grid) { (part & 3) as usize } else { 0 });
    let pixel_bytes = grid.shape.pixel_bytes();
    let shift_across = |y: isize, to: &mut Line| {
        if across == 0 {
            return fetch(grid, frame, left, y, &mut to[..SIDE * pixel_bytes]);
        }
        let mut from = [0; SIDE * PIXEL_BYTES];
        fetch(grid, frame, left - LEAD as isize, y, &mut from[..(SIDE + TAPS - 1) * pixel_bytes]);
        filter(FILTERS[across], std::array::from_fn(|tap| &from[tap * pixel_bytes..]), &mut to[..SIDE * pixel_bytes]);
    };
    if down == 0 {
        return (top..).zip(block).for_each(|(y, row)| shift_across(y, row));
    }
    let mut lines = [[0; SIDE * PIXEL_BYTES]; SIDE + TAPS - 1];
    (top - LEAD as isize..).zip(&mut lines).for_each(|(y, line)| shift_across(y, line));
    for (lines, row) in lines.windows(TAPS).zip(block) {
        filter(FILTERS[down], std::array::from_fn(|tap| &lines[tap][..]), &mut row[..SIDE * pixel_bytes]);
    }
}

/// Writes the part of a block that lies in the frame.
pub fn put(grid: &Grid, tile: usize, block: &Block, frame: &mut [u8]) {
    for (line, row) in grid.lines(tile).zip(block) {
        frame[line.clone()].copy_from_slice(&row[..line.len()]);
    }
}

/// Fills `pixels` from column `left` of row `y`.
#[inline]
fn fetch(grid: &Grid, frame: &[u8], left: isize, y: isize, pixels: &mut [u8]) {
    let shape = &grid.shape;
    let pixel_bytes = shape.pixel_bytes();
    let row = &frame[y.clamp(0, shape.height as isize - 1) as usize * shape.row_bytes()..][..shape.row_bytes()];
    if let Some(inside) = usize::try_from(left).ok().and_then(|left| row.get(left * pixel_bytes..)?.get(..pixels.len()))
    {
        return pixels.copy_from_slice(inside);
    }
    for (pixel, x) in pixels.chunks_exact_mut(pixel_bytes).zip(left..) {
        pixel.copy_from_slice(&row[x.clamp(0, shape.width as isize - 1) as usize * pixel_bytes..][..pixel_bytes]);
    }
}

/// The positive taps add up to at most 82, so a sum fits in 16 bits. Chunks of a fixed size let the loop vectorise.
#[inline]
fn filter(weights: [i16; TAPS], taps: [&[u8]; TAPS], output: &mut [u8]) {
    for (at, chunk) in output.as_chunks_mut::<SIDE>().0.iter_mut().enumerate() {
        let mut sums = [32i16; SIDE];
        for (samples, weight) in taps.iter().zip(weights) {
            for (sum, &sample) in sums.iter_mut().zip(&samples.as_chunks::<SIDE>().0[at]) {
                *sum += i16::from(sample) * weight;
            }
        }
        *chunk = sums.map(|sum| (sum >> 6).clamp(0, 255) as u8);
    }
}
