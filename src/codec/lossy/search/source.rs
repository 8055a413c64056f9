//! The tile that is being coded, and what the searches need to know of it.

use super::analysis::Gradients;
use super::effort::Effort;
use super::matches::Matcher;
use crate::codec::artwork::is_artwork_tile;
use crate::codec::lossy::prediction::Displacement;
use crate::codec::lossy::tile::{Area, Block, Group, PLANES, Padded, SIDE};
use crate::simd::Vector;

#[derive(Default)]
pub struct SourceTile {
    pub planes: [Padded; PLANES],
    pub gradients: Gradients,
    pub is_artwork: bool,
    /// For each quarter of the tile, an earlier place that has the same pixels.
    pub matches: [Option<Displacement>; 4],
}

impl SourceTile {
    /// Works out the other fields from `planes`, as far as the effort has a use for them.
    #[inline(always)]
    pub fn analyse<V: Vector>(&mut self, effort: &Effort, matcher: Option<&Matcher>, origin: [usize; 2]) {
        if let Some(matcher) = matcher {
            self.matches = matcher.find(origin);
            self.is_artwork = self.matches != [None; 4] || is_artwork_tile::<V>(&self.planes[0]);
        }
        if effort.of_group(Group::Luma, self.is_artwork).decision.suggested {
            self.gradients.measure::<V>(self.planes[0].as_flattened());
        }
    }

    /// Copies an area of the group's planes to the top left corner of `blocks`.
    #[inline(always)]
    pub fn crop<V: Vector>(&self, group: Group, area: Area, blocks: &mut [Block; 2]) {
        for (plane, block) in group.planes().zip(blocks) {
            let samples = &self.planes[plane].as_flattened()[area.y() * SIDE + area.x()..];
            for (y, row) in block.iter_mut().enumerate().take(area.size().height()) {
                *row = V::load(&samples[y * SIDE..]).row();
            }
        }
    }
}
