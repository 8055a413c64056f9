//! What a row inherits from the one above: the blocks that cross it, and marks under the edges that moved.
//!
//! A pixel that no such block covers is free. Runs count free pixels, and so pass over blocks.

use std::ops::Range;

use super::block::{Block, Place};
use super::canvas::Canvas;

/// The columns that a block covers in each row after its first.
#[derive(Clone, Copy)]
struct Crossing {
    start: usize,
    end: usize,
    distance: usize,
    /// The first row below the block.
    bottom: usize,
}

pub struct Row {
    width: usize,
    y: usize,
    pub free_pixels: usize,
    /// The blocks that cross this row, from left to right. The last is a sentinel at the row's end.
    crossings: Vec<Crossing>,
    next_crossings: Vec<Crossing>,
    /// This row's marks, counted in free pixels. The last is a sentinel at the row's end.
    marks: Vec<Range<usize>>,
    /// The next row's marks, counted in columns.
    next_marks: Vec<Range<usize>>,
}

#[derive(Clone, Copy)]
pub struct Cursor {
    pub x: usize,
    pub position: usize,
    /// The free pixels to the left of the cursor.
    pub free_pixels: usize,
    crossing: usize,
    mark: usize,
}

impl Cursor {
    /// Moves over free pixels. [`Row::pass_blocks`] then adds the blocks that lay among them.
    #[inline(always)]
    pub fn advance(&mut self, pixels: usize) {
        self.x += pixels;
        self.position += pixels;
        self.free_pixels += pixels;
    }
}

impl Row {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            y: 0,
            free_pixels: 0,
            crossings: Vec::new(),
            next_crossings: Vec::new(),
            marks: Vec::new(),
            next_marks: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn begin(&mut self, y: usize, canvas: &mut impl Canvas) -> Cursor {
        self.y = y;
        self.inherit();
        canvas.repeat_row(y * self.width);
        Cursor { x: 0, position: y * self.width, free_pixels: 0, crossing: 0, mark: 0 }
    }

    fn inherit(&mut self) {
        std::mem::swap(&mut self.crossings, &mut self.next_crossings);
        self.next_crossings.clear();
        self.crossings.push(Crossing { start: self.width, end: usize::MAX, distance: 0, bottom: 0 });
        let mut crossings = self.crossings.as_slice();
        let mut covered = 0;
        let mut free_pixels_before = |x: usize| {
            while crossings[0].end <= x {
                covered += crossings[0].end - crossings[0].start;
                crossings = &crossings[1..];
            }
            x.min(crossings[0].start) - covered
        };
        self.marks.clear();
        for mark in self.next_marks.drain(..) {
            let mark = free_pixels_before(mark.start)..free_pixels_before(mark.end);
            if !mark.is_empty() {
                self.marks.push(mark);
            }
        }
        self.free_pixels = free_pixels_before(self.width);
        self.marks.push(self.free_pixels..usize::MAX);
    }

    /// Copies the blocks that the cursor has reached, and moves it past them. Returns whether there were any.
    #[inline(always)]
    pub fn pass_blocks(&mut self, cursor: &mut Cursor, canvas: &mut impl Canvas) -> bool {
        let first = cursor.crossing;
        while cursor.x >= self.crossings[cursor.crossing].start && cursor.crossing + 1 < self.crossings.len() {
            let crossing = self.crossings[cursor.crossing];
            let length = crossing.end - crossing.start;
            canvas.copy(self.y * self.width + crossing.start, length, crossing.distance);
            if self.y + 1 < crossing.bottom {
                self.next_crossings.push(crossing);
            }
            cursor.x += length;
            cursor.position += length;
            cursor.crossing += 1;
        }
        cursor.crossing > first
    }

    /// The free pixels before the next marked one, or before the row's end.
    #[inline(always)]
    pub fn unmarked(&self, cursor: &mut Cursor) -> usize {
        while self.marks[cursor.mark].end <= cursor.free_pixels {
            cursor.mark += 1;
        }
        self.marks[cursor.mark].start.saturating_sub(cursor.free_pixels)
    }

    /// The pixels before the next block, or before the row's end.
    #[inline(always)]
    pub fn room(&self, cursor: &Cursor) -> usize {
        self.crossings[cursor.crossing].start - cursor.x
    }

    /// How many of the next `most` free pixels in a row equal those `distance` before them.
    #[inline(always)]
    pub fn agreement(&self, cursor: &Cursor, canvas: &impl Canvas, most: usize, distance: usize) -> usize {
        let mut x = cursor.x;
        let mut length = 0;
        for crossing in &self.crossings[cursor.crossing..] {
            let gap = (most - length).min(crossing.start - x);
            let agreement = canvas.agreement(self.y * self.width + x, gap, distance);
            length += agreement;
            if agreement < gap || length == most {
                break;
            }
            x = crossing.end;
        }
        length
    }

    /// Marks column `x` and its two neighbours in the next row.
    #[inline(always)]
    pub fn mark(&mut self, x: usize) {
        match self.next_marks.last_mut() {
            Some(last) if last.end + 1 >= x => last.end = x + 2,
            _ => self.next_marks.push(x.saturating_sub(1)..x + 2),
        }
    }

    #[inline(always)]
    pub fn place(&self, cursor: &Cursor) -> Place {
        let room_left = cursor.x - self.next_crossings.last().map_or(0, |crossing| crossing.end);
        Place { x: cursor.x, y: self.y, position: cursor.position, room_left, room_right: self.room(cursor) }
    }

    /// Copies a block's first row, and leaves the others for later. The block must fit its [`Place`].
    #[inline(always)]
    pub fn start_block(&mut self, cursor: &mut Cursor, canvas: &mut impl Canvas, block: Block) {
        let distance = cursor.position - block.source;
        canvas.copy(cursor.position, block.right, distance);
        if block.height > 1 {
            let bottom = self.y + block.height;
            let crossing = Crossing { start: cursor.x - block.left, end: cursor.x + block.right, distance, bottom };
            self.next_crossings.push(crossing);
        }
        cursor.advance(block.right);
    }
}
