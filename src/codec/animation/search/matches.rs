//! Finds where tiles were in the frame before, however far they have moved, if their pixels are the very same.
//!
//! Each changed tile offers its busiest row. A rolling hash then passes over the changed tiles of the frame before, and
//! each place that holds such a row gives a vector. Scrolling gives many tiles the same one.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::codec::animation::tiles::{Grid, QUARTERS, SIDE, STILL, Vector};
use crate::codec::lossless::raster::Raster;
use crate::picture::memory;

/// A row with fewer changes of colour than this is found in too many places.
const LEAST_EDGES: usize = 3;
/// Text repeats, so a row may match in many places. A tile keeps so many.
const MOST_PER_TILE: usize = 8;
const MOST_COMMON: usize = 3;
/// In a tiled pattern every row matches every other. This bounds the work at one place.
const MOST_EQUAL_ANCHORS: usize = 64;
/// The longest vector, in pixels.
const REACH: isize = (i16::MAX / QUARTERS) as isize;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Default)]
pub struct Matches {
    /// The vectors that most tiles have.
    pub common: Vec<Vector>,
    by_tile: Vec<Vec<Vector>>,
}

impl Matches {
    /// Shortest first.
    pub fn of_tile(&self, tile: usize) -> &[Vector] {
        self.by_tile.get(tile).map_or(&[], Vec::as_slice)
    }
}

struct Anchor {
    hash: u64,
    tile: usize,
    /// The row's first pixel.
    place: [usize; 2],
}

/// The hash of a row is a polynomial in the multiplier, so its oldest pixel can be taken out again.
fn roll(hash: u64, pixel: u64) -> u64 {
    hash.wrapping_add(pixel).wrapping_mul(MULTIPLIER)
}

pub fn find(grid: &Grid, is_changed: &[bool], before: &[u8], after: &[u8]) -> Matches {
    let raster = Raster::new(&grid.shape);
    let changed = (0..grid.count()).filter(|&tile| is_changed[tile]);
    let mut anchors: Vec<_> = changed.filter_map(|tile| anchor(grid, &raster, tile, after)).collect();
    if anchors.is_empty() {
        return Matches::default();
    }
    anchors.sort_unstable_by_key(|anchor| (anchor.hash, anchor.tile));
    // Most places match no anchor, which one look at this table shows.
    let filter_bits = (anchors.len() + 1).ilog2() + 7;
    let mut may_match = memory::zeroed::<bool>(1 << filter_bits);
    anchors.iter().for_each(|anchor| may_match[(anchor.hash >> (64 - filter_bits)) as usize] = true);

    let mut by_tile = vec![Vec::new(); grid.count()];
    let mut pixels = vec![0; raster.width];
    let oldest_weight = MULTIPLIER.wrapping_pow(SIDE as u32);
    for y in 0..raster.height {
        let is_changed = &is_changed[y / SIDE * grid.columns..][..grid.columns];
        let Some(first) = is_changed.iter().position(|&is_changed| is_changed) else { continue };
        let last = is_changed.iter().rposition(|&is_changed| is_changed).unwrap_or(first);
        let left = first.saturating_sub(1) * SIDE;
        let pixels = &mut pixels[left..raster.width.min((last + 2) * SIDE)];
        raster.pack(&before[y * raster.row_bytes() + left * raster.pixel_bytes()..], pixels);
        let mut hash = pixels.iter().take(SIDE - 1).copied().fold(0, roll);
        for (x, window) in (left..).zip(pixels.windows(SIDE)) {
            hash = roll(hash, window[SIDE - 1]);
            if may_match[(hash >> (64 - filter_bits)) as usize] {
                let equal = anchors[anchors.partition_point(|anchor| anchor.hash < hash)..].iter();
                for anchor in equal.take_while(|anchor| anchor.hash == hash).take(MOST_EQUAL_ANCHORS) {
                    note(&mut by_tile[anchor.tile], anchor.place, [x, y]);
                }
            }
            hash = hash.wrapping_sub(window[0].wrapping_mul(oldest_weight));
        }
    }
    let mut votes = BTreeMap::<Vector, usize>::new();
    by_tile.iter().flatten().for_each(|&vector| *votes.entry(vector).or_default() += 1);
    let mut common: Vec<_> = votes.into_iter().filter(|&(_, votes)| votes > 1).collect();
    common.sort_unstable_by_key(|&(vector, votes)| (std::cmp::Reverse(votes), vector));
    Matches { common: common.into_iter().take(MOST_COMMON).map(|(vector, _)| vector).collect(), by_tile }
}

fn anchor(grid: &Grid, raster: &Raster, tile: usize, frame: &[u8]) -> Option<Anchor> {
    let [columns, rows] = grid.area(tile);
    let offer = |(line, y): (Range<usize>, usize)| {
        let mut pixels = [0; SIDE];
        raster.pack(&frame[line], &mut pixels);
        (pixels.windows(2).filter(|pair| pair[0] != pair[1]).count(), y, pixels)
    };
    let (edges, y, pixels) = grid.lines(tile).zip(rows).map(offer).max_by_key(|&(edges, ..)| edges)?;
    let is_useful = edges >= LEAST_EDGES && columns.len() == SIDE;
    is_useful.then(|| Anchor { hash: pixels.into_iter().fold(0, roll), tile, place: [columns.start, y] })
}

/// Keeps the shortest vectors, and prefers those along an axis.
fn note(vectors: &mut Vec<Vector>, from: [usize; 2], to: [usize; 2]) {
    let steps = [0, 1].map(|axis| to[axis] as isize - from[axis] as isize);
    let vector = steps.map(|step| step.clamp(-REACH, REACH) as i16 * QUARTERS);
    let length = |&[across, down]: &Vector| (across != 0 && down != 0, across.unsigned_abs() + down.unsigned_abs());
    let place = vectors.partition_point(|other| length(other) <= length(&vector));
    if vector != STILL && place < MOST_PER_TILE {
        vectors.truncate(MOST_PER_TILE - 1);
        vectors.insert(place, vector);
    }
}
