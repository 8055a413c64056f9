//! lossless.md, "Range decoder".

pub struct RangeDecoder<'a> {
    bytes: &'a [u8],
    /// Counts those past the end too.
    pub bytes_read: usize,
    range: u32,
    code: u32,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { bytes, bytes_read: 0, range: u32::MAX, code: 0 };
        for _ in 0..4 {
            decoder.shift_in_byte();
        }
        decoder
    }

    fn shift_in_byte(&mut self) {
        self.code = self.code << 8 | self.bytes.get(self.bytes_read).map_or(0, |&byte| u32::from(byte));
        self.bytes_read += 1;
    }

    pub fn bit(&mut self, p: i64) -> bool {
        let split = (self.range >> 16) * p as u32;
        let bit = self.code < split;
        if bit {
            self.range = split;
        } else {
            self.code -= split;
            self.range -= split;
        }
        self.normalise();
        bit
    }

    fn normalise(&mut self) {
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.shift_in_byte();
        }
    }

    fn slot(&self, total: i64) -> i64 {
        i64::from(self.code / (self.range / total as u32)).min(total - 1)
    }

    fn take(&mut self, total: i64, start: i64, end: i64) {
        let unit = self.range / total as u32;
        self.code -= unit * start as u32;
        self.range = unit * (end - start) as u32;
        self.normalise();
    }

    pub fn symbol(&mut self, start: [i64; 17]) -> usize {
        let symbol = start.iter().rposition(|&start| start <= self.slot(32768)).unwrap();
        self.take(32768, start[symbol], start[symbol + 1]);
        symbol
    }

    pub fn uniform(&mut self, total: i64) -> i64 {
        let slot = self.slot(total);
        self.take(total, slot, slot + 1);
        slot
    }

    pub fn flag(&mut self) -> bool {
        self.bit(32768)
    }

    pub fn plain(&mut self, n: i64) -> i64 {
        (0..n).fold(0, |higher, _| 2 * higher + i64::from(self.flag()))
    }
}

#[derive(Clone, Copy)]
pub struct AdaptiveBit {
    p: i64,
    rate: i64,
}

impl Default for AdaptiveBit {
    fn default() -> Self {
        Self { p: 32768, rate: 2 }
    }
}

impl AdaptiveBit {
    pub fn read(&mut self, range: &mut RangeDecoder) -> bool {
        let bit = range.bit(self.p);
        self.p += (65536 * i64::from(bit) - self.p) / self.rate;
        self.rate = (self.rate + 1).min(64);
        bit
    }
}

#[derive(Default)]
pub struct Numbers {
    longer: [AdaptiveBit; 16],
    digit: [[AdaptiveBit; 16]; 17],
}

impl Numbers {
    pub fn read(&mut self, range: &mut RangeDecoder) -> i64 {
        let mut n = 0;
        while n < 16 && self.longer[n].read(range) {
            n += 1;
        }
        (0..n).rev().fold(1, |higher, place| 2 * higher + i64::from(self.digit[n][place].read(range)))
    }
}
