//! Static prefix codes for pairs of values, among the raw bits. They are several times as quick as two tokens.

use std::sync::OnceLock;

use super::trained_pairs;

/// Classes of the place in the scan, and of the magnitudes nearby. Each combination has a code.
pub const PAIR_BANDS: usize = 6;
pub const PAIR_SPREADS: usize = 12;
pub const CODES: usize = PAIR_BANDS * PAIR_SPREADS;
/// No word of a code is longer, so one lookup finds it.
pub const WORD_BITS: usize = 8;
/// A word and the low bits after it take no more than this.
pub const MOST_BITS: u32 = 31;
/// A symbol that has no word of its own is written as this symbol's word, and then as eight raw bits.
pub const ESCAPE: u8 = 0xff;
pub const SYMBOLS: usize = 256;

/// Two values, each as the octave of its magnitude and the bits that pick one from there.
#[derive(Clone, Copy)]
pub struct Pair {
    /// The first value's octave is in the low four bits.
    pub symbol: u8,
    /// The first value's come first. A reader leaves other bits above them.
    pub low_bits: u32,
}

/// How many low bits go with an octave, the sign included.
#[inline(always)]
pub const fn low_bit_count(octave: u8) -> u32 {
    (octave - (octave > 1) as u8) as u32
}

#[inline(always)]
pub const fn low_bits_of_both(symbol: u8) -> u32 {
    low_bit_count(symbol % 16) + low_bit_count(symbol / 16)
}

/// What a reader finds under the next [`WORD_BITS`] bits.
#[derive(Clone, Copy)]
pub struct Entry {
    pub symbol: u8,
    /// The top three bits are the word's length less one. The low five are the length of the word and the low bits.
    lengths: u8,
}

impl Entry {
    #[inline(always)]
    pub fn word_length(self) -> u32 {
        u32::from(self.lengths >> 5) + 1
    }

    /// The length of the word and the low bits. It means nothing for the escape.
    #[inline(always)]
    pub fn whole_length(self) -> u32 {
        u32::from(self.lengths) & MOST_BITS
    }
}

/// What a writer puts for a symbol, with the escape if it needs that.
#[derive(Clone, Copy)]
pub struct Word {
    pub bits: u16,
    pub length: u8,
    /// With the low bits.
    pub whole_length: u8,
}

/// The tables for reading, or for writing. Each is worked out at its first use, and the other is empty.
#[derive(Clone, Copy)]
pub struct Codes {
    pub entries: &'static [[Entry; 1 << WORD_BITS]],
    pub words: &'static [[Word; SYMBOLS]],
}

impl Codes {
    #[inline(always)]
    pub fn built_in(for_reading: bool) -> Self {
        static ENTRIES: OnceLock<Box<[[Entry; 1 << WORD_BITS]; CODES]>> = OnceLock::new();
        static WORDS: OnceLock<Box<[[Word; SYMBOLS]; CODES]>> = OnceLock::new();
        if for_reading {
            Self { entries: &**ENTRIES.get_or_init(|| for_each_code(entries)), words: &[] }
        } else {
            Self { entries: &[], words: &**WORDS.get_or_init(|| for_each_code(words)) }
        }
    }
}

fn for_each_code<T>(table: fn(&[u8]) -> T) -> Box<[T; CODES]> {
    let tables: Box<[T]> = trained_pairs::CODES.iter().map(|code| table(code)).collect();
    tables.try_into().ok().expect("there is a table for each code")
}

/// Each symbol with its word, first bit lowest, and its length. `code` is as in JPEG: how many words there are of each
/// length, and then the symbols.
fn canonical(code: &[u8]) -> impl Iterator<Item = (u8, usize, u32)> {
    let (counts, symbols) = code.split_at(WORD_BITS);
    let lengths = (1..).zip(counts).flat_map(|(length, &count)| std::iter::repeat_n(length, count.into()));
    symbols.iter().zip(lengths).scan(0, |taken, (&symbol, length)| {
        let word = (*taken as u8).reverse_bits();
        *taken += 1 << WORD_BITS >> length;
        Some((symbol, word.into(), length))
    })
}

fn entries(code: &[u8]) -> [Entry; 1 << WORD_BITS] {
    let mut entries = [Entry { symbol: 0, lengths: 0 }; 1 << WORD_BITS];
    for (symbol, word, length) in canonical(code) {
        let lengths = ((length - 1) << 5 | (length + low_bits_of_both(symbol)).min(MOST_BITS)) as u8;
        entries[word..].iter_mut().step_by(1 << length).for_each(|entry| *entry = Entry { symbol, lengths });
    }
    entries
}

fn words(code: &[u8]) -> [Word; SYMBOLS] {
    let word = |symbol: u8, bits: usize, length: u32| Word {
        bits: bits as u16,
        length: length as u8,
        whole_length: (length + low_bits_of_both(symbol)) as u8,
    };
    let (_, escape, length) = canonical(code).find(|entry| entry.0 == ESCAPE).expect("every code has the escape");
    let mut words = std::array::from_fn(|symbol| word(symbol as u8, escape | symbol << length, length + u8::BITS));
    for (symbol, bits, length) in canonical(code).filter(|entry| entry.0 != ESCAPE) {
        words[usize::from(symbol)] = word(symbol, bits, length);
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_is_complete_and_fits_its_entries() {
        for code in trained_pairs::CODES {
            let shares: usize = canonical(code).map(|(_, _, length)| 1 << WORD_BITS >> length).sum();
            assert_eq!((shares, canonical(code).count()), (1 << WORD_BITS, code.len() - WORD_BITS));
            let fits = |(symbol, _, length)| symbol == ESCAPE || length + low_bits_of_both(symbol) <= MOST_BITS;
            assert!(canonical(code).all(fits));
        }
    }
}
