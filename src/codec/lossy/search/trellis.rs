//! Trellis-coded quantization (TCQ): chooses a block's values by the Viterbi algorithm, with the eight states in vector lanes.
//!
//! Contexts come from a plain quantization, so that all states share them. Costs are squared half steps with nine
//! fractional bits, as bit costs have.

use std::hint::select_unpredictable;

use super::quantize::Step;
use super::tuning::EXPECTED_DEAD_ZONE;
use crate::codec::lossy::entropy::{BIT, Costs};
use crate::codec::lossy::quantization::TRANSITIONS;
use crate::codec::lossy::syntax::{EndContext, Scan, Spread, Stop, code_end, last_context, magnitude_context};
use crate::codec::lossy::tile::{Block, Group, SIDE, Size};
use crate::simd::{LANES, Row, Vector, kernel, lanes};

const STATES: usize = TRANSITIONS.len();
const UNREACHABLE: i32 = 1 << 29;
/// No end is tried that drops more error than this.
const MOST_DROPPED: i32 = 64 * BIT;
/// Fractional bits of a magnitude in half steps.
const FRACTION: u32 = 8;
const DEAD_ZONE: u32 = (EXPECTED_DEAD_ZONE * (1 << FRACTION) as f32) as u32;
/// Fractional bits of an error, so that its square comes out of a 15-bit product as a cost.
const ERROR_FRACTION: u32 = 12;
/// Magnitudes from here on are priced alike: half a vector holds eight costs.
const PRICED: i16 = 7;
/// From here on the candidates repeat every four half steps.
const PERIODIC: usize = 16;

/// For each parity, the state that leads to each state. The even quantizer leads to 0 to 3, and the odd one to 4 to 7.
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

/// For each whole number of half steps, the best value on each branch: lane `2 · state + parity`.
#[repr(align(32))]
struct Candidates {
    /// From that whole number, with `ERROR_FRACTION` bits.
    offsets: Row,
    /// The bytes of the value's cost.
    cost_bytes: Row,
}

static CANDIDATES: [Candidates; PERIODIC + 4] = {
    let mut table = [const { Candidates { offsets: [0; LANES], cost_bytes: [0; LANES] } }; PERIODIC + 4];
    let mut at = 0;
    while at < table.len() * LANES {
        let whole = (at / LANES) as i16;
        let lane = at % LANES;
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
fn candidates(whole: usize) -> &'static Candidates {
    &CANDIDATES[whole.min(PERIODIC + whole % 4)]
}

#[derive(Clone, Copy, Default)]
struct Decision {
    /// A bit for each state: whether the odd branch won.
    odd: u8,
    /// A bit for each state: whether the scan ends here.
    ends: u8,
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
    /// The worth of a bit, in squared steps; under a quarter.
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
            let stops = &Scan::of(problem.size).stops(problem.group)[..problem.end];
            let coefficients = problem.coefficients.as_flattened();
            match self.find_paths::<V>(problem, stops) {
                Some(state) => self.follow_path(state, stops, coefficients, values),
                None => 0,
            }
        })
    }

    /// Goes through the scan in the order of coding. Returns the cheapest last state, unless no values are cheaper.
    #[inline(always)]
    fn find_paths<V: Vector>(&mut self, problem: &Problem, stops: &[Stop]) -> Option<usize> {
        let lambda = V::splat16(problem.fixed_lambda());
        let mut spread = Spread::new();
        let mut paths = V::splat32(UNREACHABLE);
        // The error of dropping everything so far.
        let mut dropped = 0;
        for (at, (stop, decision)) in stops.iter().zip(&mut self.0).enumerate().rev() {
            let exact = problem.half_steps(stop);
            let near = spread.near(stop);
            let rounded = ((exact + (1 << (FRACTION - 1))) >> FRACTION).min(Spread::CAP);
            spread.add(stop, near, select_unpredictable(exact < DEAD_ZONE, 0, rounded));

            let context = magnitude_context(stop, near) % 1024;
            let branches = branch_costs(problem.costs, context, exact, lambda);
            let even = paths.permute32(V::from_words(SOURCES[0])).add32(branches.and(V::splat32(0xffff)));
            let odd = paths.permute32(V::from_words(SOURCES[1])).add32(branches.shift_right32(16));
            paths = even.min32(odd);
            *decision = Decision { odd: even.greater32(odd).lane_bits32(), ends: 0, whole: (exact >> FRACTION) as u16 };

            // The last value needs a magnitude near 2 to pay, and a large one before it rules it out.
            if exact >= 1 << FRACTION && dropped < MOST_DROPPED {
                let starts = problem.start_costs::<V>(at + 1, stop, exact, dropped);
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
    fn follow_path(&self, mut state: usize, stops: &[Stop], coefficients: &[i16], values: &mut Block) -> usize {
        *values = Block::ZERO;
        let values = values.as_flattened_mut();
        for (at, (stop, decision)) in stops.iter().zip(&self.0).enumerate() {
            let position = usize::from(stop.position);
            let sign = coefficients[position] >> 15;
            if decision.ends >> state & 1 == 1 {
                values[position] = ((2 * decision.whole.div_ceil(2) as i16) ^ sign) - sign;
                return at + 1;
            }
            let parity = usize::from(decision.odd >> state & 1);
            let offset = candidates(decision.whole.into()).offsets[(2 * state + parity) % LANES] >> ERROR_FRACTION;
            values[position] = ((decision.whole as i16 + offset) ^ sign) - sign;
            state = const { &SOURCES }[parity][state % STATES] as usize;
        }
        unreachable!("a path that is cheaper than no values starts somewhere")
    }
}

impl Problem<'_> {
    /// In squared half steps, with 15 fractional bits.
    #[inline(always)]
    fn fixed_lambda(&self) -> i16 {
        (self.lambda * (4 << 15) as f32) as i16
    }

    /// A coefficient's magnitude, with [`FRACTION`] bits.
    #[inline(always)]
    fn half_steps(&self, stop: &Stop) -> u32 {
        let position = usize::from(stop.position);
        let scale = (u32::from(self.reciprocals.as_flattened()[position] as u16) * u32::from(self.step.mantissa)) >> 16;
        let magnitude = u32::from(self.coefficients.as_flattened()[position].unsigned_abs());
        ((magnitude * scale) >> (self.step.shift - 1 - FRACTION)).min((i16::MAX as u32 - 4) << FRACTION)
    }

    /// The cost of coding an end, and `more` bit costs.
    #[inline(always)]
    fn price_end<V: Vector>(&self, end: usize, more: i32) -> i32 {
        let mut counter = self.costs.counter::<V>();
        code_end(&mut counter, self.end_context, self.size, end);
        ((counter.total + more) * i32::from(self.fixed_lambda())) >> 15
    }

    /// For each state, the cost of getting there by making this stop's value the last.
    #[inline(always)]
    fn start_costs<V: Vector>(&self, end: usize, stop: &Stop, exact: u32, dropped: i32) -> V {
        let magnitude = (exact >> FRACTION).div_ceil(2) as usize;
        let error = squared(exact as i32 - ((2 * magnitude as i32) << FRACTION));
        let rate = self.costs.0[last_context(stop)][(magnitude - 1).min(PRICED as usize)];
        let cost = dropped + error + self.price_end::<V>(end, i32::from(rate) + BIT);
        V::splat32(cost).or(V::from_words(const { &[only(0), only(1)] }[magnitude % 2]))
    }
}

/// The cost of an error in half steps with [`FRACTION`] bits.
#[inline(always)]
fn squared(error: i32) -> i32 {
    (error * error) >> (2 * FRACTION - BIT.ilog2())
}

/// The error and bits of the best value on each branch: lane `2 · state + parity`.
#[inline(always)]
fn branch_costs<V: Vector>(costs: &Costs, context: usize, exact: u32, lambda: V) -> V {
    let candidates = candidates((exact >> FRACTION) as usize);
    let fraction = V::splat16((exact as i16 & 0xff) << (ERROR_FRACTION - FRACTION));
    let errors = fraction.sub16(V::from_row(candidates.offsets));
    let magnitudes = V::from_row(costs.0[context]).zip128(V::from_row(costs.0[context + 1]))[0];
    let with_signs = magnitudes.add16(V::from_row(lanes!(|x| if x.is_multiple_of(8) { 0 } else { BIT })));
    let rates = with_signs.shuffle8(V::from_row(candidates.cost_bytes));
    errors.mul_q15(errors).add16(rates.mul_q15(lambda))
}

/// Rules out every state but the one that follows the last value, by its parity.
const fn only(parity: usize) -> [i32; STATES] {
    let mut mask = [2 * UNREACHABLE; STATES];
    mask[TRANSITIONS[0][parity] as usize] = 0;
    mask
}
