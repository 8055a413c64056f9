//! Codes a literal, which is a colour that no guess gave, a channel at a time.
//!
//! The channels so far are the colour's *prefix*. The last colour with the same prefix is its *completion*, which is
//! offered whole before each later channel. If that is wrong, the channel is binarized around the *blend*, its value on
//! the line between two neighbours' colours.

use super::cuts::{binarize, grade, size};
use super::mixer::{Mixer, Table};
use crate::codec::lossless::range::Coder;
use crate::codec::lossless::raster::{Raster, hash};

/// The table of completions has 2 to this power entries.
const COMPLETION_BITS: u32 = 12;
/// A channel whose recent errors against the blend are longer than this, in sixteenths of a bit, is binarized by
/// halving alone.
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
    prefix: u64,
    blend: i32,
    /// The size of the step from the nearest neighbour in the channel before.
    step: usize,
    /// The plane through three neighbours, corrected by its error in the channel before.
    plane: i32,
    activity: usize,
    /// This channel of the stored completion.
    completion: i32,
    /// Whether the completion really has this prefix. Its slot may belong to another one.
    is_seen: bool,
    /// The value of the channel before, which this channel equals if the pixel is grey.
    grey: i32,
    /// How far from grey the west pixel is.
    tint: usize,
    /// From 1 to 3, how far the channel before was from its blend. 0 if it had none.
    surprise: usize,
}

#[derive(Clone)]
pub struct LiteralCoder {
    raster: Raster,
    /// By the hash of a colour's first channels, the last colour that began so.
    completions: Vec<u64>,
    /// Whether each of the last four completions that were offered was right.
    history: usize,
    /// For each channel, the recent length of its error against the blend, in sixteenths.
    misses: [usize; 4],
}

impl LiteralCoder {
    pub fn new(raster: &Raster) -> Self {
        Self { raster: *raster, completions: vec![0; 1 << COMPLETION_BITS], history: 0, misses: [0; 4] }
    }

    /// Codes `actual`, which is none of the `excluded` colours.
    #[inline(never)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        mixer: &mut Mixer,
        near: Near,
        excluded: &[u64],
        actual: u64,
    ) -> u64 {
        let raster = self.raster;
        let mut colour = 0;
        // The bits of the channels so far.
        let mut known = 0;
        let mut wrong_completion = None;
        let mut slots = [0; 3];
        let mut slot_count = 0;
        let mut earlier: Option<(Around, i32)> = None;
        let mut surprise = 0;
        for channel in raster.coded_channels() {
            let sample = |pixel: u64| i32::from(raster.sample(pixel, channel));
            let around = Around(near.map(sample));
            let maximum = raster.maxima[channel];
            let value = if let Some((before, value_before)) = earlier {
                let prefix = hash(channel as u64, colour);
                slots[slot_count] = (prefix >> (64 - COMPLETION_BITS)) as usize;
                let completion = self.completions[slots[slot_count]];
                slot_count += 1;
                let (blend, step) = around.blend(before, value_before);
                let hints = Hints {
                    channel,
                    prefix,
                    blend: blend.clamp(0, maximum.into()),
                    step: size(step),
                    plane: around.plane() + value_before - before.plane(),
                    activity: around.activity(),
                    completion: sample(completion),
                    is_seen: completion & known == colour,
                    grey: value_before,
                    tint: size(around.0[0] - before.0[0]),
                    surprise,
                };
                if hints.is_seen && wrong_completion != Some(completion) && !excluded.contains(&completion) {
                    if self.offer_completion(coder, mixer, &hints, completion, actual) {
                        return completion;
                    }
                    wrong_completion = Some(completion);
                }
                let value = self.code_later(coder, mixer, &hints, sample(actual));
                surprise = 1 + size(value - hints.blend).div_ceil(2).min(2);
                value
            } else {
                code_first(coder, mixer, near, around, maximum, sample(actual))
            };
            colour |= (value as u64) << (8 * raster.offset(channel));
            known |= (sample(u64::MAX) as u64) << (8 * raster.offset(channel));
            earlier = Some((around, value));
        }
        slots[..slot_count].iter().for_each(|&slot| self.completions[slot] = colour);
        colour
    }

    #[inline(always)]
    fn offer_completion(
        &mut self,
        coder: &mut impl Coder,
        mixer: &mut Mixer,
        hints: &Hints,
        completion: u64,
        actual: u64,
    ) -> bool {
        let channel = hints.channel;
        // Below the channel lie 4 bits of history, or a 4-bit size and a 5-bit grade.
        let contexts = [
            Table::CompletionHistory.at(channel << 4 | self.history),
            Table::CompletionBlend.at(channel << 9 | hints.activity << 5 | grade(hints.completion - hints.blend)),
            Table::CompletionPlane.at(channel << 9 | hints.step << 5 | grade(hints.completion - hints.plane)),
            mixer.hashed.at(hash(4, completion), channel),
        ];
        let is_right = mixer.code(coder, contexts, actual == completion);
        self.history = (self.history << 1 | usize::from(is_right)) & 15;
        is_right
    }

    #[inline(always)]
    fn code_later(&mut self, coder: &mut impl Coder, mixer: &mut Mixer, hints: &Hints, wanted: i32) -> i32 {
        let &Hints { channel, surprise, blend, .. } = hints;
        let hashed = mixer.hashed;
        let [step, activity, tint] = [hints.step, hints.activity.div_ceil(2), hints.tint].map(|size| size.min(7));
        let aim = (self.misses[channel] < MOST_MISSES && surprise < 3).then_some(blend);
        // `locate` fills the low 9 bits of each context. A size of 3 bits or a flag lies above it, and then 2 bits of
        // surprise or channel.
        let value = binarize(coder, mixer, self.raster.maxima[channel], aim, wanted, |cut| {
            [
                Table::LaterBlend.at(surprise << 12 | step << 9 | cut.locate(blend)),
                Table::LaterPlane.at(surprise << 12 | activity << 9 | cut.locate(hints.plane)),
                Table::LaterCompletion
                    .at(channel << 10 | usize::from(hints.is_seen) << 9 | cut.locate(hints.completion)),
                Table::LaterGrey.at(channel << 12 | tint << 9 | cut.locate(hints.grey)),
                hashed.at(hints.prefix, cut.variant),
            ]
        });
        self.misses[channel] = self.misses[channel] * 3 / 4 + 4 * size(value - blend);
        value
    }
}

#[inline(always)]
fn code_first(coder: &mut impl Coder, mixer: &mut Mixer, near: Near, around: Around, maximum: u16, wanted: i32) -> i32 {
    let [west, north, _, north_east, copied] = around.0;
    let hashed = mixer.hashed;
    let activity = around.activity();
    let keys = [hash(7, 0), hash(8, near[0]), hash(9, near[1])];
    binarize(coder, mixer, maximum, None, wanted, |cut| {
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
