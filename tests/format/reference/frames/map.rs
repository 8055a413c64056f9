//! frames.md, "The map".

use crate::reference::lossless::asking::{Asker, Beliefs, Context, hash};
use crate::reference::lossless::range::{Numbers, RangeDecoder};
use crate::reference::notation::{Grid, bits, one_if, wrap};
use crate::reference::tools::{Tool, Tools};

pub const EXACT: i64 = 1;
pub const LOSSY: i64 = 2;
const ZERO: [i64; 2] = [0; 2];

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tile {
    pub vector: [i64; 2],
    pub update: i64,
    pub alpha: bool,
}

impl Tile {
    fn class(self) -> i64 {
        2 * self.update + one_if(self.vector != ZERO)
    }
}

fn changed(tiles: &[Tile]) -> i64 {
    tiles.iter().fold(0, |higher, &tile| 2 * higher + one_if(tile != Tile::default()))
}

fn question(asker: &mut Asker, q: u64, c: &[i64]) -> bool {
    asker.ask(&c.iter().zip(0..).map(|(&c, i)| Context::H(hash(q, &[i, c as u64]), 0)).collect::<Vec<_>>())
}

pub struct MapCoder {
    has_alpha: bool,
    beliefs: Beliefs,
    last: Grid<Tile>,
    recent: Vec<[i64; 2]>,
    numbers: [[Numbers; 2]; 2],
}

impl MapCoder {
    pub fn new(across: i64, down: i64, has_alpha: bool) -> Self {
        let last = Grid::new(across, down, Tile::default());
        Self { has_alpha, beliefs: Beliefs::default(), last, recent: vec![ZERO; 4], numbers: Default::default() }
    }

    pub fn read(&mut self, range: &mut RangeDecoder, tools: &mut Tools) -> Grid<Tile> {
        let mut asker = Asker::resume(range, 16, std::mem::take(&mut self.beliefs));
        let mut map = Grid::new(self.last.width, self.last.height, Tile::default());
        let mut h = 0;
        for r in 0..map.height {
            let row_changed = |r| (0..map.width).any(|x| changed(self.last.get(x, r).as_slice()) > 0);
            let e = bits(&[row_changed(r), row_changed(r + 1)]);
            let changes = question(&mut asker, 0, &[4 * e + h, 8 * r + 2 * e + h % 2]);
            h = (2 * h + one_if(changes)) % 4;
            tools.insert(Tool::Frames(if changes { "row that changes" } else { "row that stays" }));
            for x in (0..map.width).filter(|_| changes) {
                map[(x, r)] = self.tile(&mut asker, &map, x, r, tools);
            }
        }
        self.beliefs = asker.beliefs;
        self.last = map.clone();
        map
    }

    fn tile(&mut self, asker: &mut Asker, map: &Grid<Tile>, x: i64, r: i64, tools: &mut Tools) -> Tile {
        let at = |map: &Grid<Tile>, (dx, dy)| map.get(x + dx, r + dy).unwrap_or_default();
        let [l, a, ar, al] = [(-1, 0), (0, -1), (1, -1), (-1, -1)].map(|step| at(map, step));
        let last @ [p, ..] = [(0, 0), (-1, 0), (1, 0), (0, 1), (0, -1)].map(|step| at(&self.last, step));
        let (t, sides) = (r * map.width + x, 6 * l.class() + a.class());
        let c = [
            64 * changed(&[l, a, ar, al]) + 2 * changed(&last) + one_if((0..x).any(|x| changed(&[map[(x, r)]]) > 0)),
            (6 * sides + p.class()) * 6 + ar.class(),
            8 * t + changed(&[l, a, p]),
            4 * x + changed(&[l, a]),
        ];
        if !question(asker, 1, &c) {
            return Tile::default();
        }
        let update = if question(asker, 2, &c) { 1 + one_if(question(asker, 3, &[0, sides])) } else { 0 };
        let alpha = self.has_alpha
            && update != EXACT
            && question(asker, 4, &[bits(&[l.alpha, a.alpha, p.alpha, update == LOSSY]), t]);
        tools.insert(Tool::Update { update, alpha });

        let mut likely = Vec::new();
        for vector in [l.vector, a.vector, ZERO, ar.vector, p.vector].into_iter().chain(self.recent.clone()) {
            if !likely.contains(&vector) && (vector != ZERO || update != 0 || alpha) {
                likely.push(vector);
            }
        }
        let chosen = likely.iter().zip(0..).find(|&(&vector, rank)| {
            let votes = [l, a, ar, al, p].iter().fold(0, |higher, tile| 2 * higher + one_if(tile.vector == vector));
            let kind = 2 * update + one_if(vector == ZERO);
            question(asker, 5, &[2 * (8 * votes + kind) + one_if(rank == 0), 16 * (8 * sides + kind) + rank])
        });
        let base = likely.iter().copied().find(|&vector| vector != ZERO).unwrap_or(ZERO);
        let vector = chosen.map_or_else(|| self.new_vector(asker, base, tools), |(&vector, _)| vector);
        if vector != ZERO {
            self.recent.remove(self.recent.iter().position(|&recent| recent == vector).unwrap_or(3));
            self.recent.insert(0, vector);
        }
        Tile { vector, update, alpha }
    }

    fn new_vector(&mut self, asker: &mut Asker, base: [i64; 2], tools: &mut Tools) -> [i64; 2] {
        let (whole, mut vector) = (question(asker, 6, &[0]), base);
        tools.insert(Tool::Frames(if whole { "whole vector" } else { "fractional vector" }));
        for axis in 0..2 {
            if !question(asker, 7, &[bits(&[whole, axis == 1, vector != base])]) {
                let negative = question(asker, 8, &[2 * axis as i64 + one_if(base[axis] < 0)]);
                let step = self.numbers[usize::from(whole)][axis].read(asker.range) * if whole { 4 } else { 1 };
                vector[axis] = wrap(if negative { base[axis] - step } else { base[axis] + step });
            }
        }
        vector
    }
}
