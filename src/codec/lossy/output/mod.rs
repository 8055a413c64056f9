//! From reconstructed planes to pixels: the post filter, dither and colour. An encoder that measures runs it too.

mod seam;

pub use seam::{Border, Borders, mend_seam};

use std::ops::Range;

use crate::codec::lossy::canvas::Canvas;
use crate::codec::lossy::colour::Joiner;
use crate::codec::lossy::filter::{Band, Filter, Filtered, Guide, HISTORY, LAG, RUN, dering};
use crate::codec::lossy::syntax::{Header, Surround};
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
            above: guides(),
            current: guides(),
            borders: Borders::default(),
        }
    }

    /// To be called when a tile is complete. Only then is its step known: it may come with chroma's values.
    #[inline(always)]
    pub fn record(&mut self, column: usize, surround: &Surround) {
        for group in [Group::Luma, Group::Chroma] {
            let settings = &self.header.filters[group as usize];
            if settings.is_on() {
                let step = self.header.step(group, surround.step.offset);
                let tree = &surround.trees[group as usize];
                self.current[group as usize][column] = settings.guide(step, tree.cells, tree.smooth_busy());
            }
        }
    }

    /// The luma guides of the tiles that were last recorded.
    #[cfg(any(test, feature = "train"))]
    pub fn luma_guides(&self) -> &[Guide] {
        &self.current[0]
    }

    /// To be called after each row of tiles. `pixels` are the whole stripe's.
    pub fn write_tiles<V: Vector>(&mut self, canvases: &mut [Canvas], top: usize, pixels: &mut [u8]) {
        let height = self.shape.height as usize;
        if top == 0 && height >= LAG {
            self.borders.top = Some(Border::new(&self.header, canvases, 0, &self.current));
        }
        if top + SIDE == height {
            self.borders.bottom = Some(Border::new(&self.header, canvases, SIDE - HISTORY, &self.current));
        }
        let row_bytes = self.shape.row_bytes();
        let end = height.min(top + SIDE);
        if !self.header.is_filtered() {
            return self.bands.write_plain::<V>(canvases, &mut pixels[top * row_bytes..end * row_bytes]);
        }
        if top == 0 {
            repeat_row(canvases, 0, -1);
        }
        let rows = top.saturating_sub(LAG) * row_bytes..end.min(top + SIDE - LAG) * row_bytes;
        let sides = [(top > 0).then_some(&self.above), Some(&self.current)];
        self.bands.write::<V>(canvases, 0, sides, top > 0, &mut pixels[rows.clone()]);
        if end == height && rows.end < pixels.len() {
            repeat_row(canvases, SIDE as isize - 1, 1);
            self.bands.write::<V>(canvases, SIDE as isize, [Some(&self.current), None], false, &mut pixels[rows.end..]);
        }
        std::mem::swap(&mut self.above, &mut self.current);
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
    filtered: Box<Planes>,
    /// Stands in for the chroma of a grey picture.
    zeros: Vec<Row>,
}

impl Bands {
    fn new(shape: &Shape, header: &Header) -> Self {
        let filter = |group: Group| {
            let settings = &header.filters[group as usize];
            // Dither needs a copy of luma, which a filter that is off makes.
            (settings.is_on() || (group == Group::Luma && header.dithers)).then(|| Filter::new(settings, group))
        };
        let is_grey = shape.layout.colour_channels() == 1;
        Self {
            shape: *shape,
            filters: [filter(Group::Luma), filter(Group::Chroma)],
            dithers: header.dithers,
            joiner: Joiner::new(shape, &header.space),
            filtered: Box::new(Planes([[[[0; LANES]; RUN]; SIDE]; PLANES])),
            zeros: vec![[0; LANES]; if is_grey { (shape.width as usize).div_ceil(LANES) } else { 0 }],
        }
    }

    /// Writes the current tiles' rows as they are.
    fn write_plain<V: Vector>(&self, canvases: &[Canvas], pixels: &mut [u8]) {
        for (y, pixels) in (0..).zip(pixels.chunks_exact_mut(self.shape.row_bytes())) {
            let plane = |plane: usize| canvases.get(plane).map_or(&self.zeros[..], |it| it.from(0, y).as_chunks().0);
            self.joiner.write_row::<V>([plane(0), plane(1), plane(2)], pixels);
        }
    }

    /// Fills `pixels` from the band around `edge`: from its first row if the upper side has guides, or else from the edge.
    fn write<V: Vector>(
        &mut self,
        canvases: &[Canvas],
        edge: isize,
        sides: [Option<&Guides>; 2],
        is_joined: bool,
        pixels: &mut [u8],
    ) {
        let first_row = if sides[0].is_some() { 0 } else { LAG };
        let row_bytes = self.shape.row_bytes();
        for first in (0..canvases[0].columns()).step_by(RUN) {
            for (plane, (canvas, filtered)) in canvases.iter().zip(&mut self.filtered.0).enumerate() {
                let group = plane.min(1);
                if let Some(filter) = &mut self.filters[group] {
                    let guides = sides.map(|side| side.map_or(&[][..], |guides| &guides[group]));
                    filter.apply::<V>(canvas, &Band { edge, guides, is_joined }, first, filtered);
                }
            }
            if self.dithers {
                dither::<V>(&mut self.filtered.0[0]);
            }
            let span = self.span(first);
            for (row, pixels) in (first_row..SIDE).zip(pixels.chunks_exact_mut(row_bytes)) {
                let plane = |plane: usize| match canvases.get(plane).filter(|_| self.filters[plane.min(1)].is_none()) {
                    Some(canvas) => {
                        canvas.from((first * SIDE) as isize, edge + row as isize - LAG as isize).as_chunks().0
                    }
                    None => &self.filtered.0[plane][row][..],
                };
                self.joiner.write_row::<V>([plane(0), plane(1), plane(2)], &mut pixels[span.clone()]);
            }
        }
    }

    /// The bytes of a row of pixels that a run of tiles covers.
    fn span(&self, first: usize) -> Range<usize> {
        let tile_bytes = SIDE * self.shape.pixel_bytes();
        first * tile_bytes..((first + RUN) * tile_bytes).min(self.shape.row_bytes())
    }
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
