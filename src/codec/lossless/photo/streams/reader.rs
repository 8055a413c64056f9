//! The decoder's end. Damage gives some residuals, and shows when the streams are finished.

use super::{FREQUENCY_MASK, Residuals, SEGMENT_STEPS, SLOT_MASK, Shares, field};
use crate::codec::lossless::lanes::{look_up, running_sums};
use crate::codec::lossless::photo::statistics::{FREQUENCY_SHIFT, PRECISION, Statistics, TOKEN_SHIFT};
use crate::codec::lossless::photo::tokens::{Split, TOKENS};
use crate::codec::lossless::range::{peek, read_section};
use crate::picture::error::Fault;
use crate::simd::{LANES, Row, Vector};

/// For each set of 8 lanes, the shuffle that deals consecutive words to the lanes in the set.
static DEAL: [[u8; 16]; 256] = {
    let mut table = [[0; 16]; 256];
    let mut entry = 0;
    while entry < 256 * 16 {
        let (set, byte) = (entry / 16, entry % 16);
        table[set][byte] = 2 * (set & ((1 << (byte / 2)) - 1)).count_ones() as u8 + byte as u8 % 2;
        entry += 1;
    }
    table
};

pub struct Reader<'a> {
    words: &'a [u8],
    word_position: usize,
    plain: &'a [u8],
    bit_position: u64,
    /// The halves of each lane's state.
    high: Row,
    low: Row,
    steps_left: usize,
    is_damaged: bool,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, Fault> {
        let (plain, words) = read_section(bytes)?;
        Ok(Self {
            words,
            word_position: 0,
            plain,
            bit_position: 0,
            high: [1; LANES],
            low: [0; LANES],
            steps_left: 0,
            is_damaged: false,
        })
    }

    fn is_at_rest(&self) -> bool {
        !self.is_damaged && self.high == [1; LANES] && self.low == [0; LANES]
    }

    #[cold]
    fn start_segment(&mut self) {
        self.is_damaged = !self.is_at_rest();
        for word in self.high.iter_mut().chain(&mut self.low) {
            *word = i16::from_le_bytes(peek(self.words, self.word_position));
            self.word_position += 2;
        }
        self.steps_left = SEGMENT_STEPS;
    }

    /// Short fields are picked from 16 bytes all at once.
    #[inline(always)]
    fn read_plain<V: Vector>(&mut self, lengths: V) -> V {
        const RAISES: [u8; 16] = [128, 64, 32, 16, 8, 4, 2, 1, 128, 64, 32, 16, 8, 4, 2, 1];
        const MASKS: [u8; 16] = [0, 1, 3, 7, 15, 31, 63, 127, 255, 0, 0, 0, 0, 0, 0, 0];
        let sums = running_sums(lengths);
        if !lengths.greater16(V::splat16(8)).or(sums.greater16(V::splat16(112))).is_zero() {
            return V::from_row(self.read_long_plain(lengths.row()));
        }
        let bytes = peek(self.plain, (self.bit_position / 8) as usize);
        let starts = sums.add16(V::splat16((self.bit_position % 8) as i16).sub16(lengths));
        self.bit_position += sums.row()[LANES - 1] as u64;
        let indices = starts.shift_right16(3).mul16(V::splat16(0x0101)).add16(V::splat16(0x0100));
        let words = V::from_halves(bytes, bytes).shuffle8(indices);
        words.mul16(look_up(RAISES, starts)).shift_right_u16(7).and(look_up(MASKS, lengths))
    }

    #[inline(always)]
    fn read_long_plain(&mut self, lengths: Row) -> Row {
        let bytes: [u8; 40] = peek(self.plain, (self.bit_position / 8) as usize);
        let mut position = self.bit_position as usize % 8;
        self.bit_position -= position as u64;
        let mut values = [0; LANES];
        for lane in (0..LANES).step_by(2) {
            let pair = u64::from_le_bytes(peek(&bytes, position / 8 % 32)) >> (position % 8);
            values[lane] = (pair & ((1 << lengths[lane]) - 1)) as i16;
            values[lane + 1] = (pair >> lengths[lane] & ((1 << lengths[lane + 1]) - 1)) as i16;
            position += (lengths[lane] + lengths[lane + 1]) as usize;
        }
        self.bit_position += position as u64;
        values
    }

    /// `state = frequency · (state >> 13) + offset` in 16-bit halves, then a word for each state that is too small.
    #[inline(always)]
    fn advance<V: Vector>(&mut self, frequency: V, offset: V) {
        let [high, low] = [V::from_row(self.high), V::from_row(self.low)];
        let factor = frequency.shift_left16(16 - PRECISION);
        let rest = low.shift_right_u16(PRECISION).mul16(frequency).add16(offset);
        let sum = high.mul16(factor).add16(rest);
        let no_carry = sum.min_u16(rest).equal16(rest);
        // An idle lane's factor has overflowed to zero, and its state stays.
        let is_idle = factor.equal16(V::zero());
        let high = is_idle.select(high, high.mul_high_u16(factor).add16(V::splat16(1)).add16(no_carry));

        let is_small = high.equal16(V::zero());
        let small = is_small.lane_bits16().map(usize::from);
        let middle = self.word_position + 2 * small[0].count_ones() as usize;
        let words = V::from_halves(peek(self.words, self.word_position), peek(self.words, middle));
        let words = words.shuffle8(V::from_halves(DEAL[small[0]], DEAL[small[1]]));
        self.word_position = middle + 2 * small[1].count_ones() as usize;
        self.high = is_small.select(sum, high).row();
        self.low = is_small.select(words, sum).row();
    }

    /// Succeeds if both streams ended exactly where they should.
    pub fn finish(self) -> Result<(), Fault> {
        if self.word_position != self.words.len() || !self.is_at_rest() {
            return Err(Fault::Corrupt("the photo coder's tokens do not end where they should"));
        }
        if self.bit_position.div_ceil(8) != self.plain.len() as u64 {
            return Err(Fault::Corrupt("the photo coder's plain bits do not end where they should"));
        }
        Ok(())
    }
}

impl<V: Vector> Residuals<V> for Reader<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, statistics: &mut Statistics, contexts: V, split: Split<V>, _: V) -> V {
        if self.steps_left == 0 {
            self.start_segment();
        }
        self.steps_left -= 1;
        let slot = V::from_row(self.low).and(V::splat16(SLOT_MASK as i16));
        // Through memory, since loading lanes is cheaper than extracting them.
        let lanes = (contexts.bytes(), slot.row());
        let (lane_contexts, slots) = std::hint::black_box(&lanes);
        let mut shares = Shares::default();
        // Spelt out, because the compiler leaves a loop rolled.
        macro_rules! search {
            ($($lane:literal)*) => {$(
                shares[$lane / 8][$lane % 8] = statistics.find::<V>(lane_contexts[2 * $lane], slots[$lane]);
            )*};
        }
        search!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        let token = field(&shares, TOKEN_SHIFT, TOKENS as u32 - 1);
        let (first, lengths) = split.span(token);
        let folded = if lengths.is_zero() { first } else { first.add16(self.read_plain(lengths)) };
        // The next step needs the states much later than the residuals.
        self.advance(field(&shares, FREQUENCY_SHIFT, FREQUENCY_MASK), slot.sub16(field(&shares, 0, SLOT_MASK)));
        statistics.end_step::<V>();
        folded
    }
}
