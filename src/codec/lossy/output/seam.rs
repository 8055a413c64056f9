//! Filters across the seam of two stripes, which are decoded apart.

use super::pipeline::{Pipeline, TileInfos};
use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::filter::{HISTORY, LAG};
use crate::codec::lossy::syntax::Header;
use crate::codec::lossy::tile::SIDE;
use crate::picture::shape::Shape;
use crate::simd::Vector;

/// The ends of a stripe that its neighbours' filter can use.
#[derive(Default)]
pub struct Borders {
    pub top: Option<Border>,
    pub bottom: Option<Border>,
}

/// What the post filter needs of a stripe's first or last rows.
pub struct Border {
    header: Header,
    /// For each plane, [`HISTORY`] unfiltered rows.
    planes: Vec<Vec<i16>>,
    /// For the tiles on the stripe's edge.
    infos: TileInfos,
}

impl Border {
    /// Takes the current tiles' rows from `first` on.
    pub(super) fn new(header: &Header, canvases: &[Canvas], first: usize, infos: &TileInfos) -> Self {
        let planes = canvases.iter().map(|canvas| canvas.rows(first as isize, HISTORY).to_vec()).collect();
        Self { header: header.clone(), planes, infos: infos.clone() }
    }
}

/// Filters the [`LAG`] rows on each side of a seam again, now with their true neighbours.
pub fn mend_seam<V: Vector>(shape: &Shape, above: &Border, below: &Border, pixels: &mut [u8]) {
    if above.header.space != below.header.space || !(above.header.is_filtered() || below.header.is_filtered()) {
        return;
    }
    let join = |(above, below): (&Vec<i16>, &Vec<i16>)| {
        let mut canvas = Canvas::new((shape.width as usize).div_ceil(SIDE), HISTORY, SIDE);
        canvas.rows_mut(-(HISTORY as isize), HISTORY).copy_from_slice(above);
        canvas.rows_mut(0, HISTORY).copy_from_slice(below);
        canvas
    };
    let canvases: Vec<Canvas> = above.planes.iter().zip(&below.planes).map(join).collect();
    let (upper, lower) = pixels.split_at_mut(LAG * shape.row_bytes());
    Pipeline::new(shape, &above.header).write_band::<V>(&canvases, 0, [Some(&above.infos), None], true, upper);
    Pipeline::new(shape, &below.header).write_band::<V>(&canvases, 0, [None, Some(&below.infos)], true, lower);
}
