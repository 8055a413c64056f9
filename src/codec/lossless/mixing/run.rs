//! Codes a stretch of one colour at once, where the row above is flat.

use super::Model;
use super::mixer::Table;
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::{bit_length, bits, hash};

/// A run ends at a multiple of this many columns, which bounds the work of looking ahead.
const GRID: usize = 128;

pub struct Run {
    pub length: usize,
    /// The pixel after the run is known to have another colour.
    pub is_broken: bool,
}

/// How many pixels at the start of `pixels` equal `colour`.
#[inline(always)]
fn count_equal(pixels: &[u64], colour: u64) -> usize {
    let is_equal = |chunk: &&[u64; 8]| chunk.iter().fold(0, |differences, &pixel| differences | pixel ^ colour) == 0;
    let whole = 8 * pixels.as_chunks().0.iter().take_while(is_equal).count();
    whole + pixels[whole..].iter().take_while(|&&pixel| pixel == colour).count()
}

impl Model<'_> {
    /// Codes the run that starts at `at`, in column `x`, and ends by column `end`, if the surroundings suggest one.
    #[inline(always)]
    pub(super) fn code_run<C: Coder>(&mut self, coder: &mut C, at: usize, x: usize, end: usize) -> Option<Run> {
        let canvas = &self.canvas;
        let up = at - self.stride;
        let west = canvas[at - 1];
        let north = canvas[up];
        if west != canvas[at - 2] || [canvas[up - 1], canvas[up + 1], canvas[up + 2]] != [north; 3] {
            return None;
        }
        let room = (end - x).min(GRID - x % GRID);
        // The run may last until two pixels before the row above changes, or until the source changes.
        let mut span = count_equal(&canvas[up + 2..][..room], north);
        let distance = self.left.distance as usize;
        let seen = span.min(distance);
        let copied = count_equal(&canvas[at - distance..][..seen], west);
        if copied < seen {
            span = copied;
        }
        if span == 0 {
            return None;
        }

        let actual = if C::DECODES { 0 } else { count_equal(&canvas[at..][..span], west) };
        let state = bits![west == north, copied < seen, span == room];
        let size = (bit_length(span as u32) as usize) << 3 | state;
        let hashed = self.mixer.hashed;
        let contexts = [
            Table::RunSize.at(size),
            Table::RunHistory.at(self.left.trust() << 7 | (self.history & 15) << 3 | state),
            // These two learn which pairs of colours break runs, and at which columns.
            hashed.at(hash(hash(10, west), north), 0),
            hashed.at(hash(12, 0), x + span),
        ];
        let is_broken = self.mixer.code(coder, contexts, actual < span);
        self.history = self.history << 2 | usize::from(is_broken);
        let length = if is_broken { self.code_break(coder, x, span, size, actual) } else { span };
        if C::DECODES {
            self.canvas[at..][..length].fill(west);
        }
        Some(Run { length, is_broken })
    }

    /// Codes a `length` below `span`. It is counted from the end, since most runs break just before the row above does.
    #[inline(always)]
    fn code_break(&mut self, coder: &mut impl Coder, x: usize, span: usize, size: usize, length: usize) -> usize {
        self.left.streak = 0;
        let hashed = self.mixer.hashed;
        if span == 1 || self.mixer.code(coder, [Table::BreakAtOnce.at(size), hashed.at(hash(13, 0), x)], length == 0) {
            return 0;
        }
        let mut short = 0;
        for place in (0..bit_length(span as u32 - 2) as usize).rev() {
            let middle = short | 1 << place;
            if middle <= span - 2 {
                let contexts = [
                    Table::BreakMiddle.at(middle << 3 | size & 7),
                    Table::BreakPlace.at(size << 4 | place << 1 | usize::from(short == 0)),
                    hashed.at(hash(14, place as u64), x + span - middle),
                ];
                short |= usize::from(self.mixer.code(coder, contexts, span - 1 - length >= middle)) << place;
            }
        }
        span - 1 - short
    }
}
