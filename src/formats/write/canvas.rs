//! A whole frame of an animation, and the rectangle in which it differs from another.

use std::ops::Range;

use crate::picture::shape::Shape;

#[derive(Clone)]
pub struct Canvas {
    pub shape: Shape,
    pub samples: Vec<u8>,
}

/// Never empty.
#[derive(Clone, PartialEq)]
pub struct Rectangle {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Rectangle {
    /// Neither APNG nor GIF has an empty frame, so one that changes nothing draws this.
    pub const CORNER: Self = Self { columns: 0..1, rows: 0..1 };

    pub fn union(&self, other: &Self) -> Self {
        let join = |a: &Range<usize>, b: &Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        Self { columns: join(&self.columns, &other.columns), rows: join(&self.rows, &other.rows) }
    }
}

impl Canvas {
    pub fn whole(&self) -> Rectangle {
        Rectangle { columns: 0..self.shape.width as usize, rows: 0..self.shape.height as usize }
    }

    fn bytes_of(&self, columns: &Range<usize>) -> Range<usize> {
        columns.start * self.shape.pixel_bytes()..columns.end * self.shape.pixel_bytes()
    }

    pub fn rows(&self, within: &Rectangle) -> impl Iterator<Item = &[u8]> + use<'_> {
        let bytes = self.bytes_of(&within.columns);
        let rows = self.samples.chunks(self.shape.row_bytes()).take(within.rows.end).skip(within.rows.start);
        rows.map(move |row| &row[bytes.clone()])
    }

    pub fn pixels(&self, within: &Rectangle) -> impl Iterator<Item = &[u8]> + use<'_> {
        self.rows(within).flat_map(|row| row.chunks_exact(self.shape.pixel_bytes()))
    }

    /// Sets the samples to 0, which with alpha is transparent.
    pub fn clear(&mut self, within: &Rectangle) {
        let bytes = self.bytes_of(&within.columns);
        let rows = self.samples.chunks_mut(self.shape.row_bytes()).take(within.rows.end).skip(within.rows.start);
        rows.for_each(|row| row[bytes.clone()].fill(0));
    }

    /// The bounds of the pixels that differ in `next`.
    pub fn changes(&self, next: &Self) -> Option<Rectangle> {
        self.changes_where(next, |_| true)
    }

    /// The bounds of the pixels that differ in `next`, and for which `counts` holds there.
    pub fn changes_where(&self, next: &Self, counts: impl Fn(&[u8]) -> bool) -> Option<Rectangle> {
        let whole = self.whole();
        let pixel_bytes = self.shape.pixel_bytes();
        let is_change = |(old, new): (&[u8], &[u8])| old.iter().ne(new) && counts(new);
        let changed_rows = self.rows(&whole).zip(next.rows(&whole)).enumerate().filter(|(_, (old, new))| old != new);
        let spans = changed_rows.filter_map(|(y, (old, new))| {
            let pixels = old.chunks_exact(pixel_bytes).zip(new.chunks_exact(pixel_bytes));
            let columns = pixels.clone().position(is_change)?..pixels.clone().rposition(is_change)? + 1;
            Some(Rectangle { columns, rows: y..y + 1 })
        });
        spans.reduce(|bounds, span| bounds.union(&span))
    }
}
