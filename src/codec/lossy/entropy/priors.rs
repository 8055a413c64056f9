//! The built-in probabilities, as the binary holds them.
//!
//! A token's length is close to that of the token before it. So each is stored as its difference from that one, and
//! the tables take an eighth less once the WebAssembly decoder is compressed for download.

use super::{TOKENS, trained, trained_v2};
use crate::codec::READS_RARE_KINDS;

/// A context's starting probabilities: each token's code length in 16ths of a bit, up to a common offset.
pub type Lengths = [u8; TOKENS];

/// The built-in sets of starting probabilities, by what they were trained on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priors {
    /// Photographs without the trellis.
    Plain,
    Fine,
    Coarse,
    Psnr,
    Artwork,
}

impl Priors {
    pub const ALL: [Self; trained::LENGTHS.len()] = [Self::Plain, Self::Fine, Self::Coarse, Self::Psnr, Self::Artwork];

    /// Whether this build lacks the set. A picture on a web page is hardly ever tuned for PSNR.
    pub const fn is_left_out(self) -> bool {
        !READS_RARE_KINDS && matches!(self, Self::Psnr)
    }

    /// Those of each trained context, in order.
    pub(super) fn lengths(self) -> impl Iterator<Item = Lengths> {
        BY_SET[self as usize].iter().chain(&FOR_ALL_SETS).map(|differences| {
            let mut length = 0u8;
            differences.to_be_bytes().map(|difference| {
                length = length.wrapping_add(difference);
                length
            })
        })
    }
}

static BY_SET: [[u128; trained::LENGTHS[0].len()]; Priors::ALL.len()] = {
    let mut sets = [[0; _]; _];
    let mut set = 0;
    while set < sets.len() {
        if !Priors::ALL[set].is_left_out() {
            sets[set] = differences(trained::LENGTHS[set]);
        }
        set += 1;
    }
    sets
};

static FOR_ALL_SETS: [u128; trained_v2::LENGTHS.len()] = differences(&trained_v2::LENGTHS);

/// Subtracts from each byte the one above it, all at once so that the compiler has little to evaluate.
const fn differences<const COUNT: usize>(lengths: &[u128]) -> [u128; COUNT] {
    const TOP_BITS: u128 = u128::from_ne_bytes([0x80; 16]);
    assert!(lengths.len() == COUNT);
    let mut differences = [0; COUNT];
    let mut context = 0;
    while context < COUNT {
        let (own, before) = (lengths[context], lengths[context] >> 8);
        // With its top bit set, no byte borrows from the next. That bit is then put right.
        differences[context] = ((own | TOP_BITS) - (before & !TOP_BITS)) ^ ((own ^ !before) & TOP_BITS);
        context += 1;
    }
    differences
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_trained_lengths_come_back() {
        for (priors, trained) in Priors::ALL.into_iter().zip(trained::LENGTHS) {
            assert!(
                priors.lengths().eq(trained.iter().chain(&trained_v2::LENGTHS).map(|lengths| lengths.to_be_bytes()))
            );
        }
    }
}
