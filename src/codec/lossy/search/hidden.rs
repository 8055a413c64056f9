//! Replaces the colour under fully transparent pixels by whatever is cheapest to code.

use crate::codec::lossy::tile::{Padded, SIDE};
use crate::picture::shape::Shape;

/// Enough for the visible samples' influence to cross a tile.
const SMOOTHING_SWEEPS: usize = 8;

/// Fills the hidden samples of the tile at `origin`. Returns false, and leaves them, if it has no visible ones.
pub fn fill_hidden(shape: &Shape, rows: &[u8], origin: [usize; 2], planes: &mut [Padded]) -> bool {
    let visibility = Visibility::read(shape, rows, origin);
    let shows = visibility.0 != [0; SIDE];
    if shows && visibility.0 != [u16::MAX; SIDE] {
        planes.iter_mut().for_each(|plane| visibility.fill(plane));
    }
    shows
}

/// For each row of a tile, a bit for each pixel that shows.
struct Visibility([u16; SIDE]);

impl Visibility {
    /// The picture's padding counts as hidden.
    fn read(shape: &Shape, rows: &[u8], [left, top]: [usize; 2]) -> Self {
        let channels = shape.layout.channels();
        let mut visible = [0; SIDE];
        for (bits, row) in visible.iter_mut().zip(rows.chunks(shape.row_bytes()).skip(top)) {
            for x in 0..SIDE.min(shape.width as usize - left) {
                *bits |= u16::from(shape.sample(row, (left + x + 1) * channels - 1) != 0) << x;
            }
        }
        Self(visible)
    }

    /// Spreads the visible samples smoothly over the hidden ones.
    fn fill(&self, plane: &mut Padded) {
        let positions = |shows: bool| {
            (0..SIDE * SIDE).map(|at| (at % SIDE, at / SIDE)).filter(move |&(x, y)| (self.0[y] >> x & 1 == 1) == shows)
        };
        let mean = positions(true).map(|(x, y)| i32::from(plane[y][x])).sum::<i32>() / positions(true).count() as i32;
        positions(false).for_each(|(x, y)| plane[y][x] = mean as i16);
        for _ in 0..SMOOTHING_SWEEPS {
            for (x, y) in positions(false) {
                let across = plane[y][x.saturating_sub(1)] + plane[y][(x + 1).min(SIDE - 1)];
                let down = plane[y.saturating_sub(1)][x] + plane[(y + 1).min(SIDE - 1)][x];
                plane[y][x] = (across + down + 2) >> 2;
            }
        }
    }
}
