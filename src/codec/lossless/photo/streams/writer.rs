//! The encoder's end. A state is two 16-bit halves, so that all 16 fit in two vectors.

use super::{FREQUENCY_MASK, Residuals, SEGMENT_STEPS, SLOT_MASK, Shares, field, symbols};
use crate::codec::lossless::binary::write_section;
use crate::codec::lossless::photo::statistics::{FREQUENCY_SHIFT, PRECISION, Statistics};
use crate::codec::lossless::photo::tokens::Split;
use crate::simd::{LANES, Row, Vector, kernel};

#[derive(Default)]
pub struct Writer {
    /// rANS codes backwards, so a segment's tokens wait here.
    segment: Vec<Shares>,
    words: Vec<u8>,
    plain: Vec<u8>,
    /// Fewer than 8 bits that `plain` lacks.
    pending: u64,
    pending_bits: u32,
}

impl Writer {
    pub fn new(steps: usize) -> Self {
        Self { segment: Vec::with_capacity(steps.min(SEGMENT_STEPS)), ..Self::default() }
    }

    #[inline(always)]
    fn write_plain(&mut self, values: Row, lengths: Row) {
        let mut bytes = [0; 72];
        let (mut filled, mut pending, mut bits) = (0, self.pending, self.pending_bits);
        for lane in (0..LANES).step_by(2) {
            let pair = u64::from(values[lane] as u16) | u64::from(values[lane + 1] as u16) << lengths[lane];
            pending |= pair << bits;
            bits += (lengths[lane] + lengths[lane + 1]) as u32;
            bytes[filled % 64..][..8].copy_from_slice(&pending.to_le_bytes());
            filled += bits as usize / 8;
            pending >>= bits & !7;
            bits &= 7;
        }
        let length = self.plain.len() + filled;
        self.plain.extend_from_slice(&bytes[..2 * LANES]);
        self.plain.truncate(length);
        (self.pending, self.pending_bits) = (pending, bits);
    }

    #[inline(always)]
    fn end_segment<V: Vector>(&mut self) {
        let (mut high, mut low) = (V::splat16(1), V::zero());
        // Filled from the end. Most of it is never touched, and so never mapped.
        let mut backwards = vec![0; 2 * LANES * (self.segment.len() + 1)];
        let mut position = backwards.len();
        for shares in self.segment.iter().rev() {
            let frequency = field::<V>(shares, FREQUENCY_SHIFT, FREQUENCY_MASK);
            let has_room = frequency.greater16(high.shift_right_u16(16 - PRECISION));
            let full = has_room.lane_bits16().map(|set| usize::from(!set));
            let words = low.shuffle8(V::from_halves(COLLECT[full[0]], COLLECT[full[1]])).bytes();
            for half in [1, 0] {
                backwards[position - 16..position].copy_from_slice(&words[16 * half..][..16]);
                position -= 2 * full[half].count_ones() as usize;
            }
            (high, low) = (high.and(has_room), has_room.select(low, high));

            // Long division in two digits, each short enough for `divide32`: the top 23 bits, then the low 9.
            let upper = divide(high.shift_right_u16(1), high.shift_left16(15).or(low.shift_right_u16(1)), frequency);
            let rest = high.shift_left16(7).or(low.shift_right_u16(9)).sub16(upper.mul16(frequency));
            let bits = low.and(V::splat16(511));
            let lower = divide(rest.shift_left16(1).or(bits.shift_right_u16(8)), bits.shift_left16(8), frequency);
            let rest = rest.shift_left16(9).or(bits).sub16(lower.mul16(frequency));
            high = upper.shift_left16(PRECISION - 7).or(lower.shift_right_u16(16 - PRECISION));
            low = lower.shift_left16(PRECISION).add16(rest).add16(field(shares, 0, SLOT_MASK));
        }
        self.segment.clear();
        self.words.extend_from_slice(&high.bytes());
        self.words.extend_from_slice(&low.bytes());
        self.words.extend_from_slice(&backwards[position..]);
    }

    pub fn finish<V: Vector>(mut self, payload: &mut Vec<u8>) {
        if !self.segment.is_empty() {
            let writer = &mut self;
            kernel!(V, writer.end_segment::<V>());
        }
        if self.pending_bits > 0 {
            self.plain.push(self.pending as u8);
        }
        write_section(payload, &self.plain);
        payload.extend_from_slice(&self.words);
    }
}

impl<V: Vector> Residuals<V> for Writer {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, statistics: &mut Statistics, contexts: V, split: Split<V>, folded: V) -> V {
        let token = split.token(folded);
        let (start, lengths) = split.span(token);
        if !lengths.is_zero() {
            self.write_plain(folded.sub16(start).row(), lengths.row());
        }
        let symbols = symbols(contexts, token);
        let mut shares = Shares::default();
        for lane in 0..LANES {
            shares[lane / 8][lane % 8] = statistics.share(symbols[lane]);
        }
        statistics.count(symbols);
        self.segment.push(shares);
        if self.segment.len() == SEGMENT_STEPS {
            kernel!(V, self.end_segment::<V>());
        }
        folded
    }
}

/// `(high · 2⁸ + low / 2⁸) / divisor`.
#[inline(always)]
fn divide<V: Vector>(high: V, low: V, divisor: V) -> V {
    let (dividends, divisors) = (low.zip16(high), divisor.zip16(V::zero()));
    dividends[0].divide32(divisors[0]).narrow32(dividends[1].divide32(divisors[1]))
}

/// For each set of 8 lanes, the shuffle that moves the set's words to the end.
static COLLECT: [[u8; 16]; 256] = {
    let mut table = [[0; 16]; 256];
    let mut entry = 0;
    while entry < 256 * 16 {
        let (set, byte) = (entry / 16, entry % 16);
        if set >> (byte / 2) & 1 == 1 {
            table[set][16 - 2 * (set >> (byte / 2)).count_ones() as usize + byte % 2] = byte as u8;
        }
        entry += 1;
    }
    table
};
