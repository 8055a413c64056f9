//! Two ways to learn the odds of 16 symbols from several contexts. Each context is one vector.

use std::hint::select_unpredictable;

use crate::codec::lossless::lanes::{lanes_of, running_sums};
use crate::codec::lossless::range::Coder;
use crate::simd::{LANES, Row, Vector};

pub const SYMBOLS: usize = LANES;
/// The symbols share this many slots of the range.
const SLOTS: u32 = 1 << 15;
const INDICES: Row = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Aligned(Row);

/// Room for the contexts of either model. It is a power of two, so `% ROOM` is a mask that spares the bounds check.
pub const ROOM: usize = 1024;
const _: () = assert!(TABLES * TABLE_SIZE <= ROOM, "contexts would share rows");

/// A vector for each context, and how often it has been used.
struct Contexts {
    rows: [Aligned; ROOM],
    uses: [u8; ROOM],
}

impl Default for Contexts {
    fn default() -> Self {
        Self { rows: [Aligned([0; LANES]); ROOM], uses: [0; ROOM] }
    }
}

/// A log-linear model, learnt online: the log-odds are a sum of weights. Sharper than [`Cdfs`], and twice as slow.
///
/// Each symbol's odds are trained towards its own chance, so they need no normalising before the update.
#[derive(Default)]
pub struct LogLinear(Box<Contexts>);

/// Added to every sum. Alone, it gives odds of about an eighth.
const FIRST_WEIGHT: i16 = 25_000;

/// How fast weights learn, by their uses.
static WEIGHT_RATES: [i16; 256] = {
    let mut rates = [0; 256];
    let mut uses = 0;
    while uses < rates.len() {
        rates[uses] = (60_000 / (uses + 18) + 160) as i16;
        uses += 1;
    }
    rates
};

impl LogLinear {
    pub fn reset(&mut self, contexts: usize) {
        self.0.rows[..contexts].fill(Aligned([0; LANES]));
        self.0.uses.fill(0);
    }

    pub fn preset(&mut self, context: usize, weights: Row) {
        self.0.rows[context].0 = weights;
    }

    /// Returns the symbol that is coded. Those with a bit in `excluded` get the least odds.
    #[inline(always)]
    pub fn code<V: Vector, C: Coder, const N: usize>(
        &mut self,
        coder: &mut C,
        contexts: [usize; N],
        excluded: usize,
        mut symbol: usize,
    ) -> usize {
        let Contexts { rows, uses } = &mut *self.0;
        let mut sums = V::zero();
        for context in contexts {
            sums = sums.saturating_add16(V::from_row(rows[context % ROOM].0));
        }
        // Three squarings raise 1 + t/8 to the eighth power, which stands in for the exponential of t. Saturation caps
        // the result at 1, which is 2¹⁵ here.
        let mut odds = sums.saturating_add16(V::splat16(FIRST_WEIGHT)).max16(V::zero());
        for _ in 0..3 {
            odds = odds.mul_q15(odds);
        }
        let odds = odds.and(lanes_of(!excluded as u16));
        // Each frequency is from 1 to 1024, so their sum fits in a lane.
        let frequencies = odds.shift_right16(5).add16(V::splat16(1));
        let ends = running_sums(frequencies);
        if C::DECODES {
            // The total is copied to every lane, and the slot is scaled to it. That takes one multiplication, where
            // scaling all the ends to the slots would take 16 divisions.
            let total = ends.permute32(V::splat32(7)).shuffle8(V::splat16(0x0302));
            let slot = total.mul_high_u16(V::splat16((2 * coder.slot(SLOTS)) as i16));
            symbol = ends.greater16(slot).first_set16() % LANES;
        }
        // The two divisions come after the symbol is known, so the work that follows from the symbol need not wait for
        // them.
        let ends = ends.row();
        let total = u32::from(ends[LANES - 1] as u16);
        let [start, end] = [ends[symbol] - frequencies.row()[symbol], ends[symbol]]
            .map(|sum| (u32::from(sum as u16) * SLOTS).div_ceil(total));
        coder.narrow(SLOTS, start, end - start);

        let errors = V::from_row(INDICES).equal16(V::splat16(symbol as i16)).and(V::splat16(i16::MAX)).sub16(odds);
        for context in contexts {
            let weights = &mut rows[context % ROOM].0;
            let uses = &mut uses[context % ROOM];
            let steps = errors.mul_q15(V::splat16(WEIGHT_RATES[usize::from(*uses)]));
            *weights = V::from_row(*weights).saturating_add16(steps).row();
            *uses = uses.saturating_add(1);
        }
        symbol
    }
}

/// The groups of contexts in [`Cdfs`].
#[derive(Clone, Copy)]
pub enum Table {
    RunSpan,
    RunAfter,
    Number,
    HighSlope,
    HighAlong,
    LowHigh,
    LowAim,
    MissStep,
    MissBefore,
    LaterAim,
    LaterFirst,
    LaterLow,
}

/// The contexts in each [`Table`].
const TABLE_SIZE: usize = 64;
const TABLES: usize = Table::LaterLow as usize + 1;

impl Table {
    #[inline(always)]
    pub fn at(self, index: usize) -> usize {
        debug_assert!(index < TABLE_SIZE);
        self as usize * TABLE_SIZE + index
    }
}

/// Adaptive cumulative distribution functions, as in AV1. A symbol is coded with the mean of one or two of them.
#[derive(Default)]
pub struct Cdfs(Box<Contexts>);

/// Every symbol keeps this many slots, whatever is learnt.
const LEAST_SLOTS: i16 = 4;
const LEARNT_SLOTS: i32 = SLOTS as i32 - LEAST_SLOTS as i32 * SYMBOLS as i32;

/// How far a distribution moves towards each symbol, in 15-bit fractions, by the number of times that it has been used.
static CDF_RATES: [i16; 256] = {
    const FIRST_PERIOD: usize = 6;
    const LAST_PERIOD: usize = 56;
    let mut rates = [((1 << 15) / LAST_PERIOD) as i16; 256];
    let mut uses = 0;
    while FIRST_PERIOD + uses < LAST_PERIOD {
        rates[uses] = ((1 << 15) / (FIRST_PERIOD + uses)) as i16;
        uses += 1;
    }
    rates
};

/// A distribution to start from.
#[derive(Clone, Copy)]
pub struct Prior(Aligned);

impl Prior {
    pub fn new(weights: [i32; SYMBOLS]) -> Self {
        let total: i32 = weights.iter().sum();
        let mut sum = 0;
        Self(Aligned(weights.map(|weight| {
            sum += weight;
            (sum * LEARNT_SLOTS / total) as i16
        })))
    }
}

impl Cdfs {
    pub fn reset(&mut self) {
        self.0.rows[..TABLES * TABLE_SIZE].fill(Prior::new([1; SYMBOLS]).0);
        self.0.uses.fill(0);
    }

    pub fn preset(&mut self, table: Table, indices: impl Iterator<Item = usize>, prior: Prior) {
        indices.for_each(|index| self.0.rows[table.at(index)] = prior.0);
    }

    /// Returns the symbol that is coded. `N` is 1 or 2.
    #[inline(always)]
    pub fn code<V: Vector, C: Coder, const N: usize>(
        &mut self,
        coder: &mut C,
        contexts: [usize; N],
        mut symbol: usize,
    ) -> usize {
        let Contexts { rows, uses } = &mut *self.0;
        // Each lane holds its symbol's last slot rather than its end, because the final end, 2¹⁵, would not fit.
        let mut lasts = V::from_row(INDICES).mul16(V::splat16(LEAST_SLOTS)).add16(V::splat16(LEAST_SLOTS - 1));
        for context in contexts {
            lasts = lasts.add16(V::from_row(rows[context % ROOM].0).shift_right16(N.ilog2()));
        }
        if C::DECODES {
            symbol = lasts.greater16(V::splat16(coder.slot(SLOTS) as i16 - 1)).first_set16() % LANES;
        }
        let lasts = lasts.row();
        let last = i32::from(lasts[symbol]);
        let before = select_unpredictable(symbol == 0, -1, lasts[symbol.wrapping_sub(1) % LANES].into());
        coder.narrow(SLOTS, (before + 1) as u32, (last - before) as u32);

        let is_past = V::from_row(INDICES).greater16(V::splat16(symbol as i16 - 1));
        let certainty = is_past.and(V::splat16(LEARNT_SLOTS as i16));
        for context in contexts {
            let ends = &mut rows[context % ROOM].0;
            let uses = &mut uses[context % ROOM];
            let steps = certainty.sub16(V::from_row(*ends)).mul_q15(V::splat16(CDF_RATES[usize::from(*uses)]));
            *ends = V::from_row(*ends).add16(steps).row();
            *uses = uses.saturating_add(1);
        }
        symbol
    }
}
