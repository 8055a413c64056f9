//! Codes how far the pixels repeat the row above, or the pixel to the left.

use super::canvas::Canvas;
use super::odds::Table;
use super::pixel::{BROKEN_RUN, WHOLE_RUN};
use super::row::{Cursor, Row};
use super::{Expected, Model};
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::{bit_length, bits};
use crate::simd::Vector;

/// Symbol 0 is a run that fills its span. The symbols before this one give the length in bits of what it falls short
/// by, and the rest give the length in bits of the run.
const FIRST_LENGTH: usize = 7;
/// The most that those first symbols let a run fall short.
const MOST_SHORT: usize = 1 << (FIRST_LENGTH - 2);
/// The last symbol stands for all longer runs too.
const LAST_LENGTH: usize = 15;
/// Longer spans share a context.
const MOST_SPAN_BITS: usize = 12;

impl Model {
    /// Codes a run of at most `span` free pixels.
    #[inline(always)]
    pub(super) fn code_run<V: Vector, C: Coder>(
        &mut self,
        coder: &mut C,
        canvas: &mut impl Canvas,
        row: &Row,
        cursor: &mut Cursor,
        expected: Expected,
        mut span: usize,
    ) -> Expected {
        let is_fill = expected == Expected::West;
        let state = bits![is_fill, cursor.free_pixels + span == row.free_pixels];
        if is_fill {
            span = span.min(row.room(cursor));
        }
        let distance = if is_fill { 1 } else { self.format.width };
        let length = if C::DECODES { 0 } else { row.agreement(cursor, canvas, span, distance) };
        let length = self.code_length::<V, C>(coder, span, state, length);
        if is_fill {
            canvas.copy(cursor.position, length, 1);
        }
        cursor.advance(length);
        self.last_kind = if length == span { WHOLE_RUN } else { BROKEN_RUN };
        match expected {
            _ if length == span => expected,
            Expected::West => Expected::NotWest,
            _ => Expected::NotNorth,
        }
    }

    /// A slanted edge breaks a run just before its mark, so a length may be counted from either end.
    #[inline(always)]
    fn code_length<V: Vector, C: Coder>(&mut self, coder: &mut C, span: usize, state: usize, length: usize) -> usize {
        let size = |value: usize| bit_length(value as u32) as usize;
        let symbol = match span - length {
            0 => 0,
            short if short <= MOST_SHORT.min(length) => 1 + size(short - 1),
            _ => (FIRST_LENGTH + size(length)).min(LAST_LENGTH),
        };
        let contexts = [
            Table::RunSpan.at(size(span).min(MOST_SPAN_BITS) << 2 | state),
            Table::RunAfter.at(self.last_kind << 2 | state),
        ];
        let symbol = self.cdfs.code::<V, C, 2>(coder, contexts, symbol);
        if symbol == 0 {
            return span;
        }
        let is_from_end = symbol < FIRST_LENGTH;
        let first = 1 << (symbol - if is_from_end { 1 } else { FIRST_LENGTH }) >> 1;
        let count = if symbol == LAST_LENGTH { span.saturating_sub(first) } else { first };
        let mirrored = |value: usize| if is_from_end { (span - 1).wrapping_sub(value) } else { value };
        let value = first + coder.uniform(count.max(1), mirrored(length).wrapping_sub(first));
        mirrored(value.min(span - 1))
    }
}
