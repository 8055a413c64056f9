//! Takes bits and symbols from coded data.

use super::{Code, codes};
use crate::codec::jpeg::syntax::markers::next_ff;
use crate::codec::jpeg::syntax::standard::LONGEST_CODE;

/// Codes of up to this many bits are found by one lookup, and longer ones by a binary search.
const LOOKUP_BITS: u32 = 11;

/// A symbol, taken apart. `length` is that of its code, and 0 where there is none.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub struct Symbol {
    /// The length of the code and of the value that follows it.
    total: u8,
    length: u8,
    pub size: u8,
    pub run: u8,
}

impl Symbol {
    fn new(Code { symbol, length, .. }: Code) -> Self {
        Self { total: length as u8 + (symbol & 15), length: length as u8, size: symbol & 15, run: symbol >> 4 }
    }
}

pub struct Table {
    short: [Symbol; 1 << LOOKUP_BITS],
    /// Each longer code's end, once padded to [`LONGEST_CODE`] bits.
    long: Vec<(u32, Symbol)>,
}

impl Table {
    /// A malformed table has no codes.
    pub fn new(table: &[u8]) -> Self {
        let mut short = [Symbol::default(); 1 << LOOKUP_BITS];
        let mut long = Vec::new();
        for code in codes(table).unwrap_or_default() {
            match LOOKUP_BITS.checked_sub(code.length) {
                Some(spare) => short[(code.bits << spare) as usize..][..1 << spare].fill(Symbol::new(code)),
                None => long.push(((code.bits + 1) << (LONGEST_CODE as u32 - code.length), Symbol::new(code))),
            }
        }
        Self { short, long }
    }

    #[cold]
    fn find_long(&self, start: u32) -> Option<Symbol> {
        Some(self.long.get(self.long.partition_point(|&(end, _)| end <= start))?.1)
    }
}

/// A place in a restart interval. Past its end come zeros, and [`Position::is_overrun`] tells afterwards.
#[derive(Clone, Copy)]
pub struct Position {
    /// The next byte to load. There is no FF from there to `clean_end`.
    next: usize,
    clean_end: usize,
    /// The top `count` bits are the next to be read. Each bit below them is zero, or is the bit that belongs there.
    bits: u64,
    count: u32,
    /// The zeros that were loaded from past the end.
    overread: u32,
}

impl Position {
    pub fn new(next: usize) -> Self {
        Self { next, clean_end: 0, bits: 0, count: 0, overread: 0 }
    }

    /// The slow path, which removes the zero after each FF. It takes `self` by value, so that the caller's copy can
    /// stay in registers.
    #[inline(never)]
    fn refilled_bytewise(mut self, data: &[u8]) -> Self {
        while self.count < 56 {
            match data[self.next..] {
                [byte @ 0..=0xfe, ..] | [byte, 0, ..] => {
                    self.bits |= u64::from(byte) << (56 - self.count);
                    self.next += 1 + usize::from(byte == 0xff);
                }
                _ => self.overread = self.overread.saturating_add(8),
            }
            self.count += 8;
        }
        if self.next > self.clean_end {
            self.clean_end = next_ff(data, self.next);
        }
        self
    }

    pub fn is_overrun(self) -> bool {
        self.overread > self.count
    }

    /// Whether the next code may reach past the end.
    pub fn is_near_end(self) -> bool {
        self.overread > self.count.saturating_sub(LONGEST_CODE as u32)
    }

    /// The bits that are left of the last byte that was read, and how many they are.
    pub fn padding(self) -> (u8, u32) {
        let count = self.count % 8;
        ((self.bits >> 1 >> (63 - count)) as u8, count)
    }

    /// The place after the last byte that was read. `data` is the scan's alone.
    pub fn end(self, data: &[u8]) -> usize {
        let unread = self.count.saturating_sub(self.overread) / 8;
        (0..unread).fold(self.next, |end, _| end - 1 - usize::from(data[..end].ends_with(&[0xff, 0])))
    }
}

pub struct BitReader<'a> {
    data: &'a [u8],
    pub position: Position,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    pub fn new(data: &'a [u8], position: Position) -> Self {
        Self { data, position }
    }

    /// Makes at least 56 bits ready. Away from any FF that is one load. With the slow path alone, recompressing a
    /// photograph of quality 90 takes 7% more instructions.
    #[inline(always)]
    fn refill(&mut self) {
        let at = &mut self.position;
        match self.data.get(at.next..at.clean_end).and_then(<[u8]>::first_chunk) {
            Some(&word) => {
                // All the bits that fit are loaded, but only whole bytes are counted, which leaves 56 to 63 bits. The
                // rest are loaded into the same places again next time.
                at.bits |= u64::from_be_bytes(word) >> at.count;
                at.next += (63 - at.count as usize) / 8;
                at.count |= 56;
            }
            None => *at = at.refilled_bytewise(self.data),
        }
    }

    /// A symbol, and the value whose size it gives.
    #[inline(always)]
    pub fn symbol(&mut self, table: &Table) -> Option<(Symbol, i16)> {
        // A symbol takes 31 bits at most, so the lookup seldom has to wait for the refill.
        if self.position.count < LOOKUP_BITS {
            self.refill();
        }
        let mut symbol = table.short[(self.position.bits >> (64 - LOOKUP_BITS)) as usize];
        self.refill();
        let bits = self.position.bits;
        if symbol.length == 0 {
            symbol = table.find_long((bits >> (64 - LONGEST_CODE)) as u32)?;
        }
        let field = bits.wrapping_shl(symbol.length.into());
        // A value whose first bit is 0 is negative, and its other bits are inverted. `negative` is then all ones, so
        // XOR undoes the inversion, and XOR and subtraction negate the magnitude. The shift is split in two so that a
        // size of 0 gives 0.
        let negative = !(field as i64 >> 63) as u64;
        let magnitude = ((field ^ negative) >> 1).wrapping_shr(63 - u32::from(symbol.size));
        self.skip(symbol.total.into());
        Some((symbol, (magnitude ^ negative).wrapping_sub(negative) as i16))
    }

    /// Up to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u32 {
        if self.position.count < count {
            self.refill();
        }
        let taken = self.position.bits >> 1 >> (63 - count);
        self.skip(count);
        taken as u32
    }

    #[inline(always)]
    fn skip(&mut self, count: u32) {
        self.position.bits = self.position.bits.wrapping_shl(count);
        self.position.count -= count;
    }
}
