//! Predicts and codes one channel of a band, a wavefront step at a time.

use super::band::{Band, MARGIN, RAMP};
use super::filter::Filter;
use super::neighbours::{FIRST_WEIGHTS, Neighbours};
use super::statistics::{CLASSES, IDLE, Statistics};
use super::streams::Residuals;
use super::tokens::{LEVELS, Split};
use crate::codec::lossless::lanes::lanes_of;
use crate::codec::lossless::raster::bit_length;
use crate::simd::{LANES, Row, Vector};

/// Shallower samples are scaled up to this many bits, so that predictions have a fraction.
const WORKING_BITS: u32 = 13;
/// What doubling adds to a [`logarithm`].
const OCTAVE: i16 = 128;
/// The *spread* is a weighted sum of the errors nearby, which predicts the size of the next one. It starts from this
/// many sample values.
const LEAST_SPREAD: i32 = 3;
/// The logarithm of the spread at level 0.
const LEVEL_ZERO: i16 = 300;
/// The *hints* are the part of the spread that is not the channel's own errors. Where the spread's logarithm is this
/// far above theirs, a sample gets other contexts.
const MOSTLY_OWN: i16 = 300;
/// A prediction that is over this many 32nds from a whole value gets other contexts, because two residuals are then
/// about equally likely.
const BETWEEN: i32 = 5;
/// From this level up, errors are so large that the fraction of a prediction does not matter.
const COARSE_LEVEL: i16 = 15;
/// The size of the filter's steps, before they are divided by its activity.
const LEARNING_RATE: i32 = 144;
/// Added to the filter's activity, in sample values, so that it learns little from flat areas.
const LEAST_ACTIVITY: i32 = 10;

/// The part of the stripe that a band covers.
pub struct Extent<'a> {
    pub width: usize,
    /// For each step, a bit for each lane that is on a photo tile.
    pub active: &'a [u16],
}

#[derive(Default)]
pub struct Channel {
    pub band: Band,
    /// Where it lies in a pixel, in bytes.
    pub offset: usize,
    pub maximum: u16,
    /// Whether it is a colour after the first. It then holds its difference from the first, and those before guide it.
    pub is_guided: bool,
    model: Model,
}

impl Channel {
    /// Forgets all that was learnt. `largest` is the maximum of any channel that is predicted together with this one.
    pub fn start(&mut self, maximum: u16, largest: u16) {
        self.maximum = maximum;
        self.model.scale = Scale::new(maximum, WORKING_BITS.saturating_sub(bit_length(largest.into())));
        self.model.filter = Filter::new(&FIRST_WEIGHTS);
        self.model.statistics.start();
    }

    /// Fractional bits of the values in the band.
    pub fn fraction(&self) -> u32 {
        self.model.scale.fraction
    }

    /// Codes the band, with the help of the `GUIDES` channels before it.
    #[inline(always)]
    pub fn code<V: Vector, R: Residuals<V>, const GUIDES: usize>(
        &mut self,
        guides: [&Band; GUIDES],
        extent: &Extent,
        residuals: &mut R,
    ) {
        const LAGS: Row = [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30];
        // Two pixels beyond each end of a row are made up, for the neighbourhoods to look at.
        for column in MARGIN - 2..MARGIN + extent.width + RAMP + 2 {
            let own = self.band.window(column);
            let mut values = own.value::<V>(0, 0);
            let mut errors = V::zero();
            if let Some(&lanes @ 1..) = extent.active.get(column.wrapping_sub(MARGIN)) {
                let mut neighbours = Neighbours { own, guides: [own; GUIDES] };
                for (window, guide) in neighbours.guides.iter_mut().zip(guides) {
                    *window = guide.window(column);
                }
                (values, errors) = self.model.step(&neighbours, lanes_of(lanes), residuals);
            }
            let is_at_side = column < MARGIN + RAMP || column >= MARGIN + extent.width;
            if is_at_side {
                let x = V::splat16(column as i16 - MARGIN as i16).sub16(V::from_row(LAGS));
                values = V::zero().greater16(x).select(own.value(1, -1), values);
                values = V::splat16(extent.width as i16).greater16(x).select(values, own.value(-1, 0));
            }
            // The encoder's values are in place already. Storing them again would make the next step's loads wait.
            if R::DECODES || is_at_side {
                self.band.0[column].set_values(values);
            }
            self.band.0[column].set_errors(errors);
        }
    }
}

/// What follows from a channel's depth, in every lane, so that a step need only load it.
#[derive(Default)]
#[repr(align(32))]
struct Scale {
    /// Predictions are held between these.
    lowest: Row,
    highest: Row,
    /// Half a sample value.
    half: Row,
    /// The most plain bits that a residual can need.
    most_bits: Row,
    level_zero: Row,
    between: Row,
    least_spread: [i32; 8],
    least_activity: [i32; 8],
    fraction: u32,
}

impl Scale {
    fn new(maximum: u16, fraction: u32) -> Self {
        // With 15 or 16 bits, samples do not fit in signed lanes with room to spare. Their predictions wrap around
        // instead of being clamped.
        let is_clamped = maximum < 1 << 14;
        Self {
            lowest: [if is_clamped { 0 } else { i16::MIN }; LANES],
            highest: [if is_clamped { (maximum << fraction) as i16 } else { i16::MAX }; LANES],
            half: [1 << fraction >> 1; LANES],
            most_bits: [if is_clamped { bit_length(maximum.into()) as i16 + 1 } else { 16 }; LANES],
            level_zero: [fraction as i16 * OCTAVE + LEVEL_ZERO; LANES],
            between: [(BETWEEN << fraction >> 5) as i16; LANES],
            least_spread: [LEAST_SPREAD << fraction; 8],
            least_activity: [LEAST_ACTIVITY << fraction; 8],
            fraction,
        }
    }
}

#[derive(Default)]
struct Model {
    scale: Scale,
    filter: Filter,
    statistics: Statistics,
}

impl Model {
    /// Codes the `active` lanes, and returns the values and errors of all.
    #[inline(always)]
    fn step<V: Vector, R: Residuals<V>, const GUIDES: usize>(
        &mut self,
        neighbours: &Neighbours<GUIDES>,
        active: V,
        residuals: &mut R,
    ) -> (V, V) {
        let (base, inputs) = neighbours.inputs::<V>();
        let first_channel = if let Some(guide) = neighbours.guides.first() { guide.value(0, 0) } else { V::zero() };
        let Scale { lowest, highest, half, most_bits, least_spread, fraction, .. } = self.scale;
        let predicted = first_channel.add16(base).add16(self.filter.apply(&inputs));
        let predicted = predicted.clamp16(V::from_row(lowest), V::from_row(highest));
        let rounded = predicted.add16(V::from_row(half)).shift_right16(fraction);
        let remainder = predicted.sub16(rounded.shift_left16(fraction));
        // Residuals are mirrored so that the likelier neighbour of the rounded prediction folds to 1.
        let mirror = remainder.greater16(V::zero());

        let activity = inputs.activity();
        let mut hints = [V::from_words(least_spread); 2];
        for half in 0..2 {
            hints[half] = hints[half].add32(activity[half].shift_right32(u32::from(GUIDES > 0)));
        }
        neighbours.add_guide_errors(&mut hints);
        let mut spread = hints;
        neighbours.add_own_errors(&mut spread);
        let (level, class) = self.context(spread, hints, remainder);
        let contexts = active.select(level.mul16(V::splat16(CLASSES as i16)).add16(class), V::splat16(IDLE as i16));
        let split = Split::new(level.and(active), V::from_row(most_bits));

        let mut values = neighbours.own.value::<V>(0, 0);
        let residual = values.add16(first_channel).shift_right16(fraction).sub16(rounded).xor(mirror).sub16(mirror);
        // Zigzag folding: 0, −1, 1, −2 become 0, 1, 2, 3.
        let folded = residual.shift_left16(1).xor(residual.shift_right16(15)).and(active);
        let folded = residuals.code(&mut self.statistics, contexts, split, folded);
        if R::DECODES {
            let residual = folded.shift_right_u16(1).xor(folded.shift_left16(15).shift_right16(15));
            let sample = rounded.add16(residual.xor(mirror).sub16(mirror)).shift_left16(fraction);
            values = active.select(sample.sub16(first_channel), values);
        }
        let errors = values.add16(first_channel).sub16(predicted).and(active);
        self.filter.learn(&inputs, self.gain(errors, spread, activity));
        (values, errors)
    }

    /// The level of the expected error, and a class within it.
    #[inline(always)]
    fn context<V: Vector>(&self, spread: [V; 2], hints: [V; 2], remainder: V) -> (V, V) {
        let spread = logarithm(spread);
        let above_floor = spread.sub16(V::from_row(self.scale.level_zero)).max16(V::zero());
        let level = above_floor
            .mul_high_u16(V::splat16((3 * 65536 / i32::from(OCTAVE)) as i16))
            .min16(V::splat16(LEVELS as i16 - 1));
        let is_mostly_own = spread.sub16(logarithm(hints)).greater16(V::splat16(MOSTLY_OWN));
        let is_between = remainder.abs16().greater16(V::from_row(self.scale.between));
        let is_between = is_between.and(V::splat16(COARSE_LEVEL).greater16(level));
        // A set mask is −1, so this class is `is_between + 2 · is_mostly_own`.
        (level, V::zero().sub16(is_between).sub16(is_mostly_own).sub16(is_mostly_own))
    }

    /// How far the filter moves: less where its inputs are large, and no further for an outlier than for a usual error.
    #[inline(always)]
    fn gain<V: Vector>(&self, errors: V, spread: [V; 2], activity: [V; 2]) -> V {
        let mut rate = activity;
        let mut surprise = V::zero().zip16(errors);
        for half in 0..2 {
            let activity = activity[half].add32(V::from_words(self.scale.least_activity));
            rate[half] = V::splat32(LEARNING_RATE << 22).divide32(activity.shift_right32(4));
            surprise[half] = surprise[half].divide32(spread[half].shift_right32(4));
        }
        let surprise = surprise[0].narrow32(surprise[1]).clamp16(V::splat16(-63), V::splat16(63));
        rate[0].narrow32(rate[1]).mul_q15(surprise.shift_left16(9))
    }
}

/// The base-2 logarithm in 128ths, exact at powers of two and linear between them. That is what the top 16 bits of a
/// float hold, apart from the exponent's bias.
#[inline(always)]
fn logarithm<V: Vector>([low, high]: [V; 2]) -> V {
    let floats = low.float_bits32().shift_right32(16).narrow32(high.float_bits32().shift_right32(16));
    floats.saturating_sub16(V::splat16(127 * OCTAVE))
}
