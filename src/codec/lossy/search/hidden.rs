//! Replaces the colour under fully transparent pixels by whatever is cheapest to code.

use crate::codec::lossy::tile::{Padded, SIDE};
use crate::picture::shape::Shape;

/// Enough for the visible samples' influence to cross a tile.
const SMOOTHING_SWEEPS: usize = 8;

/// For each row of a tile, a bit for each pixel that shows.
pub struct Visibility([u16; SIDE]);

impl Visibility {
    /// The picture's padding counts as hidden.
    pub fn read(shape: &Shape, rows: &[u8], [left, top]: [usize; 2]) -> Self {
        let channels = shape.layout.channels();
        let mut visible = [0; SIDE];
        for (bits, row) in visible.iter_mut().zip(rows.chunks(shape.row_bytes()).skip(top)) {
            for x in 0..SIDE.min(shape.width as usize - left) {
                *bits |= u16::from(shape.sample(row, (left + x + 1) * channels - 1) != 0) << x;
            }
        }
        Self(visible)
    }

    pub fn is_blank(&self) -> bool {
        self.0 == [0; SIDE]
    }

    /// Spreads the visible samples smoothly over the hidden ones. The tile must not be blank.
    pub fn fill(&self, plane: &mut Padded) {
        if self.0 == [u16::MAX; SIDE] {
            return;
        }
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
