//! What both sides keep from one frame to the next, and the steps that rebuild a frame.

use super::motion::{self, EMPTY_BLOCK};
use super::tiles::{Grid, MapCoder, STILL, Tile, Update};
use super::window::Window;
use crate::codec::lossless::range::{Coder, Reader, read_section};
use crate::codec::lossless::temporal;
use crate::codec::lossy::colour::alpha;
use crate::codec::lossy::decoder::decode_inter;
use crate::codec::lossy::entropy::Model;
use crate::picture::error::Fault;
use crate::picture::image::check_samples;
use crate::picture::memory;
use crate::picture::shape::{Layout, Shape};
use crate::simd::{Level, dispatch};

const BAD_WINDOW: Fault = Fault::Corrupt("a frame's lossy tiles do not fit their window");

/// It lasts from one key frame to the next.
pub struct State {
    pub(super) level: Level,
    pub(super) grid: Grid,
    /// The latest frame. While the next is rebuilt, it is what that is predicted from.
    pub(super) reference: Vec<u8>,
    /// The frame that is being rebuilt. Between frames it equals the reference.
    pub(super) picture: Vec<u8>,
    pub(super) map: MapCoder,
    pub(super) lossy: Option<Model>,
    pixels: ExactCoder,
    alpha: ExactCoder,
}

impl Clone for State {
    fn clone(&self) -> Self {
        Self {
            reference: memory::copy(&self.reference),
            picture: memory::copy(&self.picture),
            map: self.map.clone(),
            lossy: self.lossy.clone(),
            pixels: self.pixels.clone(),
            alpha: self.alpha.clone(),
            ..*self
        }
    }
}

/// The exact coder of whole pixels or of alpha, which is set up at its first use.
#[derive(Clone)]
struct ExactCoder {
    shape: Shape,
    model: Option<temporal::Model>,
    /// The tiles that have changed without it.
    is_stale: Vec<bool>,
}

impl ExactCoder {
    fn new(shape: Shape, grid: &Grid) -> Self {
        Self { shape, model: None, is_stale: vec![true; grid.count()] }
    }

    fn note_changes(&mut self, tiles: &[Tile], has_changed: impl Fn(&Tile) -> bool) {
        self.is_stale.iter_mut().zip(tiles).for_each(|(is_stale, tile)| *is_stale |= has_changed(tile));
    }

    fn code(&mut self, coder: &mut impl Coder, is_coded: &[bool], picture: &mut [u8], wanted: &[u8]) {
        let model = self.model.get_or_insert_with(|| temporal::Model::new(&self.shape));
        model.code(coder, picture, &self.is_stale, is_coded, wanted);
        self.is_stale.fill(false);
    }
}

impl State {
    /// Starts from the pixels of a key frame.
    pub fn new(level: Level, shape: &Shape, pixels: Vec<u8>) -> Self {
        let grid = Grid::new(shape);
        Self {
            level,
            grid,
            reference: memory::copy(&pixels),
            picture: pixels,
            map: MapCoder::new(grid),
            lossy: None,
            pixels: ExactCoder::new(*shape, &grid),
            alpha: ExactCoder::new(Shape { layout: Layout::Grey, ..*shape }, &grid),
        }
    }

    /// The pixels of the latest frame.
    pub fn pixels(&self) -> &[u8] {
        &self.reference
    }

    /// Goes on to the next frame. After a fault, the state is of no more use.
    pub fn decode(&mut self, payload: &[u8]) -> Result<(), Fault> {
        if payload.is_empty() {
            return Ok(());
        }
        let (lossy, rest) = read_section(payload)?;
        let mut reader = Reader::new(rest);
        let mut tiles = vec![Tile::default(); self.grid.count()];
        self.map.code(&mut reader, &mut tiles);
        self.predict(&tiles);
        if !lossy.is_empty() || tiles.iter().any(|tile| tile.colour == Update::Lossy) {
            let (window, lossy) = Window::read(&self.grid, &tiles, lossy).ok_or(BAD_WINDOW)?;
            self.decode_lossy(&window, &tiles, lossy)?;
        }
        self.finish_frame(&mut reader, &tiles, &[]);
        reader.finish()
    }

    /// Moves the tiles that have a vector.
    pub(super) fn predict(&mut self, tiles: &[Tile]) {
        let mut block = EMPTY_BLOCK;
        for (index, tile) in tiles.iter().enumerate().filter(|(_, tile)| tile.vector != STILL) {
            motion::predict(&self.grid, &self.reference, index, tile.vector, &mut block);
            motion::put(&self.grid, index, &block, &mut self.picture);
        }
    }

    fn decode_lossy(&mut self, window: &Window, tiles: &[Tile], payload: &[u8]) -> Result<(), Fault> {
        let is_coded: Vec<_> = window.tiles().map(|tile| tiles[tile].colour == Update::Lossy).collect();
        let mut decoded = window.crop(&self.picture);
        let (shape, is_coded, model, pixels) = (&window.grid.shape, &is_coded[..], &mut self.lossy, &mut decoded[..]);
        dispatch!(self.level, decode_inter(
            shape: &'a Shape, payload: &'a [u8], is_coded: &'a [bool], model: &'a mut Option<Model>, pixels: &'a mut [u8]
        ) -> Result<(), Fault>)?;
        window.paste(&decoded, tiles, &mut self.picture);
        check_samples(shape, &decoded).map_err(|_| Fault::Corrupt("a sample is above the largest value"))
    }

    /// Codes all that is exact, and makes the frame the reference. A decoder passes no `wanted` pixels.
    pub(super) fn finish_frame(&mut self, coder: &mut impl Coder, tiles: &[Tile], wanted: &[u8]) {
        let marked = |is_marked: fn(&Tile) -> bool| {
            Some(tiles.iter().map(is_marked).collect::<Vec<_>>()).filter(|all| all.contains(&true))
        };
        self.alpha.note_changes(tiles, |tile| tile.vector != STILL);
        if let Some(is_coded) = marked(|tile| tile.has_alpha) {
            let shape = &self.grid.shape;
            let mut plane = alpha::extract(shape, &self.picture);
            self.alpha.code(coder, &is_coded, &mut plane, &alpha::extract(shape, wanted));
            alpha::insert(shape, &plane, &mut self.picture);
        }
        self.pixels.note_changes(tiles, |tile| tile.vector != STILL || tile.colour == Update::Lossy || tile.has_alpha);
        if let Some(is_coded) = marked(|tile| tile.colour == Update::Exact) {
            self.pixels.code(coder, &is_coded, &mut self.picture, wanted);
            self.alpha.note_changes(tiles, |tile| tile.colour == Update::Exact);
        }
        for (index, _) in tiles.iter().enumerate().filter(|(_, tile)| tile.changes()) {
            self.grid.copy(index, &self.picture, &mut self.reference);
        }
    }
}
