//! Codes what happens at one pixel, as a symbol called its *kind*.
//!
//! | Kind | Meaning |
//! | --- | --- |
//! | 0 to 5 | The pixel equals a guess: N, W, the cached colour, NE, NW or WW |
//! | 6 | A literal follows in full |
//! | 7 to 12 | A literal follows, whose first channel is near a neighbour's |
//! | 13 to 15 | A block starts here, in one of the three [`Form`]s |

use std::hint::select_unpredictable;

use super::block::{Choice, Form};
use super::canvas::{Canvas, Colour, Neighbours};
use super::literal::{Literal, NEAR_KINDS};
use super::odds::{LogLinear, ROOM, SYMBOLS};
use super::row::{Cursor, Row};
use super::{Expected, Model};
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::bits;
use crate::picture::error::Fault;
use crate::simd::Vector;

const GUESSES: usize = 6;
const FULL: usize = GUESSES;
const FIRST_NEAR: usize = FULL + 1;
const FIRST_BLOCK: usize = FIRST_NEAR + NEAR_KINDS;
const _: () = assert!(FIRST_BLOCK + FORMS.len() == SYMBOLS);
const FORMS: [Form; 3] = [Form::Displaced, Form::Resized, Form::Repeated];
/// When the last kind serves as a context, every block counts as [`FIRST_BLOCK`]. That frees these two for runs.
pub const WHOLE_RUN: usize = FIRST_BLOCK + 1;
pub const BROKEN_RUN: usize = FIRST_BLOCK + 2;
/// The guess that comes from the cache. The two before it repeat a direct neighbour, and are too cheap to be worth a
/// search for a block.
const CACHED: usize = 2;

/// Where each group of contexts starts, and where the last ends.
const BY_PATTERN: usize = 0;
const BY_HISTORY: usize = BY_PATTERN + (1 << 7);
const BY_SLOPES: usize = BY_HISTORY + (1 << 8);
pub const CONTEXTS: usize = BY_SLOPES + (1 << 9);
const _: () = assert!(CONTEXTS <= ROOM, "contexts would share rows");

/// The weight that the kinds from [`FIRST_NEAR`] start with.
const RARE: i16 = -9000;

pub fn preset(kinds: &mut LogLinear) {
    let mut weights = [0; SYMBOLS];
    weights[FIRST_NEAR..].fill(RARE);
    (BY_PATTERN..BY_HISTORY).for_each(|context| kinds.preset(context, weights));
}

/// The colour that last followed some neighbours.
#[derive(Clone, Copy, Default)]
struct CacheEntry {
    colour: Colour,
    /// More bits of their hash.
    check: u16,
    /// How many times in a row it followed, up to 3.
    hits: u8,
}

const CACHE_BITS: u32 = 12;

/// Predicts a colour from a hash of its four nearest neighbours.
pub struct ColourCache([CacheEntry; 1 << CACHE_BITS]);

impl Default for ColourCache {
    fn default() -> Self {
        Self([CacheEntry::default(); 1 << CACHE_BITS])
    }
}

impl ColourCache {
    pub fn reset(&mut self) {
        self.0.fill(CacheEntry::default());
    }
}

impl Neighbours {
    /// The top bits of the hash are the best mixed.
    #[inline(always)]
    fn hash(&self) -> u32 {
        let terms = [(self.w, 0x9e37_79b1), (self.n, 0x85eb_ca6b), (self.nw, 0xc2b2_ae35), (self.ne, 0x27d4_eb2f)];
        terms.into_iter().fold(0, |sum, (colour, factor)| colour.wrapping_mul(factor).wrapping_add(sum))
    }

    /// A bit for each guess that is known to be wrong, or that an earlier one makes already.
    #[inline(always)]
    fn excluded(&self, cached: Colour, expected: Expected) -> usize {
        let &Self { w, ww, n, nw, ne, .. } = self;
        let is_made = |colour| (colour == n) | (colour == w) | (colour == cached);
        bits![
            (expected == Expected::NotNorth) | (expected == Expected::NotWest) & (w == n),
            (expected == Expected::NotWest) | (w == n),
            (cached == n) | (cached == w),
            is_made(ne),
            is_made(nw) | (nw == ne),
            is_made(ww) | (ww == ne) | (ww == nw),
        ]
    }

    /// Which neighbours are equal, in 7 bits.
    #[inline(always)]
    fn pattern(&self, is_broken: bool) -> usize {
        let &Self { w, ww, n, nn, nw, ne } = self;
        bits![w == n, w == nw, n == nw, n == ne, w == ww, n == nn, is_broken]
    }

    /// How steeply one channel changes around the pixel, in 9 bits: four grades of 2 bits, and whether the west and
    /// north pixels lie on the same side of the north-west one.
    #[inline(always)]
    fn slopes(&self, shift: u32) -> usize {
        static STEEPNESS: [u8; 256] = {
            let mut grades = [0; 256];
            let mut step = 1;
            while step < grades.len() {
                grades[step] = 1 + (step.ilog2() / 3) as u8;
                step += 1;
            }
            grades
        };
        let [w, n, nn, nw, ne] = [self.w, self.n, self.nn, self.nw, self.ne].map(|colour| colour >> shift & 0xff);
        let grade = |a: u32, b: u32| usize::from(STEEPNESS[a.abs_diff(b) as usize]);
        grade(w, nw) << 7
            | grade(n, nw) << 5
            | grade(n, ne) << 3
            | grade(n, nn) << 1
            | usize::from((w > nw) == (n > nw))
    }
}

impl Model {
    /// `last_two` may hold the two pixels to the left. The decoder has only just stored those, and a wide load of them
    /// would wait for the narrow stores.
    #[inline(always)]
    fn neighbours(&self, bytes: &[u8], cursor: &Cursor, last_two: Option<[Colour; 2]>) -> Neighbours {
        let format = self.format;
        let above = cursor.position.wrapping_sub(format.width);
        let [ww, w] = match last_two {
            Some(last_two) => last_two,
            None => format.read(bytes, cursor.position.wrapping_sub(2)),
        };
        let [nw, n, ne] = format.read(bytes, above.wrapping_sub(1));
        let [nn] = format.read(bytes, above.wrapping_sub(format.width));
        Neighbours { w, ww, n, nn, nw, ne: if cursor.x + 1 < format.width { ne } else { n } }
    }

    #[inline(always)]
    pub(super) fn code_pixel<V: Vector, C: Coder>(
        &mut self,
        coder: &mut C,
        canvas: &mut impl Canvas,
        row: &mut Row,
        cursor: &mut Cursor,
        expected: Expected,
        last_two: &mut Option<[Colour; 2]>,
    ) -> Result<Expected, Fault> {
        let near = self.neighbours(canvas.bytes(), cursor, last_two.take());
        let hash = near.hash();
        let slot = (hash >> (32 - CACHE_BITS)) as usize;
        let check = (hash >> 4) as u16;
        let cache_entry = self.cache.0[slot];
        let hits = if cache_entry.check == check { cache_entry.hits } else { 0 };
        let cached = select_unpredictable(hits > 0, cache_entry.colour, near.n);
        let guesses = [near.n, near.w, cached, near.ne, near.nw, near.ww];

        let mut actual = 0;
        let mut kind = 0;
        let mut choice = Choice::default();
        if !C::DECODES {
            [actual] = self.format.read(canvas.bytes(), cursor.position);
            let literal = || self.literals.near_kind(&near, actual).map_or(FULL, |index| FIRST_NEAR + index);
            kind = guesses.iter().position(|&guess| guess == actual).unwrap_or_else(literal);
            if (kind >= CACHED || expected.is_broken())
                && let Some(chosen) = canvas.choose_block(row.place(cursor))
            {
                choice = chosen;
                kind = FIRST_BLOCK + choice.form as usize;
            }
        }
        // The history packs the last kind (4 bits), the cache entry's hits (2), and which neighbours it equals (2).
        let history = self.last_kind << 4 | usize::from(hits) << 2 | bits![cached == near.n, cached == near.w];
        let contexts = [
            BY_PATTERN + near.pattern(expected.is_broken()),
            BY_HISTORY + history,
            BY_SLOPES + near.slopes(self.literals.first_shift()),
        ];
        kind = self.kinds.code::<V, C, 3>(coder, contexts, near.excluded(cached, expected), kind);
        self.last_kind = kind.min(FIRST_BLOCK);

        let colour = if kind < GUESSES {
            guesses[kind]
        } else if kind < FIRST_BLOCK {
            let literal = if kind == FULL { Literal::Full } else { Literal::Near(kind - FIRST_NEAR) };
            self.literals.code::<V, C>(coder, &mut self.cdfs, &near, literal, actual)
        } else {
            choice.form = FORMS[kind - FIRST_BLOCK];
            let block =
                self.blocks.code::<V, C>(coder, &mut self.cdfs, self.format.width, row.place(cursor), choice)?;
            row.start_block(cursor, canvas, block);
            return Ok(Expected::North);
        };
        canvas.put(cursor.position, colour);
        *last_two = Some([near.w, colour]);
        let hits = if colour == cached { (hits + 1).min(3) } else { 1 };
        self.cache.0[slot] = CacheEntry { colour, check, hits };
        // An edge that does not continue one straight above it will probably move again, so runs in the next row stop
        // there.
        if (colour != near.w) & ((colour != near.n) | (near.w != near.nw)) {
            row.mark(cursor.x);
        }
        cursor.advance(1);
        Ok(match colour {
            _ if colour == near.n => Expected::North,
            _ if colour == near.w => Expected::West,
            _ => Expected::Anything,
        })
    }
}
