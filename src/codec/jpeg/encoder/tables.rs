//! Quantizer steps for a quality, and Huffman codes for a picture.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::codec::jpeg::array::BlockArray;
use crate::codec::jpeg::frame::{Block, MAX_COMPONENTS};
use crate::codec::jpeg::huffman::{END_OF_BLOCK, ZERO_RUN, value_size};
use crate::codec::jpeg::syntax::scan::Scan;
use crate::codec::jpeg::syntax::standard::LONGEST_CODE;

/// For DC and for AC, those of luma and of chroma, as a DHT segment holds them.
pub type Codes = [[Vec<u8>; 2]; 2];
type Counts = [u64; 256];

/// The examples of ITU-T T.81, annex K.1, in zigzag order: for luma and for chroma.
const STEPS: [[u8; 64]; 2] = [
    [
        16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40, 26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51,
        61, 60, 57, 51, 56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87, 95, 98, 103, 104, 103, 62, 77,
        113, 121, 112, 100, 120, 92, 101, 103, 99,
    ],
    [
        17, 18, 18, 24, 21, 24, 47, 26, 26, 47, 99, 66, 56, 66, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,
    ],
];

/// Scaled as libjpeg scales them.
pub fn steps(table: usize, quality: u8) -> Block {
    let quality = u32::from(quality.clamp(1, 100));
    let percent = if quality < 50 { 5000 / quality } else { 200 - 2 * quality };
    STEPS[table].map(|step| ((u32::from(step) * percent + 50) / 100).clamp(1, 255) as i16)
}

pub fn fit_codes(scan: &Scan, arrays: &[BlockArray]) -> Codes {
    let mut counts = [[[0; 256]; 2]; 2];
    let [dc, ac] = &mut counts;
    let mut previous_dc = [0; MAX_COMPONENTS];
    for span in scan.spans(arrays) {
        for (unit, slot) in (0..span.units).flat_map(|unit| span.slots.iter().map(move |slot| (unit, slot))) {
            let block = &arrays[span.array].blocks[slot.first + unit * slot.step];
            let difference = block[0] - std::mem::replace(&mut previous_dc[slot.part], block[0]);
            dc[slot.part.min(1)][value_size(difference) as usize] += 1;
            count_ac(block, &mut ac[slot.part.min(1)]);
        }
    }
    counts.map(|class| class.map(|counts| code_for(&counts)))
}

fn count_ac(block: &Block, counts: &mut Counts) {
    let mut places = block.iter().rfold(0u64, |places, &value| places << 1 | u64::from(value != 0)) & !1;
    let mut at = 1;
    while places != 0 {
        let place = places.trailing_zeros() as usize;
        counts[ZERO_RUN] += ((place - at) / 16) as u64;
        counts[(place - at) % 16 * 16 + value_size(block[place]) as usize] += 1;
        at = place + 1;
        places &= places - 1;
    }
    counts[END_OF_BLOCK] += u64::from(at < 64);
}

/// Huffman's code, flattened until it is short enough. A symbol that never occurs holds the code of all ones.
fn code_for(counts: &Counts) -> Vec<u8> {
    let mut symbols: Vec<u8> = (0..=255).filter(|&symbol| counts[usize::from(symbol)] > 0).collect();
    symbols.sort_by_key(|&symbol| Reverse(counts[usize::from(symbol)]));
    let mut floor = 1;
    let mut lengths = loop {
        let weights = symbols.iter().map(|&symbol| counts[usize::from(symbol)].max(floor));
        let lengths = huffman_lengths(weights.chain([0]).collect());
        if lengths.iter().all(|&length| length <= LONGEST_CODE) {
            break lengths;
        }
        floor *= 2;
    };
    lengths.sort_unstable();
    let mut table = vec![0; LONGEST_CODE];
    lengths[..symbols.len()].iter().for_each(|length| table[length - 1] += 1);
    [table, symbols].concat()
}

fn huffman_lengths(weights: Vec<u64>) -> Vec<usize> {
    let mut lengths = vec![0; weights.len()];
    let mut trees: BinaryHeap<_> =
        weights.into_iter().zip(0..).map(|(weight, leaf)| Reverse((weight, vec![leaf]))).collect();
    while let [Some(Reverse(first)), Some(Reverse(second))] = [trees.pop(), trees.pop()] {
        let leaves: Vec<usize> = [first.1, second.1].concat();
        leaves.iter().for_each(|&leaf| lengths[leaf] += 1);
        trees.push(Reverse((first.0 + second.0, leaves)));
    }
    lengths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_short_enough_and_leaves_all_ones_free() {
        for used in [1, 2, 17, 40] {
            let counts = std::array::from_fn(|symbol| if symbol < used { 1 << symbol } else { 0 });
            let table = code_for(&counts);
            let (lengths, symbols) = table.split_at(LONGEST_CODE);
            assert!(symbols.iter().copied().eq((0..used as u8).rev()));
            assert_eq!(lengths.iter().map(|&count| usize::from(count)).sum::<usize>(), used);
            let taken = lengths.iter().fold(0, |longer, &count| 2 * longer + u32::from(count));
            assert!(lengths[0] == 1 && taken < 1 << LONGEST_CODE, "{lengths:?}");
        }
    }
}
