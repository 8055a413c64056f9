//! Reads the Huffman codes of a JPEG scan.

pub const LONGEST_CODE: usize = 16;
const SHORT_CODE: usize = 9;

/// A canonical Huffman code.
pub struct Table {
    /// The length and the symbol for each start of [`SHORT_CODE`] bits; a length of 0 if the code is longer.
    short: Vec<(u8, u8)>,
    /// Each longer code's end, once padded to [`LONGEST_CODE`] bits, with its length and symbol.
    long: Vec<(u32, u8, u8)>,
}

impl Table {
    pub fn new(counts: &[u8], symbols: &[u8]) -> Option<Self> {
        let lengths = counts.iter().zip(1..).flat_map(|(&count, length)| std::iter::repeat_n(length, count.into()));
        let (mut table, mut end) = (Self { short: Vec::new(), long: Vec::new() }, 0);
        for (length, &symbol) in lengths.zip(symbols) {
            end += 1 << (LONGEST_CODE as u8 - length);
            if usize::from(length) <= SHORT_CODE {
                table.short.resize(end as usize >> (LONGEST_CODE - SHORT_CODE), (length, symbol));
            } else {
                table.long.push((end, length, symbol));
            }
        }
        table.short.resize(1 << SHORT_CODE, (0, 0));
        (end <= 1 << LONGEST_CODE).then_some(table)
    }
}

/// The data between two markers. Past its end it reads as zeros.
#[derive(Default)]
pub struct Bits {
    bytes: Vec<u8>,
    pub position: usize,
}

impl Bits {
    /// Takes the data up to the next marker, without the zeros that follow each FF, and returns that marker.
    pub fn load(&mut self, data: &mut &[u8]) -> Option<u8> {
        self.bytes.clear();
        self.position = 0;
        loop {
            let plain = data.iter().position(|&byte| byte == 0xff).unwrap_or(data.len());
            self.bytes.extend(data.split_off(..plain)?);
            data.split_off(..data.iter().position(|&byte| byte != 0xff)?)?;
            match *data.split_off_first()? {
                0 => self.bytes.push(0xff),
                marker => return Some(marker),
            }
        }
    }

    /// The whole bytes that are left. `None` if more was read than there is.
    pub fn rest(&self) -> Option<&[u8]> {
        self.bytes.get(self.position.div_ceil(8)..)
    }

    fn peek(&self) -> u32 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        u32::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded)) << (self.position % 8) >> LONGEST_CODE
    }

    pub fn take(&mut self, count: usize) -> u32 {
        let value = self.peek() >> (LONGEST_CODE - count);
        self.position += count;
        value
    }

    pub fn symbol(&mut self, table: &Table) -> Option<u8> {
        let code = self.peek();
        let (length, symbol) = match table.short[code as usize >> (LONGEST_CODE - SHORT_CODE)] {
            (0, _) => table.long.get(table.long.partition_point(|long| long.0 <= code)).map(|long| (long.1, long.2))?,
            short => short,
        };
        self.position += usize::from(length);
        Some(symbol)
    }
}
