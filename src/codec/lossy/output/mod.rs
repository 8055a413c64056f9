//! From reconstructed planes to pixels: the post filter, dither and colour. An encoder that measures runs it too.

mod seam;

pub use seam::{Border, Borders, mend_seam};

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::colour::{Joiner, Rows};
use crate::codec::lossy::filter::{Band, Filter, Filtered, Guide, HISTORY, LAG, Limits, RUN, dering};
use crate::codec::lossy::syntax::{Header, OFFSETS, Surround, offset_index};
use crate::codec::lossy::tile::{Group, PLANES, SIDE};
use crate::picture::shape::Shape;
use crate::simd::{LANES, Row, Vector, kernel};

/// A guide for each tile of a row: for luma, and for chroma.
pub type Guides = [Vec<Guide>; 2];

/// Writes a stripe's pixels, each row of tiles while it is in the cache.
pub struct Output {
    header: Header,
    shape: Shape,
    bands: Bands,
    /// For luma and chroma, by the offset of a tile's step.
    limits: [[Limits; OFFSETS]; 2],
    above: Guides,
    current: Guides,
    pub borders: Borders,
}

impl Output {
    pub fn new(shape: &Shape, header: &Header) -> Self {
        let guides = || [(); 2].map(|()| vec![Guide::default(); (shape.width as usize).div_ceil(SIDE)]);
        Self {
            header: header.clone(),
            shape: *shape,
            bands: Bands::new(shape, header),
            limits: [Group::Luma, Group::Chroma]
                .map(|group| header.steps(group).map(|step| header.filters[group as usize].limits(step))),
            above: guides(),
            current: guides(),
            borders: Borders::default(),
        }
    }

    /// To be called when a tile is complete. Only then is its step known: it may come with chroma's values.
    #[inline(always)]
    pub fn record(&mut self, column: usize, surround: &Surround) {
        let offset = offset_index(surround.step.final_offset());
        for (group, tree) in surround.trees.iter().enumerate() {
            let settings = &self.header.filters[group];
            if settings.is_on() {
                self.current[group][column] = settings.guide(self.limits[group][offset], tree.cells, tree.plain_busy());
            }
        }
    }

    /// The luma guides of the tiles that were last recorded.
    #[cfg(any(test, feature = "train"))]
    pub fn luma_guides(&self) -> &[Guide] {
        &self.current[0]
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
        if top == 0 && height >= LAG {
            self.borders.top = Some(Border::new(&self.header, canvases, 0, &self.current));
        }
        if top + SIDE == height {
            self.borders.bottom = Some(Border::new(&self.header, canvases, SIDE - HISTORY, &self.current));
        }
        let row_bytes = self.shape.row_bytes();
        let first = top.checked_sub(SIDE).map_or(0, |above| self.rows_after(above));
        let (pixels, room) = room.split_at_mut((self.rows_after(top) - first) * row_bytes);
        if !self.header.is_filtered() {
            self.bands.write_plain::<V>(canvases, pixels);
            return room;
        }
        if top == 0 {
            repeat_row(canvases, 0, -1);
        }
        let (band, rest) = pixels.split_at_mut((height.min(top + SIDE - LAG) - first) * row_bytes);
        self.bands.write::<V>(canvases, 0, [(top > 0).then_some(&self.above), Some(&self.current)], top > 0, band);
        if !rest.is_empty() {
            repeat_row(canvases, SIDE as isize - 1, 1);
            self.bands.write::<V>(canvases, SIDE as isize, [Some(&self.current), None], false, rest);
        }
        std::mem::swap(&mut self.above, &mut self.current);
        room
    }
}

/// Repeats a stripe's first or last row outwards, for deringing.
fn repeat_row(canvases: &mut [Canvas], y: isize, direction: isize) {
    for canvas in canvases {
        for distance in 1..=dering::RADIUS as isize {
            canvas.copy_row(y, y + distance * direction);
        }
    }
}

/// Thresholds that spread evenly over one level, along every row and column. No coarse pattern shows in them.
const DITHER: [Row; SIDE] = {
    let mut rows = [[0; LANES]; SIDE];
    let mut at = 0;
    while at < SIDE * LANES {
        rows[at / LANES][at % LANES] = ((5 * (at % LANES) + 7 * (at / LANES)) % 16 * 2) as i16 - 15;
        at += 1;
    }
    rows
};

#[repr(align(64))]
struct Planes([Filtered; PLANES]);

/// Turns bands into pixels.
struct Bands {
    shape: Shape,
    /// For luma and for chroma.
    filters: [Option<Filter>; 2],
    dithers: bool,
    joiner: Joiner,
    /// Made at its first use.
    filtered: Option<Box<Planes>>,
}

impl Bands {
    fn new(shape: &Shape, header: &Header) -> Self {
        let filter = |group: Group| {
            let settings = &header.filters[group as usize];
            // Dither needs a copy of luma, which a filter that is off makes.
            (settings.is_on() || (group == Group::Luma && header.dithers)).then(|| Filter::new(settings, group))
        };
        Self {
            shape: *shape,
            filters: [filter(Group::Luma), filter(Group::Chroma)],
            dithers: header.dithers,
            joiner: Joiner::new(shape, &header.space),
            filtered: None,
        }
    }

    /// Writes the current tiles' rows as they are.
    fn write_plain<V: Vector>(&self, canvases: &[Canvas], pixels: &mut [u8]) {
        let planes = [0, 1, 2].map(|plane| rows_of(&canvases[plane % canvases.len()], 0, 0));
        self.joiner.write::<V>(planes, 0..self.shape.width as usize, pixels);
    }

    /// Fills `pixels` from the band around `edge`: from its first row if the upper side has guides, or else from the edge.
    fn write<V: Vector>(
        &mut self,
        canvases: &[Canvas],
        edge: isize,
        [upper, lower]: [Option<&Guides>; 2],
        is_joined: bool,
        pixels: &mut [u8],
    ) {
        let rows = if upper.is_some() { 0 } else { LAG }..if lower.is_some() { SIDE } else { LAG };
        // The rows of a side without guides are dropped, so any will do.
        let (Some(upper), Some(lower)) = (upper.or(lower), lower.or(upper)) else { return };
        let room = self.filtered.get_or_insert_with(|| Box::new(Planes([[[[0; LANES]; RUN]; SIDE]; PLANES])));
        let width = self.shape.width as usize;
        for first in (0..canvases[0].columns()).step_by(RUN) {
            for (plane, (canvas, filtered)) in canvases.iter().zip(&mut room.0).enumerate() {
                let group = plane.min(1);
                if let Some(filter) = &self.filters[group] {
                    let band = Band { edge, guides: [&upper[group], &lower[group]], is_joined, rows: rows.clone() };
                    filter.apply::<V>(canvas, &band, first, filtered);
                }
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
            self.joiner.write::<V>(planes, first * SIDE..width.min((first + RUN) * SIDE), pixels);
        }
    }
}

/// The rows from `y` down, and from a column of tiles rightwards.
fn rows_of(canvas: &Canvas, column: usize, y: isize) -> Rows<'_> {
    Rows { vectors: canvas.from((column * SIDE) as isize, y).as_chunks().0, stride: canvas.stride() / LANES }
}

fn dither<V: Vector>(luma: &mut Filtered) {
    kernel!(V, {
        for (row, tiles) in luma.iter_mut().enumerate() {
            let thresholds = V::from_row(const { &DITHER }[(row + SIDE - LAG) % SIDE]);
            for samples in tiles {
                *samples = V::from_row(*samples).add16(thresholds).row();
            }
        }
    })
}
