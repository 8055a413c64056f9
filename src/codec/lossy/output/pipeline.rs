//! Runs the output stages in turn on [`RUN`] tiles at a time, so that their samples stay in the first-level cache.

use super::dither::dither;
use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::colour::{Joiner, Rows};
use crate::codec::lossy::filter::network::{NetworkFilter, Run};
use crate::codec::lossy::filter::{Band, Filter, Filtered, LAG, RUN, TileInfo};
use crate::codec::lossy::syntax::Header;
use crate::codec::lossy::tile::{Group, PLANES, SIDE};
use crate::picture::shape::Shape;
use crate::simd::{LANES, Vector};

/// What the filter knows of each tile in a row: for luma, and for chroma.
pub type TileInfos = [Vec<TileInfo>; 2];

#[repr(align(64))]
struct Planes([Filtered; PLANES]);

pub struct Pipeline {
    width: usize,
    /// The filters of luma and of chroma. A plane without one goes straight from its canvas to the last stage.
    filters: [Option<Filter>; 2],
    network: Option<NetworkFilter>,
    dithers: bool,
    joiner: Joiner,
    /// The samples between the stages. A stripe that has only the last stage never allocates them.
    filtered: Option<Box<Planes>>,
}

impl Pipeline {
    pub fn new(shape: &Shape, header: &Header) -> Self {
        let filters = [Group::Luma, Group::Chroma].map(|group| {
            let settings = &header.filters[group as usize];
            // Dither must not change the canvas, so it needs a copy of luma. A filter that is off makes just that.
            (settings.is_on() || (group == Group::Luma && header.dithers)).then(|| Filter::new(settings, group))
        });
        let joiner = Joiner::new(shape, &header.space);
        let network = header.filters[0].network.map(NetworkFilter::new);
        Self { width: shape.width as usize, filters, network, dithers: header.dithers, joiner, filtered: None }
    }

    /// Runs only the last stage, on the rows of the current tiles.
    pub fn write_unfiltered<V: Vector>(&self, canvases: &[Canvas], pixels: &mut [u8]) {
        let planes = [0, 1, 2].map(|plane| rows_of(&canvases[plane % canvases.len()], 0, 0));
        self.joiner.write::<V>(planes, 0..self.width, pixels);
    }

    /// Fills `pixels` from the band around the canvases' row `edge`. Only the sides whose tiles are given are written.
    pub fn write_band<V: Vector>(
        &mut self,
        canvases: &[Canvas],
        edge: isize,
        [upper, lower]: [Option<&TileInfos>; 2],
        is_joined: bool,
        pixels: &mut [u8],
    ) {
        let rows = if upper.is_some() { 0 } else { LAG }..if lower.is_some() { SIDE } else { LAG };
        // The rows of a missing side are dropped after the filter, so the other side's tiles can stand in for it.
        let (Some(upper), Some(lower)) = (upper.or(lower), lower.or(upper)) else { return };
        let room = self.filtered.get_or_insert_with(|| Box::new(Planes([[[[0; LANES]; RUN]; SIDE]; PLANES])));
        let bands =
            &[0, 1].map(|group| Band { edge, infos: [&upper[group], &lower[group]], is_joined, rows: rows.clone() });
        for first in (0..canvases[0].columns()).step_by(RUN) {
            for (plane, (canvas, filtered)) in canvases.iter().zip(&mut room.0).enumerate() {
                let group = plane.min(1);
                if let Some(filter) = &self.filters[group] {
                    filter.apply::<V>(canvas, &bands[group], first, filtered);
                }
            }
            if let Some(network) = &mut self.network {
                network.apply::<V>(&Run { canvases, bands, first }, &mut room.0);
            }
            if self.dithers {
                dither::<V>(&mut room.0[0]);
            }
            let planes = [0, 1, 2].map(|plane| match canvases.get(plane) {
                Some(canvas) if self.filters[plane.min(1)].is_none() => {
                    rows_of(canvas, first, edge + rows.start as isize - LAG as isize)
                }
                _ => Rows { vectors: room.0[plane][rows.start..].as_flattened(), stride: RUN },
            });
            self.joiner.write::<V>(planes, first * SIDE..self.width.min((first + RUN) * SIDE), pixels);
        }
    }
}

/// The rows from `y` down, and from a column of tiles rightwards.
fn rows_of(canvas: &Canvas, column: usize, y: isize) -> Rows<'_> {
    Rows { vectors: canvas.from((column * SIDE) as isize, y).as_chunks().0, stride: canvas.stride() / LANES }
}
