//! The stripe as far as it is written. It writes syntax elements, and says what others would cost.

use crate::codec::lossy::entropy::{Costs, Writer};
use crate::codec::lossy::syntax::{
    Contents, Header, Leaf, Recents, Repeat, TileContext, code_leaf, code_repeat, code_split,
};
use crate::codec::lossy::tile::{Area, Group, Split};
use crate::simd::Vector;

pub struct Stream<V> {
    pub header: Header,
    pub writer: Writer<V>,
    /// What each token costs under the writer's probabilities, as they were a few tiles ago.
    pub costs: Box<Costs>,
    pub tile: TileContext,
    pub recents: Recents,
}

impl<V: Vector> Stream<V> {
    pub fn new(header: Header) -> Self {
        let writer = Writer::new(header.starting_model());
        Self { writer, costs: Costs::new(), tile: TileContext::new(&header), recents: Recents::default(), header }
    }

    #[inline(always)]
    pub fn split_bits(&self, group: Group, area: Area, split: Split) -> f32 {
        let mut counter = self.costs.counter::<V>();
        code_split(&mut counter, &self.tile, group, area, split);
        counter.in_bits()
    }

    #[inline(always)]
    pub fn leaf_bits(&self, mut leaf: Leaf, contents: &mut Contents) -> f32 {
        let mut counter = self.costs.counter::<V>();
        code_leaf(&mut counter, &self.header, &mut { self.tile }, &self.recents, &mut leaf, contents);
        counter.in_bits()
    }

    #[inline(always)]
    pub fn write_repeat(&mut self, repeat: Repeat) -> Repeat {
        code_repeat(&mut self.writer, &mut self.tile, repeat)
    }

    #[inline(always)]
    pub fn write_split(&mut self, group: Group, area: Area, split: Split) {
        code_split(&mut self.writer, &self.tile, group, area, split);
    }

    #[inline(always)]
    pub fn write_leaf(&mut self, mut leaf: Leaf, contents: &mut Contents) {
        code_leaf(&mut self.writer, &self.header, &mut self.tile, &self.recents, &mut leaf, contents);
        self.recents.note(&leaf, &contents.palette);
    }
}
