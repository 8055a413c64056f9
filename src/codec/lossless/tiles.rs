//! Which tiles of a stripe go to the photo coder. The rest are screen tiles.

use std::ops::Range;

use super::range::{AdaptiveBit, Coder};

/// The side of a tile, in pixels.
pub const TILE: usize = 16;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct TileMap {
    pub columns: usize,
    /// In raster order.
    pub is_photo: Vec<bool>,
}

impl TileMap {
    pub fn uniform(width: usize, height: usize, is_photo: bool) -> Self {
        let columns = width.div_ceil(TILE);
        Self { columns, is_photo: vec![is_photo; columns * height.div_ceil(TILE)] }
    }

    pub fn has_photo(&self) -> bool {
        self.is_photo.contains(&true)
    }

    pub fn has_screen(&self) -> bool {
        self.is_photo.contains(&false)
    }

    /// The tiles that pixel row `y` crosses.
    pub fn row(&self, y: usize) -> &[bool] {
        &self.is_photo[y / TILE * self.columns..][..self.columns]
    }

    /// The columns of each stretch of like tiles in pixel row `y`, and whether they are photo tiles.
    pub fn stretches(&self, y: usize, width: usize) -> impl Iterator<Item = (Range<usize>, bool)> {
        let mut end = 0;
        self.row(y).chunk_by(|a, b| a == b).map(move |tiles| {
            let start = end;
            end = width.min(start + tiles.len() * TILE);
            (start..end, tiles[0])
        })
    }

    pub fn code(&mut self, coder: &mut impl Coder) {
        if !coder.flag(self.has_photo() && self.has_screen()) {
            let is_photo = coder.flag(self.has_photo());
            return self.is_photo.fill(is_photo);
        }
        let mut chances = [[AdaptiveBit::NEW; 2]; 2];
        for tile in 0..self.is_photo.len() {
            let left = tile % self.columns > 0 && self.is_photo[tile - 1];
            let above = tile >= self.columns && self.is_photo[tile - self.columns];
            self.is_photo[tile] = chances[usize::from(left)][usize::from(above)].code(coder, self.is_photo[tile]);
        }
    }
}
