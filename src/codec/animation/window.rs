//! The part of a frame that goes to the lossy coder: a rectangle of tiles around the lossy ones.

use std::ops::Range;

use super::tiles::{Grid, SIDE, Tile, Update};
use crate::picture::memory;
use crate::picture::shape::Shape;
use crate::varint;

const MOST_MARGIN_BYTES: usize = 3;

pub struct Window {
    frame: Grid,
    /// Of the rectangle, as a picture of its own.
    pub grid: Grid,
    /// In tiles.
    left: usize,
    top: usize,
}

impl Window {
    /// The smallest that holds all lossy tiles, if there are any.
    pub fn around(frame: &Grid, tiles: &[Tile]) -> Option<Self> {
        let lossy = || (0..tiles.len()).filter(|&tile| tiles[tile].colour == Update::Lossy);
        let columns = || lossy().map(|tile| tile % frame.columns);
        let [left, right] = [columns().min()?, columns().max()? + 1];
        let [top, bottom] = [lossy().next()? / frame.columns, lossy().next_back()? / frame.columns + 1];
        Some(Self::new(frame, left..right, top..bottom))
    }

    /// Appends how many tiles lie outside the window on each side: left, right, above and below.
    pub fn write(&self, output: &mut Vec<u8>) {
        let Self { frame, grid, left, top } = *self;
        for margin in [left, frame.columns - left - grid.columns, top, frame.rows - top - grid.rows] {
            varint::write(output, margin);
        }
    }

    /// The window and the bytes after it, or `None` if it is empty or leaves out a lossy tile.
    pub fn read<'a>(frame: &Grid, tiles: &[Tile], mut bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let mut margin = || {
            let (margin, length) = varint::read(bytes, MOST_MARGIN_BYTES)?;
            bytes = &bytes[length..];
            Some(margin as usize)
        };
        let columns = margin()?..frame.columns.checked_sub(margin()?)?;
        let rows = margin()?..frame.rows.checked_sub(margin()?)?;
        let is_inside =
            |tile: usize| columns.contains(&(tile % frame.columns)) && rows.contains(&(tile / frame.columns));
        let holds_all = (0..tiles.len()).all(|tile| tiles[tile].colour != Update::Lossy || is_inside(tile));
        (holds_all && !columns.is_empty() && !rows.is_empty()).then(|| (Self::new(frame, columns, rows), bytes))
    }

    fn new(frame: &Grid, columns: Range<usize>, rows: Range<usize>) -> Self {
        let length =
            |tiles: &Range<usize>, side: u32| side.min((tiles.end * SIDE) as u32) - (tiles.start * SIDE) as u32;
        let shape = Shape {
            width: length(&columns, frame.shape.width),
            height: length(&rows, frame.shape.height),
            ..frame.shape
        };
        Self { frame: *frame, grid: Grid::new(&shape), left: columns.start, top: rows.start }
    }

    /// The frame's number for each of the window's tiles, in order.
    pub fn tiles(&self) -> impl Iterator<Item = usize> {
        (0..self.grid.count()).map(|tile| {
            (self.top + tile / self.grid.columns) * self.frame.columns + self.left + tile % self.grid.columns
        })
    }

    pub fn crop(&self, frame: &[u8]) -> Vec<u8> {
        let shape = &self.grid.shape;
        let rows = frame.chunks_exact(self.frame.shape.row_bytes()).skip(self.top * SIDE).take(shape.height as usize);
        memory::concat(&Vec::from_iter(
            rows.map(|row| &row[self.left * SIDE * shape.pixel_bytes()..][..shape.row_bytes()]),
        ))
    }

    /// Copies the lossy tiles from the window's pixels to the frame. The others keep their prediction.
    pub fn paste(&self, pixels: &[u8], tiles: &[Tile], frame: &mut [u8]) {
        for (own, tile) in self.tiles().enumerate().filter(|&(_, tile)| tiles[tile].colour == Update::Lossy) {
            for (from, to) in self.grid.lines(own).zip(self.frame.lines(tile)) {
                frame[to].copy_from_slice(&pixels[from]);
            }
        }
    }
}
