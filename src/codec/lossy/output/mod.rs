//! From reconstructed planes to pixels. An encoder that measures its error runs this too.
//!
//! This file decides which rows are ready. `pipeline` takes them through three stages: the post filter (`lossy::filter`),
//! `dither`, and the conversion to the picture's colours (`colour::Joiner`). `seam` does that again where stripes meet.

mod dither;
mod pipeline;
mod seam;

pub use seam::{Border, Borders, mend_seam};

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::filter::{HISTORY, LAG, LEAST_JOINED_ROWS, Limits, RADIUS, TileInfo};
use crate::codec::lossy::syntax::{Header, OFFSETS, TileContext, offset_index};
use crate::codec::lossy::tile::{Group, SIDE};
use crate::picture::shape::Shape;
use crate::simd::Vector;
use pipeline::{Pipeline, TileInfos};

/// Writes a stripe's pixels, each row of tiles while it is in the cache.
pub struct Output {
    header: Header,
    shape: Shape,
    pipeline: Pipeline,
    /// The limits of the filter for luma and for chroma, by the offset of a tile's step.
    limits: [[Limits; OFFSETS]; 2],
    /// The row of tiles above the current one. Its last rows of pixels are filtered together with the current tiles.
    above: TileInfos,
    current: TileInfos,
    pub borders: Borders,
}

impl Output {
    pub fn new(shape: &Shape, header: &Header) -> Self {
        let infos = || [(); 2].map(|()| vec![TileInfo::default(); (shape.width as usize).div_ceil(SIDE)]);
        Self {
            header: header.clone(),
            shape: *shape,
            pipeline: Pipeline::new(shape, header),
            limits: [Group::Luma, Group::Chroma]
                .map(|group| header.steps(group).map(|step| header.filters[group as usize].limits(step))),
            above: infos(),
            current: infos(),
            borders: Borders::default(),
        }
    }

    /// To be called when a tile is complete. Only then is its step known: it may come with chroma's values.
    #[inline(always)]
    pub fn record(&mut self, column: usize, tile: &TileContext) {
        let offset = offset_index(tile.step.final_offset());
        for (group, context) in tile.groups.iter().enumerate() {
            let settings = &self.header.filters[group];
            if settings.is_on() {
                self.current[group][column] =
                    settings.tile_info(self.limits[group][offset], context.cells, context.plain_busy());
            }
        }
    }

    /// What the filter knows of the luma or chroma of the tiles that were last recorded.
    #[cfg(feature = "train")]
    pub fn infos(&self, group: Group) -> &[TileInfo] {
        &self.current[group as usize]
    }

    /// How many rows are written once the tiles from row `top` are. The last few wait for the filter.
    pub fn rows_after(&self, top: usize) -> usize {
        let height = self.shape.height as usize;
        if top + SIDE >= height { height } else { top + SIDE - LAG * usize::from(self.header.is_filtered()) }
    }

    /// To be called after each row of tiles. Fills the start of `room` with the next rows, and returns what is left.
    pub fn write_tiles<'a, V: Vector>(
        &mut self,
        canvases: &mut [Canvas],
        top: usize,
        room: &'a mut [u8],
    ) -> &'a mut [u8] {
        let height = self.shape.height as usize;
        if top == 0 && height >= LEAST_JOINED_ROWS {
            self.borders.top = Some(Border::new(&self.header, canvases, 0, &self.current));
        }
        if top + SIDE == height {
            self.borders.bottom = Some(Border::new(&self.header, canvases, SIDE - HISTORY, &self.current));
        }
        let row_bytes = self.shape.row_bytes();
        let first = top.checked_sub(SIDE).map_or(0, |above| self.rows_after(above));
        let (pixels, room) = room.split_at_mut((self.rows_after(top) - first) * row_bytes);
        if !self.header.is_filtered() {
            self.pipeline.write_unfiltered::<V>(canvases, pixels);
            return room;
        }
        if top == 0 {
            repeat_row(canvases, 0, -1);
        }
        let (band, rest) = pixels.split_at_mut((height.min(top + SIDE - LAG) - first) * row_bytes);
        self.pipeline.write_band::<V>(
            canvases,
            0,
            [(top > 0).then_some(&self.above), Some(&self.current)],
            top > 0,
            band,
        );
        if !rest.is_empty() {
            repeat_row(canvases, SIDE as isize - 1, 1);
            self.pipeline.write_band::<V>(canvases, SIDE as isize, [Some(&self.current), None], false, rest);
        }
        std::mem::swap(&mut self.above, &mut self.current);
        room
    }
}

/// Repeats a stripe's first or last row outwards, for the filter.
fn repeat_row(canvases: &mut [Canvas], y: isize, direction: isize) {
    for canvas in canvases {
        for distance in 1..=RADIUS as isize {
            canvas.copy_row(y, y + distance * direction);
        }
    }
}
