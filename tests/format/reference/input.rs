//! Bytes and bits, lowest first. Reading past the end is damage.

use super::{Refusal, Result};

const MISSING: Refusal = Refusal::Damaged("bytes are missing");

/// What is still to be read.
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or(MISSING)
    }

    pub fn number(&mut self, bytes: usize) -> Result<i64> {
        Ok(little_endian(self.take(bytes)?))
    }

    /// Seven bits to a byte.
    pub fn length(&mut self, max_bytes: usize) -> Result<usize> {
        let mut length = 0;
        for at in 0..max_bytes {
            let byte = self.number(1)?;
            length += (byte % 128) << (7 * at);
            if byte < 128 {
                return Ok(usize::try_from(length).unwrap_or(usize::MAX));
            }
        }
        Err(Refusal::Damaged("a length has too many bytes"))
    }
}

pub fn little_endian(bytes: &[u8]) -> i64 {
    bytes.iter().rfold(0, |higher, &byte| higher * 256 + i64::from(byte))
}

pub struct Bits<'a> {
    bytes: &'a [u8],
    read: usize,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, read: 0 }
    }

    pub fn take(&mut self, count: i64) -> Result<i64> {
        let mut number = 0;
        for place in 0..count {
            let byte = self.bytes.get(self.read / 8).ok_or(MISSING)?;
            number += i64::from(byte >> (self.read % 8) & 1) << place;
            self.read += 1;
        }
        Ok(number)
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.take(1)? == 1)
    }

    pub fn signed(&mut self, count: i64) -> Result<i64> {
        Ok(self.take(count)? << (64 - count) >> (64 - count))
    }

    pub fn bytes_begun(&self) -> usize {
        self.read.div_ceil(8)
    }

    pub fn rest_of_byte(&mut self) -> Result<i64> {
        self.take((8 * self.bytes_begun() - self.read) as i64)
    }
}
