//! Deflate's prefix codes, and its order of bits.

/// One less than deflate allows, so that four codes and the rest of a byte fit in 64 bits.
const LONGEST: u32 = 14;

#[derive(Clone, Copy, Default)]
pub struct Code {
    /// The first bit is the lowest.
    bits: u32,
    pub length: u32,
}

impl Code {
    /// Gives a canonical Huffman code to the symbols that occur, which are at least two.
    #[inline(never)]
    pub fn assign(counts: &[u32], codes: &mut [Self]) {
        // Raising the rarest counts makes the tree shallower.
        let mut least_count = 1;
        while set_lengths(counts, least_count, codes) > LONGEST {
            least_count *= 4;
        }
        let mut next = 0;
        for length in 1..=LONGEST {
            next <<= 1;
            for code in codes.iter_mut().filter(|code| code.length == length) {
                code.bits = Self::reversed(next, length) as u32;
                next += 1;
            }
        }
    }

    pub fn reversed(number: u32, length: u32) -> u64 {
        (number.reverse_bits() >> (u32::BITS - length)).into()
    }
}

/// Joins the two rarest trees until one is left, and returns its depth.
fn set_lengths(counts: &[u32], least_count: u32, codes: &mut [Code]) -> u32 {
    const NONE: usize = usize::MAX;
    let mut parents = vec![NONE; 2 * counts.len()];
    // Each is a count and a node, and the rarest come last.
    let mut trees: Vec<(u32, usize)> = Vec::new();
    let add = |trees: &mut Vec<(u32, usize)>, count, node| {
        trees.insert(trees.partition_point(|tree| tree.0 > count), (count, node));
    };
    for (symbol, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
        add(&mut trees, count.max(least_count), symbol);
    }
    let mut node = counts.len();
    while let (Some(first), Some(second)) = (trees.pop(), trees.pop()) {
        parents[first.1] = node;
        parents[second.1] = node;
        add(&mut trees, first.0 + second.0, node);
        node += 1;
    }
    let mut depth = 0;
    for (mut node, code) in codes.iter_mut().enumerate() {
        code.length = 0;
        while parents[node] != NONE {
            node = parents[node];
            code.length += 1;
        }
        depth = code.length.max(depth);
    }
    depth
}

/// Appends bits to a buffer, lowest first.
pub struct Bits<'a> {
    bytes: &'a mut [u8],
    /// The byte that the lowest of `waiting` belongs to.
    at: usize,
    waiting: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    /// Lengthens the buffer for at most `room` bytes. The caller cuts it back to [`Bits::end`].
    pub fn new(bytes: &'a mut Vec<u8>, room: usize) -> Self {
        let at = bytes.len();
        bytes.resize(at + room + size_of::<u64>(), 0);
        Self { bytes, at, waiting: 0, count: 0 }
    }

    /// At most four codes may wait for [`Bits::flush`].
    #[inline(always)]
    pub fn add(&mut self, code: Code) {
        self.waiting |= u64::from(code.bits) << self.count;
        self.count += code.length;
    }

    #[inline(always)]
    pub fn flush(&mut self) {
        self.bytes[self.at..][..8].copy_from_slice(&self.waiting.to_le_bytes());
        self.at += self.count as usize / 8;
        self.waiting >>= self.count & !7;
        self.count %= 8;
    }

    #[inline(always)]
    pub fn write(&mut self, bits: u64, count: u32) {
        self.waiting |= bits << self.count;
        self.count += count;
        self.flush();
    }

    /// The length of the buffer up to the last byte that holds a bit.
    pub fn end(self) -> usize {
        self.at + usize::from(self.count > 0)
    }
}
