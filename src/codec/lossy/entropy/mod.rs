//! Tokens of 16 values under adaptive probabilities, and raw bits beside them.
//!
//! Both go in a [`rans`](crate::codec::rans) stream with two states. `contexts` numbers the contexts, and `model` keeps
//! a distribution for each. Effort 1 writes its values among the raw bits instead, by the codes in `prefix`.

pub mod contexts;
mod costs;
mod model;
pub mod prefix;
mod priors;
mod reader;
mod trained;
mod trained_pairs;
mod trained_v2;
mod writer;

pub use costs::{BIT, Costs};
use model::Cdfs;
pub use model::Model;
use prefix::{Codes, Pair};
pub use priors::{Lengths, Priors};
pub use reader::Reader;
pub use writer::Writer;

use crate::codec::rans::SLOT_BITS;
use crate::simd::Vector;

pub const TOKENS: usize = 16;
/// The token that says "this much or more".
pub const ESCAPE: usize = TOKENS - 1;
/// The rANS states that take turns.
const STATES: usize = 2;
/// A tight loop codes at most this many tokens, which is one block's values. Its coder takes the room for them at the
/// start, and indexes that by remainders, which need no bounds checks.
const TIGHT_TOKENS: usize = 256;
/// The room for the raw bits of a tight loop. A value has under 48 of them.
const TIGHT_BYTES: usize = 8 * TIGHT_TOKENS;

/// The syntax is written once against this: a writer codes the value given, a reader returns the one stored.
pub trait Coder: Sized {
    /// The level that the syntax runs at.
    type Level: Vector;
    const READS: bool = false;
    fn token(&mut self, context: usize, token: usize) -> usize;
    /// Up to 24 raw bits.
    fn bits(&mut self, count: u32, bits: u32) -> u32;

    /// The symbol by one of the prefix codes, and then its low bits.
    fn pair(&mut self, codes: &Codes, code: usize, pair: Pair) -> Pair;

    /// As [`Coder::token`], for a caller that branches on whether the token is zero, as it often is. A reader takes that
    /// branch first, by one comparison of scalars, and so need not wait for the search among all tokens.
    #[inline(always)]
    fn likely_zero(&mut self, context: usize, token: usize) -> usize {
        self.token(context, token)
    }

    /// A raw bit, but only if `is_coded`. Otherwise a reader's result is arbitrary.
    #[inline(always)]
    fn sign(&mut self, is_coded: bool, is_negative: bool) -> bool {
        self.bits(is_coded.into(), is_negative.into()) == 1
    }

    /// Says that signs follow, so that a reader can take many at once.
    #[inline(always)]
    fn expect_signs(&mut self) {}

    /// Says that nothing but pairs follows, so that a reader can look ahead.
    #[inline(always)]
    fn expect_pairs(&mut self) {}

    /// A coder for a tight loop. It works on a copy of the state, which can stay in registers, and writes that back
    /// when it is dropped.
    #[inline(always)]
    fn tight(&mut self) -> impl Coder<Level = Self::Level> {
        self
    }

    /// A number under 2^22, by an Exp-Golomb code of order `low_bits`.
    #[inline(always)]
    fn number(&mut self, low_bits: u32, number: u32) -> u32 {
        let biased = number + (1 << low_bits);
        let mut length = low_bits;
        while length < 22 && self.bits(1, u32::from(biased >> (length + 1) != 0)) == 1 {
            length += 1;
        }
        (1 << length) + self.bits(length, biased & ((1 << length) - 1)) - (1 << low_bits)
    }
}

impl<C: Coder> Coder for &mut C {
    type Level = C::Level;
    const READS: bool = C::READS;

    #[inline(always)]
    fn token(&mut self, context: usize, token: usize) -> usize {
        C::token(self, context, token)
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, bits: u32) -> u32 {
        C::bits(self, count, bits)
    }

    #[inline(always)]
    fn pair(&mut self, codes: &Codes, code: usize, pair: Pair) -> Pair {
        C::pair(self, codes, code, pair)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dev::testing::Random;
    use crate::simd::{Level, dispatch};

    fn code(coder: &mut impl Coder, given: &[(usize, u32)]) -> Vec<(usize, u32)> {
        let code = |(at, &(token, number))| (coder.token(at % 3, token), coder.number(at as u32 % 4, number));
        given.iter().enumerate().map(code).collect()
    }

    fn round_trip<V: Vector>(values: &[(usize, u32)]) -> Vec<u8> {
        let mut writer = Writer::<V>::new(Model::built_in(Priors::Plain, 25));
        code(&mut writer, values);
        let mut bytes = Vec::new();
        writer.finish(&mut bytes);
        let mut reader = Reader::<V>::new(Model::built_in(Priors::Plain, 25), &bytes).unwrap();
        assert_eq!(code(&mut reader, &vec![(0, 0); values.len()]), values);
        assert!(reader.is_intact());
        bytes
    }

    #[test]
    fn rare_tokens_survive_long_runs_at_every_level() {
        let mut random = Random::new(1);
        let mut value = |at: usize| match at % 5000 {
            0..20 => (random.next() as usize % TOKENS, random.next() >> (11 + at % 20)),
            _ => (at / 5000 * 5, 0),
        };
        let values = &(0..20_000).map(&mut value).collect::<Vec<_>>()[..];
        let run = |level: Level| dispatch!(level, round_trip(values: &'a [(usize, u32)]) -> Vec<u8>);
        let scalar = run(Level::SCALAR);
        for level in Level::vectors() {
            assert_eq!(run(level), scalar, "{level:?}");
        }
    }
}
