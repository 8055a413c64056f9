//! Spells out a colour that no guess gave, a channel at a time.

use super::cuts::{grade, size, spell};
use super::odds::{Odds, Table};
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::{Raster, hash};

const ENDING_BITS: u32 = 12;
/// A channel that has been further than this from its blend is spelt by halving alone.
const MOST_MISSES: usize = 56;

/// The pixels to the west, north, north-west and north-east, and the one that the best copy offers.
pub type Near = [u64; 5];

/// One channel of the [`Near`] pixels.
#[derive(Clone, Copy)]
struct Around([i32; 5]);

impl Around {
    #[inline(always)]
    fn plane(self) -> i32 {
        let [west, north, north_west, ..] = self.0;
        west + north - north_west
    }

    #[inline(always)]
    fn activity(self) -> usize {
        let [west, north, north_west, north_east, _] = self.0;
        size((west - north_west).abs() + (north - north_west).abs() + (north - north_east).abs())
    }

    /// Smoothed edges blend two colours, so a channel follows the line through two neighbours. Given `value` in the
    /// `earlier` channel, returns the point on that line, and how far `value` is from the nearer neighbour.
    #[inline(always)]
    fn blend(self, earlier: Self, value: i32) -> (i32, i32) {
        let own = self.0;
        let earlier = earlier.0;
        let nearest = (0..5).min_by_key(|&index| (earlier[index] - value).abs()).unwrap_or(0);
        let farthest = (0..5).min_by_key(|&index| -(earlier[index] - earlier[nearest]).abs()).unwrap_or(0);
        let run = earlier[farthest] - earlier[nearest];
        let step = value - earlier[nearest];
        if run.abs() <= 2 || step.abs() >= 4 * run.abs() {
            return (own[nearest] + step, step);
        }
        let halves = 2 * i64::from(own[farthest] - own[nearest]) * i64::from(step) / i64::from(run);
        (own[nearest] + ((halves + 1) >> 1) as i32, step)
    }
}

/// What the neighbours and the channels so far suggest for a later channel.
struct Hints {
    channel: usize,
    /// The hash of the channels so far.
    beginning: u64,
    blend: i32,
    /// The size of the step from the nearest neighbour in the channel before.
    step: usize,
    /// The plane through three neighbours, corrected by its error in the channel before.
    plane: i32,
    activity: usize,
    /// This channel of the stored ending, and whether that really began like this colour.
    ending: i32,
    is_seen: bool,
    /// The value of the channel before, and how far from grey the west pixel is.
    grey: i32,
    tint: usize,
    /// From 1 to 3, how far the channel before was from its blend. 0 if it had none.
    surprise: usize,
}

pub struct Speller {
    raster: Raster,
    /// By the hash of a colour's first channels, the last colour that began so.
    endings: Vec<u64>,
    /// Whether each of the last four endings that were offered was right.
    history: usize,
    /// For each channel, the recent length of its error against the blend, in sixteenths.
    misses: [usize; 4],
}

impl Speller {
    pub fn new(raster: &Raster) -> Self {
        Self { raster: *raster, endings: vec![0; 1 << ENDING_BITS], history: 0, misses: [0; 4] }
    }

    /// Codes `actual`, which is none of the `refused` colours.
    #[inline(never)]
    pub fn code(&mut self, coder: &mut impl Coder, odds: &mut Odds, near: Near, refused: &[u64], actual: u64) -> u64 {
        let raster = self.raster;
        let mut colour = 0;
        // The bits of the channels so far.
        let mut known = 0;
        let mut wrong_ending = None;
        let mut slots = [0; 3];
        let mut slot_count = 0;
        let mut earlier: Option<(Around, i32)> = None;
        let mut surprise = 0;
        for channel in raster.coded_channels() {
            let sample = |pixel: u64| i32::from(raster.sample(pixel, channel));
            let around = Around(near.map(sample));
            let maximum = raster.maxima[channel];
            let value = if let Some((before, value_before)) = earlier {
                let beginning = hash(channel as u64, colour);
                slots[slot_count] = (beginning >> (64 - ENDING_BITS)) as usize;
                let ending = self.endings[slots[slot_count]];
                slot_count += 1;
                let (blend, step) = around.blend(before, value_before);
                let hints = Hints {
                    channel,
                    beginning,
                    blend: blend.clamp(0, maximum.into()),
                    step: size(step),
                    plane: around.plane() + value_before - before.plane(),
                    activity: around.activity(),
                    ending: sample(ending),
                    is_seen: ending & known == colour,
                    grey: value_before,
                    tint: size(around.0[0] - before.0[0]),
                    surprise,
                };
                if hints.is_seen && wrong_ending != Some(ending) && !refused.contains(&ending) {
                    if self.offer_ending(coder, odds, &hints, ending, actual) {
                        return ending;
                    }
                    wrong_ending = Some(ending);
                }
                let value = self.spell_later(coder, odds, &hints, sample(actual));
                surprise = 1 + size(value - hints.blend).div_ceil(2).min(2);
                value
            } else {
                spell_first(coder, odds, near, around, maximum, sample(actual))
            };
            colour |= (value as u64) << (8 * raster.offset(channel));
            known |= (sample(u64::MAX) as u64) << (8 * raster.offset(channel));
            earlier = Some((around, value));
        }
        slots[..slot_count].iter().for_each(|&slot| self.endings[slot] = colour);
        colour
    }

    #[inline(always)]
    fn offer_ending(
        &mut self,
        coder: &mut impl Coder,
        odds: &mut Odds,
        hints: &Hints,
        ending: u64,
        actual: u64,
    ) -> bool {
        let channel = hints.channel;
        let contexts = [
            Table::EndingHistory.at(channel << 4 | self.history),
            Table::EndingBlend.at(channel << 9 | hints.activity << 5 | grade(hints.ending - hints.blend)),
            Table::EndingPlane.at(channel << 9 | hints.step << 5 | grade(hints.ending - hints.plane)),
            odds.hashed.at(hash(4, ending), channel),
        ];
        let is_right = odds.code(coder, contexts, actual == ending);
        self.history = (self.history << 1 | usize::from(is_right)) & 15;
        is_right
    }

    #[inline(always)]
    fn spell_later(&mut self, coder: &mut impl Coder, odds: &mut Odds, hints: &Hints, wanted: i32) -> i32 {
        let &Hints { channel, surprise, blend, .. } = hints;
        let hashed = odds.hashed;
        let [step, activity, tint] = [hints.step, hints.activity.div_ceil(2), hints.tint].map(|size| size.min(7));
        let aim = (self.misses[channel] < MOST_MISSES && surprise < 3).then_some(blend);
        let value = spell(coder, odds, self.raster.maxima[channel], aim, wanted, |cut| {
            [
                Table::LaterBlend.at(surprise << 12 | step << 9 | cut.locate(blend)),
                Table::LaterPlane.at(surprise << 12 | activity << 9 | cut.locate(hints.plane)),
                Table::LaterEnding.at(channel << 10 | usize::from(hints.is_seen) << 9 | cut.locate(hints.ending)),
                Table::LaterGrey.at(channel << 12 | tint << 9 | cut.locate(hints.grey)),
                hashed.at(hints.beginning, cut.variant),
            ]
        });
        self.misses[channel] = self.misses[channel] * 3 / 4 + 4 * size(value - blend);
        value
    }
}

#[inline(always)]
fn spell_first(coder: &mut impl Coder, odds: &mut Odds, near: Near, around: Around, maximum: u16, wanted: i32) -> i32 {
    let [west, north, _, north_east, copied] = around.0;
    let hashed = odds.hashed;
    let activity = around.activity();
    let keys = [hash(7, 0), hash(8, near[0]), hash(9, near[1])];
    spell(coder, odds, maximum, None, wanted, |cut| {
        [
            Table::FirstPlane.at(activity << 9 | cut.locate(around.plane())),
            Table::FirstSides.at(cut.locate(west) << 5 | grade(north - cut.first)),
            Table::FirstCopy.at(cut.locate(copied) << 5 | grade(north_east - cut.first)),
            hashed.at(keys[0], cut.variant),
            hashed.at(keys[1], cut.variant),
            hashed.at(keys[2], cut.variant),
        ]
    })
}
