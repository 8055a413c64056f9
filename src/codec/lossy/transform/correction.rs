//! The block-diagonal matrices `A = C · H / N` that turn Hadamard outputs into DCT-2 coefficients.
//!
//! They are those of [`crate::dct`], rounded while compiling.

use crate::codec::lossy::tile::SIDE;
use crate::dct::basis::CorrectionRow;

/// No entry is above `1 / √size`, so this many fractional bits fit a 16-bit weight.
pub const fn weight_fraction(size: usize) -> u32 {
    if size == 16 { 16 } else { 15 }
}

/// One direction of the correction, in the order that makes it block diagonal.
///
/// Position `to` is the sum of `weights[to][from] · input[inputs[from]]` over its group, and goes to `outputs[to]`.
pub struct Correction {
    pub inputs: [usize; SIDE],
    pub outputs: [usize; SIDE],
    pub weights: [[i16; SIDE]; SIDE],
}

/// Where the diagonal block around a position starts and ends.
/// The two blocks of size 1 share a group, because vectors multiply in pairs.
pub const fn group(position: usize) -> (usize, usize) {
    if position < 2 { (0, 2) } else { (1 << position.ilog2(), 2 << position.ilog2()) }
}

impl Correction {
    pub const fn new(size: usize, inverse: bool) -> Self {
        let mut frequencies = [0; SIDE];
        let mut sequences = [0; SIDE];
        let mut weights = [[0; SIDE]; SIDE];
        let mut at = 1;
        while at < size {
            // A group holds the odd multiples of one power of two.
            let first = 1 << at.ilog2();
            frequencies[at] = (2 * (at - first) + 1) * size / (2 * first);
            // The Hadamard row with as many sign changes: the Gray code, reversed.
            sequences[at] = (frequencies[at] ^ frequencies[at] >> 1).reverse_bits() >> (usize::BITS - size.ilog2());
            at += 1;
        }
        at = 0;
        while at < size * size {
            let (to, from) = (at / size, at % size);
            let (frequency, sequence) = if inverse { (from, to) } else { (to, from) };
            weights[to][from] = weight(size, frequencies[frequency], sequences[sequence]);
            at += 1;
        }
        let (inputs, outputs) = if inverse { (frequencies, sequences) } else { (sequences, frequencies) };
        Self { inputs, outputs, weights }
    }
}

/// An entry of `A`, in the natural order of both, for 4, 8 or 16 points.
pub const fn weight(size: usize, frequency: usize, sequence: usize) -> i16 {
    let scaled = CorrectionRow::new(size, frequency).entry(sequence) * (1 << weight_fraction(size)) as f64;
    (scaled + 0.5f64.copysign(scaled)) as i16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_entry_lies_in_a_group() {
        for (size, entries) in [(4, 6), (8, 22), (16, 86)] {
            let weights = Correction::new(size, false).weights;
            let count = |row: &[i16]| row.iter().filter(|&&weight| weight != 0).count();
            let in_groups: usize = (0..size).map(|to| count(&weights[to][group(to).0..group(to).1])).sum();
            assert_eq!((in_groups, count(weights.as_flattened())), (entries, entries));
        }
    }

    #[test]
    fn the_weights_are_the_hadamard_plan_rounded() {
        use crate::dct::{Method, Plan};
        for size in [4, 8, 16] {
            let mut plan = Plan::new(Method::Hadamard, size).unwrap();
            let (forward, inverse) = (Correction::new(size, false), Correction::new(size, true));
            for from in 0..size {
                // A Walsh function over N has one Hadamard output, so its transform is a column of the correction.
                let sign = |n: usize| (-1.0_f64).powi((n & forward.inputs[from]).count_ones() as i32);
                let mut column: Vec<_> = (0..size).map(|n| sign(n) / size as f64).collect();
                plan.forward(&mut column).unwrap();
                for to in 0..size {
                    let expected = (column[forward.outputs[to]] * f64::from(1 << weight_fraction(size))).round();
                    assert_eq!([forward.weights[to][from], inverse.weights[from][to]].map(f64::from), [expected; 2]);
                }
            }
        }
    }
}
