//! Finds earlier places in a stripe that have the same pixels as part of a tile, for intra block copy (IntraBC).

use crate::codec::lossy::prediction::{Displacement, can_copy};
use crate::codec::lossy::tile::{Area, SIDE, Split};
use crate::codec::scratch::Scratch;
use crate::picture::memory;
use crate::picture::shape::Shape;

/// The side of the squares that are hashed: about a letter.
const WINDOW: usize = 8;
const TABLE_BITS: u32 = 14;
/// The set of the hashes that are sought has 2 to this power bits.
const SOUGHT_BITS: u32 = 18;
/// How many earlier places with a window's hash are compared.
const CHAIN_STEPS: usize = 12;
/// Candidates are compared on a grid of windows, this far apart, over the tile and half of the next.
const GRID_STEP: usize = 4;
const GRID_COLUMNS: usize = 5;
const GRID_ROWS: usize = 3;

/// A window that can be found.
#[derive(Clone, Copy, Default)]
struct Entry {
    hash: u32,
    /// The window's last column and row.
    x: u32,
    y: u32,
    /// The entry before it in its bucket, or 0 if there is none.
    earlier: u32,
}

pub struct Matcher {
    width: usize,
    height: usize,
    /// The stride of `hashes`, which has room for a grid to overhang the picture on any side.
    stride: usize,
    /// For each pixel, the hash of the window that ends there.
    hashes: Scratch<u32>,
    /// A bit for the hash of each quarter of a tile. Only those are ever sought, so no other window needs an entry.
    sought: Vec<u32>,
    entries: Scratch<Entry>,
    /// For each bucket of hashes, the latest entry.
    buckets: Vec<u32>,
}

/// Joins the hashes of two runs of equal length. A window's hash takes six such `doublings`: three across and three down.
/// Each has a rotation of its own, so that order matters. There is no product, so it vectorises at every level.
#[inline(always)]
fn join(first: u32, second: u32, doublings: usize) -> u32 {
    first.rotate_left([5, 11, 19, 7, 13, 23][doublings]).wrapping_add(second) ^ second >> 15
}

impl Matcher {
    #[inline(always)]
    pub fn new(shape: &Shape, rows: &[u8]) -> Self {
        let width = shape.width as usize;
        let height = shape.height as usize;
        let stride = width + 2 * SIDE;
        let mut hashes = Scratch::empty();
        memory::reserve(&mut hashes, stride * (height + 2 * SIDE));
        hashes.resize(stride * SIDE, 0);
        // The hashes of windows 1, 2 and 4 rows high, each for as many of the last rows.
        let mut lower = [1, 2, 4].map(|rows| vec![0; rows * stride]);
        let mut across = [vec![0; stride + WINDOW], vec![0; stride + WINDOW]];
        let mut above: &[u8] = &[];
        let mut repeats = 0;
        for (y, row) in rows.chunks(shape.row_bytes()).enumerate() {
            repeats = if row == above { repeats + 1 } else { 0 };
            above = row;
            if repeats >= WINDOW {
                let start = hashes.len() - stride;
                hashes.extend_from_within(start..);
                continue;
            }
            if repeats == 0 {
                hash_across(shape, row, &mut across);
            }
            let start = hashes.len();
            hashes.extend_from_slice(&across[1][WINDOW..]);
            for (level, lower) in lower.iter_mut().enumerate() {
                let kept = &mut lower[y % (1 << level) * stride..][..stride];
                for (hash, kept) in hashes[start..].iter_mut().zip(kept) {
                    *hash = join(std::mem::replace(kept, *hash), *hash, 3 + level);
                }
            }
        }
        hashes.resize(stride * (height + 2 * SIDE), 0);
        let mut entries = Scratch::empty();
        entries.push(Entry::default());
        let (sought, buckets) = (vec![0; 1 << SOUGHT_BITS >> 5], vec![0; 1 << TABLE_BITS]);
        let mut matcher = Self { width, height, stride, hashes, sought, entries, buckets };
        for y in (WINDOW - 1..height).step_by(WINDOW) {
            for &hash in matcher.hashes[matcher.offset(WINDOW - 1, y)..][..width].iter().step_by(WINDOW) {
                let bit = Self::slot(hash, SOUGHT_BITS);
                matcher.sought[bit / 32] |= 1 << (bit % 32);
            }
        }
        matcher
    }

    /// A hash's place in a table of 2 to the power `bits` entries.
    fn slot(hash: u32, bits: u32) -> usize {
        (hash.wrapping_mul(0xc2b2_ae35) >> (32 - bits)) as usize
    }

    fn offset(&self, x: usize, y: usize) -> usize {
        (y + SIDE) * self.stride + x
    }

    /// Makes the windows that end in a finished tile findable. One that repeats its neighbour is easy to predict anyway.
    #[inline(always)]
    pub fn add_tile(&mut self, [left, top]: [usize; 2]) {
        memory::reserve(&mut self.entries, SIDE * SIDE);
        for y in top.max(WINDOW - 1)..(top + SIDE).min(self.height) {
            let start = self.offset(left, y);
            let own = &self.hashes[start..][..SIDE];
            let before = &self.hashes[start - 1..][..SIDE];
            let above = &self.hashes[start - self.stride..][..SIDE];
            let mut distinct = 0u32;
            for x in 0..SIDE {
                distinct |= u32::from((own[x] != before[x]) & (own[x] != above[x])) << x;
            }
            if distinct == 0 {
                continue;
            }
            let mut sought = 0;
            for (x, &hash) in own.iter().enumerate() {
                let bit = Self::slot(hash, SOUGHT_BITS);
                sought |= (self.sought[bit / 32] >> (bit % 32) & 1) << x;
            }
            distinct &= sought;
            while distinct != 0 {
                let x = left + distinct.trailing_zeros() as usize;
                distinct &= distinct - 1;
                if (WINDOW - 1..self.width).contains(&x) {
                    let hash = own[x - left];
                    let earlier =
                        std::mem::replace(&mut self.buckets[Self::slot(hash, TABLE_BITS)], self.entries.len() as u32);
                    self.entries.push(Entry { hash, x: x as u32, y: y as u32, earlier });
                }
            }
        }
    }

    /// For each quarter of a tile, the match that agrees with most of the rest of the tile, and of the next one.
    pub fn find(&self, origin: [usize; 2]) -> [Option<Displacement>; 4] {
        let halves = Area::TILE.halves(Split::Rows).into_iter().flatten();
        let mut quarters = halves.flat_map(|half| half.halves(Split::Columns)).flatten();
        let grid = self.grid(self.offset(origin[0] + WINDOW - 1, origin[1] + WINDOW - 1));
        std::array::from_fn(|_| quarters.next().and_then(|quarter| self.find_quarter(origin, quarter, &grid)))
    }

    #[inline(always)]
    fn grid(&self, first: usize) -> [[u32; GRID_COLUMNS]; GRID_ROWS] {
        let mut grid = [[0; GRID_COLUMNS]; GRID_ROWS];
        for (y, row) in grid.iter_mut().enumerate() {
            let hashes = &self.hashes[first + y * GRID_STEP * self.stride..][..GRID_COLUMNS * GRID_STEP];
            for (x, hash) in row.iter_mut().enumerate() {
                *hash = hashes[x * GRID_STEP];
            }
        }
        grid
    }

    fn find_quarter(
        &self,
        origin: [usize; 2],
        quarter: Area,
        grid: &[[u32; GRID_COLUMNS]; GRID_ROWS],
    ) -> Option<Displacement> {
        let x = origin[0] + quarter.x() + WINDOW - 1;
        let y = origin[1] + quarter.y() + WINDOW - 1;
        if x >= self.width || y >= self.height {
            return None;
        }
        let hash = self.hashes[self.offset(x, y)];
        let mut best = None;
        let mut most_agreement = 0;
        let mut next = self.buckets[Self::slot(hash, TABLE_BITS)];
        for _ in 0..CHAIN_STEPS {
            if next == 0 || most_agreement == GRID_COLUMNS * GRID_ROWS {
                break;
            }
            let entry = self.entries[next as usize];
            next = entry.earlier;
            let across = i16::try_from(entry.x as isize - x as isize).unwrap_or(i16::MIN);
            let displacement = [across, (entry.y as isize - y as isize) as i16];
            let padded_width = self.width.next_multiple_of(SIDE);
            if entry.hash != hash || across == i16::MIN || !can_copy(origin, padded_width, quarter, displacement) {
                continue;
            }
            let first = self.offset(entry.x as usize, entry.y as usize) - quarter.y() * self.stride - quarter.x();
            let theirs = self.grid(first);
            let agreement = grid.as_flattened().iter().zip(theirs.as_flattened()).filter(|(a, b)| a == b).count();
            if agreement > most_agreement {
                most_agreement = agreement;
                best = Some(displacement);
            }
        }
        best
    }
}

/// Leaves in the second buffer, after [`WINDOW`] spare entries, the hash of the pixels up to each column.
#[inline(always)]
fn hash_across(shape: &Shape, row: &[u8], [even, odd]: &mut [Vec<u32>; 2]) {
    fn hash_pixels<const N: usize>(row: &[u8], hashes: &mut [u32]) {
        for (hash, pixel) in hashes.iter_mut().zip(row.as_chunks::<N>().0) {
            let mut bytes = [0; 8];
            bytes[..N].copy_from_slice(pixel);
            *hash = (u64::from_le_bytes(bytes).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        }
    }
    let by_size =
        [hash_pixels::<1>, hash_pixels::<2>, hash_pixels::<3>, hash_pixels::<4>, hash_pixels::<6>, hash_pixels::<8>];
    let size = shape.pixel_bytes();
    by_size[if size <= 4 { size - 1 } else { size / 2 + 1 }](row, &mut even[WINDOW..]);
    let width = shape.width as usize;
    double(even, &mut odd[..WINDOW + width], 0);
    double(odd, &mut even[..WINDOW + width], 1);
    double(even, &mut odd[..WINDOW + width], 2);
}

#[inline(always)]
fn double(from: &[u32], to: &mut [u32], level: usize) {
    let pairs = from[WINDOW - (1 << level)..].iter().zip(&from[WINDOW..]);
    for (hash, (&first, &second)) in to[WINDOW..].iter_mut().zip(pairs) {
        *hash = join(first, second, level);
    }
}
