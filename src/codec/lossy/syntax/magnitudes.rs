//! Values one at a time: a token for the magnitude, and a raw sign.

use super::classes::classes;
use super::scan::ScanEntry;
use super::spread::Spread;
use crate::codec::lossy::entropy::{Coder, ESCAPE, TOKENS, contexts};
use crate::codec::lossy::quantization::TRANSITIONS;
use crate::codec::lossy::tile::Block;
use crate::simd::cold_path;

/// A state of the quantizers, as the index of its first [`Outcome`]. The trellis's eight states are followed by a ninth
/// for plain quantization, which is even and only leads to itself. So one loop serves both.
type State = u8;
const PLAIN: State = (TRANSITIONS.len() * TOKENS) as u8;

/// What follows from a magnitude under 16 in a state. Loading these takes fewer instructions than working them out.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Outcome {
    /// In half steps, by the sign.
    values: [i16; 2],
    has_sign: bool,
    next: State,
    /// Whether the state after `next` uses the odd quantizer. That does not depend on the magnitude in between, so a
    /// context need not wait for the token before it.
    is_second_odd: bool,
}

/// The tables share a struct, so that one register addresses both.
struct Tables {
    /// These start at index 1. A reader finds `token + 1` first, and so need not subtract. The table is long enough for
    /// any `State`, which spares a check of bounds.
    outcomes: [Outcome; 256 + 1 + TOKENS],
    /// The class of each [`Spread::near`].
    classes: [u8; 512],
}

static TABLES: Tables = {
    let nothing = Outcome { values: [0; 2], has_sign: false, next: PLAIN, is_second_odd: false };
    let classes = classes(&[2, 6, 12, 20, 32, 48, 72, 110, 170, 270, 450]);
    let mut tables = Tables { outcomes: [nothing; 256 + 1 + TOKENS], classes };
    let mut at = 0;
    while at < PLAIN as usize + TOKENS {
        let (state, magnitude) = (at / TOKENS, at % TOKENS);
        let outcome = &mut tables.outcomes[1 + at];
        let half_steps = (2 * magnitude).saturating_sub(state % 2) as i16;
        outcome.values = [half_steps, -half_steps];
        outcome.has_sign = magnitude > 0;
        if state < TRANSITIONS.len() {
            assert!(TRANSITIONS[state][0] % 2 == TRANSITIONS[state][1] % 2);
            let next = TRANSITIONS[state][magnitude % 2];
            outcome.next = next * TOKENS as u8;
            outcome.is_second_odd = TRANSITIONS[next as usize][0] % 2 == 1;
        }
        at += 1;
    }
    tables
};

/// A power of two above every context of a magnitude, and below the model's last context. A remainder by it changes no
/// context, but proves to the compiler that one is in bounds, and so is the next.
const CONTEXT_BOUND: usize = 1024;
const _: () = assert!(contexts::MAGNITUDE + 2 * contexts::BANDS * contexts::SPREADS <= CONTEXT_BOUND);
const _: () = assert!(CONTEXT_BOUND < contexts::COUNT);

/// A magnitude's context follows from its band of frequencies, the magnitudes nearby, and its quantizer. The odd
/// quantizer's context comes right after the even one's.
#[inline(always)]
pub fn magnitude_context(entry: &ScanEntry, near: u32, is_odd: bool) -> usize {
    let class = usize::from(TABLES.classes[near.min(511) as usize]);
    (usize::from(entry.context) + 2 * class + usize::from(is_odd)) % CONTEXT_BOUND
}

#[inline(always)]
pub fn last_context(entry: &ScanEntry) -> usize {
    contexts::LAST_MAGNITUDE + entry.band()
}

/// The last value is not zero, and is in the first state, whose quantizer is even. Returns its magnitude.
#[inline(always)]
pub fn code_last<C: Coder>(coder: &mut C, last: &ScanEntry, spread: &mut Spread, values: &mut Block) -> u32 {
    if C::READS {
        *values = Block::ZERO;
    }
    let value = &mut values.as_flattened_mut()[usize::from(last.position)];
    let wanted = if C::READS { 0 } else { magnitude_of(*value) - 1 };
    let mut magnitude = (coder.token(last_context(last), (wanted as usize).min(ESCAPE)) % TOKENS) as u32 + 1;
    if magnitude > ESCAPE as u32 {
        magnitude = code_escape(coder, 0, magnitude, wanted + 1);
    }
    code_sign(coder, 2 * magnitude, value);
    spread.add(last, 0, (2 * magnitude).min(Spread::CAP));
    magnitude
}

/// Codes the values at these entries of the scan, last to first. They follow a last value of the magnitude `last`.
#[inline(always)]
pub fn code_magnitudes<C: Coder>(
    coder: &mut C,
    entries: &[ScanEntry],
    last: u32,
    has_trellis: bool,
    spread: &mut Spread,
    values: &mut Block,
) {
    let values = values.as_flattened_mut();
    let mut outcome = &TABLES.outcomes[1 + if has_trellis { 0 } else { usize::from(PLAIN) } + last as usize % 2];
    let mut is_odd = false;
    coder.expect_signs();
    for entry in entries.iter().rev() {
        // A copy spares loading its fields again after each store.
        let entry = &{ *entry };
        let value = &mut values[usize::from(entry.position)];
        let wanted = if C::READS { 0 } else { magnitude_of(*value) };
        let near = spread.near(entry);
        let token = coder.token(magnitude_context(entry, near, is_odd), (wanted as usize).min(ESCAPE));
        let state = outcome.next;
        let outcomes = &TABLES.outcomes[usize::from(state)..][..=TOKENS];
        is_odd = outcome.is_second_odd;
        if token == ESCAPE {
            cold_path();
            let magnitude = code_escape(coder, near, ESCAPE as u32, wanted);
            let half_steps = 2 * magnitude - u32::from(state) / TOKENS as u32 % 2;
            code_sign(coder, half_steps, value);
            spread.add(entry, near, half_steps.min(Spread::CAP));
            outcome = &outcomes[1 + magnitude as usize % 2];
        } else {
            outcome = &outcomes[token.wrapping_add(1)];
            spread.add(entry, near, u32::from(outcome.values[0] as u16));
            let is_negative = coder.sign(outcome.has_sign, !C::READS && *value < 0);
            if C::READS {
                *value = outcome.values[usize::from(is_negative)];
            }
        }
    }
}

/// A value of `2m` half steps in the even quantizer, or of `2m − 1` in the odd one, has the magnitude `m`.
#[inline(always)]
fn magnitude_of(value: i16) -> u32 {
    (u32::from(value.unsigned_abs()) + 1) >> 1
}

/// Codes a magnitude that is at least `least`. The larger the magnitudes nearby, the higher the order of the code.
#[inline(always)]
fn code_escape(coder: &mut impl Coder, near: u32, least: u32, wanted: u32) -> u32 {
    let excess = coder.number((near / 512 + 1).ilog2() + 2, wanted.saturating_sub(least));
    (least + excess).min(i16::MAX as u32 / 2)
}

#[inline(always)]
fn code_sign<C: Coder>(coder: &mut C, half_steps: u32, value: &mut i16) {
    let sign = -(coder.bits(1, u32::from(!C::READS && *value < 0)) as i16);
    if C::READS {
        *value = (half_steps as i16 ^ sign) - sign;
    }
}
