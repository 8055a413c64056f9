//! Token counts, and the code lengths that follow from them.

use std::fmt::Write;

use crate::codec::lossy::entropy::{Coder, Lengths, Model, TOKENS, contexts};
use crate::codec::lossy::search::log2;

/// The sets that a stripe's header can name.
const SETS: usize = Model::BUILT_IN_SETS;
/// Added to every count, so that a token never seen is dear but not ruled out.
const PRIOR: f32 = 0.25;

/// By set, then by context.
pub struct Counts(Vec<[u64; TOKENS]>);

impl Default for Counts {
    fn default() -> Self {
        Self(vec![[0; TOKENS]; SETS * contexts::COUNT])
    }
}

impl Counts {
    pub fn merge(mut self, other: Self) -> Self {
        self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()).for_each(|(sum, count)| *sum += count);
        self
    }

    pub fn lengths(&self) -> Vec<Vec<Lengths>> {
        let lengths = |counts: &[u64; TOKENS]| {
            let most = counts.iter().max().map_or(0.0, |&count| count as f32);
            counts.map(|count| (16.0 * log2((most + PRIOR) / (count as f32 + PRIOR))).round() as u8)
        };
        self.0.chunks(contexts::COUNT).map(|set| set.iter().map(lengths).collect()).collect()
    }

    pub fn source(&self) -> String {
        let mut text =
            String::from("/// By set and context, `Lengths` from the highest byte down.\n#[rustfmt::skip]\n");
        let _ = writeln!(text, "pub static LENGTHS: [&[u128]; {SETS}] = [");
        for set in self.lengths() {
            text += "    &[\n";
            for line in set.chunks(3) {
                let numbers: Vec<_> =
                    line.iter().map(|&lengths| format!("{:#034x},", u128::from_be_bytes(lengths))).collect();
                let _ = writeln!(text, "        {}", numbers.join(" "));
            }
            text += "    ],\n";
        }
        text + "];\n"
    }
}

/// Counts the tokens that a reader finds.
pub struct Tally<'a, C> {
    reader: C,
    counts: &'a mut [[u64; TOKENS]],
}

impl<'a, C> Tally<'a, C> {
    pub fn new(reader: C, counts: &'a mut Counts, set: u8) -> Self {
        Self { reader, counts: &mut counts.0[usize::from(set) * contexts::COUNT..] }
    }
}

impl<C: Coder> Coder for Tally<'_, C> {
    const READS: bool = C::READS;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        let token = self.reader.token(context, token);
        self.counts[context][token] += 1;
        token
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        self.reader.bits(count, bits)
    }
}
