//! Token counts, and the code lengths that follow from them.

use std::fmt::Write;

use super::pairs::PairCounts;
use crate::codec::lossy::entropy::prefix::{Codes, Pair};
use crate::codec::lossy::entropy::{Coder, Lengths, TOKENS, contexts};
use crate::codec::lossy::search::log2;

/// A stripe's tokens count this much over its bytes, so that every stripe has the same say.
const STRIPE_WEIGHT: u64 = 1 << 20;
/// Added to every count, so that a token never seen is dear but not ruled out.
const PRIOR: f32 = 64.0;
/// Lengths are rounded to this many 16ths of a bit, so that the table compresses well.
const PRECISION: f32 = 2.0;

/// By context.
pub struct Counts(Vec<[u64; TOKENS]>);

impl Default for Counts {
    fn default() -> Self {
        Self(vec![[0; TOKENS]; contexts::COUNT])
    }
}

impl Counts {
    pub fn add(&mut self, other: &Self) {
        self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()).for_each(|(sum, count)| *sum += count);
    }

    /// For the contexts that version 2 added.
    pub fn lengths(&self) -> Vec<(u16, Lengths)> {
        let lengths = |counts: &[u64; TOKENS]| {
            let most = counts.iter().max().map_or(0.0, |&count| count as f32);
            let length = |count: u64| 16.0 * log2((most + PRIOR) / (count as f32 + PRIOR));
            counts.map(|count| ((length(count) / PRECISION).round() * PRECISION).min(240.0) as u8)
        };
        (0..).zip(self.0.iter().map(lengths)).take(contexts::REPEAT).skip(contexts::SECONDARY).collect()
    }

    pub fn source(&self) -> String {
        let lengths = self.lengths();
        let mut text = String::from("/// By context, `Lengths` from the highest byte down.\n#[rustfmt::skip]\n");
        let _ = writeln!(text, "pub static LENGTHS: [u128; {}] = [", lengths.len());
        for line in lengths.chunks(3) {
            let numbers: Vec<_> = line.iter().map(|entry| format!("{:#034x},", u128::from_be_bytes(entry.1))).collect();
            let _ = writeln!(text, "    {}", numbers.join(" "));
        }
        text + "];\n"
    }
}

/// Counts the tokens that a reader finds.
pub struct Tally<C> {
    reader: C,
    weight: u64,
    pub counts: Counts,
    pub pairs: PairCounts,
}

impl<C> Tally<C> {
    pub fn new(reader: C, bytes: usize) -> Self {
        Self {
            reader,
            weight: STRIPE_WEIGHT / (bytes as u64 + 500),
            counts: Counts::default(),
            pairs: PairCounts::default(),
        }
    }
}

impl<C: Coder> Coder for Tally<C> {
    type Level = C::Level;
    const READS: bool = C::READS;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        let token = self.reader.token(context, token);
        self.counts.0[context][token] += self.weight;
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.reader.bits(count, bits)
    }

    #[inline(always)]
    fn pair(&mut self, codes: &Codes, code: usize, pair: Pair) -> Pair {
        let pair = self.reader.pair(codes, code, pair);
        self.pairs.0[code][usize::from(pair.symbol)] += self.weight;
        pair
    }
}
