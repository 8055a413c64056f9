//! Reads and rebuilds a stripe's tiles, a row at a time.

use std::marker::PhantomData;

use crate::codec::lossy::entropy::Coder;
use crate::codec::lossy::output::Output;
use crate::codec::lossy::prediction::{Done, Mode};
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::syntax::{
    Contents, Header, Leaf, Recents, Repeat, RowContext, TileContext, code_leaf, code_repeat, code_split,
};
use crate::codec::lossy::tile::{Area, Block, Group, SIDE, Split, for_planes};
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::Shape;
use crate::simd::{Vector, kernel, prefetch};

/// A callback that is given each leaf and its step, once the leaf is rebuilt.
type Observer<'a> = Option<&'a mut dyn FnMut(&Reconstruction, Leaf, Quantizer)>;

pub struct Tiles<V, C> {
    pub header: Header,
    pub reconstruction: Reconstruction,
    pub reader: C,
    /// Which tiles the payload has, if it follows another frame. Otherwise this is empty, and it has all.
    pub is_coded: Vec<bool>,
    row_context: RowContext,
    tile: TileContext,
    pub output: Output,
    recents: Recents,
    contents: Contents,
    samples: [Block; 2],
    level: PhantomData<fn() -> V>,
}

impl<V: Vector, C: Coder> Tiles<V, C> {
    pub fn new(shape: &Shape, header: Header, reader: C) -> Self {
        let columns = (shape.width as usize).div_ceil(SIDE);
        Self {
            reconstruction: Reconstruction::new(&header, shape),
            reader,
            is_coded: Vec::new(),
            row_context: RowContext::new(columns),
            tile: TileContext::new(&header),
            output: Output::new(shape, &header),
            recents: Recents::default(),
            contents: Contents::EMPTY,
            samples: [Block::ZERO; 2],
            header,
            level: PhantomData,
        }
    }

    /// Rebuilds the tiles from row `top`; `None` if a copy has no legal source.
    pub fn read_row(&mut self, top: usize, observer: Observer) -> Option<()> {
        self.read_row_and_prefetch(top, observer, &[])
    }

    /// As [`Tiles::read_row`]. `pixels` are where the row will be written. Parsing leaves the memory idle, so each tile
    /// fetches its share of them.
    pub fn read_row_and_prefetch(&mut self, top: usize, mut observer: Observer, pixels: &[u8]) -> Option<()> {
        if top > 0 {
            self.reconstruction.next_row(self.header.is_filtered());
        }
        let tiles = &mut *self;
        let observer = &mut observer;
        kernel!(V, {
            let columns = tiles.reconstruction.canvases[0].columns();
            let mut shares = pixels.chunks(pixels.len().div_ceil(columns).max(1));
            for column in 0..columns {
                prefetch(shares.next().unwrap_or_default());
                tiles.reconstruction.enter_tile([column * SIDE, top]);
                tiles.read_tile(column, top / SIDE, observer)?;
            }
            Some(())
        })?;
        self.reconstruction.end_row();
        Some(())
    }

    #[inline(always)]
    fn read_tile(&mut self, column: usize, row: usize, observer: &mut Observer) -> Option<()> {
        self.row_context.enter(column, row, &mut self.tile);
        if self.header.is_inter && !self.is_coded[row * self.reconstruction.canvases[0].columns() + column] {
            self.reconstruction.keep_reference();
            self.tile.record_uncoded();
        } else {
            self.read_contents(observer)?;
        }
        self.output.record(column, &self.tile);
        self.row_context.leave(column, &self.tile);
        Some(())
    }

    #[inline(always)]
    fn read_contents(&mut self, observer: &mut Observer) -> Option<()> {
        let mut repeat = Repeat::Neither;
        if self.header.repeats {
            repeat = code_repeat(&mut self.reader, &mut self.tile, repeat);
        }
        if !self.reconstruction.repeat::<V>(repeat) {
            self.read_tree(Group::Luma, observer)?;
            if self.reconstruction.canvases.len() > 1 {
                self.read_tree(Group::Chroma, observer)?;
            }
        } else if let Some(observer) = observer {
            observer(&self.reconstruction, Leaf::new(Group::Luma, Area::TILE), self.header.quantizer);
        }
        Some(())
    }

    #[inline(always)]
    fn read_tree(&mut self, group: Group, observer: &mut Observer) -> Option<()> {
        if const { !V::SPECIALIZES } {
            return self.read_areas(group, [Area::TILE; 2], 1, observer);
        }
        match Area::TILE.halves(code_split(&mut self.reader, &self.tile, group, Area::TILE, Split::Whole)) {
            // Most tiles are whole. With its area and group fixed, this copy of the leaf's code is far shorter.
            None => self.read_leaf(Leaf::new(group, Area::TILE), observer),
            Some([first, second]) => self.read_areas(group, [second, first], 2, observer),
        }
    }

    /// Reads the first `count` areas, from the last of them.
    fn read_areas(&mut self, group: Group, areas: [Area; 2], count: usize, observer: &mut Observer) -> Option<()> {
        match group {
            Group::Luma if const { V::SPECIALIZES } => kernel!(V, self.walk(Group::Luma, areas, count, observer)),
            _ => kernel!(V, self.walk(group, areas, count, observer)),
        }
    }

    #[inline(always)]
    fn walk(
        &mut self,
        group: Group,
        [last, first]: [Area; 2],
        mut count: usize,
        observer: &mut Observer,
    ) -> Option<()> {
        // A tree is at most four splits deep, and each leaves one half waiting.
        let mut waiting = [last, first, first, first, first];
        while count > 0 {
            let area = waiting[count - 1];
            let split = code_split(&mut self.reader, &self.tile, group, area, Split::Whole);
            if let Some([first, second]) = area.halves(split) {
                (waiting[count - 1], waiting[count]) = (second, first);
                count += 1;
            } else {
                self.read_leaf(Leaf::new(group, area), observer)?;
                count -= 1;
            }
        }
        Some(())
    }

    #[inline(always)]
    fn read_leaf(&mut self, mut leaf: Leaf, observer: &mut Observer) -> Option<()> {
        // For a whole tile this is a constant, which spares a load that would stall on the stores before it.
        let done = if leaf.area == Area::TILE { Done::default() } else { self.tile.groups[leaf.group as usize].done };
        code_leaf(&mut self.reader, &self.header, &mut self.tile, &self.recents, &mut leaf, &mut self.contents);
        self.recents.note(&leaf, &self.contents.palette);
        match leaf.mode {
            Mode::COPY => self.reconstruction.copy::<V>(&leaf, &mut self.samples)?,
            Mode::PALETTE => {
                self.contents.palette.paint::<V>(leaf.area.size(), &mut self.samples[..leaf.group.planes().len()])
            }
            _ => self.reconstruction.predict::<V>(&leaf, done, &mut self.samples),
        }
        self.reconstruction.keep_luma_prediction::<V>(&leaf, &self.samples[0]);
        let step = self.header.step(leaf.group, self.tile.step.offset);
        for_planes!(index in leaf.group, {
            let values = &self.contents.values[index];
            self.reconstruction.add_residual::<V>(&leaf, index, step, values, &mut self.samples[index]);
        });
        self.reconstruction.put::<V>(leaf.group, leaf.area, &self.samples);
        if let Some(observer) = observer {
            // Passing the leaf itself would keep it in memory throughout.
            observer(&self.reconstruction, std::hint::black_box(Leaf { ..leaf }), step);
        }
        Some(())
    }
}
