//! Maps the values that a channel uses to consecutive numbers, so that sparse data costs only its own depth.

use super::range::{Coder, EliasGamma};
use super::raster::{Raster, bit_length};
use crate::picture::error::Fault;
use crate::picture::memory;

/// A list of values must save this many times its own estimated size.
const LIST_PAYBACK: u64 = 2;
/// A list must also save this many sixteenths of a bit a sample, because closing uneven gaps distorts the slopes that
/// the predictors follow.
const LIST_LEAST_GAIN: u64 = 1;
/// What a listed value costs beside the logarithm of its gap, in sixteenths of a bit.
const LIST_ENTRY_COST: u64 = 24;
/// One row in this many decides whether the rest are counted.
const LIST_SURVEY_STEP: usize = 16;

/// One of the usual ways to store `bits` bits in 16.
#[derive(Clone, Copy, Default)]
struct Widening {
    bits: u32,
    method: u32,
}

impl Widening {
    /// The last method leaves values as they are. The others keep them in the top bits.
    const UNSCALED: u32 = 4;

    fn widen(self, narrow: u16) -> u16 {
        let narrow = u32::from(narrow);
        let top = (1 << self.bits) - 1;
        let shifted = narrow << (16 - self.bits);
        (match self.method {
            0 => shifted,
            1 => (narrow * 0xffff + top / 2) / top,
            2 => narrow * 0xffff / top,
            3 => shifted | shifted >> self.bits,
            _ => narrow,
        }) as u16
    }

    fn narrow(self, value: u16) -> u16 {
        if self.method == Self::UNSCALED { value & ((1 << self.bits) - 1) } else { value >> (16 - self.bits) }
    }

    fn find(samples: impl Iterator<Item = u16>) -> Option<Self> {
        let mut seen = vec![false; 1 << 16];
        let values: Vec<_> = samples.filter(|&value| !std::mem::replace(&mut seen[usize::from(value)], true)).collect();
        let scaled = (1..16).flat_map(|bits| (0..Self::UNSCALED).map(move |method| Self { bits, method }));
        let mut all = scaled.chain((1..16).map(|bits| Self { bits, method: Self::UNSCALED }));
        all.find(|way| values.iter().all(|&value| way.widen(way.narrow(value)) == value))
    }
}

/// How the coded numbers of one channel become samples.
#[derive(Clone, Default)]
struct Map {
    /// The channel equals the first one, and nothing else applies.
    repeats_first: bool,
    widening: Option<Widening>,
    /// The values in use before widening, ascending. Empty stands for all.
    list: Vec<u16>,
}

impl Map {
    fn choose(raster: &Raster, rows: &[u8], channel: usize, wants_list: bool) -> Self {
        let samples = || raster.samples(rows, channel);
        if channel > 0 && samples().eq(raster.samples(rows, 0)) {
            return Self { repeats_first: true, ..Self::default() };
        }
        let first = raster.read(&rows[raster.offset(channel)..]);
        if samples().all(|value| value == first) {
            return Self { list: vec![first], ..Self::default() };
        }
        let widening = (raster.maxima[channel] == u16::MAX).then(|| Widening::find(samples())).flatten();
        let mut map = Self { widening, ..Self::default() };
        // A sample of the rows has at least the gaps of all, and rules out most photographs.
        let some_rows = rows.chunks(raster.row_bytes()).step_by(LIST_SURVEY_STEP);
        if wants_list && list_pays(&map.used_values(raster, some_rows, channel), 0) {
            let used = map.used_values(raster, [rows].into_iter(), channel);
            if list_pays(&used, LIST_PAYBACK) {
                map.list = used.iter().map(|&(value, _)| value).collect();
            }
        }
        map
    }

    /// The values in `rows` before widening, each with its count.
    fn used_values<'a>(
        &self,
        raster: &Raster,
        rows: impl Iterator<Item = &'a [u8]>,
        channel: usize,
    ) -> Vec<(u16, u64)> {
        let mut counts = vec![0; usize::from(self.top(raster.maxima[channel])) + 1];
        for value in rows.flat_map(|row| raster.samples(row, channel)) {
            counts[usize::from(self.widening.map_or(value, |way| way.narrow(value)))] += 1;
        }
        (0..=u16::MAX).zip(counts).filter(|&(_, count)| count > 0).collect()
    }

    /// The largest value before widening.
    fn top(&self, max_value: u16) -> u16 {
        if self.repeats_first { 0 } else { self.widening.map_or(max_value, |way| (1 << way.bits) - 1) }
    }

    fn is_identity(&self) -> bool {
        !self.repeats_first && self.widening.is_none() && self.list.is_empty()
    }

    /// The sample for each coded number.
    fn table(&self, max_value: u16) -> Vec<u16> {
        let mut table = self.list.clone();
        if table.is_empty() {
            table.extend(0..=self.top(max_value));
        }
        if let Some(way) = self.widening {
            table.iter_mut().for_each(|value| *value = way.widen(*value));
        }
        table
    }

    fn code(&mut self, coder: &mut impl Coder, channel: usize, max_value: u16) -> Result<(), Fault> {
        self.repeats_first = channel > 0 && coder.flag(self.repeats_first);
        if self.repeats_first {
            return Ok(());
        }
        if max_value == u16::MAX && coder.flag(self.widening.is_some()) {
            let way = self.widening.get_or_insert_default();
            *way = Widening { bits: coder.plain(4, way.bits), method: coder.plain(3, way.method) };
            if way.bits == 0 || way.method > Widening::UNSCALED {
                return Err(Fault::Corrupt("a value map widens samples in an unknown way"));
            }
        }
        if !coder.flag(!self.list.is_empty()) {
            return Ok(());
        }
        let top = u32::from(self.top(max_value));
        let mut gaps = EliasGamma::NEW;
        let length = gaps.code(coder, self.list.len() as u32);
        if length > top + 1 {
            return Err(Fault::Corrupt("a value map lists more values than there are"));
        }
        self.list.resize(length as usize, 0);
        let mut value = coder.plain(bit_length(top), self.list[0].into());
        for (index, entry) in self.list.iter_mut().enumerate() {
            if index > 0 {
                value += gaps.code(coder, u32::from(*entry).wrapping_sub(value));
            }
            if value > top {
                return Err(Fault::Corrupt("a value map lists a value above the largest"));
            }
            *entry = value as u16;
        }
        Ok(())
    }
}

/// Weighs what closing the gaps between `used` values saves on their samples against the list's size.
fn list_pays(used: &[(u16, u64)], payback: u64) -> bool {
    // A float's exponent and the top four bits of its mantissa are its logarithm in sixteenths, plus a bias.
    let log_sixteenths = |value: u16| u64::from((f32::from(value).to_bits() >> 19) - (127 << 4));
    let samples: u64 = used.iter().map(|&(_, count)| count).sum();
    let mut gain = 0;
    let mut cost = 0;
    for pair in used.windows(2) {
        let bits = log_sixteenths(pair[1].0 - pair[0].0);
        gain += bits * pair[0].1.min(pair[1].1);
        cost += bits + LIST_ENTRY_COST;
    }
    gain > payback * cost + LIST_LEAST_GAIN * samples
}

/// A map for each channel, in coding order.
pub struct ValueMaps {
    raster: Raster,
    maps: Vec<Map>,
}

impl ValueMaps {
    pub fn identity(raster: &Raster) -> Self {
        Self { raster: *raster, maps: vec![Map::default(); raster.channels] }
    }

    /// Only the photo coder wants lists. The screen coders learn which values occur for less than a list costs.
    pub fn choose(raster: &Raster, rows: &[u8], wants_lists: bool) -> Self {
        let maps = (0..raster.channels).map(|channel| Map::choose(raster, rows, channel, wants_lists));
        Self { raster: *raster, maps: maps.collect() }
    }

    /// Returns the raster of the coded numbers.
    pub fn code(&mut self, coder: &mut impl Coder) -> Result<Raster, Fault> {
        let mut coded = self.raster;
        for (channel, (map, maximum)) in self.maps.iter_mut().zip(&mut coded.maxima).enumerate() {
            map.code(coder, channel, *maximum)?;
            *maximum = if map.list.is_empty() { map.top(*maximum) } else { (map.list.len() - 1) as u16 };
        }
        Ok(coded)
    }

    fn changing(&self) -> impl Iterator<Item = (usize, &Map)> {
        self.maps.iter().enumerate().filter(|(_, map)| !map.is_identity())
    }

    /// Turns samples into coded numbers, in `room` if they differ.
    pub fn apply<'a>(&self, rows: &'a [u8], room: &'a mut Vec<u8>) -> &'a [u8] {
        if self.changing().next().is_none() {
            return rows;
        }
        room.clear();
        memory::extend(room, rows);
        for (channel, map) in self.changing() {
            let mut numbers = vec![0; 1 << (8 * self.raster.sample_bytes)];
            for (number, value) in map.table(self.raster.maxima[channel]).into_iter().enumerate() {
                numbers[usize::from(value)] = number as u16;
            }
            self.look_up(room, channel, channel, &numbers);
        }
        room
    }

    /// Turns coded numbers into samples. A channel that was not coded may hold anything.
    pub fn undo(&self, rows: &mut [u8]) {
        for (channel, map) in self.changing() {
            let maximum = self.raster.maxima[channel];
            if map.repeats_first {
                self.look_up(rows, 0, channel, &Map::default().table(maximum));
            } else {
                self.look_up(rows, channel, channel, &map.table(maximum));
            }
        }
    }

    /// The last entry of `table` stands for all later ones.
    fn look_up(&self, rows: &mut [u8], from: usize, to: usize, table: &[u16]) {
        let raster = self.raster;
        let [from, to] = [from, to].map(|channel| raster.offset(channel));
        let entry = |index: usize| table[index.min(table.len() - 1)];
        let pixels = rows.chunks_exact_mut(raster.pixel_bytes());
        if raster.sample_bytes == 1 {
            let table: [u8; 256] = std::array::from_fn(|index| entry(index) as u8);
            pixels.for_each(|pixel| pixel[to] = table[usize::from(pixel[from])]);
        } else {
            for pixel in pixels {
                let value = entry(raster.read(&pixel[from..]).into());
                raster.write(&mut pixel[to..], value);
            }
        }
    }
}
