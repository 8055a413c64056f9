//! Codes one pixel as the first right guess: from copies, from where its surroundings were seen, from its neighbours.

use std::array::from_fn;

use super::odds::Table;
use super::{Model, Word};
use crate::codec::lossless::binary::Coder;
use crate::codec::lossless::raster::{bit_length, hash};
use crate::simd::{Vector, kernel};

/// A copy that has been right this often is asked about alone, which saves looking anything up.
const TRUSTED_STREAK: u8 = 48;
const GUESSES: usize = 8;
/// A bit for each guess that is asked about. The others are too often wrong, and only vote.
const ASKED: usize = 0b0011_1111;

/// An earlier part of the stripe that this part may be a copy of.
#[derive(Clone, Copy, Default)]
pub struct Source {
    /// In pixels of the canvas. 0 for none.
    pub distance: u32,
    /// How many pixels it has given since it was last wrong.
    pub streak: u8,
}

impl Source {
    /// The streak's length, from 0 to 8.
    pub fn trust(self) -> usize {
        bit_length(self.streak.into()) as usize
    }

    fn confirmed(self) -> Self {
        Self { streak: self.streak.saturating_add(1), ..self }
    }
}

/// Where some surroundings were last seen.
#[derive(Clone, Copy, Default)]
pub struct Sighting {
    position: u32,
    /// More bits of their hash.
    check: u16,
    /// How many times in a row they had the same pixel, up to 3. 0 for never seen.
    hits: u8,
}

/// Colours that the pixel is known not to have.
struct Refused {
    colours: [u64; GUESSES + 2],
    count: usize,
}

impl Refused {
    #[inline(always)]
    fn push(&mut self, colour: u64) {
        self.colours[self.count] = colour;
        self.count += 1;
    }

    #[inline(always)]
    fn all(&self) -> &[u64] {
        &self.colours[..self.count]
    }
}

#[inline(always)]
fn bits<const N: usize>(flags: [bool; N]) -> usize {
    flags.into_iter().rev().fold(0, |bits, flag| bits << 1 | usize::from(flag))
}

impl<W: Word> Model<W> {
    /// The pixel `distance` before `at`. Without a distance, the west one stands in.
    #[inline(always)]
    fn before(&self, at: usize, distance: u32) -> u64 {
        self.canvas[at - distance.max(1) as usize].into()
    }

    /// The two most promising of the sources that served the pixels to the left and above.
    #[inline(always)]
    fn sources(&self, x: usize) -> [Source; 2] {
        let [left, above, ahead] = [self.left, self.above[x], self.above[x + 1]];
        let [best, second] = if above.streak > left.streak { [above, left] } else { [left, above] };
        let is_useful = |source: Source| source.streak > 0 && source.distance != best.distance;
        [best, if !is_useful(second) && is_useful(ahead) { ahead } else { second }]
    }

    /// Codes the pixel at `at`, in column `x`.
    #[inline(always)]
    pub(super) fn code_pixel<V: Vector>(&mut self, coder: &mut impl Coder, at: usize, x: usize, is_not_west: bool) {
        let sources = self.sources(x);
        let [west, north, north_west]: [u64; 3] =
            [1, self.stride, self.stride + 1].map(|back| self.canvas[at - back].into());
        let copied = self.before(at, sources[0].distance);
        let mut is_not_copied = false;
        if sources[0].streak >= TRUSTED_STREAK && !(is_not_west && copied == west) {
            let second = self.before(at, sources[1].distance);
            let ahead = at + 1 - self.stride;
            let stays_alike = self.canvas[ahead.saturating_sub(sources[0].distance as usize)] == self.canvas[ahead];
            let agreement = bits([copied == west, copied == north, copied == second]);
            let votes = bits([west == north_west, north == north_west, stays_alike, is_not_west]) << 3 | agreement;
            let contexts = [
                Table::CopyVotes.at(sources[0].trust() << 7 | votes),
                Table::CopyHistory.at(sources[1].trust() << 9 | agreement << 6 | self.history & 63),
            ];
            if self.odds.code(coder, contexts, self.canvas[at].into() == copied) {
                self.history <<= 2;
                return self.settle(at, x, copied, sources[0].confirmed());
            }
            is_not_copied = true;
        }
        let mut refused = Refused { colours: [0; GUESSES + 2], count: 0 };
        for (colour, is_refused) in [(west, is_not_west), (copied, is_not_copied)] {
            if is_refused {
                refused.push(colour);
            }
        }
        self.guess::<V>(coder, at, x, sources, refused);
    }

    #[inline(always)]
    fn settle(&mut self, at: usize, x: usize, colour: u64, source: Source) {
        (self.canvas[at], self.left, self.above[x]) = (W::narrow(colour), source, source);
    }

    #[inline(always)]
    fn guess<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        at: usize,
        x: usize,
        [mut best, second]: [Source; 2],
        mut refused: Refused,
    ) {
        let [ww, w, actual]: [u64; 3] = from_fn(|index| self.canvas[at - 2 + index].into());
        let [nww, nw, n, ne, nee]: [u64; 5] = from_fn(|index| self.canvas[at - self.stride - 2 + index].into());
        let [nnw, nn, nne]: [u64; 3] = from_fn(|index| self.canvas[at - 2 * self.stride - 1 + index].into());
        let narrow = hash(hash(15, w), n);
        let medium = hash(hash(narrow, nw), ne);
        let keys = [[ww, nww, nee, nnw, nn, nne].into_iter().fold(medium, hash), medium];
        let slots = keys.map(|key| (key >> (64 - self.sightings.len().ilog2())) as usize);
        let checks = keys.map(|key| (key >> 32) as u16);
        let seen = [0, 1].map(|order| self.sightings[slots[order]]);
        let hits = [0, 1].map(|order| if seen[order].check == checks[order] { seen[order].hits } else { 0 });
        let distances = seen.map(|sighting| (at as u32).wrapping_sub(sighting.position));
        let found = distances.map(|distance| self.before(at, distance));
        if best.streak == 0 && hits[0] > 0 {
            best.distance = distances[0];
        }
        let copied = [best, second].map(|source| self.before(at, source.distance));

        let guesses = [copied[0], found[0], copied[1], found[1], w, n, ne, nw];
        let offered = bits([best.streak, hits[0], second.streak, hits[1], 1, 1, 1, 1].map(|count| count > 0));
        let votes_for = |colour: u64| bits(guesses.map(|guess| guess == colour)) & offered;
        let mut open = refused.all().iter().fold(offered & ASKED, |open, &colour| open & !votes_for(colour));
        let pattern = bits([w == n, w == nw, n == nw, n == ne, w == ww, n == nn, ne == nee, ne == nne, nw == nww]);
        let streaks = best.trust() << 3 | second.trust().div_ceil(2);
        let all_hits = usize::from(hits[0] << 2 | hits[1]);
        let hashed = self.odds.hashed;
        let (colour, outcome) = loop {
            if open == 0 {
                let (speller, odds, refused) = (&mut self.speller, &mut self.odds, refused.all());
                break (kernel!(V, speller.code(coder, odds, [w, n, nw, ne, copied[0]], refused, actual)), 3);
            }
            let guess = guesses[open.trailing_zeros() as usize % GUESSES];
            let (votes, rank) = (votes_for(guess), refused.count.min(2));
            let contexts = [
                Table::GuessVotes.at(rank << 12 | (open & 15) << 8 | votes),
                Table::GuessStreaks.at(streaks << 6 | (open & 5) << 3 | votes & 7),
                Table::GuessHits.at(all_hits << 8 | (open & 10) << 4 | votes & 10),
                Table::GuessPattern.at(usize::from(rank > 0) << 13 | pattern << 4 | votes >> 4),
                Table::GuessHistory.at(rank << 8 | (self.history & 63) << 2 | votes & 3),
                hashed.at(hash(16, guess), rank),
                hashed.at(narrow, (hash(17, guess) >> 60) as usize),
            ];
            if self.odds.code(coder, contexts, guess == actual) {
                break (guess, rank);
            }
            open &= !votes;
            refused.push(guess);
        };
        self.history = self.history << 2 | outcome;

        let was_right = [0, 1].map(|order| hits[order] > 0 && found[order] == colour);
        for order in 0..2 {
            let hits = if was_right[order] { (hits[order] + 1).min(3) } else { 1 };
            self.sightings[slots[order]] = Sighting { position: at as u32, check: checks[order], hits };
        }
        let source = if best.distance > 0 && copied[0] == colour {
            best.confirmed()
        } else if second.streak > 0 && copied[1] == colour {
            second.confirmed()
        } else if let Some(order) = was_right.iter().position(|&was_right| was_right) {
            Source { distance: distances[order], streak: 1 }
        } else {
            Source { streak: 0, ..best }
        };
        self.settle(at, x, colour, source);
    }
}
