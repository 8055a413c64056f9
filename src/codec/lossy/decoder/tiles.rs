//! Reads and rebuilds a stripe's tiles, a row at a time.

use std::marker::PhantomData;

use crate::codec::lossy::entropy::Coder;
use crate::codec::lossy::filter::{REACH, Strip};
use crate::codec::lossy::prediction::Mode;
use crate::codec::lossy::reconstruction::Reconstruction;
use crate::codec::lossy::syntax::{Contents, Header, Leaf, Neighbours, Surround, code_leaf, code_split};
use crate::codec::lossy::tile::{Area, Block, CELL, CELLS, Group, SIDE, Split};
use crate::picture::shape::Shape;
use crate::simd::{Vector, kernel};

/// Told of each leaf, with the left edge of its tile.
type Observer<'a> = dyn FnMut(usize, Leaf) + 'a;

pub struct Tiles<V, C> {
    pub header: Header,
    pub reconstruction: Reconstruction,
    pub reader: Box<C>,
    neighbours: Neighbours,
    height: usize,
    /// The last row of cells above, and then the current tiles' rows; each for luma and chroma.
    strips: [[Vec<Strip>; 2]; CELLS + 1],
    contents: Contents,
    samples: [Block; 2],
    level: PhantomData<V>,
}

impl<V: Vector, C: Coder> Tiles<V, C> {
    pub fn new(shape: &Shape, header: Header, reader: C) -> Self {
        let columns = (shape.width as usize).div_ceil(SIDE);
        Self {
            reconstruction: Reconstruction::new(&header, shape),
            reader: Box::new(reader),
            neighbours: Neighbours::new(columns),
            height: shape.height as usize,
            strips: std::array::from_fn(|_| [(); 2].map(|()| vec![Strip::default(); columns])),
            contents: Contents::new(),
            samples: [Block::ZERO; 2],
            header,
            level: PhantomData,
        }
    }

    /// The filter's guides for a row of samples, which may be just above the current tiles.
    pub fn strips(&self, y: isize) -> &[Vec<Strip>; 2] {
        &self.strips[(y + CELL as isize) as usize / CELL]
    }

    /// Rebuilds the tiles from row `top`, and repeats the stripe's first and last rows outwards for the filter.
    pub fn read_row(&mut self, top: usize, observer: &mut Observer) -> Option<()> {
        if top > 0 {
            self.reconstruction.next_row(self.header.is_filtered());
            self.strips.swap(0, CELLS);
        }
        for column in 0..self.strips[0][0].len() {
            self.reconstruction.origin = [column * SIDE, top];
            let (tiles, observer) = (&mut *self, &mut *observer);
            kernel!(V, tiles.read_tile(column, top / SIDE, observer))?;
        }
        self.reconstruction.end_row();
        for canvas in &mut self.reconstruction.canvases {
            for distance in 1..=REACH as isize {
                if top == 0 {
                    canvas.copy_row(0, -distance);
                }
                if top + SIDE >= self.height {
                    canvas.copy_row(SIDE as isize - 1, SIDE as isize - 1 + distance);
                }
            }
        }
        Some(())
    }

    #[inline(always)]
    fn read_tile(&mut self, column: usize, row: usize, observer: &mut Observer) -> Option<()> {
        let mut surround = self.neighbours.enter(column, row);
        self.read_tree(&mut surround, Group::Luma, observer)?;
        if self.reconstruction.canvases.len() > 1 {
            self.read_tree(&mut surround, Group::Chroma, observer)?;
        }
        // Only now is the step known: it may come with chroma's values.
        for &group in Group::all(self.reconstruction.canvases.len()) {
            let limit = self.header.filters[group as usize].limit(self.header.step(group, surround.step.offset));
            for (row, strips) in self.strips[1..].iter_mut().enumerate() {
                strips[group as usize][column] = Strip { cells: surround.trees[group as usize].guides.row(row), limit };
            }
        }
        self.neighbours.leave(column, &surround);
        Some(())
    }

    #[inline(always)]
    fn read_tree(&mut self, surround: &mut Surround, group: Group, observer: &mut Observer) -> Option<()> {
        if const { !V::SPECIALIZES } {
            return self.read_areas(surround, group, [Area::TILE; 2], 1, observer);
        }
        match Area::TILE.halves(code_split(&mut *self.reader, surround, group, Area::TILE, Split::Whole)) {
            // Most tiles are whole. With its area and group fixed, this copy of the leaf's code is far shorter.
            None => self.read_leaf(surround, Leaf::new(group, Area::TILE), observer),
            Some([first, second]) => self.read_areas(surround, group, [second, first], 2, observer),
        }
    }

    /// Reads the first `count` areas, from the last of them.
    fn read_areas(
        &mut self,
        surround: &mut Surround,
        group: Group,
        [last, first]: [Area; 2],
        count: usize,
        observer: &mut Observer,
    ) -> Option<()> {
        kernel!(V, {
            // A tree is at most four splits deep, and each leaves one half waiting.
            let mut waiting = [last, first, first, first, first];
            let mut count = count;
            while count > 0 {
                let area = waiting[count - 1];
                let split = code_split(&mut *self.reader, surround, group, area, Split::Whole);
                if let Some([first, second]) = area.halves(split) {
                    (waiting[count - 1], waiting[count]) = (second, first);
                    count += 1;
                } else {
                    self.read_leaf(surround, Leaf::new(group, area), observer)?;
                    count -= 1;
                }
            }
            Some(())
        })
    }

    #[inline(always)]
    fn read_leaf(&mut self, surround: &mut Surround, mut leaf: Leaf, observer: &mut Observer) -> Option<()> {
        let done = surround.trees[leaf.group as usize].done;
        code_leaf(&mut *self.reader, &self.header, surround, &mut leaf, &mut self.contents);
        self.contents.remember(&leaf);
        match leaf.mode {
            Mode::COPY => self.reconstruction.copy::<V>(&leaf, &mut self.samples)?,
            Mode::PALETTE => {
                self.contents.palette.paint(leaf.area.size(), &mut self.samples[..leaf.group.planes().len()])
            }
            _ => self.reconstruction.predict::<V>(&leaf, done, &mut self.samples),
        }
        let step = self.header.step(leaf.group, surround.step.offset);
        for index in 0..leaf.group.planes().len() {
            self.reconstruction.add_residual::<V>(
                &leaf,
                index,
                step,
                &self.contents.values[index],
                &mut self.samples[index],
            );
        }
        self.reconstruction.put::<V>(leaf.group, leaf.area, &self.samples);
        observer(self.reconstruction.origin[0], leaf);
        Some(())
    }
}
