//! Which tiles of a stripe go to the photo coder. The screen coder takes the rest.

use super::binary::{Adaptive, Coder};

/// The side of a tile, in pixels.
pub const TILE: usize = 16;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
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

    pub fn code(&mut self, coder: &mut impl Coder) {
        if !coder.flag(self.has_photo() && self.has_screen()) {
            let is_photo = coder.flag(self.has_photo());
            return self.is_photo.fill(is_photo);
        }
        let mut chances = [[Adaptive::NEW; 2]; 2];
        for tile in 0..self.is_photo.len() {
            let left = tile % self.columns > 0 && self.is_photo[tile - 1];
            let above = tile >= self.columns && self.is_photo[tile - self.columns];
            self.is_photo[tile] = chances[usize::from(left)][usize::from(above)].code(coder, self.is_photo[tile]);
        }
    }
}
