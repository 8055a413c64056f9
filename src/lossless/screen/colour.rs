//! Spells out a colour that no guess gave, a channel at a time.

use super::odds::{Context, Odds, Table};
use crate::lossless::binary::Coder;
use crate::lossless::raster::{Raster, bit_length, hash};

const ENDING_BITS: u32 = 12;
/// A channel that has been further than this from its blend is spelt by halving alone.
const MOST_MISSES: usize = 56;

/// The pixels to the west, north, north-west and north-east, and the one that the best copy offers.
pub type Near = [u64; 5];

/// The length of a difference, in 4 bits.
#[inline(always)]
fn size(difference: i32) -> usize {
    bit_length(difference.unsigned_abs()).min(15) as usize
}

/// The sign and length of a difference, in 5 bits.
#[inline(always)]
fn grade(difference: i32) -> usize {
    (bit_length((difference ^ difference >> 31) as u32).min(15) as usize) << 1 | usize::from(difference < 0)
}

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
        let (own, earlier) = (self.0, earlier.0);
        let nearest = (0..5).min_by_key(|&index| (earlier[index] - value).abs()).unwrap_or(0);
        let farthest = (0..5).min_by_key(|&index| -(earlier[index] - earlier[nearest]).abs()).unwrap_or(0);
        let (run, reach) = (earlier[farthest] - earlier[nearest], value - earlier[nearest]);
        if run.abs() <= 2 || reach.abs() >= 4 * run.abs() {
            return (own[nearest] + reach, reach);
        }
        let halves = 2 * i64::from(own[farthest] - own[nearest]) * i64::from(reach) / i64::from(run);
        (own[nearest] + ((halves + 1) >> 1) as i32, reach)
    }
}

/// One question about a sample: whether it is at least `first`.
#[derive(Clone, Copy)]
struct Cut {
    /// The number of the stride, or from 8 up the size of the range that is halved.
    kind: usize,
    /// Tells the cuts of one hashed context apart.
    variant: usize,
    first: i32,
}

impl Cut {
    /// The kind, and which side of the cut `hint` is on and how far, in 9 bits.
    #[inline(always)]
    fn locate(self, hint: i32) -> usize {
        self.kind << 5 | grade(hint - self.first)
    }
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
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, odds: &mut Odds, near: Near, refused: &[u64], actual: u64) -> u64 {
        let (raster, hashed) = (self.raster, odds.hashed);
        let (mut colour, mut known, mut wrong_ending) = (0u64, 0u64, None);
        let (mut slots, mut slot_count) = ([0; 3], 0);
        let (mut earlier, mut surprise) = (None::<(Around, i32)>, 0);
        for channel in (0..raster.channels).filter(|&channel| raster.maxima[channel] > 0) {
            let sample = |pixel: u64| i32::from(raster.sample(pixel, channel));
            let (around, maximum) = (Around(near.map(sample)), raster.maxima[channel]);
            let activity = around.activity();
            let value = if let Some((before, value_before)) = earlier {
                let beginning = hash(channel as u64, colour);
                slots[slot_count] = (beginning >> (64 - ENDING_BITS)) as usize;
                let ending = self.endings[slots[slot_count]];
                slot_count += 1;
                let (blend, reach) = around.blend(before, value_before);
                let blend = blend.clamp(0, maximum.into());
                let plane = around.plane() + value_before - before.plane();
                let is_seen = ending & known == colour;
                if is_seen && wrong_ending != Some(ending) && !refused.contains(&ending) {
                    let contexts = [
                        Table::EndingHistory.at(channel << 4 | self.history),
                        Table::EndingBlend.at(channel << 9 | activity << 5 | grade(sample(ending) - blend)),
                        Table::EndingPlane.at(channel << 9 | size(reach) << 5 | grade(sample(ending) - plane)),
                        hashed.at(hash(4, ending), channel),
                        hashed.at(hash(hash(5, ending), near[0]), channel),
                    ];
                    let is_right = odds.code(coder, contexts, actual == ending);
                    self.history = (self.history << 1 | usize::from(is_right)) & 15;
                    if is_right {
                        return ending;
                    }
                    wrong_ending = Some(ending);
                }
                let (reach, activity) = (size(reach).min(7), activity.div_ceil(2).min(7));
                let tint = size(around.0[0] - before.0[0]).min(7);
                let guess = (self.misses[channel] < MOST_MISSES && surprise < 3).then_some(blend);
                let value = spell(coder, odds, (maximum, guess), sample(actual), |cut| {
                    [
                        Table::LaterBlend.at(surprise << 12 | reach << 9 | cut.locate(blend)),
                        Table::LaterPlane.at(surprise << 12 | activity << 9 | cut.locate(plane)),
                        Table::LaterEnding.at(channel << 10 | usize::from(is_seen) << 9 | cut.locate(sample(ending))),
                        Table::LaterGrey.at(channel << 12 | tint << 9 | cut.locate(value_before)),
                        hashed.at(beginning, cut.variant),
                    ]
                });
                self.misses[channel] = self.misses[channel] * 3 / 4 + 4 * size(value - blend);
                surprise = 1 + size(value - blend).div_ceil(2).min(2);
                value
            } else {
                let [west, north, _, north_east, copied] = around.0;
                let keys = [hash(7, 0), hash(8, near[0]), hash(9, near[1])];
                spell(coder, odds, (maximum, None), sample(actual), |cut| {
                    [
                        Table::FirstPlane.at(activity << 9 | cut.locate(around.plane())),
                        Table::FirstSides.at(cut.locate(west) << 5 | grade(north - cut.first)),
                        Table::FirstCopy.at(cut.locate(copied) << 5 | grade(north_east - cut.first)),
                        hashed.at(keys[0], cut.variant),
                        hashed.at(keys[1], cut.variant),
                        hashed.at(keys[2], cut.variant),
                    ]
                })
            };
            colour |= (value as u64) << (8 * raster.offset(channel));
            known |= (sample(u64::MAX) as u64) << (8 * raster.offset(channel));
            earlier = Some((around, value));
        }
        slots[..slot_count].iter().for_each(|&slot| self.endings[slot] = colour);
        colour
    }
}

/// Narrows the range from 0 to `maximum` until one value is left. With a `guess`, the cuts start beside it and move
/// away in doubling strides until they pass the value. After that, or without one, each cut is in the middle.
#[inline(always)]
fn spell<const N: usize>(
    coder: &mut impl Coder,
    odds: &mut Odds,
    (maximum, guess): (u16, Option<i32>),
    wanted: i32,
    contexts: impl Fn(Cut) -> [Context; N],
) -> i32 {
    let (mut low, mut high) = (0, i32::from(maximum));
    let (mut strides, mut stride_up) = (0, true);
    let (mut group, mut node) = (0, 1);
    let mut is_striding = guess.is_some();
    while low < high {
        let stride = 1 << strides.clamp(2, 18) >> 2;
        let (kind, first) = match guess {
            Some(guess) if strides == 0 => (0, guess + 1),
            _ if is_striding => (strides.min(7), if stride_up { low + stride } else { high + 1 - stride }),
            _ => (8 + size((high - low) >> 1).min(7), (low + high + 1) / 2),
        };
        let first = first.clamp(low + 1, high);
        let variant = if guess.is_some() { (first as usize) << 1 | usize::from(stride_up) } else { group << 4 | node };
        let is_upper = odds.code(coder, contexts(Cut { kind, variant, first }), wanted >= first);
        (low, high) = if is_upper { (first, high) } else { (low, first - 1) };
        if strides == 0 {
            stride_up = is_upper;
        }
        is_striding &= is_upper == stride_up;
        strides += 1;
        node = node << 1 | usize::from(is_upper);
        // Four cuts in a row then share a cache line.
        if node >= 16 {
            (group, node) = ((group << 4) ^ node, 1);
        }
    }
    low
}
