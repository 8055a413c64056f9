//! A diagonal's residuals as tokens and raw bits.

use super::contexts::GROUP;
use super::entropy::{Coder, TOKENS};
use super::lanes::{Prediction, Predictions, look_up};
use super::positions::places;
use super::wave::Wavefront;
use crate::simd::{LANES, Row, Vector, kernel};

/// The lowest value of each token, once the residual is shifted. The last token is for all that lie outside.
const FIRST_VALUES: [i8; TOKENS] = [-17, -9, -5, -3, -2, -1, 0, 1, 2, 3, 4, 6, 10, 18];
const ZERO: usize = 6;
const ESCAPE: usize = TOKENS - 1;
/// The raw bits that tell a token's values apart. For an escape, the order of its Exp-Golomb code.
const BITS: [u8; 16] = [3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 5, 1, 0];
const LONGEST_ESCAPE: u32 = 16;

const FIRST_VALUE_BYTES: [u8; 16] = {
    let mut bytes = [0; 16];
    let mut token = 0;
    while token < TOKENS {
        bytes[token] = FIRST_VALUES[token] as u8;
        token += 1;
    }
    bytes
};
const HALF_UNITS: [u8; 16] = [0, 1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0];

/// Leaves the residuals in `predictions`: zero in the lanes of blocks that end before this diagonal.
#[inline(always)]
pub fn code<V: Vector, C: Coder>(
    coder: &mut C,
    contexts: &mut [Row],
    wave: &Wavefront,
    diagonal: usize,
    predictions: &mut Predictions,
) {
    let extents = V::from_row(wave.extents);
    let starts_here = extents.equal16(V::splat16(diagonal as i16));
    let started = extents.greater16(V::splat16(diagonal as i16));
    let places = places(diagonal);
    let predictions = &mut predictions.0[..places.len()];
    for (prediction, values) in predictions.iter_mut().zip(&wave.values[places]) {
        prediction.shifts = V::from_row(prediction.shifts).and(starts_here.or(started)).row();
        prediction.tokens = if C::READS { [ZERO as i16; LANES] } else { tokens_of::<V>(prediction, values) };
    }
    code_tokens::<V, C>(coder, contexts, [lanes_of(starts_here), lanes_of(started)], predictions);
    code_bits::<V, C>(coder, predictions);
}

#[inline(always)]
fn lanes_of<V: Vector>(mask: V) -> u16 {
    u16::from_le_bytes(mask.lane_bits16())
}

/// What one step of a shifted residual is worth, and half of that, rounded down.
#[inline(always)]
fn units<V: Vector>(shifts: Row) -> [V; 2] {
    let half = look_up(HALF_UNITS, V::from_row(shifts)).shift_right_u16(8);
    [half.add16(half).max16(V::splat16(1)), half]
}

#[inline(always)]
fn tokens_of<V: Vector>(prediction: &mut Prediction, values: &Row) -> Row {
    let residuals =
        V::from_row(*values).sub16(V::from_row(prediction.centres)).mul_sign16(V::from_row(prediction.signs));
    prediction.residuals = residuals.row();
    let [unit, half] = units::<V>(prediction.shifts);
    let rounded = residuals.saturating_add16(half);
    // Each first value above the residual takes one from the token, since a set mask is −1. A residual below them all
    // ends at −1, which the unsigned minimum turns into the escape.
    let mut tokens = V::splat16(ESCAPE as i16);
    for start in FIRST_VALUES {
        tokens = tokens.add16(unit.mul16(V::splat16(start.into())).greater16(rounded));
    }
    tokens.min_u16(V::splat16(ESCAPE as i16)).row()
}

/// Codes the tokens a block at a time: first for the blocks whose extent is this diagonal, and then for those that
/// began on an earlier one.
#[inline(always)]
fn code_tokens<V: Vector, C: Coder>(
    coder: &mut C,
    contexts: &mut [Row],
    lanes: [u16; 2],
    predictions: &mut [Prediction],
) {
    kernel!(V, {
        // The coder is moved into a local variable, so that its states stay in registers.
        let mut local = std::mem::take(coder);
        let [mut starting, mut started] = lanes;
        while starting != 0 {
            let lane = starting.trailing_zeros() as usize;
            let mut group = GROUP;
            for Prediction { contexts: numbers, tokens, .. } in &mut *predictions {
                let token = local.token::<V>(contexts, numbers[lane] as u16 as usize + group, tokens[lane] as usize);
                tokens[lane] = token as i16;
                group = std::hint::select_unpredictable(token == ZERO, group, 0);
            }
            starting &= starting - 1;
        }
        while started != 0 {
            let lane = started.trailing_zeros() as usize;
            for Prediction { contexts: numbers, tokens, .. } in &mut *predictions {
                tokens[lane] = local.token::<V>(contexts, numbers[lane] as u16 as usize, tokens[lane] as usize) as i16;
            }
            started &= started - 1;
        }
        *coder = local;
    })
}

/// Codes the raw bits a place at a time.
#[inline(always)]
fn code_bits<V: Vector, C: Coder>(coder: &mut C, predictions: &mut [Prediction]) {
    for prediction in predictions {
        let tokens = V::from_row(prediction.tokens);
        let [unit, half] = units::<V>(prediction.shifts);
        let starts = look_up(FIRST_VALUE_BYTES, tokens).shift_right16(8).mul16(unit).sub16(half).row();
        let counts = look_up(BITS, tokens).shift_right16(8).add16(V::from_row(prediction.shifts));
        let mut lanes = lanes_of(counts.greater16(V::zero()));
        let counts = counts.row();
        if C::READS {
            prediction.residuals = starts;
        }
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            let residual = &mut prediction.residuals[lane];
            // A token has at most 5 bits and a shift at most 7, so `% 16` changes nothing. It spares range checks.
            debug_assert!(counts[lane] < 16);
            let count = counts[lane] as u32 % 16;
            *residual = match prediction.tokens[lane] as usize {
                ..ESCAPE => starts[lane] + coder.bits(count, (*residual - starts[lane]) as u32) as i16,
                token => escape(coder, token, count, *residual),
            };
            lanes &= lanes - 1;
        }
    }
}

/// The whole residual, with its sign in the lowest bit, by an Exp-Golomb code.
#[cold]
fn escape(coder: &mut impl Coder, token: usize, order: u32, residual: i16) -> i16 {
    if token != ESCAPE {
        coder.fail();
    }
    let biased = u32::from((residual << 1 ^ residual >> 15) as u16) + (1 << order);
    let mut length = order;
    while length < LONGEST_ESCAPE && coder.bits(1, u32::from(biased >> (length + 1) != 0)) == 1 {
        length += 1;
    }
    let folded = (1 << length) + coder.bits(length, biased & ((1 << length) - 1)) - (1 << order);
    (folded >> 1 ^ (folded & 1).wrapping_neg()) as i16
}
