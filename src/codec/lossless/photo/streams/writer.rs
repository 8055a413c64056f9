//! The encoder's end of the streams.

use std::hint::black_box;

use super::{FREQUENCY_MASK, Intervals, Residuals, SEGMENT_STEPS, SLOT_MASK, field};
use crate::codec::lossless::lanes::power_of_two;
use crate::codec::lossless::photo::statistics::{FREQUENCY_SHIFT, PRECISION, Statistics};
use crate::codec::lossless::photo::tokens::Split;
use crate::codec::lossless::range::write_section;
use crate::picture::memory;
use crate::simd::{LANES, Vector, kernel};

/// Where a writer keeps what it has not yet put in the payload.
#[derive(Default)]
pub struct PendingOutput {
    /// rANS codes backwards, so a segment's tokens wait here. Its words then take their place, from the end.
    segment: Vec<[u8; STEP_BYTES]>,
    words: Vec<u8>,
    plain: Vec<u8>,
}

const STEP_BYTES: usize = size_of::<Intervals>();

pub struct Writer<'a> {
    output: &'a mut PendingOutput,
    /// The last few bits, which do not fill a byte of `plain` yet.
    pending: u64,
    pending_bits: u32,
}

impl<'a> Writer<'a> {
    pub fn new(steps: usize, output: &'a mut PendingOutput) -> Self {
        memory::reserve(&mut output.segment, steps.min(SEGMENT_STEPS));
        output.words.clear();
        output.plain.clear();
        Self { output, pending: 0, pending_bits: 0 }
    }

    /// Appends up to 56 bits.
    #[inline(always)]
    fn put(&mut self, value: u64, length: u32) {
        let plain = &mut self.output.plain;
        let pending = self.pending | value << self.pending_bits;
        let bits = self.pending_bits + length;
        let filled = plain.len() + bits as usize / 8;
        // Writing all 8 bytes and dropping the unfilled ones takes no branch on the length.
        plain.extend_from_slice(&pending.to_le_bytes());
        plain.truncate(filled);
        self.pending = pending >> (bits & !7);
        self.pending_bits = bits & 7;
    }

    #[inline(always)]
    fn write_plain<V: Vector>(&mut self, values: V, lengths: V) {
        // Fields of up to 7 bits are joined in pairs, then in fours, and then in eights, which fit in 56 bits. Without
        // this path, encoding a Kodak photograph takes 18% more instructions under AVX2.
        if lengths.greater16(V::splat16(7)).is_zero() {
            let (pairs, lengths) = join_pairs(values, lengths);
            let (fours, lengths) = join_pairs(pairs.narrow32(pairs), lengths.narrow32(lengths));
            let [fours, lengths] = [fours.words(), lengths.words()];
            for first in [0, 4] {
                let eight = fours[first] as u64 | (fours[first + 1] as u64) << lengths[first];
                self.put(eight, (lengths[first] + lengths[first + 1]) as u32);
            }
        } else {
            let [values, lengths] = [values.row(), lengths.row()];
            for lane in (0..LANES).step_by(2) {
                let pair = u64::from(values[lane] as u16) | u64::from(values[lane + 1] as u16) << lengths[lane];
                self.put(pair, (lengths[lane] + lengths[lane + 1]) as u32);
            }
        }
    }

    /// Codes the waiting tokens, last step first.
    ///
    /// This undoes the decoder's steps. A state that would overflow first gives up its low word. It then becomes
    /// `(state / frequency) << 13`, plus `state % frequency`, plus the token's first slot.
    #[inline(always)]
    fn end_segment<V: Vector>(&mut self) {
        let PendingOutput { segment, words, .. } = self.output;
        let mut high = V::splat16(1);
        let mut low = V::zero();
        // The words overwrite the intervals from the end. A step reads 64 bytes and writes at most 32, so it never
        // overwrites a step that is still to come.
        let backwards = segment.as_flattened_mut();
        let mut position = backwards.len();
        for step in (0..backwards.len()).step_by(STEP_BYTES).rev() {
            let halves = backwards[step..][..STEP_BYTES].as_chunks().0;
            let intervals = &[V::from_bytes(halves[0]).words(), V::from_bytes(halves[1]).words()];
            let frequency = field::<V>(intervals, FREQUENCY_SHIFT, FREQUENCY_MASK);
            // The new state fits in 32 bits if the old one is below `frequency << 19`.
            let has_room = frequency.greater16(high.shift_right_u16(16 - PRECISION));
            let full = has_room.lane_bits16().map(|set| usize::from(!set));
            let words = low.shuffle8(V::from_halves(COMPRESS[full[0]], COMPRESS[full[1]])).bytes();
            for half in [1, 0] {
                backwards[position - 16..position].copy_from_slice(&words[16 * half..][..16]);
                position -= 2 * full[half].count_ones() as usize;
            }
            low = has_room.select(low, high);
            high = high.and(has_room);

            // `divide32` is exact only for dividends of 24 bits, so this is a long division with two digits. The first
            // divides the state's top 23 bits. The second divides that remainder followed by the low 9 bits.
            let upper = divide(high.shift_right_u16(1), high.shift_left16(15).or(low.shift_right_u16(1)), frequency);
            let rest = high.shift_left16(7).or(low.shift_right_u16(9)).sub16(upper.mul16(frequency));
            let bits = low.and(V::splat16(511));
            let lower = divide(rest.shift_left16(1).or(bits.shift_right_u16(8)), bits.shift_left16(8), frequency);
            let rest = rest.shift_left16(9).or(bits).sub16(lower.mul16(frequency));
            high = upper.shift_left16(PRECISION - 7).or(lower.shift_right_u16(16 - PRECISION));
            low = lower.shift_left16(PRECISION).add16(rest).add16(field(intervals, 0, SLOT_MASK));
        }
        words.extend_from_slice(&high.bytes());
        words.extend_from_slice(&low.bytes());
        words.extend_from_slice(&backwards[position..]);
        segment.clear();
    }

    /// This function is not inlined, so that its two callers share one copy of the kernel.
    fn flush<V: Vector>(&mut self) {
        kernel!(V, self.end_segment::<V>());
    }

    pub fn finish<V: Vector>(mut self, payload: &mut Vec<u8>) {
        if !self.output.segment.is_empty() {
            self.flush::<V>();
        }
        if self.pending_bits > 0 {
            self.output.plain.push(self.pending as u8);
        }
        write_section(payload, &self.output.plain);
        payload.extend_from_slice(&self.output.words);
    }
}

/// Joins each two neighbouring fields of up to 14 bits in a 32-bit lane, and returns them with their lengths. The
/// second field is shifted by multiplying it by 2 to the power of the first one's length.
#[inline(always)]
fn join_pairs<V: Vector>(values: V, lengths: V) -> (V, V) {
    let factors = power_of_two(lengths.shift_left32(16));
    (values.mul_add_pairs(factors), lengths.mul_add_pairs(V::splat16(1)))
}

impl<V: Vector> Residuals<V> for Writer<'_> {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, statistics: &mut Statistics, contexts: V, split: Split<V>, folded: V) -> V {
        let token = split.token(folded);
        let (start, lengths) = split.span(token);
        // `black_box` keeps these in memory, because loading a lane is cheaper than extracting it from a register.
        let lanes = contexts.or(token.shift_left16(8)).bytes();
        self.write_plain(folded.sub16(start), lengths);
        let mut intervals = [0; STEP_BYTES];
        for (interval, &[context, token]) in intervals.as_chunks_mut().0.iter_mut().zip(black_box(&lanes).as_chunks().0)
        {
            *interval = statistics.count(context, token.into()).to_le_bytes();
        }
        statistics.end_step::<V>();
        self.output.segment.push(intervals);
        if self.output.segment.len() == SEGMENT_STEPS {
            self.flush::<V>();
        }
        folded
    }
}

/// `(high · 2⁸ + low / 2⁸) / divisor`.
#[inline(always)]
fn divide<V: Vector>(high: V, low: V, divisor: V) -> V {
    let dividends = low.zip16(high);
    let divisors = divisor.zip16(V::zero());
    dividends[0].divide32(divisors[0]).narrow32(dividends[1].divide32(divisors[1]))
}

/// For each set of 8 lanes, the shuffle that moves the set's words to the end.
static COMPRESS: [[u8; 16]; 256] = {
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
