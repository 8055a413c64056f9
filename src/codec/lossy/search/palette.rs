//! Reduces a block to a palette.

use super::tuning::{COMMON_SHARE, EXACT_SAMPLES, RECENT_COLOUR_BITS};
use crate::codec::lossy::prediction::{Colour, Palette};
use crate::codec::lossy::syntax::Recent;
use crate::codec::lossy::tile::{Block, SAMPLE_FRACTION, SAMPLE_LIMIT, SIDE, Size};
use crate::codec::lossy::transform::round_off;
use crate::simd::Vector;

/// A block with more colours than this is no artwork.
const MOST_DISTINCT: usize = 72;
/// The places in the hash table of colours. A slot is a byte, so it wraps around by itself.
const SLOTS: usize = 256;
const _: () = assert!(MOST_DISTINCT + SIDE < SLOTS, "probing ends only if the table is never full");

#[derive(Clone, Copy, Default)]
struct Cluster {
    /// The commonest colour.
    leader: Tally,
    sums: [u32; 2],
    samples: u32,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    colour: Colour,
    samples: u16,
    slot: u8,
}

/// Finds the nearest of some centres to each of up to `8 * N` colours. Each centre is
/// compared with eight colours at once, in loops that compile to vector code.
struct Nearest<const N: usize> {
    planes: [[[f32; 8]; N]; 2],
    count: usize,
    weights: [f32; 2],
    /// For each colour, the bits of its least distance. The centre's index replaces the lowest four, so that one
    /// minimum finds both.
    keys: [[i32; 8]; N],
}

impl<const N: usize> Nearest<N> {
    const NO_CENTRES: [[i32; 8]; N] = [[f32::INFINITY.to_bits() as i32; 8]; N];

    #[inline(always)]
    fn new(colours: impl ExactSizeIterator<Item = Colour>, weights: [f32; 2]) -> Self {
        let mut nearest = Self { planes: [[[0.0; 8]; N]; 2], count: colours.len(), weights, keys: Self::NO_CENTRES };
        for (at, colour) in colours.enumerate() {
            nearest.planes[0].as_flattened_mut()[at] = colour[0].into();
            nearest.planes[1].as_flattened_mut()[at] = colour[1].into();
        }
        nearest
    }

    #[inline(always)]
    fn add_centres<V: Vector>(&mut self, first_index: usize, centres: &[Colour]) {
        for group in 0..self.count.div_ceil(8).min(N) {
            let mut least = V::from_words(self.keys[group]);
            for (index, centre) in (first_index as i32..).zip(centres) {
                let mut keys = [0; 8];
                for (lane, key) in keys.iter_mut().enumerate() {
                    let first = self.planes[0][group][lane] - f32::from(centre[0]);
                    let second = self.planes[1][group][lane] - f32::from(centre[1]);
                    let distance = first * first * self.weights[0] + second * second * self.weights[1];
                    *key = distance.to_bits() as i32 & !15 | index;
                }
                least = least.min32(V::from_words(keys));
            }
            self.keys[group] = least.words();
        }
    }

    /// The index of a colour's nearest centre, and its distance in squared half levels, with the planes weighted.
    #[inline(always)]
    fn of(&self, at: usize) -> (usize, f32) {
        let key = self.keys.as_flattened()[at];
        (key as usize & 15, f32::from_bits(key as u32 & !15))
    }
}

/// The different colours of a block, commonest first, and which of them each sample has.
pub struct Histogram {
    tallies: [Tally; MOST_DISTINCT],
    count: usize,
    size: Size,
    slots: [[u8; SIDE]; SIDE],
}

/// The nearest code of a [`Colour`] to each sample of a row.
#[inline(always)]
fn codes<V: Vector>(block: &Block, y: usize) -> V {
    round_off(V::from_row(block[y]).add16(V::splat16(SAMPLE_LIMIT)), SAMPLE_FRACTION - 1)
}

impl Histogram {
    /// Returns `None` if the block has too many colours. Only samples that differ from the one above are looked up.
    #[inline(always)]
    pub fn of<V: Vector>(size: Size, planes: &[Block]) -> Option<Self> {
        const EMPTY: u32 = u32::MAX;
        let mut histogram =
            Self { tallies: [Tally::default(); MOST_DISTINCT], count: 0, size, slots: [[0; SIDE]; SIDE] };
        let mut table = [EMPTY; SLOTS];
        let mut samples = [0u16; SLOTS];
        // These are the slots in use, in order of appearance. Each is noted before it is known to be new, to spare a branch.
        let mut used = [0; MOST_DISTINCT + SIDE];
        let mut above = [V::splat16(-1); 2];
        let mut slots = [0; SIDE];
        for y in 0..size.height() {
            let codes = [
                codes::<V>(&planes[0], y),
                if let Some(block) = planes.get(1) { codes::<V>(block, y) } else { V::zero() },
            ];
            let is_same = codes[0].equal16(above[0]).and(codes[1].equal16(above[1]));
            let mut changed = !u32::from(u16::from_le_bytes(is_same.lane_bits16())) & ((1 << size.width()) - 1);
            above = codes;
            let codes = [codes[0].row(), codes[1].row()];
            // A colour is counted from here to the last row, until the next one in its column takes some of that back.
            let rows_left = (size.height() - y) as u16;
            while changed != 0 {
                let x = changed.trailing_zeros() as usize % SIDE;
                changed &= changed - 1;
                let [first, second] = [codes[0][x] as u32, codes[1][x] as u32];
                let word = first | second << 16;
                // Neighbouring levels get different slots.
                let mut slot = ((first >> 1) + (first & 1) * 131 + second * 37) as u8;
                while (table[usize::from(slot)] != word) & (table[usize::from(slot)] != EMPTY) {
                    slot = slot.wrapping_add(1);
                }
                used[histogram.count] = slot;
                histogram.count += usize::from(std::mem::replace(&mut table[usize::from(slot)], word) == EMPTY);
                samples[usize::from(slot)] += rows_left;
                samples[usize::from(std::mem::replace(&mut slots[x], slot))] -= rows_left * u16::from(y > 0);
            }
            histogram.slots[y] = slots;
            if histogram.count > MOST_DISTINCT {
                return None;
            }
        }
        let tally = |slot: u8| {
            let word = table[usize::from(slot)];
            Tally { colour: [word as u16, (word >> 16) as u16], samples: samples[usize::from(slot)], slot }
        };
        // Most colours occur once, and need no sorting.
        let used = used[..histogram.count].iter().map(|&slot| tally(slot));
        let mut filled = 0;
        for tally in used.clone().filter(|tally| tally.samples > 1) {
            let mut at = filled;
            while at > 0 && histogram.tallies[at - 1].samples < tally.samples {
                histogram.tallies[at] = histogram.tallies[at - 1];
                at -= 1;
            }
            histogram.tallies[at] = tally;
            filled += 1;
        }
        for (place, tally) in histogram.tallies[filled..].iter_mut().zip(used.filter(|tally| tally.samples == 1)) {
            *place = tally;
        }
        Some(histogram)
    }

    /// Merges each colour into a commoner one within `radius` of it, and takes a recent colour where that saves bits.
    /// Returns the palette and its error, or `None` if too many colours remain. `weights` turn each plane's squared
    /// half levels into bits, which are the unit of the radius and of the error.
    #[inline(always)]
    pub fn reduce<V: Vector>(&self, weights: [f32; 2], radius: f32, recent: &Recent<Colour>) -> Option<(Palette, f32)> {
        let tallies = &self.tallies[..self.count];
        let mut clusters = [Cluster::default(); Palette::MOST_COLOURS];
        let mut leaders = Nearest::<{ MOST_DISTINCT / 8 }>::new(tallies.iter().map(|tally| tally.colour), weights);
        let mut count = 0;
        for (at, &tally) in tallies.iter().enumerate() {
            let (mut nearest, gap) = leaders.of(at);
            if gap > radius || gap * f32::from(tally.samples) > COMMON_SHARE * radius {
                clusters.get_mut(count)?.leader = tally;
                leaders.add_centres::<V>(count, &[tally.colour]);
                nearest = count;
                count += 1;
            }
            let cluster = &mut clusters[nearest];
            cluster.samples += u32::from(tally.samples);
            for plane in 0..2 {
                cluster.sums[plane] += u32::from(tally.samples) * u32::from(tally.colour[plane]);
            }
        }
        let mut palette = Palette { count, ..Palette::EMPTY };
        let colours = &mut palette.colours[..count];
        for (colour, Cluster { leader, sums, samples }) in colours.iter_mut().zip(&clusters) {
            // A background keeps its exact colour, or it would show patches.
            let is_led = 2 * u32::from(leader.samples) > *samples;
            *colour = if is_led { leader.colour } else { sums.map(|sum| ((sum + samples / 2) / samples) as u16) };
        }
        let mut recents = Nearest::<{ Palette::MOST_COLOURS.div_ceil(8) }>::new(colours.iter().copied(), weights);
        recents.add_centres::<V>(0, &recent.0);
        for (index, (colour, Cluster { leader, samples, .. })) in colours.iter_mut().zip(&clusters).enumerate() {
            let (at, gap) = recents.of(index);
            if gap * (*samples as f32) < RECENT_COLOUR_BITS && leader.samples < EXACT_SAMPLES {
                *colour = recent.0[at];
            }
        }
        let mut chosen = Nearest { keys: Nearest::NO_CENTRES, ..leaders };
        chosen.add_centres::<V>(0, colours);
        let mut indices = [0; SLOTS];
        let mut error = 0.0;
        for (at, tally) in tallies.iter().enumerate() {
            let (at, gap) = chosen.of(at);
            indices[usize::from(tally.slot)] = at as u8;
            error += gap * f32::from(tally.samples);
        }
        for (row, slots) in palette.indices.iter_mut().zip(&self.slots).take(self.size.height()) {
            for (index, &slot) in row.iter_mut().zip(slots).take(self.size.width()) {
                *index = indices[usize::from(slot)];
            }
        }
        Some((palette, error))
    }
}
