//! Trellis-coded quantization (TCQ): chooses a block's values by the Viterbi algorithm.
//!
//! The decoder has eight states. An even state uses the even quantizer, whose values are 0, 2, 4, … half steps, and an
//! odd state uses the odd one, with 0, 1, 3, …. The parity of each magnitude picks the next state. So the two
//! quantizers and the two parities part the values into four subsets:
//!
//! | Quantizer | Even magnitudes | Odd magnitudes |
//! | --- | --- | --- |
//! | Even | 0, 4, 8, … | 2, 6, 10, … |
//! | Odd | 0, 3, 7, … | 1, 5, 9, … |
//!
//! Two branches lead into each state, and a branch allows one subset, so only that subset's value nearest to the
//! coefficient can win on it. For each coefficient, one vector holds the costs of all sixteen branches, and another
//! holds the cheapest path into each of the eight states. A step is two permutations, two sums and a minimum.
//!
//! A magnitude's true context depends on the values chosen before it, which differ from path to path. Here it comes
//! from a plain rounding of the coefficients instead, so that all states share one row of costs.
//!
//! Costs are in squared half steps, with the nine fractional bits of [`BIT`].

use std::hint::select_unpredictable;

use super::quantize::Step;
use super::tuning::EXPECTED_DEAD_ZONE;
use crate::codec::lossy::entropy::{BIT, Costs};
use crate::codec::lossy::quantization::TRANSITIONS;
use crate::codec::lossy::syntax::{EndContext, Scan, ScanEntry, Spread, code_end, last_context, magnitude_context};
use crate::codec::lossy::tile::{Block, Group, SIDE, Size};
use crate::simd::{LANES, Row, Vector, kernel, lanes};

const STATES: usize = TRANSITIONS.len();
/// The cost of a state that no path has reached. Twice this, and any real cost on top, still fits in 31 bits.
const UNREACHABLE: i32 = 1 << 29;
/// Once the coefficients passed so far hold this much energy, the scan is sure to include them, and no end is tried.
const MOST_DROPPED: i32 = 64 * BIT;
/// Fractional bits of a magnitude in half steps.
const FRACTION: u32 = 8;
const DEAD_ZONE: u32 = (EXPECTED_DEAD_ZONE * (1 << FRACTION) as f32) as u32;
/// Fractional bits of an error, so that its square comes out of a 15-bit product as a cost.
const ERROR_FRACTION: u32 = 12;
/// Magnitudes from here on are priced alike, because a byte shuffle picks from half a vector, which holds eight costs.
const PRICED: i16 = 7;
/// From this many half steps on, every subset's nearest value is priced alike, so [`NEAREST`] repeats with a period of 4.
const PERIODIC: usize = 16;
const _: () = assert!(PERIODIC.is_multiple_of(4) && PERIODIC > 2 * PRICED as usize);

/// [`TRANSITIONS`] backwards: for each parity, the state that leads into each state.
///
/// Branches of the even quantizer lead into the states 0 to 3, and those of the odd one into 4 to 7. So each half of a
/// vector of branches needs the costs of only one context, which is all that a byte shuffle can reach.
const SOURCES: [[i32; STATES]; 2] = {
    let mut sources = [[0; STATES]; 2];
    let mut at = 0;
    while at < 2 * STATES {
        let target = TRANSITIONS[at / 2][at % 2] as usize;
        assert!(target / 4 == at / 2 % 2);
        sources[at % 2][target] = at as i32 / 2;
        at += 1;
    }
    sources
};

/// The nearest value on each branch, for coefficients with the same whole number of half steps. The branch that leads
/// into a state by a parity has the lane `2 · state + parity`.
#[repr(align(32))]
struct Branches {
    /// The value less that whole number, with [`ERROR_FRACTION`] fractional bits.
    offsets: Row,
    /// The indices for a byte shuffle that picks the cost of the value's magnitude `m`: the bytes `2m` and `2m + 1`.
    cost_bytes: Row,
}

static NEAREST: [Branches; PERIODIC + 4] = {
    let mut table = [const { Branches { offsets: [0; LANES], cost_bytes: [0; LANES] } }; PERIODIC + 4];
    let mut at = 0;
    while at < table.len() * LANES {
        let whole = (at / LANES) as i16;
        let lane = at % LANES;
        // A subset is the values with one residue modulo 4, as in the table above. The nearest of them lies from
        // `whole − 1` to `whole + 2`. In the subset that would have −1, zero takes its place, and beats 3 up to 2.
        let residue = [[0, 2], [3, 1]][lane / 8][lane % 2];
        let value = if residue == 3 && whole <= 1 { 0 } else { whole - 1 + ((residue - whole + 1) & 3) };
        let magnitude = if value < 2 * PRICED { (value + 1) / 2 } else { PRICED };
        table[at / LANES].offsets[lane] = (value - whole) << ERROR_FRACTION;
        table[at / LANES].cost_bytes[lane] = magnitude * 0x202 + 0x100;
        at += 1;
    }
    table
};

#[inline(always)]
fn nearest(whole: usize) -> &'static Branches {
    &NEAREST[whole.min(PERIODIC + whole % 4)]
}

/// What the way back needs to know of one coefficient.
#[derive(Clone, Copy, Default)]
struct Decision {
    /// A bit for each state: whether the odd branch won.
    odd: u8,
    /// A bit for each state: whether its cheapest path starts here, with this coefficient as the scan's last value.
    ends: u8,
    /// The coefficient's whole number of half steps.
    whole: u16,
}

pub struct Trellis([Decision; SIDE * SIDE]);

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub group: Group,
    pub size: Size,
    pub coefficients: &'a Block,
    pub reciprocals: &'a Block,
    pub step: &'a Step,
    /// The worth of a bit, in squared steps. It must be under a quarter, to fit 15 bits as squared half steps.
    pub lambda: f32,
    pub costs: &'a Costs,
    pub end_context: EndContext,
    /// No later coefficient is worth coding.
    pub end: usize,
}

impl Trellis {
    pub fn new() -> Self {
        Self([Decision::default(); SIDE * SIDE])
    }

    /// Fills `values`, and returns the end of the scan.
    pub fn choose<V: Vector>(&mut self, problem: &Problem, values: &mut Block) -> usize {
        kernel!(V, {
            let problem = &{ *problem };
            let entries = &Scan::of(problem.size).entries(problem.group)[..problem.end];
            let coefficients = problem.coefficients.as_flattened();
            match self.find_paths::<V>(problem, entries) {
                Some(state) => self.follow_path(state, entries, coefficients, values),
                None => 0,
            }
        })
    }

    /// Goes through the scan in the order of coding. Returns the cheapest last state, unless no values are cheaper.
    #[inline(always)]
    fn find_paths<V: Vector>(&mut self, problem: &Problem, entries: &[ScanEntry]) -> Option<usize> {
        let lambda = V::splat16(problem.fixed_lambda());
        let mut spread = Spread::new();
        let mut paths = V::splat32(UNREACHABLE);
        // This is the error of leaving out every coefficient so far, which a path pays if it starts later.
        let mut dropped = 0;
        for (at, (entry, decision)) in entries.iter().zip(&mut self.0).enumerate().rev() {
            let exact = problem.half_steps(entry);
            let near = spread.near(entry);
            let rounded = ((exact + (1 << (FRACTION - 1))) >> FRACTION).min(Spread::CAP);
            spread.add(entry, near, select_unpredictable(exact < DEAD_ZONE, 0, rounded));

            let context = magnitude_context(entry, near, false);
            let branches = branch_costs(problem.costs, context, exact, lambda);
            // Each state's 32-bit lane holds its even branch in the low half, and its odd one in the high half.
            let even = paths.permute32(V::from_words(SOURCES[0])).add32(branches.and(V::splat32(0xffff)));
            let odd = paths.permute32(V::from_words(SOURCES[1])).add32(branches.shift_right32(16));
            paths = even.min32(odd);
            *decision = Decision { odd: even.greater32(odd).lane_bits32(), ends: 0, whole: (exact >> FRACTION) as u16 };

            // A path may also start here. The last value is at least 2 half steps, so under 1 it is worse than none.
            if exact >= 1 << FRACTION && dropped < MOST_DROPPED {
                let starts = problem.start_costs::<V>(at + 1, entry, exact, dropped);
                decision.ends = paths.greater32(starts).lane_bits32();
                paths = paths.min32(starts);
            }
            dropped += squared(exact.min(32 << FRACTION) as i32);
        }
        let mut best = (dropped + problem.price_end::<V>(0, 0), None);
        for (state, cost) in paths.words().into_iter().enumerate() {
            best = if cost < best.0 { (cost, Some(state)) } else { best };
        }
        best.1
    }

    /// Goes back along the path that ends in `state`.
    #[inline(always)]
    fn follow_path(&self, mut state: usize, entries: &[ScanEntry], coefficients: &[i16], values: &mut Block) -> usize {
        *values = Block::ZERO;
        let values = values.as_flattened_mut();
        for (at, (entry, decision)) in entries.iter().zip(&self.0).enumerate() {
            let position = usize::from(entry.position);
            let sign = coefficients[position] >> 15;
            if decision.ends >> state & 1 == 1 {
                values[position] = ((2 * decision.whole.div_ceil(2) as i16) ^ sign) - sign;
                return at + 1;
            }
            let parity = usize::from(decision.odd >> state & 1);
            let offset = nearest(decision.whole.into()).offsets[(2 * state + parity) % LANES] >> ERROR_FRACTION;
            values[position] = ((decision.whole as i16 + offset) ^ sign) - sign;
            state = const { &SOURCES }[parity][state % STATES] as usize;
        }
        unreachable!("a path that is cheaper than no values starts somewhere")
    }
}

impl Problem<'_> {
    /// Lambda in squared half steps, with 15 fractional bits.
    #[inline(always)]
    fn fixed_lambda(&self) -> i16 {
        debug_assert!(self.lambda < 0.25);
        (self.lambda * (4 << 15) as f32) as i16
    }

    /// A coefficient's magnitude, with [`FRACTION`] bits.
    #[inline(always)]
    fn half_steps(&self, entry: &ScanEntry) -> u32 {
        let position = usize::from(entry.position);
        let scale = (u32::from(self.reciprocals.as_flattened()[position] as u16) * u32::from(self.step.mantissa)) >> 16;
        let magnitude = u32::from(self.coefficients.as_flattened()[position].unsigned_abs());
        ((magnitude * scale) >> (self.step.shift - 1 - FRACTION)).min((i16::MAX as u32 - 4) << FRACTION)
    }

    /// What it costs to code an end, and `more` bits besides, which are in units of [`BIT`].
    #[inline(always)]
    fn price_end<V: Vector>(&self, end: usize, more: i32) -> i32 {
        let mut counter = self.costs.counter::<V>();
        code_end(&mut counter, self.end_context, self.size, end);
        ((counter.total + more) * i32::from(self.fixed_lambda())) >> 15
    }

    /// For each state, the cost of getting there by making this entry's value the last.
    #[inline(always)]
    fn start_costs<V: Vector>(&self, end: usize, entry: &ScanEntry, exact: u32, dropped: i32) -> V {
        let magnitude = (exact >> FRACTION).div_ceil(2) as usize;
        let error = squared(exact as i32 - ((2 * magnitude as i32) << FRACTION));
        let rate = self.costs.0[last_context(entry)][(magnitude - 1).min(PRICED as usize)];
        let cost = dropped + error + self.price_end::<V>(end, i32::from(rate) + BIT);
        V::splat32(cost).or(V::from_words(const { &[only(0), only(1)] }[magnitude % 2]))
    }
}

/// The cost of an error in half steps with [`FRACTION`] bits.
#[inline(always)]
fn squared(error: i32) -> i32 {
    (error * error) >> (2 * FRACTION - BIT.ilog2())
}

/// The error and bits of the nearest value on each branch. No error is over 2 half steps, so each cost fits 15 bits.
#[inline(always)]
fn branch_costs<V: Vector>(costs: &Costs, context: usize, exact: u32, lambda: V) -> V {
    let branches = nearest((exact >> FRACTION) as usize);
    let fraction = V::splat16((exact as i16 & 0xff) << (ERROR_FRACTION - FRACTION));
    let errors = fraction.sub16(V::from_row(branches.offsets));
    // The low half gets the even quantizer's context and the high half the odd one's. All but zero pay for a sign.
    let magnitudes = V::from_row(costs.0[context]).zip128(V::from_row(costs.0[context + 1]))[0];
    let with_signs = magnitudes.add16(V::from_row(lanes!(|x| if x.is_multiple_of(8) { 0 } else { BIT })));
    let rates = with_signs.shuffle8(V::from_row(branches.cost_bytes));
    errors.mul_q15(errors).add16(rates.mul_q15(lambda))
}

/// A mask that makes every state unreachable but the one that follows a last value of this parity.
const fn only(parity: usize) -> [i32; STATES] {
    let mut mask = [2 * UNREACHABLE; STATES];
    mask[TRANSITIONS[0][parity] as usize] = 0;
    mask
}
