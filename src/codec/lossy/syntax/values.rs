//! Quantized values.

use super::scan::Stop;
use super::surround::busyness;
use super::{Leaf, Scan, Surround};
use crate::codec::lossy::entropy::{Coder, TOKENS, contexts};
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::quantization::TRANSITIONS;
use crate::codec::lossy::tile::{Block, Group, SIDE, Size};

/// The token that says "this much or more".
const ESCAPE: usize = TOKENS - 1;

/// For each value, how many of the thresholds are at most that.
pub const fn classes<const N: usize>(thresholds: &[usize]) -> [u8; N] {
    let mut table = [0; N];
    let mut class = 0;
    let mut value = 0;
    while value < N {
        if class < thresholds.len() && value == thresholds[class] {
            class += 1;
        }
        table[value] = class as u8;
        value += 1;
    }
    table
}

/// The contexts for a plane's end of block (EOB), where its scan ends. Planes before `index` must have their ends.
#[derive(Clone, Copy)]
pub struct EndContext {
    near: usize,
    far: usize,
    place: usize,
}

#[inline(always)]
pub fn end_context(surround: &Surround, leaf: &Leaf, index: usize) -> EndContext {
    const FINE: &[u8; 64] = &classes(&[1, 4, 8, 13, 19, 26, 34, 44]);
    const COARSE: &[u8; 64] = &classes(&[1, 8]);
    let [above, left] = surround.neighbours(leaf.group, leaf.area);
    let around = usize::from(above.busy[index] + left.busy[index]) % 64;
    let class = match (leaf.group, index) {
        _ if !leaf.mode.uses_edges() => 9,
        (Group::Luma, _) => FINE[around],
        (_, 0) => 3 * COARSE[around] + surround.trees[0].cells.texture(leaf.area).saturating_sub(1),
        _ => 3 * COARSE[around] + COARSE[usize::from(2 * busyness(leaf, 0)) % 64],
    };
    let plane = leaf.group as usize + index;
    let rank = leaf.area.size().rank();
    // Near an axis, the last value tends to lie at one end of its diagonal.
    const PLACES: [u16; 64] = {
        let mut places = [contexts::PLACE as u16; 64];
        let mut offset = 0;
        while offset <= 8 {
            places[Mode::HORIZONTAL.index() - 4 + offset] = contexts::AXIS_PLACE as u16;
            places[Mode::VERTICAL.index() - 4 + offset] = contexts::AXIS_PLACE as u16 + 3 * 15;
            offset += 1;
        }
        places
    };
    EndContext {
        place: const { &PLACES }[leaf.mode.index() % 64 * usize::from(surround.refines_contexts)].into(),
        near: contexts::EOB + (plane * 5 + rank) * 10 + usize::from(class),
        far: contexts::FAR_EOB + (leaf.group as usize * 5 + rank) * 2,
    }
}

/// The number of diagonals in use, then the place of the last value along the last of them.
#[inline(always)]
pub fn code_end(coder: &mut impl Coder, context: EndContext, size: Size, end: usize) -> usize {
    let scan = Scan::of(size);
    let wanted = scan.diagonals(end);
    let mut diagonals = coder.token(context.near, wanted.min(ESCAPE));
    if diagonals == 0 {
        return 0;
    }
    if diagonals == ESCAPE {
        diagonals += coder.token(context.far, wanted.saturating_sub(ESCAPE).min(ESCAPE));
        if diagonals == 2 * ESCAPE {
            diagonals += coder.token(context.far + 1, wanted.saturating_sub(2 * ESCAPE));
        }
    }
    let diagonals = diagonals.min(size.width() + size.height() - 1);
    let start = usize::from(scan.starts[diagonals - 1]);
    let length = usize::from(scan.starts[diagonals]) - start;
    if length == 1 {
        return start + 1;
    }
    let shape = (size.width().cmp(&size.height()) as isize + 1) as usize;
    start + 1 + coder.token(context.place + shape * 15 + length - 2, end.saturating_sub(start + 1)).min(length - 1)
}

/// The magnitudes coded so far, each spread over the lower frequencies and fading with distance.
///
/// Position `16u + 16` stands in for `v = 16`: it is on an earlier diagonal, so it is still zero.
pub struct Spread([u16; SIDE * (SIDE + 2)]);

impl Spread {
    /// The most half steps that count. It keeps a sum under 2^16.
    pub const CAP: u32 = 1023;

    #[inline(always)]
    pub fn new() -> Self {
        Self([0; SIDE * (SIDE + 2)])
    }

    /// About 85 times the mean magnitude of the higher frequencies nearby.
    #[inline(always)]
    pub fn near(&self, stop: Stop) -> u32 {
        let position = usize::from(stop.position);
        u32::from(self.0[position + 1]) + u32::from(self.0[position + SIDE])
    }

    /// `half_steps` is at most [`Spread::CAP`].
    #[inline(always)]
    pub fn add(&mut self, stop: Stop, near: u32, half_steps: u32) {
        self.0[usize::from(stop.position)] = (8 * half_steps + near * 5 / 16) as u16;
    }

    /// The context for the even quantizer. The odd one's follows it.
    #[inline(always)]
    pub fn context(group: Group, stop: &Stop, near: u32) -> usize {
        const CLASSES: &[u8; 512] = &classes(&[2, 6, 12, 20, 32, 48, 72, 110, 170, 270, 450]);
        usize::from(stop.contexts[group as usize]) + 2 * usize::from(CLASSES[near.min(511) as usize])
    }

    #[inline(always)]
    pub fn last_context(group: Group, stop: Stop) -> usize {
        contexts::LAST_MAGNITUDE + usize::from(stop.bands[group as usize])
    }
}

/// A state of the quantizers, as the index of its first [`Outcome`]. After the trellis's comes one that never changes.
type State = u8;
const PLAIN: State = (TRANSITIONS.len() * TOKENS) as u8;

/// What follows from a magnitude under 16 in a state. Loading these takes fewer instructions than working them out.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct Outcome {
    half_steps: u8,
    has_sign: bool,
    next: State,
    /// Whether `next` uses the odd quantizer. It is the same for every magnitude, so a context need not wait for one.
    is_next_odd: bool,
}

const OUTCOMES: &[Outcome; 256 + TOKENS] = &{
    let mut table = [Outcome { half_steps: 0, has_sign: false, next: PLAIN, is_next_odd: false }; 256 + TOKENS];
    let mut at = 0;
    while at < PLAIN as usize + TOKENS {
        let (state, magnitude) = (at / TOKENS, at % TOKENS);
        table[at].half_steps = (2 * magnitude).saturating_sub(state % 2) as u8;
        table[at].has_sign = magnitude > 0;
        if state < TRANSITIONS.len() {
            assert!(TRANSITIONS[state][0] % 2 == TRANSITIONS[state][1] % 2);
            table[at].next = TRANSITIONS[state][magnitude % 2] * TOKENS as u8;
            table[at].is_next_odd = TRANSITIONS[state][0] % 2 == 1;
        }
        at += 1;
    }
    table
};

/// Codes the first `end` values of the scan, last to first: a magnitude, and a raw sign unless it is zero.
#[inline(always)]
pub fn code_values<C: Coder>(coder: &mut C, group: Group, size: Size, trellis: bool, end: usize, values: &mut Block) {
    let scan = Scan::of(size);
    if C::READS {
        *values = Block::ZERO;
    }
    let Some((&last, earlier)) = scan.stops[..end].split_last() else { return };
    let coder = &mut coder.tight();
    let mut spread = Spread::new();
    let values = values.as_flattened_mut();

    // The last value is not zero, and is in the first state, whose quantizer is even.
    let value = &mut values[usize::from(last.position)];
    let wanted = if C::READS { 0 } else { magnitude_of(*value) - 1 };
    let mut magnitude = coder.token(Spread::last_context(group, last), (wanted as usize).min(ESCAPE)) as u32 + 1;
    if magnitude > ESCAPE as u32 {
        magnitude = code_escape(coder, 0, magnitude, wanted + 1);
    }
    code_sign(coder, true, 2 * magnitude, value);
    spread.add(last, 0, (2 * magnitude).min(Spread::CAP));
    let mut state = OUTCOMES[if trellis { 0 } else { usize::from(PLAIN) } + magnitude as usize % 2].next;
    let mut is_odd = false;

    for stop in earlier.iter().rev() {
        let value = &mut values[usize::from(stop.position)];
        let wanted = if C::READS { 0 } else { magnitude_of(*value) };
        let near = spread.near(*stop);
        // The remainder changes nothing, but spares the model its check of bounds.
        let context = (Spread::context(group, stop, near) + usize::from(is_odd)) % 1024;
        let outcomes = &OUTCOMES[usize::from(state)..][..TOKENS];
        let token = coder.token(context, (wanted as usize).min(ESCAPE)) % TOKENS;
        if token == ESCAPE {
            let magnitude = code_escape(coder, near, ESCAPE as u32, wanted);
            let half_steps = 2 * magnitude - u32::from(state) / TOKENS as u32 % 2;
            code_sign(coder, true, half_steps, value);
            spread.add(*stop, near, half_steps.min(Spread::CAP));
            state = outcomes[magnitude as usize % 2].next;
        } else {
            let outcome = &outcomes[token];
            code_sign(coder, outcome.has_sign, outcome.half_steps.into(), value);
            spread.add(*stop, near, outcome.half_steps.into());
            state = outcome.next;
        }
        is_odd = outcomes[0].is_next_odd;
    }
}

#[inline(always)]
fn magnitude_of(value: i16) -> u32 {
    (u32::from(value.unsigned_abs()) + 1) >> 1
}

/// A magnitude that is at least `least`.
#[inline(always)]
fn code_escape(coder: &mut impl Coder, near: u32, least: u32, wanted: u32) -> u32 {
    let excess = coder.number((near / 512 + 1).ilog2() + 2, wanted.saturating_sub(least));
    (least + excess).min(i16::MAX as u32 / 2)
}

#[inline(always)]
fn code_sign<C: Coder>(coder: &mut C, is_coded: bool, half_steps: u32, value: &mut i16) {
    let sign = -i16::from(coder.sign(is_coded, !C::READS && *value < 0));
    if C::READS {
        *value = (half_steps as i16 ^ sign) - sign;
    }
}
