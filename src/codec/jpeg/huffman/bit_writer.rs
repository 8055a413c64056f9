//! Packs symbols and bits into coded data.

use super::{codes, value_size};
use crate::codec::jpeg::syntax::markers::next_ff;
use crate::picture::memory;

/// An entry for each symbol. Its low byte is the length of the code and the value together. Above that is the code,
/// already shifted to leave room for the value. A symbol that has no code gets only the room.
pub struct Table([u64; 256]);

impl Table {
    pub fn new(table: &[u8]) -> Self {
        let mut entries = std::array::from_fn(|symbol| symbol as u64 % 16);
        for code in codes(table).unwrap_or_default().iter().rev() {
            let size = u32::from(code.symbol % 16);
            entries[usize::from(code.symbol)] = u64::from(code.bits) << size << 8 | u64::from(code.length + size);
        }
        Self(entries)
    }
}

/// How far a buffer is filled: some bytes, and the low `count` bits of `bits`.
#[derive(Clone, Copy, Default)]
pub struct Filled {
    pub bytes: usize,
    bits: u64,
    count: u32,
}

/// Writes bytes that are not yet stuffed. The caller sees to it that there is room, and [`BitWriter::SLACK`] more.
pub struct BitWriter<'a> {
    pub buffer: &'a mut [u8],
    pub filled: Filled,
}

impl BitWriter<'_> {
    pub const SLACK: usize = 8;

    /// Up to 56 bits.
    #[inline(always)]
    pub fn put(&mut self, bits: u64, count: u32) {
        let filled = &mut self.filled;
        filled.bits = filled.bits.wrapping_shl(count) | bits;
        filled.count += count;
        let word = filled.bits.wrapping_shl(filled.count.wrapping_neg());
        self.buffer[filled.bytes..filled.bytes + Self::SLACK].copy_from_slice(&word.to_be_bytes());
        filled.bytes += filled.count as usize / 8;
        filled.count %= 8;
    }

    #[inline(always)]
    pub fn symbol(&mut self, table: &Table, symbol: usize) {
        self.coded(table, symbol, 0);
    }

    /// A value after `run` zeros.
    #[inline(always)]
    pub fn value(&mut self, table: &Table, run: usize, value: i16) {
        let size = value_size(value);
        // JPEG stores a negative value less one. `value >> 15` is that −1.
        let bits = (i32::from(value) + i32::from(value >> 15)) as u32 & ((1 << size) - 1);
        self.coded(table, run * 16 + size as usize, bits);
    }

    #[inline(always)]
    fn coded(&mut self, table: &Table, symbol: usize, bits: u32) {
        let entry = table.0[symbol % 256];
        self.put(entry >> 8 | u64::from(bits), u32::from(entry as u8));
    }

    /// Fills the last byte with the low bits of `padding`.
    pub fn pad(&mut self, padding: u8) {
        let count = (8 - self.filled.count) % 8;
        self.put(u64::from(padding) & ((1 << count) - 1), count);
    }

    /// Moves the whole bytes out, with a zero after each FF.
    pub fn drain(&mut self, output: &mut Vec<u8>) {
        let mut bytes = &self.buffer[..std::mem::take(&mut self.filled.bytes)];
        // Each byte may need a zero after it, and a marker may follow.
        memory::reserve(output, 2 * bytes.len() + 2);
        while let Some(clean) = bytes.split_off(..=next_ff(bytes, 0)) {
            output.extend_from_slice(clean);
            output.push(0);
        }
        output.extend_from_slice(bytes);
    }
}
