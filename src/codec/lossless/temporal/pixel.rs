//! Codes one pixel as the first right guess.
//!
//! Where one colour is very likely, a quick question about it comes first, which looks nothing up. Otherwise the guesses
//! come from the prediction, from the neighbours, and from a table of what followed the same surroundings before.

use super::{BORDER, MATCH_BITS, Pixels};
use crate::codec::lossless::mixing::mixer::{Mixer, Table};
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::{bit_length, bits, hash};

const GUESSES: usize = 8;

/// Another part of the canvas that this part may be a copy of.
#[derive(Clone, Copy, Default)]
pub struct Source {
    /// From the current pixel, in pixels of the canvas. It may point ahead, at what earlier frames left.
    offset: i32,
    /// How many pixels it has given since it was last wrong.
    streak: u8,
}

impl Source {
    /// The streak's length, in 2 bits.
    #[inline(always)]
    fn trust(self) -> usize {
        bit_length(self.streak.into()).div_ceil(3) as usize
    }

    #[inline(always)]
    fn after(self, was_right: bool) -> Self {
        Self { streak: if was_right { self.streak.saturating_add(1) } else { 0 }, ..self }
    }
}

/// What last followed some surroundings.
#[derive(Clone, Copy, Default)]
pub struct MatchEntry {
    colour: u64,
    position: u32,
    /// More bits of the surroundings' hash.
    check: u16,
    /// How many times in a row they had this colour, up to 3. It is 0 for surroundings that are new.
    hits: u8,
}

/// The pixels around one, by the compass.
#[derive(Clone, Copy)]
struct Neighbours {
    w: u64,
    n: u64,
    nw: u64,
    ne: u64,
    /// The pixel's own prediction, and those of the pixels to the west, north, east and south.
    own: u64,
    predicted: [u64; 4],
    /// Which of the first four came out as predicted, in 4 bits.
    kept: usize,
    /// Which of the predictions around the pixel's equal it, in 4 bits.
    flatness: usize,
}

impl Pixels {
    /// Codes the pixel at `at`, in column `x`. A decoder ignores `actual`.
    #[inline(always)]
    pub(super) fn code_pixel(&mut self, coder: &mut impl Coder, mixer: &mut Mixer, at: usize, x: usize, actual: u64) {
        let near @ Neighbours { w, n, own, kept, .. } = self.neighbours(at, x);
        let source = if self.above[x].streak > self.left.streak { self.above[x] } else { self.left };
        let is_flat = (w == n) & (n == near.nw) & (n == near.ne);
        let is_still = kept.count_ones() >= 2;
        let likeliest = if is_still { own } else { w };
        let is_asked = is_still | is_flat;
        if is_asked {
            let copied = self.copied(at, source);
            let votes = bits![likeliest == own, likeliest == w, likeliest == n, likeliest == copied];
            let contexts = [
                Table::QuickHistory.at(source.trust() << 12
                    | (self.history & 127) << 5
                    | usize::from(likeliest == self.covered[at]) << 4
                    | votes),
                Table::QuickPattern.at(usize::from(is_flat) << 12 | kept << 8 | near.flatness << 4 | votes),
                Table::QuickColumn.at((x % 2048) << 3 | votes & 7),
            ];
            if mixer.code(coder, contexts, actual == likeliest) {
                self.history <<= 2;
                return self.settle(at, x, likeliest, source.after(likeliest == copied && source.streak > 0));
            }
        }
        let (colour, source) = self.guess(coder, mixer, at, &near, source, is_asked.then_some(likeliest), actual);
        self.settle(at, x, colour, source);
    }

    #[inline(always)]
    fn neighbours(&self, at: usize, x: usize) -> Neighbours {
        let [w, own, e] = three(&self.canvas, at);
        let [nw, n, ne] = three(&self.canvas, at - self.stride);
        let [then_nw, then_n, then_ne] = three(&self.predicted[0], x + BORDER);
        let then_w = self.predicted[1][x + BORDER - 1];
        let s = self.canvas[at + self.stride];
        Neighbours {
            w,
            n,
            nw,
            ne,
            own,
            predicted: [then_w, then_n, e, s],
            kept: bits![w == then_w, n == then_n, nw == then_nw, ne == then_ne],
            flatness: bits![own == then_w, own == then_n, own == e, own == s],
        }
    }

    /// A source that has left the canvas gives zero.
    #[inline(always)]
    fn copied(&self, at: usize, source: Source) -> u64 {
        self.canvas.get(at.wrapping_add_signed(source.offset as isize)).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn settle(&mut self, at: usize, x: usize, colour: u64, source: Source) {
        if self.canvas[at] != colour {
            self.covered[at] = std::mem::replace(&mut self.canvas[at], colour);
        }
        self.left = source;
        self.above[x] = source;
    }

    /// The slot of the surroundings with this hash, and what it says of them.
    #[inline(always)]
    fn look_up(&self, key: u64) -> (usize, MatchEntry) {
        let slot = (key >> (64 - MATCH_BITS)) as usize;
        let check = (key >> 32) as u16;
        let entry = self.match_table[slot];
        (slot, MatchEntry { check, hits: if entry.check == check { entry.hits } else { 0 }, ..entry })
    }

    /// Codes the pixel by guesses, or else as a literal. Returns its colour, and the source to try next.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "it is inlined into its one caller")]
    fn guess(
        &mut self,
        coder: &mut impl Coder,
        mixer: &mut Mixer,
        at: usize,
        near: &Neighbours,
        mut source: Source,
        refused: Option<u64>,
        actual: u64,
    ) -> (u64, Source) {
        let Neighbours { w, n, nw, ne, own, predicted, kept, flatness } = *near;
        let ww = self.canvas[at - 2];
        let [nww, nee] = [self.canvas[at - 2 - self.stride], self.canvas[at + 2 - self.stride]];
        let [nnw, nn, nne] = three(&self.canvas, at - 2 * self.stride);
        let narrow = hash(hash(20, w), n);
        let medium = hash(hash(narrow, nw), ne);
        let wide = [ww, nww, nee, nnw, nn, nne].into_iter().fold(medium, hash);
        let moving = predicted.into_iter().fold(hash(narrow, own), hash);
        let lookups @ [(_, by_wide), (_, by_motion), (_, by_medium)] =
            [self.look_up(wide), self.look_up(moving), self.look_up(medium)];
        if source.streak == 0 && by_wide.hits > 0 {
            source.offset = by_wide.position.wrapping_sub(at as u32) as i32;
        }
        let copied = self.copied(at, source);
        let guesses: [u64; GUESSES] =
            [by_wide.colour, by_motion.colour, copied, by_medium.colour, own, self.covered[at], w, n];
        let offered = bits![by_wide.hits > 0, by_motion.hits > 0, source.streak > 0, by_medium.hits > 0] | 0b1111_0000;
        let votes_for = |colour: u64| {
            let [a, b, c, d, e, f, g, h] = guesses;
            bits![
                a == colour,
                b == colour,
                c == colour,
                d == colour,
                e == colour,
                f == colour,
                g == colour,
                h == colour
            ] & offered
        };
        let pattern = bits![w == n, w == nw, n == nw, n == ne, w == ww, n == nn, ne == nee];
        let hits = usize::from(by_wide.hits >> 1) << 1 | usize::from(by_motion.hits >> 1);

        let mut open = offered & !refused.map_or(0, votes_for);
        let mut asked = usize::from(refused.is_some());
        let mut guessed = None;
        while open != 0 {
            let guess = guesses[open.trailing_zeros() as usize % GUESSES];
            let votes = votes_for(guess);
            let rank = asked.min(3);
            let sides = bits![guess == nw, guess == ne] << 2 | votes >> 6;
            // Each index has 14 bits at most: 2 for rank, trust or hits, 7 for the pattern, and 4 for sides and the rest.
            let contexts = [
                Table::GuessVotes.at(rank << 12 | source.trust() << 10 | hits << 8 | votes),
                Table::GuessPattern.at(rank << 11 | pattern << 4 | sides),
                Table::GuessChanges.at(kept << 10
                    | flatness << 6
                    | bits![guess == predicted[2], guess == predicted[3]] << 4
                    | votes >> 4),
                mixer.hashed.at(hash(narrow, guess), 0),
                mixer.hashed.at(hash(hash(21, own), guess), 0),
            ];
            if mixer.code(coder, contexts, guess == actual) {
                guessed = Some(guess);
                break;
            }
            open &= !votes;
            asked += 1;
        }
        self.history = self.history << 2 | if guessed.is_some() { asked.min(2) } else { 3 };
        // A guess that was not offered may be right, so the literal coder is told only of the last four.
        let colour =
            guessed.unwrap_or_else(|| self.literals.code(coder, mixer, [w, n, nw, ne, own], &guesses[4..], actual));

        for (slot, entry) in lookups {
            let hits = if entry.colour == colour { (entry.hits + 1).min(3) } else { 1 };
            self.match_table[slot] = MatchEntry { colour, position: at as u32, check: entry.check, hits };
        }
        (colour, source.after(source.offset != 0 && copied == colour))
    }
}

#[inline(always)]
fn three(pixels: &[u64], middle: usize) -> [u64; 3] {
    [pixels[middle - 1], pixels[middle], pixels[middle + 1]]
}
