//! A range coder. Syntax is written once against [`Coder`], and serves both directions.
//!
//! The stream is one long binary fraction, highest byte first. Each symbol narrows the interval in which that fraction
//! lies, and both ends keep a 32-bit window on the interval. A byte leaves the window whenever the range falls below
//! 2²⁴. The writer adds a carry to the bytes that it has already written, so it holds none back.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use super::raster::bit_length;
use crate::picture::error::Fault;
use crate::simd::cold_path;
use crate::varint;

/// Probabilities are fractions of this, and are never 0 or 1.
pub const CERTAIN: u32 = 1 << 16;
/// The range is kept at or above this.
const LEAST_RANGE: u32 = 1 << 24;
/// The slowest that an [`AdaptiveBit`] learns is one part in this many.
const SLOWEST_RATE: i32 = 64;

pub trait Coder {
    const DECODES: bool;

    /// Returns the bit that is coded. A decoder ignores `bit`.
    fn bit(&mut self, chance_of_one: u32, bit: bool) -> bool;

    /// Codes the same as [`Self::bit`], but with branches, which are quicker where nearly every bit is 0.
    #[inline(always)]
    fn skewed_bit(&mut self, chance_of_one: u32, bit: bool) -> bool {
        self.bit(chance_of_one, bit)
    }

    /// Whether there is no point in going on: a writer is over its budget, or a reader past its end.
    fn is_spent(&self) -> bool;

    /// Which of `total` equal slots the next symbol holds. Only a decoder knows.
    fn slot(&self, total: u32) -> u32;

    /// Codes the symbol that holds `count` of `total` slots, from `start`.
    fn narrow(&mut self, total: u32, start: u32, count: u32);

    /// One of `count` values that are equally likely. `count` is at most 2²⁰.
    #[inline(always)]
    fn uniform(&mut self, count: usize, value: usize) -> usize {
        let value = if Self::DECODES { self.slot(count as u32) } else { value as u32 };
        self.narrow(count as u32, value, 1);
        value as usize
    }

    /// A value of `count` bits that are as likely to be 0 as 1.
    fn plain(&mut self, count: u32, value: u32) -> u32 {
        (0..count).rev().fold(0, |high, place| high << 1 | u32::from(self.bit(CERTAIN / 2, value >> place & 1 == 1)))
    }

    fn flag(&mut self, flag: bool) -> bool {
        self.bit(CERTAIN / 2, flag)
    }
}

pub struct Writer {
    bytes: Vec<u8>,
    budget: usize,
    low: u32,
    range: u32,
}

impl Writer {
    pub fn new(budget: usize) -> Self {
        Self { bytes: Vec::new(), budget, low: 0, range: u32::MAX }
    }

    #[inline(always)]
    fn raise(&mut self, amount: u32) {
        let carries;
        (self.low, carries) = self.low.overflowing_add(amount);
        if carries {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn shift_out(&mut self) {
        while self.range < LEAST_RANGE {
            self.bytes.push((self.low >> 24) as u8);
            self.low <<= 8;
            self.range <<= 8;
        }
    }

    /// Rounds up to a multiple of 2²⁴, which is still inside the interval. One more byte then names it, because a
    /// reader supplies zeros after the end.
    pub fn finish(mut self) -> Vec<u8> {
        self.raise(LEAST_RANGE - 1);
        self.bytes.push((self.low >> 24) as u8);
        self.bytes
    }
}

impl Coder for Writer {
    const DECODES: bool = false;

    #[inline(always)]
    fn bit(&mut self, chance_of_one: u32, bit: bool) -> bool {
        let split = (self.range >> 16) * chance_of_one;
        self.raise(select_unpredictable(bit, 0, split));
        self.range = select_unpredictable(bit, split, self.range - split);
        self.shift_out();
        bit
    }

    fn is_spent(&self) -> bool {
        self.bytes.len() > self.budget
    }

    fn slot(&self, _: u32) -> u32 {
        0
    }

    #[inline(always)]
    fn narrow(&mut self, total: u32, start: u32, count: u32) {
        let unit = self.range / total;
        self.raise(unit * start);
        self.range = unit * count;
        self.shift_out();
    }
}

pub struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    code: u32,
    range: u32,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 4, code: u32::from_be_bytes(peek(bytes, 0)), range: u32::MAX }
    }

    /// Takes up to three bytes, without a branch that would be hard to predict.
    #[inline(always)]
    fn shift_in(&mut self) {
        let next = u32::from_be_bytes(peek(self.bytes, self.position));
        // The mask rounds the leading zeros down to whole bytes. The range is never 0, so that is at most three.
        let shift = self.range.leading_zeros() & 24;
        self.code = ((u64::from(self.code) << 32 | u64::from(next)) << shift >> 32) as u32;
        self.range <<= shift;
        self.position += shift as usize / 8;
    }

    /// Succeeds if the symbols took exactly the bytes that were given. The window ends three bytes past the last one.
    pub fn finish(self) -> Result<(), Fault> {
        match self.position.cmp(&(self.bytes.len() + 3)) {
            Ordering::Less => Err(Fault::Corrupt("the range-coded stream has bytes left over")),
            Ordering::Equal => Ok(()),
            Ordering::Greater => Err(Fault::Corrupt("the range-coded stream ends too early")),
        }
    }
}

/// `N` bytes from `position`, with zeros past the end.
#[inline(always)]
pub fn peek<const N: usize>(bytes: &[u8], position: usize) -> [u8; N] {
    #[cold]
    fn padded<const N: usize>(bytes: &[u8], position: usize) -> [u8; N] {
        std::array::from_fn(|index| bytes.get(position + index).copied().unwrap_or(0))
    }
    match bytes.get(position..position + N).and_then(<[u8]>::first_chunk) {
        Some(chunk) => *chunk,
        None => padded(bytes, position),
    }
}

impl Coder for Reader<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn bit(&mut self, chance_of_one: u32, _: bool) -> bool {
        let split = (self.range >> 16) * chance_of_one;
        let bit = self.code < split;
        self.code -= select_unpredictable(bit, 0, split);
        self.range = select_unpredictable(bit, split, self.range - split);
        self.shift_in();
        bit
    }

    #[inline(always)]
    fn skewed_bit(&mut self, chance_of_one: u32, _: bool) -> bool {
        let split = (self.range >> 16) * chance_of_one;
        if self.code < split {
            cold_path();
            self.range = split;
            self.shift_in();
            return true;
        }
        self.code -= split;
        self.range -= split;
        if self.range < LEAST_RANGE {
            cold_path();
            self.shift_in();
        }
        false
    }

    fn is_spent(&self) -> bool {
        self.position > self.bytes.len() + 3
    }

    #[inline(always)]
    fn slot(&self, total: u32) -> u32 {
        (self.code / (self.range / total)).min(total - 1)
    }

    #[inline(always)]
    fn narrow(&mut self, total: u32, start: u32, count: u32) {
        let unit = self.range / total;
        self.code -= unit * start;
        self.range = unit * count;
        self.shift_in();
    }
}

/// The probability of one kind of bit. It is the mean of the bits so far, until [`SLOWEST_RATE`] makes it a moving
/// average. The division rounds towards zero, so the probability never reaches 0 or 1.
#[derive(Clone, Copy)]
pub struct AdaptiveBit {
    chance: i32,
    rate: i32,
}

impl AdaptiveBit {
    pub const NEW: Self = Self { chance: CERTAIN as i32 / 2, rate: 2 };

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, bit: bool) -> bool {
        self.learn(coder.bit(self.chance as u32, bit))
    }

    /// The same, by [`Coder::skewed_bit`].
    #[inline(always)]
    pub fn code_skewed(&mut self, coder: &mut impl Coder, bit: bool) -> bool {
        self.learn(coder.skewed_bit(self.chance as u32, bit))
    }

    #[inline(always)]
    fn learn(&mut self, bit: bool) -> bool {
        self.chance += (if bit { CERTAIN as i32 } else { 0 } - self.chance) / self.rate;
        self.rate = (self.rate + 1).min(SLOWEST_RATE);
        bit
    }
}

/// Elias's gamma code with adaptive bits, for numbers from 1 to 2¹⁷ − 1: the length in unary, then the bits under the
/// leading one.
#[derive(Clone)]
pub struct EliasGamma {
    longer: [AdaptiveBit; 17],
    digits: [[AdaptiveBit; 16]; 17],
}

impl EliasGamma {
    pub const NEW: Self = Self { longer: [AdaptiveBit::NEW; 17], digits: [[AdaptiveBit::NEW; 16]; 17] };

    pub fn code(&mut self, coder: &mut impl Coder, number: u32) -> u32 {
        let mut places = 0;
        while places < 16 && self.longer[places].code(coder, bit_length(number) as usize > places + 1) {
            places += 1;
        }
        let digits = self.digits[places][..places].iter_mut().enumerate().rev();
        digits.fold(1, |high, (place, digit)| high << 1 | u32::from(digit.code(coder, number >> place & 1 == 1)))
    }
}

/// Appends `section` behind its length.
pub fn write_section(payload: &mut Vec<u8>, section: &[u8]) {
    varint::write(payload, section.len());
    payload.extend_from_slice(section);
}

/// Splits off a section that [`write_section`] wrote, and returns it with what follows.
pub fn read_section(bytes: &[u8]) -> Result<(&[u8], &[u8]), Fault> {
    let split = |(length, length_bytes): (u64, usize)| bytes[length_bytes..].split_at_checked(length.try_into().ok()?);
    varint::read(bytes, 8).and_then(split).ok_or(Fault::Corrupt("a section is longer than its payload"))
}
