//! Quantized values.

use super::scan::Stop;
use super::surround::busyness;
use super::{Leaf, Scan, Surround};
use crate::codec::lossy::entropy::{Coder, TOKENS, contexts};
use crate::codec::lossy::quantization::TRANSITIONS;
use crate::codec::lossy::tile::{Block, Group, SIDE, Size};
use crate::codec::lossy::transform::rows_read;

/// The token that says "this much or more".
const ESCAPE: usize = TOKENS - 1;

/// How many of the thresholds each value reaches.
const fn classes<const N: usize>(thresholds: &[usize]) -> [u8; N] {
    let (mut table, mut class, mut value) = ([0; N], 0, 0);
    while value < N {
        if class < thresholds.len() && value == thresholds[class] {
            class += 1;
        }
        table[value] = class as u8;
        value += 1;
    }
    table
}

/// The contexts for where a plane's scan ends. Planes before `index` must have their ends.
#[derive(Clone, Copy)]
pub struct EndContext {
    near: usize,
    far: usize,
}

#[inline(always)]
pub fn end_context(surround: &Surround, leaf: &Leaf, index: usize) -> EndContext {
    const FINE: [u8; 64] = classes(&[1, 4, 8, 13, 19, 26, 34, 44]);
    const COARSE: [u8; 64] = classes(&[1, 8]);
    let [above, left] = surround.neighbours(leaf.group, leaf.area);
    let around = usize::from(above.busy[index] + left.busy[index]) % 64;
    let class = match (leaf.group, index) {
        _ if !leaf.mode.uses_edges() => 9,
        (Group::Luma, _) => FINE[around],
        (_, 0) => 3 * COARSE[around] + surround.trees[0].guides.texture(leaf.area).saturating_sub(1),
        _ => 3 * COARSE[around] + COARSE[usize::from(2 * busyness(leaf, 0)) % 64],
    };
    let (plane, rank) = (leaf.group as usize + index, leaf.area.size().rank());
    EndContext {
        near: contexts::REACH + (plane * 5 + rank) * 10 + usize::from(class),
        far: contexts::FAR_REACH + (leaf.group as usize * 5 + rank) * 2,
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
    start + 1 + coder.token(contexts::PLACE + shape * 15 + length - 2, end.saturating_sub(start + 1)).min(length - 1)
}

/// The magnitudes coded so far, each spread over the lower frequencies and fading with distance.
///
/// Position `16u + 16` stands in for `v = 16`: it is on an earlier diagonal, so it is still zero.
pub struct Spread([u16; SIDE * (SIDE + 2)]);

impl Spread {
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

    /// The cap keeps a sum under 2^16.
    #[inline(always)]
    pub fn add(&mut self, stop: Stop, near: u32, half_steps: u32) {
        self.0[usize::from(stop.position)] = (8 * half_steps.min(1023) + near * 5 / 16) as u16;
    }

    /// The context for the even quantizer. The odd one's follows it.
    #[inline(always)]
    pub fn context(group: Group, stop: &Stop, near: u32) -> usize {
        static CLASSES: [u8; 512] = classes(&[2, 6, 12, 20, 32, 48, 72, 110, 170, 270, 450]);
        let band = usize::from(stop.bands[group as usize]);
        contexts::MAGNITUDE + 2 * (band * contexts::SPREADS + usize::from(CLASSES[near.min(511) as usize]))
    }

    #[inline(always)]
    pub fn last_context(group: Group, stop: Stop) -> usize {
        contexts::LAST_MAGNITUDE + usize::from(stop.bands[group as usize])
    }
}

/// The transitions as nibbles, so that a step is one shift.
const PACKED_TRANSITIONS: u64 = {
    let (mut packed, mut at) = (0, 0);
    while at < 16 {
        packed |= (TRANSITIONS[at / 2][at % 2] as u64) << (4 * at);
        at += 1;
    }
    packed
};

/// Codes the first `end` values of the scan, last to first: a magnitude, and a raw sign unless it is zero.
#[inline(always)]
pub fn code_values<C: Coder>(coder: &mut C, group: Group, size: Size, trellis: bool, end: usize, values: &mut Block) {
    let scan = Scan::of(size);
    if C::READS {
        for rows in values.as_chunks_mut::<4>().0.iter_mut().take(rows_read(size, scan.diagonals(end) - 1) / 4) {
            *rows = [[0; SIDE]; 4];
        }
    }
    let stops = &scan.stops[..end];
    if trellis {
        code_scan::<C, PACKED_TRANSITIONS>(coder, group, stops, values);
    } else {
        code_scan::<C, 0>(coder, group, stops, values);
    }
}

#[inline(always)]
fn code_scan<C: Coder, const NEXT_STATES: u64>(coder: &mut C, group: Group, stops: &[Stop], values: &mut Block) {
    let Some((&last, earlier)) = stops.split_last() else { return };
    let (mut spread, values) = (Spread::new(), values.as_flattened_mut());
    let (magnitude, half_steps) =
        code_value::<C, 1>(coder, Spread::last_context(group, last), 0, None, &mut values[usize::from(last.position)]);
    spread.add(last, 0, half_steps);
    let mut state = (NEXT_STATES >> (magnitude % 2 * 4)) as u32 % 8;
    for stop in earlier.iter().rev() {
        let (near, odd) = (spread.near(*stop), state % 2);
        let context = Spread::context(group, stop, near);
        let (magnitude, half_steps) = code_value::<C, 0>(
            coder,
            context,
            near,
            (NEXT_STATES != 0).then_some(odd),
            &mut values[usize::from(stop.position)],
        );
        spread.add(*stop, near, half_steps);
        state = (NEXT_STATES >> (8 * state) >> (magnitude % 2 * 4)) as u32 % 8;
    }
}

/// Returns the magnitude, which is at least `LEAST`, and the half steps that it stands for.
/// `odd` says which quantizer applies, if there is a choice.
#[inline(always)]
fn code_value<C: Coder, const LEAST: u32>(
    coder: &mut C,
    context: usize,
    near: u32,
    odd: Option<u32>,
    value: &mut i16,
) -> (u32, u32) {
    let wanted = if C::READS { 0 } else { u32::from(value.unsigned_abs()).div_ceil(2) - LEAST };
    let token = (wanted as usize).min(ESCAPE);
    let mut magnitude = match odd {
        Some(odd) => coder.token_of_pair(context, odd == 1, token),
        None => coder.token(context, token),
    } as u32;
    if magnitude == ESCAPE as u32 {
        magnitude += coder.number((near / 512 + 1).ilog2() + 2, wanted.saturating_sub(ESCAPE as u32));
        magnitude = magnitude.min(i16::MAX as u32 / 2 - LEAST);
    }
    magnitude += LEAST;
    let half_steps = (2 * magnitude).saturating_sub(odd.unwrap_or(0));
    let negative = coder.bits(u32::from(magnitude > 0), u32::from(!C::READS && *value < 0));
    if C::READS {
        *value = (half_steps as i16 ^ -(negative as i16)) + negative as i16;
    }
    (magnitude, half_steps)
}
