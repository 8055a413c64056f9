//! What becomes of each tile of a frame, and how that is coded.

use std::ops::Range;

use crate::codec::lossless::mixing::mixer::{Mixer, Weights};
use crate::codec::lossless::range::{Coder, EliasGamma};
use crate::codec::lossless::raster::{bits, hash};
use crate::picture::shape::Shape;

pub use crate::codec::lossy::tile::SIDE;

/// From a tile to its prediction in the frame before: rightwards and downwards, in quarters of a pixel.
pub type Vector = [i16; 2];
pub const STILL: Vector = [0; 2];
pub const QUARTERS: i16 = 4;

/// How many vectors are remembered, besides those of the neighbours.
const RECENT: usize = 4;
const HASH_BITS: u32 = 16;

/// What is added to a tile's prediction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Update {
    #[default]
    Nothing,
    Exact,
    Lossy,
}

/// The default is a tile that stays as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tile {
    pub vector: Vector,
    pub colour: Update,
    /// Whether alpha is coded by itself, exactly. An exact update has it already.
    pub has_alpha: bool,
}

impl Tile {
    pub fn changes(self) -> bool {
        self != Self::default()
    }

    /// As a context, from 0 to 5.
    fn class(self) -> usize {
        2 * self.colour as usize + usize::from(self.vector != STILL)
    }
}

/// How a frame is cut into tiles, which are numbered in raster order.
#[derive(Clone, Copy)]
pub struct Grid {
    pub shape: Shape,
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    pub fn new(shape: &Shape) -> Self {
        let [columns, rows] = [shape.width, shape.height].map(|side| (side as usize).div_ceil(SIDE));
        Self { shape: *shape, columns, rows }
    }

    pub fn count(&self) -> usize {
        self.columns * self.rows
    }

    /// The columns and the rows of a tile's pixels.
    #[inline]
    pub fn area(&self, tile: usize) -> [Range<usize>; 2] {
        let span = |index: usize, side: u32| index * SIDE..(side as usize).min((index + 1) * SIDE);
        [span(tile % self.columns, self.shape.width), span(tile / self.columns, self.shape.height)]
    }

    /// Where each row of a tile lies in the frame's bytes.
    #[inline]
    pub fn lines(&self, tile: usize) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let [columns, rows] = self.area(tile);
        let (stride, pixel_bytes) = (self.shape.row_bytes(), self.shape.pixel_bytes());
        rows.map(move |y| y * stride + columns.start * pixel_bytes..y * stride + columns.end * pixel_bytes)
    }

    pub fn copy(&self, tile: usize, from: &[u8], to: &mut [u8]) {
        self.lines(tile).for_each(|line| to[line.clone()].copy_from_slice(&from[line]));
    }

    /// The tile so many columns and rows away, if there is one.
    #[inline]
    pub fn neighbour(&self, tile: usize, [across, down]: [isize; 2]) -> Option<usize> {
        let column = (tile % self.columns).checked_add_signed(across).filter(|&column| column < self.columns)?;
        let row = (tile / self.columns).checked_add_signed(down).filter(|&row| row < self.rows)?;
        Some(row * self.columns + column)
    }
}

/// The kinds of question about a tile.
#[derive(Clone, Copy)]
enum Question {
    RowChanges,
    Changes,
    IsUpdated,
    IsLossy,
    HasAlpha,
    HasVector,
    IsWhole,
    IsSame,
    IsNegative,
}

/// Codes the tiles of one frame after another.
#[derive(Clone)]
pub struct MapCoder {
    grid: Grid,
    weights: Weights,
    /// The tiles of the frame before.
    earlier: Vec<Tile>,
    recent: [Vector; RECENT],
    /// For whole pixels and for quarters, and for each axis.
    magnitudes: Box<[[EliasGamma; 2]; 2]>,
}

impl MapCoder {
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            weights: Weights::new(0, HASH_BITS),
            earlier: vec![Tile::default(); grid.count()],
            recent: [STILL; RECENT],
            magnitudes: Box::new([const { [EliasGamma::NEW; 2] }; 2]),
        }
    }

    /// A decoder passes tiles that stay as they are, and gets them filled in.
    pub fn code(&mut self, coder: &mut impl Coder, tiles: &mut [Tile]) {
        let columns = self.grid.columns;
        let row_changes =
            |tiles: &[Tile], row: usize| tiles.iter().skip(row * columns).take(columns).any(|tile| tile.changes());
        let mut history = 0;
        for row in 0..self.grid.rows {
            let earlier = bits![row_changes(&self.earlier, row), row_changes(&self.earlier, row + 1)];
            let contexts = [earlier << 2 | history & 3, row << 3 | earlier << 1 | history & 1];
            let changes =
                ask(coder, &mut self.weights.mixer(), Question::RowChanges, contexts, row_changes(tiles, row));
            history = history << 1 | usize::from(changes);
            let mut has_changed = false;
            for tile in (row * columns..(row + 1) * columns).filter(|_| changes) {
                tiles[tile] = self.code_tile(coder, tiles, tile, has_changed);
                has_changed |= tiles[tile].changes();
            }
        }
        self.earlier.copy_from_slice(tiles);
    }

    /// The vectors that are cheap to name, likeliest first and each once. `tiles` is filled in up to `tile`.
    pub fn likely_vectors(&self, tiles: &[Tile], tile: usize) -> impl Iterator<Item = Vector> + use<> {
        let [left, above, ahead] = [[-1, 0], [0, -1], [1, -1]].map(|step| self.around(tiles, tile, step).vector);
        let [first, second, third, fourth] = self.recent;
        let all = [left, above, STILL, ahead, self.earlier[tile].vector, first, second, third, fourth];
        (0..all.len()).filter(move |&at| !all[..at].contains(&all[at])).map(move |at| all[at])
    }

    /// What any other vector is coded against.
    pub fn base_vector(&self, tiles: &[Tile], tile: usize) -> Vector {
        self.likely_vectors(tiles, tile).find(|&vector| vector != STILL).unwrap_or(STILL)
    }

    fn around(&self, tiles: &[Tile], tile: usize, step: [isize; 2]) -> Tile {
        self.grid.neighbour(tile, step).map_or_else(Tile::default, |other| tiles[other])
    }

    fn code_tile(&mut self, coder: &mut impl Coder, tiles: &[Tile], tile: usize, has_changed: bool) -> Tile {
        let wanted = tiles[tile];
        let [left, above, ahead, behind] =
            [[-1, 0], [0, -1], [1, -1], [-1, -1]].map(|step| self.around(tiles, tile, step));
        let earlier = [[0, 0], [-1, 0], [1, 0], [0, 1], [0, -1]].map(|step| self.around(&self.earlier, tile, step));
        let changed = |tiles: &[Tile]| tiles.iter().fold(0, |bits, tile| bits << 1 | usize::from(tile.changes()));
        let sides = left.class() * 6 + above.class();
        let contexts = [
            changed(&[left, above, ahead, behind]) << 6 | changed(&earlier) << 1 | usize::from(has_changed),
            (sides * 6 + earlier[0].class()) * 6 + ahead.class(),
            tile << 3 | changed(&[left, above, earlier[0]]),
            (tile % self.grid.columns) << 2 | changed(&[left, above]),
        ];
        if !ask(coder, &mut self.weights.mixer(), Question::Changes, contexts, wanted.changes()) {
            return Tile::default();
        }
        let mixer = &mut self.weights.mixer();
        let update = if !ask(coder, mixer, Question::IsUpdated, contexts, wanted.colour != Update::Nothing) {
            Update::Nothing
        } else if ask(coder, mixer, Question::IsLossy, [0, sides], wanted.colour == Update::Lossy) {
            Update::Lossy
        } else {
            Update::Exact
        };
        let alpha_contexts =
            [bits![left.has_alpha, above.has_alpha, earlier[0].has_alpha, update == Update::Lossy], tile];
        let has_alpha = self.grid.shape.layout.has_alpha()
            && update != Update::Exact
            && ask(coder, mixer, Question::HasAlpha, alpha_contexts, wanted.has_alpha);
        // A tile that changes in no other way has moved.
        let likely = self
            .likely_vectors(tiles, tile)
            .filter(|&vector| vector != STILL || update != Update::Nothing || has_alpha);
        let mut found = None;
        for (rank, vector) in likely.enumerate() {
            let votes = [left, above, ahead, behind, earlier[0]]
                .iter()
                .fold(0, |bits, tile| bits << 1 | usize::from(tile.vector == vector));
            let kind = (update as usize) << 1 | usize::from(vector == STILL);
            let contexts = [(votes << 3 | kind) << 1 | usize::from(rank == 0), (sides << 3 | kind) << 4 | rank];
            if ask(coder, &mut self.weights.mixer(), Question::HasVector, contexts, wanted.vector == vector) {
                found = Some(vector);
                break;
            }
        }
        let vector = found.unwrap_or_else(|| self.code_vector(coder, self.base_vector(tiles, tile), wanted.vector));
        if vector != STILL {
            let replaced = self.recent.iter().position(|&recent| recent == vector).unwrap_or(RECENT - 1);
            self.recent[..=replaced].rotate_right(1);
            self.recent[0] = vector;
        }
        Tile { vector, colour: update, has_alpha }
    }

    fn code_vector(&mut self, coder: &mut impl Coder, base: Vector, wanted: Vector) -> Vector {
        let mixer = &mut self.weights.mixer();
        let steps = [0, 1].map(|axis| wanted[axis].wrapping_sub(base[axis]));
        let is_whole = ask(coder, mixer, Question::IsWhole, [0], steps.iter().all(|step| step % QUARTERS == 0));
        let unit = if is_whole { QUARTERS } else { 1 };
        let mut vector = base;
        for (axis, step) in steps.into_iter().enumerate() {
            let context = bits![is_whole, axis == 1, vector != base];
            if !ask(coder, mixer, Question::IsSame, [context], step == 0) {
                let is_negative =
                    ask(coder, mixer, Question::IsNegative, [axis << 1 | usize::from(base[axis] < 0)], step < 0);
                let numbers = &mut self.magnitudes[usize::from(is_whole)][axis];
                let magnitude = (numbers.code(coder, (step / unit).unsigned_abs().into()) as i16).wrapping_mul(unit);
                vector[axis] = base[axis].wrapping_add(if is_negative { magnitude.wrapping_neg() } else { magnitude });
            }
        }
        vector
    }
}

#[inline]
fn ask<const N: usize>(
    coder: &mut impl Coder,
    mixer: &mut Mixer,
    question: Question,
    contexts: [usize; N],
    answer: bool,
) -> bool {
    let hashed = mixer.hashed;
    let context = |at: usize| hashed.at(hash(hash(question as u64, at as u64), contexts[at] as u64), 0);
    mixer.code::<N>(coder, std::array::from_fn(context), answer)
}
