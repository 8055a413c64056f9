//! The rANS stream that lossy stripes and recompressed JPEGs share.
//!
//! ```text
//!  raw bits, forwards → │ ← 32-bit words, backwards │ the states, 7 bytes each
//! ```
//!
//! A token owns an *interval* of 2¹⁵ slots, whose width is its *frequency*. The low 15 bits of a state are a slot, and
//! so name the next token. Decoding the token shrinks the state, and a state that falls below 2²⁴ takes in the next
//! word. Several states take turns, so that the CPU can work on consecutive tokens at once.
//!
//! rANS decodes in the reverse of the order in which it encodes. So the writer holds all the intervals and codes them
//! last to first, and the reader takes the words from the end. The raw bits grow from the other end, and the two meet
//! without a stored length. The writer starts each state at exactly 2²⁴, so a reader that ends anywhere else has met
//! damage.

use std::hint::select_unpredictable;

use crate::simd::cold_path;

pub const SLOT_BITS: u32 = 15;
/// A state lies from here up to 2³² times as much.
const LOWEST_STATE: u64 = 1 << 24;
const STATE_BYTES: usize = 7;
/// The words of this many tokens are gathered before they are appended.
const BATCH: usize = 1024;

/// A token's first slot, and its frequency.
pub type Interval = [u16; 2];

/// Appends the words and the states, which follow the raw bits.
pub fn write<const STATES: usize>(intervals: &[Interval], output: &mut Vec<u8>) {
    let mut states = [LOWEST_STATE; STATES];
    let mut words = [[0; 4]; BATCH];
    for batch in intervals.rchunks(BATCH) {
        let mut count = 0;
        for &[start, frequency] in batch.iter().rev() {
            let frequency = u64::from(frequency);
            let state = states[STATES - 1];
            // A state that the token would overflow gives up a word first. Every word is stored and only those are
            // counted, because a branch here would mispredict. A token gives at most one, so `% BATCH` changes nothing.
            let is_full = state >> (LOWEST_STATE.ilog2() + 32 - SLOT_BITS) >= frequency;
            words[count % BATCH] = (state as u32).to_le_bytes();
            count += usize::from(is_full);
            let state = select_unpredictable(is_full, state >> 32, state);
            let state = state + u64::from(start) + divide(state, frequency) * ((1 << SLOT_BITS) - frequency);
            states = std::array::from_fn(|turn| if turn == 0 { state } else { states[turn - 1] });
        }
        output.extend(words[..count].as_flattened());
    }
    states.iter().for_each(|state| output.extend(&state.to_le_bytes()[..STATE_BYTES]));
}

/// `state / frequency`, for a state under 2⁵⁶. Dividing 64 bits takes up to 90 cycles on some CPUs, and each state waits
/// for its last quotient, whereas a reciprocal depends on the frequency alone.
#[inline(always)]
fn divide(state: u64, frequency: u64) -> u64 {
    if cfg!(not(target_pointer_width = "64")) {
        return state / frequency;
    }
    // This falls short of 2⁶² by more than the float's rounding. The estimate is then too low, but by less than 1.
    const ONE: f64 = ((1_u64 << 62) - (1 << 12)) as f64;
    let reciprocal = (ONE / f64::from(frequency as u32)) as i64 as u64;
    let estimate = ((u128::from(state << 2) * u128::from(reciprocal)) >> 64) as u64;
    estimate + u64::from(state - estimate * frequency >= frequency)
}

/// Returns the states at the end of a stream, and where the words before them end.
pub fn read_states<const STATES: usize>(bytes: &[u8]) -> Option<([u64; STATES], usize)> {
    let word_end = bytes.len().checked_sub(STATES * STATE_BYTES)?;
    let state = |turn: usize| {
        let bytes = &bytes[word_end + turn * STATE_BYTES..][..STATE_BYTES];
        bytes.iter().rfold(0, |high, &low| high << 8 | u64::from(low))
    };
    Some((std::array::from_fn(state), word_end))
}

#[inline(always)]
pub fn slot(state: u64) -> u32 {
    state as u32 % (1 << SLOT_BITS)
}

/// The state without the token that owns its slot.
#[inline(always)]
pub fn advance(state: u64, start: u32, frequency: u32, next_word: impl FnOnce() -> u32) -> u64 {
    let state = u64::from(frequency) * (state >> SLOT_BITS) + u64::from(slot(state) - start);
    if state < LOWEST_STATE {
        cold_path();
        return state << 32 | u64::from(next_word());
    }
    state
}

/// Whether the states are back where the writer started them, and the raw bits have just met the words.
pub fn is_finished<const STATES: usize>(states: [u64; STATES], raw_bits: usize, word_end: usize) -> bool {
    states == [LOWEST_STATE; STATES] && raw_bits.div_ceil(8) == word_end
}

#[test]
fn quotients_are_exact_on_both_sides_of_a_multiple() {
    for frequency in 1..=1 << SLOT_BITS {
        for quotient in [1, 512, 0x1234_5678, (1 << 41) - 1] {
            for rest in [0, frequency - 1] {
                assert_eq!(divide(quotient * frequency + rest, frequency), quotient);
            }
        }
    }
}
