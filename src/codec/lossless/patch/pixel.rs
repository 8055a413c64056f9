//! Codes what happens at one pixel: it has a guessed colour or a spelt one, or a block starts there.

use std::hint::select_unpredictable;

use super::block::{Choice, Form};
use super::canvas::{Canvas, Colour, Neighbours};
use super::colour::{NEAR_KINDS, Spelling};
use super::odds::{SYMBOLS, Weights};
use super::row::{Cursor, Row};
use super::{Expected, Model};
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::bits;
use crate::picture::error::Fault;
use crate::simd::Vector;

/// The kinds of patch: a guess, a colour spelt in full, one near a neighbour's, or a block in each [`Form`].
const GUESSES: usize = 6;
const FULL: usize = GUESSES;
const FIRST_NEAR: usize = FULL + 1;
const FIRST_BLOCK: usize = FIRST_NEAR + NEAR_KINDS;
const FORMS: [Form; 3] = [Form::Displaced, Form::Resized, Form::Repeated];
/// As the last kind, all blocks count as the first form. That leaves these for runs.
pub const WHOLE_RUN: usize = FIRST_BLOCK + 1;
pub const BROKEN_RUN: usize = FIRST_BLOCK + 2;
/// The guesses before this one repeat a direct neighbour.
const SIGHTED: usize = 2;

/// Where each group of contexts starts, and where the last ends.
const BY_PATTERN: usize = 0;
const BY_HISTORY: usize = BY_PATTERN + (1 << 7);
const BY_SLOPES: usize = BY_HISTORY + (1 << 8);
pub const CONTEXTS: usize = BY_SLOPES + (1 << 9);

/// The weight that the kinds from [`FIRST_NEAR`] start with.
const RARE: i16 = -9000;

pub fn preset(kinds: &mut Weights) {
    let mut weights = [0; SYMBOLS];
    weights[FIRST_NEAR..].fill(RARE);
    (BY_PATTERN..BY_HISTORY).for_each(|context| kinds.preset(context, weights));
}

/// The colour that last followed some neighbours.
#[derive(Clone, Copy, Default)]
struct Sighting {
    colour: Colour,
    /// More bits of their hash.
    check: u16,
    /// How many times in a row it followed, up to 3.
    hits: u8,
}

const SIGHTING_BITS: u32 = 12;

pub struct Sightings([Sighting; 1 << SIGHTING_BITS]);

impl Default for Sightings {
    fn default() -> Self {
        Self([Sighting::default(); 1 << SIGHTING_BITS])
    }
}

impl Sightings {
    pub fn reset(&mut self) {
        self.0.fill(Sighting::default());
    }
}

impl Neighbours {
    /// The top bits are the good ones.
    #[inline(always)]
    fn hash(&self) -> u32 {
        let terms = [(self.w, 0x9e37_79b1), (self.n, 0x85eb_ca6b), (self.nw, 0xc2b2_ae35), (self.ne, 0x27d4_eb2f)];
        terms.into_iter().fold(0, |sum, (colour, factor)| colour.wrapping_mul(factor).wrapping_add(sum))
    }

    /// A bit for each guess that is known to be wrong, or that an earlier one makes already.
    #[inline(always)]
    fn barred(&self, sighted: Colour, expected: Expected) -> usize {
        let &Self { w, ww, n, nw, ne, .. } = self;
        let is_made = |colour| (colour == n) | (colour == w) | (colour == sighted);
        bits![
            (expected == Expected::NotNorth) | (expected == Expected::NotWest) & (w == n),
            (expected == Expected::NotWest) | (w == n),
            (sighted == n) | (sighted == w),
            is_made(ne),
            is_made(nw) | (nw == ne),
            is_made(ww) | (ww == ne) | (ww == nw),
        ]
    }

    #[inline(always)]
    fn pattern(&self, is_broken: bool) -> usize {
        let &Self { w, ww, n, nn, nw, ne } = self;
        bits![w == n, w == nw, n == nw, n == ne, w == ww, n == nn, is_broken]
    }

    /// How steeply one channel changes around the pixel.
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
    /// `wests` may hold the last two pixels, which are slow to read back while they are being stored.
    #[inline(always)]
    fn neighbours(&self, bytes: &[u8], cursor: &Cursor, wests: Option<[Colour; 2]>) -> Neighbours {
        let format = self.format;
        let above = cursor.position.wrapping_sub(format.width);
        let [ww, w] = match wests {
            Some(wests) => wests,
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
        wests: &mut Option<[Colour; 2]>,
    ) -> Result<Expected, Fault> {
        let near = self.neighbours(canvas.bytes(), cursor, wests.take());
        let hash = near.hash();
        let slot = (hash >> (32 - SIGHTING_BITS)) as usize;
        let check = (hash >> 4) as u16;
        let sighting = self.sightings.0[slot];
        let hits = if sighting.check == check { sighting.hits } else { 0 };
        let sighted = select_unpredictable(hits > 0, sighting.colour, near.n);
        let guesses = [near.n, near.w, sighted, near.ne, near.nw, near.ww];

        let mut actual = 0;
        let mut kind = 0;
        let mut choice = Choice::default();
        if !C::DECODES {
            [actual] = self.format.read(canvas.bytes(), cursor.position);
            let spelt = || self.speller.near_kind(&near, actual).map_or(FULL, |index| FIRST_NEAR + index);
            kind = guesses.iter().position(|&guess| guess == actual).unwrap_or_else(spelt);
            if (kind >= SIGHTED || expected.is_broken())
                && let Some(chosen) = canvas.choose_block(row.place(cursor))
            {
                choice = chosen;
                kind = FIRST_BLOCK + choice.form as usize;
            }
        }
        let history = self.last_kind << 4 | usize::from(hits) << 2 | bits![sighted == near.n, sighted == near.w];
        let contexts = [
            BY_PATTERN + near.pattern(expected.is_broken()),
            BY_HISTORY + history,
            BY_SLOPES + near.slopes(self.speller.first_shift()),
        ];
        kind = self.kinds.code::<V, C, 3>(coder, contexts, near.barred(sighted, expected), kind);
        self.last_kind = kind.min(FIRST_BLOCK);

        let colour = if kind < GUESSES {
            guesses[kind]
        } else if kind < FIRST_BLOCK {
            let spelling = if kind == FULL { Spelling::Full } else { Spelling::Near(kind - FIRST_NEAR) };
            self.speller.code::<V, C>(coder, &mut self.cdfs, &near, spelling, actual)
        } else {
            choice.form = FORMS[kind - FIRST_BLOCK];
            let block =
                self.blocks.code::<V, C>(coder, &mut self.cdfs, self.format.width, row.place(cursor), choice)?;
            row.start_block(cursor, canvas, block);
            return Ok(Expected::North);
        };
        canvas.put(cursor.position, colour);
        *wests = Some([near.w, colour]);
        let hits = if colour == sighted { (hits + 1).min(3) } else { 1 };
        self.sightings.0[slot] = Sighting { colour, check, hits };
        // An edge that does not simply continue one above.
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
