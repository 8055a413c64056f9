//! Codes one pixel as the first right guess.
//!
//! The guesses come from two *sources*, which are earlier places that the nearby pixels have been copying; from two
//! *matches*, which are the places where the same neighbours were last seen, as in PAQ's match model; and from the
//! neighbours themselves. A set of guesses is a byte with these bits:
//!
//! | Bit | 0 | 1 | 2 | 3 | 4 to 7 |
//! | --- | --- | --- | --- | --- | --- |
//! | Guess | Best source | Match of ten neighbours | Second source | Match of four | W, N, NE, NW |

use std::array::from_fn;

use super::Model;
use super::mixer::Table;
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::{bit_length, bits, hash};

/// A copy that has been right this often is asked about alone, which saves looking anything up.
const TRUSTED_STREAK: u8 = 48;
const GUESSES: usize = 8;
/// A bit for each guess that is asked about. The others are too often wrong, and only vote.
const ASKED: usize = 0b0011_1111;
/// The guesses that come from a source, from a match, and from a neighbour.
const COPIED: usize = 0b0101;
const MATCHED: usize = 0b1010;
const NEIGHBOURS: usize = 0b1111_0000;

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
pub struct MatchEntry {
    position: u32,
    /// More bits of their hash.
    check: u16,
    /// How many times in a row they had the same pixel, up to 3. 0 for never seen.
    hits: u8,
}

/// What the match table says of one hash of the neighbours.
#[derive(Clone, Copy)]
struct Lookup {
    slot: usize,
    check: u16,
    /// 0 if the entry belongs to other neighbours.
    hits: u8,
    distance: u32,
    colour: u64,
}

impl Lookup {
    #[inline(always)]
    fn gave(&self, colour: u64) -> bool {
        self.hits > 0 && self.colour == colour
    }
}

/// The pixels around one, by the compass.
struct Neighbours {
    w: u64,
    n: u64,
    nw: u64,
    ne: u64,
    /// Which of them, and of those one further out, are equal.
    pattern: usize,
    /// Hashes of ten of them, of the nearest four, and of the nearest two.
    wide: u64,
    medium: u64,
    narrow: u64,
}

/// Colours that the pixel is known not to have, which are not asked about again. PPM calls this exclusion.
#[derive(Default)]
struct Excluded {
    colours: [u64; GUESSES + 2],
    count: usize,
}

impl Excluded {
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

/// The colours that the pixel may have, likeliest first.
struct Guesses {
    colours: [u64; GUESSES],
    /// The set of guesses whose source or match exists.
    offered: usize,
    /// The sources' streaks and the matches' hits, as contexts.
    streaks: usize,
    hits: usize,
}

impl Guesses {
    /// The set of offered guesses that give `colour`.
    #[inline(always)]
    fn votes_for(&self, colour: u64) -> usize {
        self.colours.iter().rfold(0, |votes, &guess| votes << 1 | usize::from(guess == colour)) & self.offered
    }
}

impl Model<'_> {
    /// Codes the pixel at `at`, in column `x`.
    #[inline(always)]
    pub(super) fn code_pixel(&mut self, coder: &mut impl Coder, at: usize, x: usize, is_not_west: bool) {
        let sources @ [best, _] = self.sources(x);
        let copied = self.before(at, best.distance);
        let mut excluded = Excluded::default();
        if is_not_west {
            excluded.push(self.canvas[at - 1]);
        }
        if best.streak >= TRUSTED_STREAK && !excluded.all().contains(&copied) {
            if self.ask_copy(coder, at, sources, is_not_west) {
                self.history <<= 2;
                return self.settle(at, x, copied, best.confirmed());
            }
            excluded.push(copied);
        }
        let (colour, source) = self.guess(coder, at, sources, excluded);
        self.settle(at, x, colour, source);
    }

    /// The pixel `distance` before `at`. Without a distance, the west one stands in.
    #[inline(always)]
    fn before(&self, at: usize, distance: u32) -> u64 {
        self.canvas[at - distance.max(1) as usize]
    }

    /// The two most promising of the sources that served the pixels to the left and above.
    #[inline(always)]
    fn sources(&self, x: usize) -> [Source; 2] {
        let [left, above, ahead] = [self.left, self.above[x], self.above[x + 1]];
        let [best, second] = if above.streak > left.streak { [above, left] } else { [left, above] };
        let is_useful = |source: Source| source.streak > 0 && source.distance != best.distance;
        [best, if !is_useful(second) && is_useful(ahead) { ahead } else { second }]
    }

    #[inline(always)]
    fn settle(&mut self, at: usize, x: usize, colour: u64, source: Source) {
        self.canvas[at] = colour;
        self.left = source;
        self.above[x] = source;
    }

    /// Codes whether the best source is right.
    #[inline(always)]
    fn ask_copy(&mut self, coder: &mut impl Coder, at: usize, [best, second]: [Source; 2], is_not_west: bool) -> bool {
        let [west, north, north_west] = [1, self.stride, self.stride + 1].map(|back| self.canvas[at - back]);
        let copied = self.before(at, best.distance);
        let ahead = at + 1 - self.stride;
        // A copy is likelier to hold if it also gives the north-east pixel, which lies ahead of this one.
        let stays_alike = self.canvas[ahead.saturating_sub(best.distance as usize)] == self.canvas[ahead];
        let agreement = bits![copied == west, copied == north, copied == self.before(at, second.distance)];
        let votes = bits![west == north_west, north == north_west, stays_alike, is_not_west] << 3 | agreement;
        let contexts = [
            Table::CopyVotes.at(best.trust() << 7 | votes),
            Table::CopyHistory.at(second.trust() << 9 | agreement << 6 | self.history & 63),
        ];
        self.mixer.code(coder, contexts, self.canvas[at] == copied)
    }

    /// Codes the pixel by guesses, or else as a literal. Returns its colour, and the source to try next.
    #[inline(always)]
    fn guess(
        &mut self,
        coder: &mut impl Coder,
        at: usize,
        [mut best, second]: [Source; 2],
        mut excluded: Excluded,
    ) -> (u64, Source) {
        let near = self.neighbours(at);
        let lookups @ [wide, medium] = [self.look_up(at, near.wide), self.look_up(at, near.medium)];
        if best.streak == 0 && wide.hits > 0 {
            best.distance = wide.distance;
        }
        let copied = [best, second].map(|source| self.before(at, source.distance));
        let guesses = Guesses {
            colours: [copied[0], wide.colour, copied[1], medium.colour, near.w, near.n, near.ne, near.nw],
            offered: bits![best.streak > 0, wide.hits > 0, second.streak > 0, medium.hits > 0] | NEIGHBOURS,
            streaks: best.trust() << 3 | second.trust().div_ceil(2),
            hits: usize::from(wide.hits << 2 | medium.hits),
        };
        let actual = self.canvas[at];
        let guessed = self.ask_guesses(coder, &near, &guesses, &mut excluded, actual);
        let difficulty = if guessed.is_some() { excluded.count.min(2) } else { 3 };
        self.history = self.history << 2 | difficulty;
        let hints = [near.w, near.n, near.nw, near.ne, copied[0]];
        let colour =
            guessed.unwrap_or_else(|| self.literals.code(coder, &mut self.mixer, hints, excluded.all(), actual));

        for lookup in lookups {
            let hits = if lookup.gave(colour) { (lookup.hits + 1).min(3) } else { 1 };
            self.match_table[lookup.slot] = MatchEntry { position: at as u32, check: lookup.check, hits };
        }
        let source = if best.distance > 0 && copied[0] == colour {
            best.confirmed()
        } else if second.streak > 0 && copied[1] == colour {
            second.confirmed()
        } else if let Some(lookup) = lookups.iter().find(|lookup| lookup.gave(colour)) {
            Source { distance: lookup.distance, streak: 1 }
        } else {
            Source { streak: 0, ..best }
        };
        (colour, source)
    }

    #[inline(always)]
    fn neighbours(&self, at: usize) -> Neighbours {
        let [ww, w] = from_fn(|index| self.canvas[at - 2 + index]);
        let [nww, nw, n, ne, nee] = from_fn(|index| self.canvas[at - self.stride - 2 + index]);
        let [nnw, nn, nne] = from_fn(|index| self.canvas[at - 2 * self.stride - 1 + index]);
        let pattern = bits![w == n, w == nw, n == nw, n == ne, w == ww, n == nn, ne == nee, ne == nne, nw == nww];
        let narrow = [w, n].into_iter().fold(15, hash);
        let medium = [nw, ne].into_iter().fold(narrow, hash);
        let wide = [ww, nww, nee, nnw, nn, nne].into_iter().fold(medium, hash);
        Neighbours { w, n, nw, ne, pattern, wide, medium, narrow }
    }

    #[inline(always)]
    fn look_up(&self, at: usize, key: u64) -> Lookup {
        let slot = (key >> (64 - self.match_table.len().ilog2())) as usize;
        let check = (key >> 32) as u16;
        let match_entry = self.match_table[slot];
        let hits = if match_entry.check == check { match_entry.hits } else { 0 };
        let distance = (at as u32).wrapping_sub(match_entry.position);
        Lookup { slot, check, hits, distance, colour: self.before(at, distance) }
    }

    /// Asks about each colour among the guesses until one is right. The others join the `excluded`.
    #[inline(always)]
    fn ask_guesses(
        &mut self,
        coder: &mut impl Coder,
        near: &Neighbours,
        guesses: &Guesses,
        excluded: &mut Excluded,
        actual: u64,
    ) -> Option<u64> {
        let hashed = self.mixer.hashed;
        let mut open =
            excluded.all().iter().fold(guesses.offered & ASKED, |open, &colour| open & !guesses.votes_for(colour));
        while open != 0 {
            // `open` has only `GUESSES` bits, so the remainder changes nothing. It spares a bounds check.
            debug_assert!(open >> GUESSES == 0);
            let guess = guesses.colours[open.trailing_zeros() as usize % GUESSES];
            let votes = guesses.votes_for(guess);
            let tries = excluded.count.min(2);
            // Each context packs the fields that its comment lists, from the highest, with their widths in bits.
            let contexts = [
                // Wrong tries (2), the sources and matches that are still open (4), and all the votes (8).
                Table::GuessVotes.at(tries << 12 | (open & 15) << 8 | votes),
                // The sources' streaks (7), which sources are open (3), and the first three votes (3).
                Table::GuessStreaks.at(guesses.streaks << 6 | (open & COPIED) << 3 | votes & 7),
                // The matches' hits (4), which matches are open (4), and their votes (4).
                Table::GuessHits.at(guesses.hits << 8 | (open & MATCHED) << 4 | votes & MATCHED),
                // Whether a try was wrong (1), which neighbours are equal (9), and the neighbours' votes (4).
                Table::GuessPattern.at(usize::from(tries > 0) << 13 | near.pattern << 4 | votes >> 4),
                // Wrong tries (2), how hard the last three pixels were (6), and the first two votes (2).
                Table::GuessHistory.at(tries << 8 | (self.history & 63) << 2 | votes & 3),
                // These two learn how common the colour is: anywhere, and beside these west and north pixels.
                hashed.at(hash(16, guess), tries),
                hashed.at(near.narrow, (hash(17, guess) >> 60) as usize),
            ];
            if self.mixer.code(coder, contexts, guess == actual) {
                return Some(guess);
            }
            open &= !votes;
            excluded.push(guess);
        }
        None
    }
}
