//! A binary range coder. Syntax is written once against [`Coder`], and serves both directions.

use std::hint::select_unpredictable;

use super::raster::bit_length;
use crate::varint;

/// Probabilities are fractions of this, and lie strictly between 0 and it.
pub const CERTAIN: u32 = 1 << 16;
/// The range is kept at or above this.
const LEAST_RANGE: u32 = 1 << 24;
/// The slowest that an [`Adaptive`] learns is one part in this many.
const SLOWEST_RATE: i32 = 64;

pub trait Coder {
    const DECODES: bool;

    /// Returns the bit that is coded. A decoder ignores `bit`.
    fn bit(&mut self, chance_of_one: u32, bit: bool) -> bool;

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
    low: u32,
    range: u32,
}

impl Writer {
    pub fn new() -> Self {
        Self { bytes: Vec::new(), low: 0, range: u32::MAX }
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

    /// One more byte is enough, because a reader supplies zeros after the end.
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
        while self.range < LEAST_RANGE {
            self.bytes.push((self.low >> 24) as u8);
            self.low <<= 8;
            self.range <<= 8;
        }
        bit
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
        let mut reader = Self { bytes, position: 0, code: 0, range: u32::MAX };
        (0..4).for_each(|_| reader.shift_in());
        reader
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        self.code = self.code << 8 | u32::from(self.bytes.get(self.position).copied().unwrap_or(0));
        self.position += 1;
    }

    /// Succeeds if the bits that were read took exactly the bytes that were given.
    pub fn finish(self) -> Option<()> {
        (self.position == self.bytes.len() + 3).then_some(())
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
        while self.range < LEAST_RANGE {
            self.shift_in();
            self.range <<= 8;
        }
        bit
    }
}

/// The probability of one kind of bit, learnt from the bits so far.
#[derive(Clone, Copy)]
pub struct Adaptive {
    chance: i32,
    rate: i32,
}

impl Adaptive {
    pub const NEW: Self = Self { chance: CERTAIN as i32 / 2, rate: 2 };

    pub fn code(&mut self, coder: &mut impl Coder, bit: bool) -> bool {
        let bit = coder.bit(self.chance as u32, bit);
        self.chance += (if bit { CERTAIN as i32 } else { 0 } - self.chance) / self.rate;
        self.rate = (self.rate + 1).min(SLOWEST_RATE);
        bit
    }
}

/// An adaptive code for numbers from 1 to 2¹⁷ − 1: the length in unary, then the bits under the leading one.
pub struct Numbers {
    longer: [Adaptive; 17],
    digits: [[Adaptive; 16]; 17],
}

impl Numbers {
    pub const NEW: Self = Self { longer: [Adaptive::NEW; 17], digits: [[Adaptive::NEW; 16]; 17] };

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
pub fn read_section(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, length_bytes) = varint::read(bytes, 8)?;
    bytes[length_bytes..].split_at_checked(length.try_into().ok()?)
}
