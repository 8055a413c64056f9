//! The decoder's end of the streams. A damaged stream still gives residuals, and [`Reader::finish`] reports it.

use super::{FREQUENCY_MASK, Intervals, Residuals, SEGMENT_STEPS, SLOT_MASK, field};
use crate::codec::lossless::lanes::{look_up, running_sums};
use crate::codec::lossless::photo::statistics::{FREQUENCY_SHIFT, PRECISION, Statistics, TOKEN_SHIFT};
use crate::codec::lossless::photo::tokens::{Split, TOKENS};
use crate::codec::lossless::range::{peek, read_section};
use crate::picture::error::Fault;
use crate::simd::{LANES, Row, Vector};

/// For each set of 8 lanes, the shuffle that gives consecutive words to the lanes in the set. A lane takes the word
/// whose index is the number of set lanes below it.
static EXPAND: [[u8; 16]; 256] = {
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

    /// Reads a field of `lengths` bits for each lane.
    ///
    /// Usually no field has over 8 bits, and all lie within 16 bytes. A running sum then gives each field's first bit,
    /// and one shuffle gives each lane the two bytes that hold its field. Lanes cannot shift by different counts, so
    /// each is multiplied by 2^(7 − first bit mod 8), which puts every field at bit 7.
    ///
    /// Without this path, decoding a Kodak photograph takes 7% more instructions under AVX2.
    #[inline(always)]
    fn read_plain<V: Vector>(&mut self, lengths: V) -> V {
        const ALIGNERS: [u8; 16] = [128, 64, 32, 16, 8, 4, 2, 1, 128, 64, 32, 16, 8, 4, 2, 1];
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
        words.mul16(look_up(ALIGNERS, starts)).shift_right_u16(7).and(look_up(MASKS, lengths))
    }

    /// Reads fields of up to 16 bits, two at a time.
    #[inline(always)]
    fn read_long_plain(&mut self, lengths: Row) -> Row {
        let bytes: [u8; 40] = peek(self.plain, (self.bit_position / 8) as usize);
        let mut position = self.bit_position as usize % 8;
        self.bit_position -= position as u64;
        let mut values = [0; LANES];
        for lane in (0..LANES).step_by(2) {
            // Fourteen fields come before the last pair, so `% 32` changes nothing. It spares the bounds check.
            debug_assert!(position / 8 < 32);
            let pair = u64::from_le_bytes(peek(&bytes, position / 8 % 32)) >> (position % 8);
            values[lane] = (pair & ((1 << lengths[lane]) - 1)) as i16;
            values[lane + 1] = (pair >> lengths[lane] & ((1 << lengths[lane + 1]) - 1)) as i16;
            position += (lengths[lane] + lengths[lane + 1]) as usize;
        }
        self.bit_position += position as u64;
        values
    }

    /// Takes each lane's token out of its state, and refills the states that become too small.
    ///
    /// rANS sets `state = frequency · (state >> 13) + offset`. With `state = high · 2¹⁶ + low`, the shifted state is `8
    /// · high + (low >> 13)`, so
    ///
    /// ```text
    ///  state = high · factor + rest,  where  factor = 8 · frequency  and  rest = frequency · (low >> 13) + offset
    /// ```
    ///
    /// The offset is below the frequency, so `rest` is below `factor`, and both fit in 16 bits. The new low half is the
    /// low half of the product plus `rest`. The new high half is the high half of the product plus the carry.
    ///
    /// With a loop over 32-bit states instead, decoding a Kodak photograph takes 26% more instructions under AVX2.
    #[inline(always)]
    fn advance<V: Vector>(&mut self, frequency: V, offset: V) {
        let [high, low] = [V::from_row(self.high), V::from_row(self.low)];
        let factor = frequency.shift_left16(16 - PRECISION);
        let rest = low.shift_right_u16(PRECISION).mul16(frequency).add16(offset);
        let sum = high.mul16(factor).add16(rest);
        // The sum carried if it is below `rest`. This mask is −1 if it did not, so the carry is `1 + no_carry`.
        let no_carry = sum.min_u16(rest).equal16(rest);
        // Only an idle lane has a frequency of 2¹³. Its factor overflows to zero, `rest` equals `low`, and its high
        // half is kept.
        let is_idle = factor.equal16(V::zero());
        let high = is_idle.select(high, high.mul_high_u16(factor).add16(V::splat16(1)).add16(no_carry));

        // The small states take the next words in the order of their lanes. A shuffle reaches only its own half of the
        // vector, so each half loads its own words.
        let is_small = high.equal16(V::zero());
        let small = is_small.lane_bits16().map(usize::from);
        let middle = self.word_position + 2 * small[0].count_ones() as usize;
        let words = V::from_halves(peek(self.words, self.word_position), peek(self.words, middle));
        let words = words.shuffle8(V::from_halves(EXPAND[small[0]], EXPAND[small[1]]));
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
        // The lanes are searched one by one. `black_box` keeps them in memory, because loading a lane is cheaper than
        // extracting it from a register.
        let lanes = (contexts.bytes(), slot.row());
        let (lane_contexts, slots) = std::hint::black_box(&lanes);
        let mut intervals = Intervals::default();
        // The macro unrolls the search, because the compiler leaves a loop rolled.
        macro_rules! search {
            ($($lane:literal)*) => {$(
                intervals[$lane / 8][$lane % 8] = statistics.find::<V>(lane_contexts[2 * $lane], slots[$lane]);
            )*};
        }
        search!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        let token = field(&intervals, TOKEN_SHIFT, TOKENS as u32 - 1);
        let (first, lengths) = split.span(token);
        let folded = if lengths.is_zero() { first } else { first.add16(self.read_plain(lengths)) };
        // The states come last, because the next step needs the residuals long before it needs the states.
        self.advance(field(&intervals, FREQUENCY_SHIFT, FREQUENCY_MASK), slot.sub16(field(&intervals, 0, SLOT_MASK)));
        statistics.end_step::<V>();
        folded
    }
}
