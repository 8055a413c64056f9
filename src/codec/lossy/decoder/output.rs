//! From reconstructed planes to pixels, within a stripe and across the seam of two.

use super::Tiles;
use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::colour::Joiner;
use crate::codec::lossy::entropy::Coder;
use crate::codec::lossy::filter::{Filter, REACH, Strip};
use crate::codec::lossy::syntax::Header;
use crate::codec::lossy::tile::{Group, PLANES};
use crate::picture::shape::Shape;
use crate::simd::{LANES, Row, Vector};

pub struct Output {
    filters: [Filter; 2],
    joiner: Joiner,
    buffers: [Vec<Row>; PLANES],
}

impl Output {
    pub fn new(shape: &Shape, header: &Header) -> Self {
        Self {
            filters: [Group::Luma, Group::Chroma].map(|group| Filter::new(&header.filters[group as usize], group)),
            joiner: Joiner::new(shape, &header.space),
            buffers: std::array::from_fn(|_| vec![[0; LANES]; (shape.width as usize).div_ceil(LANES)]),
        }
    }

    /// Filters row `y` of the canvases, and writes its colour into a row of pixels.
    pub fn write<V: Vector>(&mut self, canvases: &[Canvas], y: isize, strips: &[Vec<Strip>; 2], pixels: &mut [u8]) {
        let mut planes = [&[][..]; PLANES];
        for (plane, buffer) in self.buffers.iter_mut().enumerate() {
            let group = plane.min(1);
            planes[plane] = match canvases.get(plane) {
                Some(canvas) => self.filters[group].row::<V>(canvas, y, &strips[group], buffer),
                None => buffer,
            };
        }
        self.joiner.write_row::<V>(planes, pixels);
    }
}

/// What the post filter needs of a stripe's first or last rows.
pub struct Border {
    header: Header,
    /// For each plane, `2 · REACH` unfiltered rows.
    planes: Vec<Vec<i16>>,
    /// For the cells on the stripe's edge.
    strips: [Vec<Strip>; 2],
}

impl Border {
    /// Takes rows from `first` on, which is 0 for the top.
    pub fn new<V: Vector>(tiles: &Tiles<V, impl Coder>, first: usize) -> Self {
        let rows = first as isize..(first + 2 * REACH) as isize;
        let copy = |canvas: &Canvas| rows.clone().map(|y| canvas.row(y)).collect::<Vec<_>>().concat();
        Self {
            header: tiles.header.clone(),
            planes: tiles.reconstruction.canvases.iter().map(copy).collect(),
            strips: tiles.strips(if first == 0 { 0 } else { rows.end - 1 }).clone(),
        }
    }
}

/// Filters the `REACH` rows on each side of a seam again, now with their true neighbours.
pub fn mend_seam<V: Vector>(shape: &Shape, above: &Border, below: &Border, rows: &mut [u8]) {
    if above.header.space != below.header.space || !(above.header.is_filtered() || below.header.is_filtered()) {
        return;
    }
    let join = |(above, below): (&Vec<i16>, &Vec<i16>)| {
        let mut canvas = Canvas::new((shape.width as usize).div_ceil(LANES), 2 * REACH, 2 * REACH);
        let rows = above.chunks(canvas.stride()).chain(below.chunks(canvas.stride()));
        for (y, row) in (-2 * REACH as isize..).zip(rows) {
            canvas.row_mut(y).copy_from_slice(row);
        }
        canvas
    };
    let canvases: Vec<Canvas> = above.planes.iter().zip(&below.planes).map(join).collect();
    let mut rows = (-(REACH as isize)..).zip(rows.chunks_exact_mut(shape.row_bytes()));
    for border in [above, below] {
        let mut output = Output::new(shape, &border.header);
        for (y, pixels) in rows.by_ref().take(REACH) {
            output.write::<V>(&canvases, y, &border.strips, pixels);
        }
    }
}
