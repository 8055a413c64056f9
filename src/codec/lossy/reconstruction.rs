//! Rebuilds leaves from their modes and values. The encoder and the decoder both run this code.

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::filter;
use crate::codec::lossy::prediction::{
    Done, Edges, Mode, Reference, Slope, add_luma_detail, can_copy, predict, predict_inner_planar_tile,
};
use crate::codec::lossy::quantization::{Weights, dequantize, weigh};
use crate::codec::lossy::secondary::{KernelChoice, Kernels};
use crate::codec::lossy::syntax::{Header, Leaf, Repeat};
use crate::codec::lossy::tile::{Area, Block, CELL, Group, PLANES, SIDE, Size, for_planes};
use crate::codec::lossy::transform::{add_inverse, rows_read};
use crate::picture::quantizer::Quantizer;
use crate::picture::shape::Shape;
use crate::simd::{Row, Vector, kernel, unroll};

/// The rows below the current tiles that are read, and then ignored: for a left edge, and by the filter.
const SPARE_ROWS: usize = SIDE - CELL;

/// What [`Reconstruction::detail`] holds for the whole of the current tile, and under which mode. Chroma often has luma's
/// mode, and then luma need not be predicted again.
#[derive(Clone, Copy, PartialEq)]
enum Cached {
    Nothing,
    Prediction(Mode),
    Detail(Mode),
}

pub struct Reconstruction {
    /// One for each plane.
    pub canvases: Vec<Canvas>,
    /// Whether they have all the stripe's rows, and so are too large for the cache.
    holds_stripe: bool,
    /// Only in a stripe that follows another frame.
    pub reference: Option<Reference>,
    pub weights: Box<Weights>,
    kernels: Option<&'static Kernels>,
    origin: [usize; 2],
    pub edges: [Edges; PLANES],
    /// The luma that [`Reconstruction::find_detail`] left unpredicted.
    pub detail: Block,
    cached: Cached,
    coefficients: Block,
}

impl Reconstruction {
    pub fn new(header: &Header, shape: &Shape) -> Self {
        let columns = (shape.width as usize).div_ceil(SIDE);
        // A copy may come from anywhere in the stripe. Without copies, a sliding window stays in the cache.
        let holds_stripe = header.has_artwork && !header.is_inter;
        let rows = if holds_stripe { (shape.height as usize).next_multiple_of(SIDE) } else { SIDE };
        let canvas = |_| Canvas::new(columns, filter::HISTORY, rows + SPARE_ROWS);
        Self {
            canvases: (0..shape.layout.colour_channels()).map(canvas).collect(),
            holds_stripe,
            reference: None,
            weights: Weights::new(&header.profile),
            kernels: header.secondary,
            origin: [0; 2],
            edges: [Edges::ZERO; PLANES],
            detail: Block::ZERO,
            cached: Cached::Nothing,
            coefficients: Block::ZERO,
        }
    }

    /// The current tile's corner, from the stripe's corner.
    #[inline(always)]
    pub fn origin(&self) -> [usize; 2] {
        self.origin
    }

    #[inline(always)]
    pub fn enter_tile(&mut self, origin: [usize; 2]) {
        self.origin = origin;
        self.cached = Cached::Nothing;
        if self.holds_stripe {
            self.canvases.iter().for_each(|canvas| canvas.prefetch_after(origin[0]));
        }
    }

    /// To be called with the first plane's prediction, for each leaf that is in the file.
    #[inline(always)]
    pub fn keep_luma_prediction<V: Vector>(&mut self, leaf: &Leaf, prediction: &Block) {
        if leaf.group == Group::Luma && leaf.area == Area::TILE {
            unroll!(y < SIDE, { self.detail[y] = V::from_row(prediction[y]).row() });
            self.cached = Cached::Prediction(leaf.mode);
        }
    }

    #[inline(always)]
    pub fn read_edges<V: Vector>(&mut self, plane: usize, area: Area, done: Done) {
        self.edges[plane].read::<V>(&self.canvases[plane], self.origin, area, done);
    }

    /// Sets `detail` to the luma under a chroma leaf, less what the leaf's mode predicts of it. Luma must be complete.
    #[inline(always)]
    pub fn find_detail<V: Vector>(&mut self, leaf: &Leaf, done: Done) {
        let area = leaf.area;
        let is_whole = area == Area::TILE;
        if is_whole && self.cached == Cached::Detail(leaf.mode) {
            return;
        }
        if !is_whole || self.cached != Cached::Prediction(leaf.mode) {
            if self.is_inner_planar_tile(area, leaf.mode) {
                predict_inner_planar_tile::<V>(&self.canvases[0], self.origin[0], &mut self.detail);
            } else {
                self.read_edges::<V>(0, area, done);
                predict::<V>(&self.edges[0], leaf.mode, area.size(), &mut self.detail);
            }
        }
        self.cached = if is_whole { Cached::Detail(leaf.mode) } else { Cached::Nothing };
        let canvas = &self.canvases[0];
        let luma = canvas.from((self.origin[0] + area.x()) as isize, area.y() as isize);
        let stride = canvas.stride();
        let luma = &luma[..(area.size().height() - 1) * stride + SIDE];
        for (y, row) in self.detail.iter_mut().enumerate().take(area.size().height()) {
            *row = V::load(&luma[y * stride..]).sub16(V::from_row(*row)).row();
        }
    }

    /// Fills every plane of the tile, unless it repeats neither edge. Returns whether it did.
    #[inline(always)]
    pub fn repeat<V: Vector>(&mut self, repeat: Repeat) -> bool {
        if repeat == Repeat::Neither {
            return false;
        }
        kernel!(V, {
            for canvas in &mut self.canvases {
                canvas.repeat_edge::<V>(self.origin, repeat == Repeat::Above);
            }
        });
        true
    }

    /// Fills the tile with what motion predicts, so that its neighbours have edges to predict from.
    pub fn keep_reference(&mut self) {
        let Some(reference) = &self.reference else { return };
        for (canvas, plane) in self.canvases.iter_mut().zip(reference.tile(self.origin)) {
            canvas.put_rows(self.origin[0], &plane[..SIDE]);
        }
    }

    /// Predicts a copied leaf; `None` if its source lies outside the finished tiles.
    #[inline(always)]
    pub fn copy<V: Vector>(&self, leaf: &Leaf, samples: &mut [Block; 2]) -> Option<()> {
        if let Some(reference) = &self.reference {
            for (plane, block) in leaf.group.planes().zip(samples) {
                reference.read(self.origin, plane, leaf.area, block);
            }
            return Some(());
        }
        let (area, [across, down]) = (leaf.area, [leaf.displacement[0] as isize, leaf.displacement[1] as isize]);
        can_copy(self.origin, self.canvases[0].columns() * SIDE, area, leaf.displacement).then_some(())?;
        let (x, y) = ((self.origin[0] + area.x()) as isize + across, area.y() as isize + down);
        for_planes!(index in leaf.group, {
            self.canvases[leaf.group.plane(index)].get::<V>(x, y, area.size().height(), &mut samples[index]);
        });
        Some(())
    }

    /// Whether [`predict_inner_planar_tile`] applies, which needs no edges.
    #[inline(always)]
    pub fn is_inner_planar_tile(&self, area: Area, mode: Mode) -> bool {
        (area == Area::TILE) & (mode == Mode::PLANAR) & (self.origin[0] > 0) & (self.origin[1] > 0)
    }

    /// The plane's edges must have been read, unless the leaf is an inner planar tile.
    #[inline(always)]
    pub fn predict_plane<V: Vector>(&self, plane: usize, area: Area, mode: Mode, output: &mut Block) {
        if self.is_inner_planar_tile(area, mode) {
            predict_inner_planar_tile::<V>(&self.canvases[plane], self.origin[0], output);
        } else {
            predict::<V>(&self.edges[plane], mode, area.size(), output);
        }
    }

    /// Predicts each of the leaf's planes from their edges.
    #[inline(always)]
    pub fn predict<V: Vector>(&mut self, leaf: &Leaf, done: Done, samples: &mut [Block; 2]) {
        if !self.is_inner_planar_tile(leaf.area, leaf.mode) {
            for_planes!(index in leaf.group, { self.read_edges::<V>(leaf.group.plane(index), leaf.area, done) });
        }
        if leaf.group == Group::Chroma && leaf.has_slopes() {
            self.find_detail::<V>(leaf, done);
        }
        for_planes!(index in leaf.group, {
            self.predict_plane::<V>(leaf.group.plane(index), leaf.area, leaf.mode, &mut samples[index]);
            if leaf.group == Group::Chroma && leaf.slopes[index] != Slope::NONE {
                add_luma_detail::<V>(&self.detail, leaf.slopes[index], leaf.area.size().height(), &mut samples[index]);
            }
        });
    }

    /// Adds the values of the leaf's plane `index` to its prediction.
    /// Returns the first rows of the coefficients that they stand for. The other rows are zero.
    #[inline(always)]
    pub fn add_residual<V: Vector>(
        &mut self,
        leaf: &Leaf,
        index: usize,
        step: Quantizer,
        values: &Block,
        samples: &mut Block,
    ) -> &[Row] {
        let Some(mut highest) = leaf.diagonals(index).checked_sub(1) else { return &[] };
        let size = leaf.area.size();
        let is_secondary = leaf.group == Group::Luma && leaf.is_secondary;
        let weights = self.weights.of_values(leaf.group.plane(index), size, is_secondary);
        let mut rows = if highest == 0 && !is_secondary { 1 } else { rows_read(size, highest) };
        let columns = size.height().min(highest + 1);
        dequantize::<V>(values, weights, step.half_step(), [rows, columns], &mut self.coefficients);
        if is_secondary {
            let reconstruction = &mut *self;
            let choice = KernelChoice::of(size, leaf.mode);
            let end = leaf.ends[0].into();
            kernel!(V, reconstruction.undo_secondary::<V>(size, choice, end, rows));
            highest = highest.max(choice.region().highest);
            rows = rows_read(size, highest);
        }
        add_inverse::<V>(size, &self.coefficients, highest, samples);
        &self.coefficients[..rows.min(SIDE)]
    }

    /// `rows` of the coefficients are filled, and the scan ends at `end`.
    #[inline(always)]
    fn undo_secondary<V: Vector>(&mut self, size: Size, choice: KernelChoice, end: usize, rows: usize) {
        let Some(kernels) = self.kernels else { return };
        let region = choice.region();
        if rows <= region.highest {
            self.coefficients[4..8].fill([0; SIDE]);
        }
        let input = |point: usize| self.coefficients.as_flattened()[region.position(point)];
        let [low, high] = kernels.inverse::<V>(choice, end.min(region.points), input);
        let weights = self.weights.of_region(size, choice.is_transposed);
        let points = [weigh(low, &weights[0]).row(), weigh(high, &weights[1]).row()];
        region.scatter(&points, choice.is_transposed, &mut self.coefficients);
    }

    #[inline(always)]
    pub fn put<V: Vector>(&mut self, group: Group, area: Area, samples: &[Block; 2]) {
        for_planes!(index in group, {
            self.canvases[group.plane(index)].put::<V>(self.origin[0], area, &samples[index]);
        });
    }

    /// To be called after the last tile of a row.
    pub fn end_row(&mut self) {
        self.canvases.iter_mut().for_each(Canvas::fill_margins);
    }

    /// Prediction reads one row above, and the filter more.
    pub fn next_row(&mut self, is_filtered: bool) {
        let kept = if is_filtered { filter::HISTORY } else { 1 };
        self.canvases.iter_mut().for_each(|canvas| canvas.advance(SPARE_ROWS, kept));
    }
}
