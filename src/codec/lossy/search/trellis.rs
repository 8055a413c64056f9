//! Chooses a block's values by the Viterbi algorithm, with the eight states in vector lanes.
//!
//! Contexts come from a plain quantization, so that all states share them. Costs are squared half steps with nine
//! fractional bits, as bit costs have.

use super::quantize::Step;
use super::tuning::EXPECTED_DEAD_ZONE;
use crate::codec::lossy::entropy::{BIT, Costs};
use crate::codec::lossy::quantization::TRANSITIONS;
use crate::codec::lossy::syntax::{EndContext, Scan, Spread, code_end};
use crate::codec::lossy::tile::{Block, Group, SIDE, Size};
use crate::simd::{LANES, Row, Vector, lanes};

const STATES: usize = TRANSITIONS.len();
const UNREACHABLE: i32 = 1 << 29;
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
    let (mut sources, mut at) = ([[0; STATES]; 2], 0);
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
        let (whole, lane) = ((at / LANES) as i16, at % LANES);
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
    last_magnitude: u16,
}

pub struct Trellis([Decision; SIDE * SIDE]);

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
    #[inline(always)]
    pub fn choose<V: Vector>(&mut self, problem: &Problem, values: &mut Block) -> usize {
        let &Problem { group, size, costs, step, end, .. } = problem;
        let (coefficients, reciprocals) = (problem.coefficients.as_flattened(), problem.reciprocals.as_flattened());
        let lambda = (problem.lambda * (4 << 15) as f32) as i16;
        let price = |end: usize, more: i32| {
            let mut counter = costs.counter();
            code_end(&mut counter, problem.end_context, size, end);
            ((counter.total + more) * i32::from(lambda)) >> 15
        };
        let stops = &Scan::of(size).stops[..end];
        let (mut spread, mut paths, mut uncoded) = (Spread::new(), V::splat32(UNREACHABLE), 0);
        for (at, (&stop, decision)) in stops.iter().zip(&mut self.0).enumerate().rev() {
            let position = usize::from(stop.position);
            let scale = (reciprocals[position] as u32 * u32::from(step.mantissa)) >> 16;
            let exact = (u32::from(coefficients[position].unsigned_abs()) * scale) >> (step.shift - 1 - FRACTION);
            let exact = exact.min((i16::MAX as u32 - 4) << FRACTION);
            let whole = exact >> FRACTION;

            let near = spread.near(stop);
            let context = Spread::context(group, &stop, near);
            spread.add(stop, near, if exact < DEAD_ZONE { 0 } else { (exact + (1 << (FRACTION - 1))) >> FRACTION });
            let rates = V::from_row(costs.0[context]).zip128(V::from_row(costs.0[context + 1]))[0];
            let rates = rates.add16(V::from_row(lanes!(|x| if x % 8 == 0 { 0 } else { BIT })));
            let candidates = candidates(whole as usize);
            let fraction = V::splat16((exact as i16 & 0xff) << (ERROR_FRACTION - FRACTION));
            let errors = fraction.sub16(V::from_row(candidates.offsets));
            let rates = rates.shuffle8(V::from_row(candidates.cost_bytes));
            let branches = errors.mul_q15(errors).add16(rates.mul_q15(V::splat16(lambda)));
            let even = paths.permute32(V::from_words(SOURCES[0])).add32(branches.and(V::splat32(0xffff)));
            let odd = paths.permute32(V::from_words(SOURCES[1])).add32(branches.shift_right32(16));
            paths = even.min32(odd);
            *decision =
                Decision { odd: even.greater32(odd).lane_bits32(), ends: 0, whole: whole as u16, last_magnitude: 0 };

            // The last value needs a magnitude near 2 to pay, and a large one before it rules it out.
            if whole >= 1 && uncoded < 64 * BIT {
                let magnitude = whole.div_ceil(2);
                let error = exact as i32 - ((2 * magnitude as i32) << FRACTION);
                let rate = costs.0[Spread::last_context(group, stop)][(magnitude as usize - 1).min(PRICED as usize)];
                let cost = uncoded + ((error * error) >> (2 * FRACTION - 9)) + price(at + 1, i32::from(rate) + BIT);
                let start = V::splat32(cost).or(V::from_words(const { [only(0), only(1)] }[magnitude as usize % 2]));
                (decision.ends, decision.last_magnitude) = (paths.greater32(start).lane_bits32(), magnitude as u16);
                paths = paths.min32(start);
            }
            uncoded += (exact.min(32 << FRACTION).pow(2) >> (2 * FRACTION - 9)) as i32;
        }

        let mut best = (uncoded + price(0, 0), STATES);
        for (state, cost) in paths.words().into_iter().enumerate() {
            best = if cost < best.0 { (cost, state) } else { best };
        }
        let mut state = best.1;
        if state == STATES {
            return 0;
        }
        *values = Block::ZERO;
        let values = values.as_flattened_mut();
        for (at, (stop, decision)) in stops.iter().zip(&self.0).enumerate() {
            let position = usize::from(stop.position);
            let sign = coefficients[position] >> 15;
            if decision.ends >> (state % STATES) & 1 == 1 {
                values[position] = ((2 * decision.last_magnitude as i16) ^ sign) - sign;
                return at + 1;
            }
            let parity = (decision.odd >> (state % STATES) & 1) as usize;
            let offset = candidates(decision.whole.into()).offsets[(2 * state + parity) % LANES] >> ERROR_FRACTION;
            values[position] = ((decision.whole as i16 + offset) ^ sign) - sign;
            state = SOURCES[parity][state % STATES] as usize;
        }
        unreachable!("a path that is cheaper than no values starts somewhere")
    }
}

/// Rules out every state but the one that follows the last value, by its parity.
const fn only(parity: usize) -> [i32; STATES] {
    let mut mask = [2 * UNREACHABLE; STATES];
    mask[TRANSITIONS[0][parity] as usize] = 0;
    mask
}
