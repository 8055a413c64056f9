//! Codes a literal, which is a colour that no guess gave.
//!
//! In screen content the first channel usually settles the others. So it is coded first, as the colour's *prefix*, and
//! one bit then says whether the rest is as offered. The offer is the *completion*, which is the last literal with that
//! prefix, or else the *blend*, which lies on the line between two neighbours' colours.

use std::array::from_fn;

use super::canvas::{Colour, Neighbours};
use super::odds::{Cdfs, Prior, SYMBOLS, Table};
use crate::codec::lossless::range::{AdaptiveBit, Coder};
use crate::codec::lossless::raster::{Raster, bit_length, bits};
use crate::simd::{Vector, kernel};

/// The kinds of literal whose first channel needs no symbol, because it is that of the north or the west pixel plus −1,
/// 0 or 1.
pub const NEAR_KINDS: usize = 6;

#[derive(Clone, Copy)]
pub enum Literal {
    Full,
    Near(usize),
}

/// A later channel's symbol is its distance from the blend plus this, or [`ESCAPE`].
const NO_MISS: i32 = 8;
const ESCAPE: usize = 0;
/// Once this many offers in a row were right, a known completion is offered without a look at the blend.
const TRUSTED_OFFERS: u32 = 8;
/// The contexts of an offer: those that compare it with the blend, and then those of a trusted one.
const CHECKED_CONTEXTS: usize = 256;
const OFFER_CONTEXTS: usize = CHECKED_CONTEXTS + 2;

/// Starts the distributions with a peak at the value that their context predicts.
pub fn preset(cdfs: &mut Cdfs) {
    let peak = |centre: usize, steepness: i32| -> [i32; SYMBOLS] {
        from_fn(|symbol| 4096 / (16 + steepness * (symbol as i32 - centre as i32).pow(2)) + 1)
    };
    for centre in 0..SYMBOLS {
        let prior = Prior::new(peak(centre, 2));
        for table in [Table::HighSlope, Table::HighAlong, Table::LaterAim] {
            cdfs.preset(table, (centre..64).step_by(SYMBOLS), prior);
        }
    }
    let mut misses = peak(NO_MISS as usize, 32);
    misses[ESCAPE] = 40;
    for table in [Table::MissStep, Table::MissBefore] {
        cdfs.preset(table, 0..64, Prior::new(misses));
    }
}

#[derive(Clone, Copy, Default)]
struct Channel {
    shift: u32,
    maximum: i32,
}

impl Channel {
    #[inline(always)]
    fn of(self, colour: Colour) -> i32 {
        (colour >> self.shift & 0xff) as i32
    }

    #[inline(always)]
    fn colour(self, value: i32) -> Colour {
        (value.max(0).min(self.maximum) as Colour) << self.shift
    }
}

/// The colour that the neighbours suggest, once the first channel is known.
#[derive(Clone, Copy)]
struct Blend {
    colour: Colour,
    /// Whether it lies on the line through two of them.
    is_on_line: bool,
    /// The size in bits of the first channel's step from the nearest.
    step_bits: usize,
}

pub struct LiteralCoder {
    /// The coded channels, in coding order.
    channels: [Channel; 4],
    count: usize,
    /// By its first channel, the last literal. 0 for none.
    completions: [Colour; 256],
    last: Colour,
    offers: [AdaptiveBit; OFFER_CONTEXTS],
    /// A bit for each offer so far: whether it was right.
    history: usize,
}

impl Default for LiteralCoder {
    fn default() -> Self {
        let offers = [AdaptiveBit::NEW; OFFER_CONTEXTS];
        Self { channels: Default::default(), count: 0, completions: [0; 256], last: 0, offers, history: 0 }
    }
}

impl LiteralCoder {
    pub fn new(raster: &Raster) -> Self {
        let mut literals = Self::default();
        for channel in raster.coded_channels() {
            let shift = 8 * raster.offset(channel) as u32;
            literals.channels[literals.count] = Channel { shift, maximum: raster.maxima[channel].into() };
            literals.count += 1;
        }
        literals
    }

    #[inline(always)]
    pub fn first_shift(&self) -> u32 {
        self.channels[0].shift
    }

    #[inline(always)]
    fn near_value(&self, near: &Neighbours, kind: usize) -> i32 {
        let neighbour = if kind < NEAR_KINDS / 2 { near.n } else { near.w };
        self.channels[0].of(neighbour) + [-1, 0, 1, -1, 0, 1][kind]
    }

    #[inline(always)]
    pub fn near_kind(&self, near: &Neighbours, actual: Colour) -> Option<usize> {
        [1, 4, 0, 2, 3, 5].into_iter().find(|&kind| self.near_value(near, kind) == self.channels[0].of(actual))
    }

    /// Returns the colour that is coded. A decoder ignores `actual`.
    #[inline(always)]
    pub fn code<V: Vector, C: Coder>(
        &mut self,
        coder: &mut C,
        cdfs: &mut Cdfs,
        near: &Neighbours,
        literal: Literal,
        actual: Colour,
    ) -> Colour {
        let first = self.channels[0];
        let prefix = first.colour(match literal {
            Literal::Full => code_first::<V, C>(coder, cdfs, first, near, first.of(actual) as usize),
            Literal::Near(kind) => self.near_value(near, kind),
        });
        if self.count <= 1 {
            return prefix;
        }
        let slot = first.of(prefix) as usize;
        let completion = self.completions[slot];
        let is_full = matches!(literal, Literal::Full);
        let mut offer = completion;
        let mut context = CHECKED_CONTEXTS + usize::from(is_full);
        if completion == 0 || self.history.trailing_ones() < TRUSTED_OFFERS {
            let blend = self.blend(near, prefix);
            let state = bits![blend.is_on_line, is_full] << 3 | self.history & 7;
            // The context packs the mismatch (3 bits), two flags, and whether each of the last three offers was right.
            context = mismatch(completion, blend.colour) << 5 | state;
            offer = if completion == 0 { blend.colour } else { completion };
        }
        let is_right = self.offers[context].code(coder, offer == actual);
        self.history = self.history << 1 | usize::from(is_right);
        let mut colour = offer;
        if !is_right {
            let literals = &*self;
            colour = kernel!(V, literals.code_later::<V, C>(coder, cdfs, near, prefix, actual));
        }
        self.completions[slot] = colour;
        self.last = colour;
        colour
    }

    /// Smoothed edges mix two colours, so each channel follows the line from the darkest neighbour to the lightest.
    #[inline(always)]
    fn blend(&self, near: &Neighbours, prefix: Colour) -> Blend {
        const SHARE_BITS: u32 = 12;
        let first = self.channels[0];
        let value = first.of(prefix);
        // The key goes in the high half of a word and the colour in the low half, so one minimum finds both.
        let keyed = |key: i32, colour: Colour| (key as u64) << 32 | u64::from(colour);
        let [mut darkest, mut nearest] = [u64::MAX; 2];
        let mut lightest = 0;
        for colour in [near.w, near.n, near.nw, near.ne, self.last] {
            darkest = darkest.min(keyed(first.of(colour), colour));
            lightest = lightest.max(keyed(first.of(colour), colour));
            nearest = nearest.min(keyed((first.of(colour) - value).abs(), colour));
        }
        let step = (nearest >> 32) as i32;
        let [darkest, lightest, nearest] = [darkest, lightest, nearest].map(|keyed| keyed as Colour);
        let contrast = first.of(lightest) - first.of(darkest);
        let is_on_line = contrast > 2 && step < 4 * contrast;
        let share = ((value - first.of(darkest)) << SHARE_BITS) / contrast.max(1);
        let mut colour = prefix;
        for channel in &self.channels[1..self.count] {
            let rise = (channel.of(lightest) - channel.of(darkest)) * share;
            let on_line = channel.of(darkest) + ((rise + (1 << SHARE_BITS >> 1)) >> SHARE_BITS);
            colour |=
                channel.colour(if is_on_line { on_line } else { channel.of(nearest) + value - first.of(nearest) });
        }
        Blend { colour, is_on_line, step_bits: bit_length(step as u32).min(7) as usize }
    }

    #[inline(always)]
    fn code_later<V: Vector, C: Coder>(
        &self,
        coder: &mut C,
        cdfs: &mut Cdfs,
        near: &Neighbours,
        prefix: Colour,
        actual: Colour,
    ) -> Colour {
        let blend = self.blend(near, prefix);
        let first = self.channels[0].of(prefix) as usize;
        // A channel's context is the symbol of the channel before. The first has none, and takes the mismatch, in
        // contexts beyond those of the symbols.
        let mut before = SYMBOLS + mismatch(self.completions[first], blend.colour);
        let mut colour = prefix;
        for (index, channel) in self.channels[1..self.count].iter().enumerate() {
            let aim = channel.of(blend.colour);
            let wanted = channel.of(actual);
            let symbol = if (wanted - aim).abs() < NO_MISS { (wanted - aim + NO_MISS) as usize } else { ESCAPE };
            let contexts = [
                Table::MissStep.at(index << 4 | usize::from(blend.is_on_line) << 3 | blend.step_bits),
                Table::MissBefore.at(before),
            ];
            before = cdfs.code::<V, C, 2>(coder, contexts, symbol);
            colour |= channel.colour(if before == ESCAPE {
                let contexts =
                    [Table::LaterAim.at(index << 4 | aim as usize >> 4), Table::LaterFirst.at(index << 4 | first >> 4)];
                let high = cdfs.code::<V, C, 2>(coder, contexts, wanted as usize >> 4);
                let low = cdfs.code::<V, C, 1>(coder, [Table::LaterLow.at(index << 4 | high)], wanted as usize & 15);
                (high << 4 | low) as i32
            } else {
                aim + before as i32 - NO_MISS
            });
        }
        colour
    }
}

/// From 0 to 6, the length in bits of the largest difference between a completion and the blend. It is 7 if there is no
/// completion.
#[inline(always)]
fn mismatch(completion: Colour, blend: Colour) -> usize {
    let gaps =
        completion.to_le_bytes().into_iter().zip(blend.to_le_bytes()).fold(0, |gaps, (a, b)| gaps | a.abs_diff(b));
    if completion == 0 { 7 } else { bit_length(gaps.into()).min(6) as usize }
}

/// Codes the first channel as two symbols, its high and low four bits. The contexts extrapolate the slopes around the
/// pixel.
#[inline(always)]
fn code_first<V: Vector, C: Coder>(
    coder: &mut C,
    cdfs: &mut Cdfs,
    channel: Channel,
    near: &Neighbours,
    wanted: usize,
) -> i32 {
    let [w, ww, n, nn, nw, ne] = [near.w, near.ww, near.n, near.nn, near.nw, near.ne].map(|colour| channel.of(colour));
    let sample = |value: i32| value.clamp(0, 255) as usize;
    let is_upright = (nw - ne).abs() + (w - ww).abs() > (w - nw).abs() + (n - nn).abs();
    let along = sample(if is_upright { 2 * n - nn } else { 2 * w - ww });
    let sloped = sample(2 * n - nn + w - nw);
    let contexts = [Table::HighSlope.at(sloped >> 4), Table::HighAlong.at(usize::from(is_upright) << 4 | along >> 4)];
    let high = cdfs.code::<V, C, 2>(coder, contexts, wanted >> 4);
    let plane = sample(w + n - nw);
    let is_smooth = (w - nw).abs() + (n - nw).abs() < 32;
    let aim = if is_smooth { 1 + (plane as i32 - 16 * high as i32 + 8).clamp(0, 31) as usize / 2 } else { 32 + high };
    let low = cdfs.code::<V, C, 2>(coder, [Table::LowHigh.at(high), Table::LowAim.at(aim)], wanted & 15);
    (high << 4 | low) as i32
}
