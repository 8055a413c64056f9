//! A quick zlib stream (RFC 1950 and 1951) for filtered rows.
//!
//! Photographs gain nothing from matches, and screenshots have long ones. So the search tries one earlier place for
//! each word of eight bytes, and speeds up while it finds nothing.

use super::huffman::{Bits, Code};

const HEADER: [u8; 2] = [0x78, 1];
const LAST_BLOCK: [u8; 5] = [1, 0, 0, 0xff, 0xff];
const LONGEST_STORED_BLOCK: usize = 0xffff;

const WINDOW: usize = 1 << 15;
const LONGEST_MATCH: usize = 258;
const HASH_BITS: u32 = 14;
/// A shorter match of small residuals takes more bits than its literals would.
const SHORTEST_SMOOTH_MATCH: usize = 24;
/// After so many misses in a row, the search takes steps that are a byte longer.
const MISSES_PER_STEP: usize = 16;
const LONGEST_STEP: usize = 31;

const END_OF_BLOCK: usize = 256;
const LITERALS_AND_LENGTHS: usize = 286;
const DISTANCES: usize = 30;

/// Makes a piece of the stream for each `push`. No match crosses from one to the next.
pub struct Zlib {
    pieces: Vec<Vec<u8>>,
    compresses: bool,
    adler: [u32; 2],
}

impl Zlib {
    pub fn new(compresses: bool) -> Self {
        Self { pieces: Vec::new(), compresses, adler: [1, 0] }
    }

    #[inline(never)]
    pub fn push(&mut self, bytes: &[u8]) {
        extend_adler(&mut self.adler, bytes);
        let mut piece = if self.pieces.is_empty() { HEADER.to_vec() } else { Vec::new() };
        let start = piece.len();
        if self.compresses {
            write_huffman_block(bytes, &mut piece);
        }
        if !self.compresses || piece.len() > bytes.len() {
            piece.truncate(start);
            piece.reserve_exact(bytes.len() + LAST_BLOCK.len() * bytes.len().div_ceil(LONGEST_STORED_BLOCK));
            for block in bytes.chunks(LONGEST_STORED_BLOCK) {
                let [low, high] = (block.len() as u16).to_le_bytes();
                piece.extend_from_slice(&[0, low, high, !low, !high]);
                piece.extend_from_slice(block);
            }
        }
        piece.shrink_to_fit();
        self.pieces.push(piece);
    }

    /// Comes after at least one `push`.
    pub fn finish(mut self) -> Vec<Vec<u8>> {
        let [low, high] = self.adler;
        if let Some(last) = self.pieces.last_mut() {
            last.extend_from_slice(&LAST_BLOCK);
            last.extend_from_slice(&(high << 16 | low).to_be_bytes());
        }
        self.pieces
    }
}

/// Adler-32 sums the bytes in `low`, and each value of `low` in `high`. So over a run of `n` bytes, `high` gains
/// `n × low`, and each byte as many times as there are bytes from it to the end of the run.
fn extend_adler([low, high]: &mut [u32; 2], bytes: &[u8]) {
    const MODULUS: u32 = 65521;
    /// The longest run of whole vectors whose sums stay within 32 bits.
    const RUN: usize = 5552;
    const LANES: usize = 16;
    for run in bytes.chunks(RUN) {
        let (vectors, rest) = run.as_chunks::<LANES>();
        let (mut sums, mut earlier) = ([0; LANES], [0; LANES]);
        for vector in vectors {
            for lane in 0..LANES {
                earlier[lane] += sums[lane];
                sums[lane] += u32::from(vector[lane]);
            }
        }
        *high += (run.len() - rest.len()) as u32 * *low;
        for lane in 0..LANES {
            *low += sums[lane];
            *high += LANES as u32 * earlier[lane] + (LANES - lane) as u32 * sums[lane];
        }
        for &byte in rest {
            *low += u32::from(byte);
            *high += *low;
        }
        *low %= MODULUS;
        *high %= MODULUS;
    }
}

/// A number as deflate codes it: a symbol, and then so many plain bits.
#[derive(Clone, Copy)]
struct Split {
    symbol: usize,
    extra: u64,
    extra_bits: u32,
}

impl Split {
    /// The symbol stands for the position of the number's leading 1, and the `kept` bits after it.
    fn new(number: usize, kept: u32, first_symbol: usize) -> Self {
        let extra_bits = (number | 1 << kept).ilog2() - kept;
        let symbol = first_symbol + ((extra_bits as usize) << kept) + (number >> extra_bits);
        Self { symbol, extra: number as u64 & ((1 << extra_bits) - 1), extra_bits }
    }
}

struct Match {
    start: usize,
    end: usize,
    distance: usize,
}

impl Match {
    /// The length and the distance. Symbols of distances are numbered after those of literals and lengths.
    fn splits(&self) -> [Split; 2] {
        let length = match self.end - self.start {
            LONGEST_MATCH => Split::new(0, 0, LITERALS_AND_LENGTHS - 1),
            length => Split::new(length - 3, 2, END_OF_BLOCK + 1),
        };
        [length, Split::new(self.distance - 1, 1, LITERALS_AND_LENGTHS)]
    }
}

fn find_matches(bytes: &[u8]) -> Vec<Match> {
    let word_at = |at: usize| bytes.get(at..)?.first_chunk().map(|word| u64::from_le_bytes(*word));
    let hash = |word: u64| (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - HASH_BITS)) as usize;
    let mut latest = vec![0usize; 1 << HASH_BITS];
    let mut matches = Vec::new();
    let (mut at, mut covered, mut misses) = (0, 0, 0);
    while let Some(word) = word_at(at) {
        let distance = at - std::mem::replace(&mut latest[hash(word)], at);
        if (1..=WINDOW).contains(&distance) && word_at(at - distance) == Some(word) {
            let (mut start, mut end) = (at, at + 8);
            while start > covered.max(distance)
                && end - start < LONGEST_MATCH
                && bytes[start - 1] == bytes[start - 1 - distance]
            {
                start -= 1;
            }
            let limit = bytes.len().min(start + LONGEST_MATCH);
            while end + 8 <= limit && word_at(end) == word_at(end - distance) {
                end += 8;
            }
            while end < limit && bytes[end] == bytes[end - distance] {
                end += 1;
            }
            if end - start >= SHORTEST_SMOOTH_MATCH || !is_smooth(word) {
                matches.push(Match { start, end, distance });
                // A run then goes on at a distance of 1, which takes the fewest bits.
                if let Some(word) = word_at(end - 1) {
                    latest[hash(word)] = end - 1;
                }
                (at, covered) = (end, end);
                // A smooth photograph has many short matches that gain little, and must not slow the search down.
                if end - start == LONGEST_MATCH || !is_smooth(word) {
                    misses = 0;
                }
                continue;
            }
        }
        misses += 1;
        at += LONGEST_STEP.min(1 + misses / MISSES_PER_STEP);
    }
    matches
}

/// Whether all eight residuals are from -8 to 7, so that the top five bits of each are equal.
fn is_smooth(word: u64) -> bool {
    (word ^ word << 1) & 0xf0f0_f0f0_f0f0_f0f0 == 0
}

/// Ends at a whole byte, through an empty stored block.
fn write_huffman_block(bytes: &[u8], piece: &mut Vec<u8>) {
    let matches = find_matches(bytes);
    // The literals before each match, and then those after the last.
    let literals = |index: usize| {
        let start = index.checked_sub(1).map_or(0, |before| matches[before].end);
        &bytes[start..matches.get(index).map_or(bytes.len(), |next| next.start)]
    };

    let mut counts = [0; LITERALS_AND_LENGTHS + DISTANCES];
    // A code needs at least two symbols.
    for symbol in [0, END_OF_BLOCK, LITERALS_AND_LENGTHS, LITERALS_AND_LENGTHS + 1] {
        counts[symbol] = 1;
    }
    for index in 0..=matches.len() {
        literals(index).iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        if let Some(next) = matches.get(index) {
            next.splits().iter().for_each(|split| counts[split.symbol] += 1);
        }
    }
    let mut codes = [Code::default(); LITERALS_AND_LENGTHS + DISTANCES];
    for alphabet in [0..LITERALS_AND_LENGTHS, LITERALS_AND_LENGTHS..counts.len()] {
        Code::assign(&counts[alphabet.clone()], &mut codes[alphabet]);
    }

    // No byte takes more than 14 bits, and the header takes less than a byte for each code.
    let mut bits = Bits::new(piece, 2 * bytes.len() + codes.len());
    write_block_header(&codes, &mut bits);
    for index in 0..=matches.len() {
        let (fours, rest) = literals(index).as_chunks::<4>();
        for four in fours {
            four.iter().for_each(|&byte| bits.add(codes[usize::from(byte)]));
            bits.flush();
        }
        rest.iter().for_each(|&byte| bits.add(codes[usize::from(byte)]));
        bits.flush();
        if let Some(next) = matches.get(index) {
            for Split { symbol, extra, extra_bits } in next.splits() {
                bits.add(codes[symbol]);
                bits.write(extra, extra_bits);
            }
        }
    }
    bits.add(codes[END_OF_BLOCK]);
    bits.write(0, 3);
    let end = bits.end();
    piece.truncate(end);
    piece.extend_from_slice(&LAST_BLOCK[1..]);
}

/// Gives every length in four plain bits. The header has room for a code of its own for them, which would save
/// about 100 bytes in a block.
fn write_block_header(codes: &[Code], bits: &mut Bits) {
    const DYNAMIC_BLOCK: u64 = 0b100;
    let counts = (LITERALS_AND_LENGTHS - 257) | (DISTANCES - 1) << 5 | (19 - 4) << 10;
    bits.write(DYNAMIC_BLOCK | (counts as u64) << 3, 17);
    // The three symbols for runs come first, and are not used. The sixteen lengths follow, in three bits each.
    bits.write(0, 9);
    bits.write(0o4444_4444_4444_4444, 48);
    codes.iter().for_each(|code| bits.write(Code::reversed(code.length, 4), 4));
}
