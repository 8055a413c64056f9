//! What motion predicts of a frame, for the copies of a stripe that follows another frame.

use crate::codec::lossy::colour::{Space, Splitter};
use crate::codec::lossy::tile::{Area, Block, PLANES, Padded, SIDE};
use crate::picture::memory;
use crate::picture::shape::Shape;
use crate::simd::Vector;

pub struct Reference {
    columns: usize,
    /// In raster order.
    tiles: Vec<[Padded; PLANES]>,
}

impl Reference {
    pub fn new<V: Vector>(shape: &Shape, space: &Space, pixels: &[u8]) -> Self {
        let splitter = Splitter::new(shape, space);
        let columns = (shape.width as usize).div_ceil(SIDE);
        let mut tiles = memory::filled(Default::default(), columns * (shape.height as usize).div_ceil(SIDE));
        for (index, tile) in tiles.iter_mut().enumerate() {
            splitter.read_tile::<V>(pixels, index % columns * SIDE, index / columns * SIDE, tile);
        }
        Self { columns, tiles }
    }

    /// The planes of the tile whose corner is `origin`.
    #[inline(always)]
    pub fn tile(&self, [left, top]: [usize; 2]) -> &[Padded; PLANES] {
        &self.tiles[top / SIDE * self.columns + left / SIDE]
    }

    /// Copies an area of one plane of a tile to the corner of a block.
    pub fn read(&self, origin: [usize; 2], plane: usize, area: Area, block: &mut Block) {
        let samples = &self.tile(origin)[plane].as_flattened()[area.y() * SIDE + area.x()..];
        let rows = area.size().height();
        block[..rows].copy_from_slice(&samples.as_chunks().0[..rows]);
    }
}
