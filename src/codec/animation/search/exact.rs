//! Chooses vectors for a frame whose changes are kept exactly.

use std::ops::Range;

use super::tuning::*;
use super::{Source, finish_payload};
use crate::codec::animation::State;
use crate::codec::animation::motion::{self, Block, EMPTY_BLOCK};
use crate::codec::animation::tiles::{SIDE, STILL, Tile, Update, Vector};
use crate::codec::lossless::raster::Raster;

/// Returns the payload of the next frame, and moves the state on to it. It gives up once that passes `budget` bytes.
pub fn encode_exactly(state: &mut State, source: &Source, budget: usize) -> Option<Vec<u8>> {
    let mut tiles = choose_tiles(state, source);
    state.predict(&tiles);
    finish_payload(state, &mut tiles, &[], source, budget)
}

/// A tile's pixels, and what it would cost to get each one wrong.
struct Target {
    pixels: [[u64; SIDE]; SIDE],
    costs: [[u32; SIDE]; SIDE],
}

impl Target {
    fn new(raster: &Raster, lines: impl Iterator<Item = Range<usize>>, frame: &[u8]) -> Self {
        let mut target = Self { pixels: [[0; SIDE]; SIDE], costs: [[0; SIDE]; SIDE] };
        for (y, line) in lines.enumerate() {
            let width = line.len() / raster.pixel_bytes();
            raster.pack(&frame[line], &mut target.pixels[y]);
            for x in 0..width {
                let pixel = target.pixels[y][x];
                let continues = x > 0 && pixel == target.pixels[y][x - 1] || y > 0 && pixel == target.pixels[y - 1][x];
                target.costs[y][x] = if continues { 1 } else { EDGE_COST };
            }
        }
        target
    }

    /// Gives up at `limit`.
    fn cost(&self, raster: &Raster, block: &Block, limit: u32) -> u32 {
        let mut cost = 0;
        let mut predicted = [0; SIDE];
        for ((row, pixels), costs) in block.iter().zip(&self.pixels).zip(&self.costs) {
            raster.pack(row, &mut predicted);
            cost += (0..SIDE).map(|x| if pixels[x] == predicted[x] { 0 } else { costs[x] }).sum::<u32>();
            if cost >= limit {
                break;
            }
        }
        cost
    }
}

fn choose_tiles(state: &State, source: &Source) -> Vec<Tile> {
    let grid = &state.grid;
    let raster = Raster::new(&grid.shape);
    let found = &source.matches;
    let mut tiles = vec![Tile::default(); grid.count()];
    let mut block = EMPTY_BLOCK;
    for tile in (0..grid.count()).filter(|&tile| source.is_changed[tile]) {
        let target = Target::new(&raster, grid.lines(tile), &source.pixels);
        let mut tried = Vec::new();
        let mut best = (u32::MAX, Tile::default());
        let mut offer = |vector: Vector, price: u32, best: &mut (u32, Tile)| {
            if price < best.0 && !tried.contains(&vector) {
                tried.push(vector);
                motion::predict(grid, &state.reference, tile, vector, &mut block);
                let missed = target.cost(&raster, &block, best.0 - price);
                let update = if missed == 0 { Update::Nothing } else { Update::Exact };
                let surcharge = if vector == STILL { 0 } else { missed / MOVED_SURCHARGE };
                let cost = price + if missed == 0 { 0 } else { UPDATE_COST + missed + surcharge };
                if cost < best.0 {
                    *best = (cost, Tile { vector, colour: update, has_alpha: false });
                }
            }
        };
        offer(STILL, 0, &mut best);
        for (rank, vector) in state.map.likely_vectors(&tiles, tile).enumerate() {
            offer(vector, LIKELY_COST + RANK_COST * rank as u32, &mut best);
        }
        found.common.iter().for_each(|&vector| offer(vector, COMMON_COST, &mut best));
        found.of_tile(tile).iter().for_each(|&vector| offer(vector, OWN_COST, &mut best));
        tiles[tile] = best.1;
    }
    tiles
}
