//! Rebuilds leaves from their modes and values. The encoder and the decoder both run this code.

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::filter;
use crate::codec::lossy::prediction::{Done, Edges, Slope, add_luma_detail, can_copy, predict};
use crate::codec::lossy::quantization::{Weights, dequantize};
use crate::codec::lossy::syntax::{Header, Leaf};
use crate::codec::lossy::tile::{Area, Block, Group, PLANES, SIDE};
use crate::codec::lossy::transform::{add_inverse, rows_read};
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::Shape;
use crate::simd::Vector;

pub struct Reconstruction {
    /// One for each plane.
    pub canvases: Vec<Canvas>,
    pub weights: Box<Weights>,
    /// The current tile's corner, from the stripe's corner.
    pub origin: [usize; 2],
    padded_width: usize,
    pub edges: [Edges; PLANES],
    /// The luma that [`Reconstruction::find_detail`] left unpredicted.
    pub detail: Block,
    /// What [`Reconstruction::add_residual`] last dequantized.
    pub coefficients: Block,
}

impl Reconstruction {
    pub fn new(header: &Header, shape: &Shape) -> Self {
        let (planes, columns) = (shape.layout.colour_channels(), (shape.width as usize).div_ceil(SIDE));
        // Copies reach back over the whole stripe. Without them, a sliding window stays in the cache.
        let rows = if header.has_artwork { (shape.height as usize).next_multiple_of(SIDE) } else { SIDE };
        Self {
            canvases: (0..planes).map(|_| Canvas::new(columns, 2 * filter::REACH, rows + filter::REACH)).collect(),
            weights: Weights::new(&header.profile),
            origin: [0; 2],
            padded_width: columns * SIDE,
            edges: [Edges::ZERO; PLANES],
            detail: Block::ZERO,
            coefficients: Block::ZERO,
        }
    }

    #[inline(always)]
    pub fn read_edges<V: Vector>(&mut self, plane: usize, area: Area, done: Done) {
        self.edges[plane].read::<V>(&self.canvases[plane], self.origin, area, done);
    }

    /// Needs luma's edges for the leaf's area.
    #[inline(always)]
    pub fn find_detail<V: Vector>(&mut self, leaf: &Leaf) {
        let (area, canvas) = (leaf.area, &self.canvases[0]);
        predict::<V>(&self.edges[0], leaf.mode, area.size(), &mut self.detail);
        let luma = canvas.from((self.origin[0] + area.x()) as isize, area.y() as isize);
        let luma = &luma[..(area.size().height() - 1) * canvas.stride() + SIDE];
        for (y, row) in self.detail.iter_mut().enumerate().take(area.size().height()) {
            *row = V::load(&luma[y * canvas.stride()..]).sub16(V::from_row(*row)).row();
        }
    }

    /// Predicts a copied leaf; `None` if it reaches outside the finished tiles.
    #[inline(always)]
    pub fn copy<V: Vector>(&self, leaf: &Leaf, samples: &mut [Block; 2]) -> Option<()> {
        let (area, [across, down]) = (leaf.area, leaf.displacement.map(isize::from));
        can_copy(self.origin, self.padded_width, area, leaf.displacement).then_some(())?;
        for (plane, samples) in leaf.group.planes().zip(samples) {
            let (x, y) = ((self.origin[0] + area.x()) as isize + across, area.y() as isize + down);
            self.canvases[plane].get::<V>(x, y, area.size().height(), samples);
        }
        Some(())
    }

    /// Predicts each of the leaf's planes from their edges.
    #[inline(always)]
    pub fn predict<V: Vector>(&mut self, leaf: &Leaf, done: Done, samples: &mut [Block; 2]) {
        if leaf.slopes != [Slope::NONE; 2] {
            self.read_edges::<V>(0, leaf.area, done);
            self.find_detail::<V>(leaf);
        }
        for ((plane, samples), slope) in leaf.group.planes().zip(samples).zip(leaf.slopes) {
            self.read_edges::<V>(plane, leaf.area, done);
            predict::<V>(&self.edges[plane], leaf.mode, leaf.area.size(), samples);
            if slope != Slope::NONE {
                add_luma_detail::<V>(&self.detail, slope, leaf.area.size().height(), samples);
            }
        }
    }

    /// Adds the values of the leaf's plane `index` to its prediction.
    /// Returns how many rows of `coefficients` that filled; the others count as zero.
    #[inline(always)]
    pub fn add_residual<V: Vector>(
        &mut self,
        leaf: &Leaf,
        index: usize,
        step: Quantizer,
        values: &Block,
        samples: &mut Block,
    ) -> usize {
        let Some(reach) = leaf.diagonals(index).checked_sub(1) else { return 0 };
        let size = leaf.area.size();
        let weights = &self.weights.0[leaf.group.planes().start + index][size as usize];
        let rows = if reach == 0 { 1 } else { rows_read(size, reach) };
        dequantize::<V>(values, weights, step.half_step(), rows, &mut self.coefficients);
        add_inverse::<V>(size, &self.coefficients, reach, samples);
        rows
    }

    #[inline(always)]
    pub fn put<V: Vector>(&mut self, group: Group, area: Area, samples: &[Block; 2]) {
        for (plane, samples) in group.planes().zip(samples) {
            self.canvases[plane].put::<V>(self.origin[0], area, samples);
        }
    }

    /// To be called after the last tile of a row.
    pub fn end_row(&mut self) {
        self.canvases.iter_mut().for_each(Canvas::fill_margins);
    }

    /// Prediction reads one row above, and the filter more.
    pub fn next_row(&mut self, is_filtered: bool) {
        let kept = if is_filtered { 2 * filter::REACH } else { 1 };
        self.canvases.iter_mut().for_each(|canvas| canvas.advance(filter::REACH, kept));
    }
}
