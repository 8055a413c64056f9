//! Counts of pairs, and the prefix codes that follow from them.

use std::cmp::Reverse;
use std::fmt::Write;

use crate::codec::lossy::entropy::prefix::{CODES, ESCAPE, MOST_BITS, SYMBOLS, WORD_BITS, low_bits_of_both};

/// A symbol gets a word if at least one pair in so many has it. The longest word stands for one in 256.
const RAREST: u64 = 900;

/// By code and symbol.
pub struct PairCounts(pub Vec<[u64; SYMBOLS]>);

impl Default for PairCounts {
    fn default() -> Self {
        Self(vec![[0; SYMBOLS]; CODES])
    }
}

impl PairCounts {
    pub fn add(&mut self, other: &Self) {
        self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()).for_each(|(sum, count)| *sum += count);
    }

    pub fn source(&self) -> String {
        let mut text = String::from("/// How many words have each length, and then the symbols.\n#[rustfmt::skip]\n");
        let _ = writeln!(text, "pub static CODES: [&[u8]; {CODES}] = [");
        for counts in &self.0 {
            let lines: Vec<_> =
                code_for(counts).chunks(22).map(|line| format!("{line:?}").replace(['[', ']'], "")).collect();
            let _ = writeln!(text, "    &[{}],", lines.join(",\n      "));
        }
        text + "];\n"
    }
}

/// All words start at the longest. While there is room, the one that saves the most bits for the room is shortened.
fn code_for(counts: &[u64; SYMBOLS]) -> Vec<u8> {
    let total: u64 = counts.iter().sum();
    let has_word = |&symbol: &u8| {
        let fits = WORD_BITS as u32 + low_bits_of_both(symbol) <= MOST_BITS;
        symbol == 0 || fits && counts[usize::from(symbol)] * RAREST > total
    };
    let mut words: Vec<_> =
        (0..ESCAPE).filter(has_word).map(|symbol| (WORD_BITS, symbol, counts[usize::from(symbol)])).collect();
    words.push((WORD_BITS, ESCAPE, total - words.iter().map(|word| word.2).sum::<u64>()));
    let mut room = (1 << WORD_BITS) - words.len();
    let share = |length: usize| 1 << WORD_BITS >> length;
    while let Some(word) = words
        .iter_mut()
        .filter(|word| share(word.0) <= room)
        .min_by_key(|&&mut (length, _, count)| Reverse((count + 1) << length))
    {
        room -= share(word.0);
        word.0 -= 1;
    }
    words.sort();
    let by_length = (1..=WORD_BITS).map(|length| words.iter().filter(|word| word.0 == length).count() as u8);
    by_length.chain(words.iter().map(|word| word.1)).collect()
}
