//! Finds earlier places in a stripe that have the same pixels as part of a tile.

use crate::codec::lossy::prediction::{Displacement, can_copy};
use crate::codec::lossy::tile::{Area, SIDE, Split};
use crate::picture::shape::Shape;

/// The side of the squares that are hashed: about a letter.
const WINDOW: usize = 8;
const TABLE_BITS: u32 = 16;
const NOWHERE: u32 = u32::MAX;
/// How many earlier places with a window's hash are compared.
const CHAIN_STEPS: usize = 24;

pub struct Matcher {
    width: usize,
    height: usize,
    /// For each pixel, the hash of the window that ends there.
    hashes: Vec<u32>,
    /// For each pixel, the previous one in its bucket.
    chain: Vec<u32>,
    buckets: Vec<u32>,
}

impl Matcher {
    pub fn new(shape: &Shape, rows: &[u8]) -> Self {
        // Polynomial hashes roll: along each row, and then down each column.
        const ACROSS: u32 = 0x9e37_79b1;
        const DOWN: u32 = 0x85eb_ca6b;
        let (width, height) = (shape.width as usize, shape.height as usize);
        let (mut hashes, mut recent_rows) = (vec![0u32; width * height], vec![0u32; width * WINDOW]);
        let mut column_sums = vec![0u32; width];
        for (y, (row, hashes)) in rows.chunks(shape.row_bytes()).zip(hashes.chunks_mut(width)).enumerate() {
            let (mut across, mut recent) = (0u32, [0u32; WINDOW]);
            let leaving = &mut recent_rows[y % WINDOW * width..][..width];
            for (x, ((pixel, sum), leaving)) in
                row.chunks_exact(shape.pixel_bytes()).zip(&mut column_sums).zip(leaving).enumerate()
            {
                let pixel = pixel.iter().fold(0u32, |word, &byte| word.rotate_left(9) ^ u32::from(byte));
                let dropped = std::mem::replace(&mut recent[x % WINDOW], pixel)
                    .wrapping_mul(const { ACROSS.wrapping_pow(WINDOW as u32) });
                across = across.wrapping_mul(ACROSS).wrapping_add(pixel).wrapping_sub(dropped);
                let dropped =
                    std::mem::replace(leaving, across).wrapping_mul(const { DOWN.wrapping_pow(WINDOW as u32) });
                *sum = sum.wrapping_mul(DOWN).wrapping_add(across).wrapping_sub(dropped);
            }
            hashes.copy_from_slice(&column_sums);
        }
        Self { width, height, chain: vec![0; hashes.len()], hashes, buckets: vec![NOWHERE; 1 << TABLE_BITS] }
    }

    fn bucket(hash: u32) -> usize {
        (hash.wrapping_mul(0xc2b2_ae35) >> (32 - TABLE_BITS)) as usize
    }

    /// Makes the windows that end in a finished tile findable. One that repeats its neighbour is easy to predict anyway.
    pub fn add_tile(&mut self, [left, top]: [usize; 2]) {
        for y in top.max(WINDOW - 1)..(top + SIDE).min(self.height) {
            for x in left.max(WINDOW - 1)..(left + SIDE).min(self.width) {
                let (at, hash) = (y * self.width + x, self.hashes[y * self.width + x]);
                if hash != self.hashes[at - 1] && hash != self.hashes[at - self.width] {
                    self.chain[at] = std::mem::replace(&mut self.buckets[Self::bucket(hash)], at as u32);
                }
            }
        }
    }

    /// For each quarter of a tile, the match that agrees with most of the rest of the tile, and of the next one.
    pub fn find(&self, origin: [usize; 2]) -> [Option<Displacement>; 4] {
        let halves = Area::TILE.halves(Split::Rows).into_iter().flatten();
        let mut quarters = halves.flat_map(|half| half.halves(Split::Columns)).flatten();
        std::array::from_fn(|_| quarters.next().and_then(|quarter| self.find_quarter(origin, quarter)))
    }

    fn hash(&self, x: isize, y: isize) -> Option<u32> {
        let inside = (0..self.width as isize).contains(&x) && (0..self.height as isize).contains(&y);
        inside.then(|| self.hashes[y as usize * self.width + x as usize])
    }

    fn find_quarter(&self, origin: [usize; 2], quarter: Area) -> Option<Displacement> {
        let (x, y) = ((origin[0] + quarter.x() + WINDOW - 1) as isize, (origin[1] + quarter.y() + WINDOW - 1) as isize);
        let hash = self.hash(x, y)?;
        let follow = |at: u32| (at != NOWHERE).then_some(at as usize);
        let places = std::iter::successors(follow(self.buckets[Self::bucket(hash)]), |&at| follow(self.chain[at]));
        let displacements = places.take(CHAIN_STEPS).filter(|&at| self.hashes[at] == hash).filter_map(|at| {
            let across = i16::try_from((at % self.width) as isize - x).ok().filter(|&across| across != i16::MIN)?;
            Some([across, ((at / self.width) as isize - y) as i16])
        });
        let disagreement = |[across, down]: Displacement| {
            let ends = (0..15).map(|at| {
                ((origin[0] + WINDOW - 1 + at / 3 * 4) as isize, (origin[1] + WINDOW - 1 + at % 3 * 4) as isize)
            });
            ends.filter(|&(x, y)| self.hash(x, y) != self.hash(x + isize::from(across), y + isize::from(down))).count()
        };
        let padded_width = self.width.next_multiple_of(SIDE);
        displacements
            .filter(|&displacement| can_copy(origin, padded_width, quarter, displacement))
            .min_by_key(|&displacement| disagreement(displacement))
    }
}
