//! The lossy tiles of a frame that follows another. Their copies read what motion predicts.

use super::candidate::Candidate;
use super::leaf::LeafCoder;
use super::tuning::CODED_TILE_BITS;
use crate::codec::lossy::entropy::Model;
use crate::codec::lossy::prediction::{Done, Mode};
use crate::codec::lossy::syntax::Leaf;
use crate::codec::lossy::tile::{Area, Group};
use crate::simd::{Vector, kernel};

pub struct Inter<'a> {
    /// The pixels that motion predicts.
    pub prediction: &'a [u8],
    /// The tiles that may be coded. The search clears those whose prediction is good enough.
    pub is_coded: &'a mut [bool],
    /// For each tile, how many octaves coarser than usual its step should be.
    pub octaves: &'a [f32],
    /// The probabilities that the frame before ended with, if any. It gets those that this one ends with.
    pub model: &'a mut Option<Model>,
}

/// Whether the current tile's prediction leaves too little error to be worth any bits.
pub fn is_good_enough<V: Vector>(coder: &mut LeafCoder<V>, groups: &[Group], candidate: &mut Candidate) -> bool {
    let mut without_values = 0.0;
    let mut with_values = 0.0;
    for &group in groups {
        let leaf = Leaf { mode: Mode::COPY, ..Leaf::new(group, Area::TILE) };
        let (leaf_coder, copy) = (&mut *coder, &mut *candidate);
        kernel!(V, {
            leaf_coder.enter_group(group);
            leaf_coder.enter_leaf(group, Area::TILE, Done::default());
            leaf_coder.reconstruction.copy::<V>(&leaf, &mut copy.prediction);
            copy.reset(leaf);
            leaf_coder.transform(group, Area::TILE, copy);
        });
        coder.price(candidate);
        with_values += candidate.cost;
        candidate.reset(leaf);
        coder.price(candidate);
        without_values += candidate.cost - coder.stream.leaf_bits(leaf, &mut candidate.contents);
    }
    without_values < with_values + CODED_TILE_BITS
}
