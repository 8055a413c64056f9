//! The coder for photographs: adaptive linear prediction, 16 rows at a time in the lanes of a vector.
//!
//! A pixel is predicted from its west and north-east neighbours, among others, so pixels in one row or one column
//! cannot be decoded together. Pixels on a slanted line can. Each of a band's 16 rows therefore runs two pixels behind
//! the row above, and one *step* of this wavefront codes a pixel of each:
//!
//! ```text
//!  row 0   0 1 2 3 4 5 6
//!  row 1   2 3 4 5 6
//!  row 2   4 5 6           The number is the step that codes the pixel.
//! ```
//!
//! `shear` stores each step as one vector. `channel` predicts it with `neighbours` and `filter`, and picks a context
//! from the size of the errors nearby. `tokens` splits the residuals, `statistics` learns the tokens' probabilities,
//! and `streams` codes them.

mod band;
mod channel;
mod filter;
mod neighbours;
mod shear;
mod statistics;
mod streams;
mod tokens;

use band::{LAG, RAMP};
use channel::{Channel, Extent};
use shear::Area;
use streams::{PendingOutput, Reader, Residuals, Writer};

use super::raster::Raster;
use super::tiles::{TILE, TileMap};
use crate::picture::error::Fault;
use crate::simd::{LANES, Level, Vector, dispatch, kernel};

/// Wider stripes are cut into panels, so that a band stays in the cache and its memory is bounded.
const PANEL_WIDTH: usize = 2048;

/// Memory that one stripe leaves for the next.
#[derive(Default)]
pub struct Buffers {
    channels: Vec<Channel>,
    output: PendingOutput,
}

/// Appends the photo tiles to `payload`.
pub fn encode(
    level: Level,
    raster: &Raster,
    tiles: &TileMap,
    rows: &[u8],
    payload: &mut Vec<u8>,
    buffers: &mut Buffers,
) {
    #[inline(always)]
    fn write<V: Vector>(mut wavefront: Wavefront, mut writer: Writer, rows: &[u8], payload: &mut Vec<u8>) {
        for area in areas(wavefront.raster) {
            if wavefront.enter(&area) {
                shear::load::<V>(wavefront.raster, &area, rows, wavefront.channels);
                wavefront.code::<V, _>(&area, &mut writer);
            }
        }
        writer.finish::<V>(payload);
    }
    let steps = (raster.width + RAMP) * raster.height.div_ceil(LANES) * raster.channels;
    let writer = Writer::new(steps, &mut buffers.output);
    let wavefront = Wavefront::new(raster, tiles, &mut buffers.channels);
    dispatch!(level, write(wavefront: Wavefront<'a>, writer: Writer<'a>, rows: &'a [u8], payload: &'a mut Vec<u8>) -> ())
}

/// Fills the photo tiles of `rows`, whose other tiles must be complete.
pub fn decode(
    level: Level,
    raster: &Raster,
    tiles: &TileMap,
    bytes: &[u8],
    rows: &mut [u8],
    buffers: &mut Buffers,
) -> Result<(), Fault> {
    #[inline(always)]
    fn read<V: Vector>(mut wavefront: Wavefront, mut reader: Reader, rows: &mut [u8]) -> Result<(), Fault> {
        for area in areas(wavefront.raster) {
            if !wavefront.enter(&area) {
                continue;
            }
            let is_photo = wavefront.tiles_of(&area, area.rows.start);
            if is_photo.contains(&false) {
                shear::load::<V>(wavefront.raster, &area, rows, wavefront.channels);
            }
            wavefront.code::<V, _>(&area, &mut reader);
            if is_photo.contains(&true) {
                shear::store::<V>(wavefront.raster, &area, wavefront.channels, &wavefront.active, rows)?;
            }
        }
        reader.finish()
    }
    let reader = Reader::new(bytes)?;
    let wavefront = Wavefront::new(raster, tiles, &mut buffers.channels);
    dispatch!(level, read(wavefront: Wavefront<'a>, reader: Reader<'a>, rows: &'a mut [u8]) -> Result<(), Fault>)
}

fn areas(&Raster { width, height, .. }: &Raster) -> impl Iterator<Item = Area> {
    (0..width).step_by(PANEL_WIDTH).flat_map(move |left| {
        let columns = left..width.min(left + PANEL_WIDTH);
        (0..height).step_by(LANES).map(move |top| Area { columns: columns.clone(), rows: top..height.min(top + LANES) })
    })
}

struct Wavefront<'a> {
    raster: &'a Raster,
    tiles: &'a TileMap,
    /// Those that are coded, in coding order.
    channels: &'a mut [Channel],
    /// For each step of the band, a bit for each lane that is on a photo tile.
    active: Vec<u16>,
}

impl<'a> Wavefront<'a> {
    fn new(raster: &'a Raster, tiles: &'a TileMap, channels: &'a mut Vec<Channel>) -> Self {
        let colours = if raster.channels < 3 { 1 } else { 3 };
        let largest_colour = raster.maxima[..colours].iter().copied().max().unwrap_or(0);
        let count = raster.coded_channels().count();
        channels.resize_with(count.max(channels.len()), Channel::default);
        for (index, (channel, place)) in channels.iter_mut().zip(raster.coded_channels()).enumerate() {
            let maximum = raster.maxima[place];
            channel.start(maximum, if place < colours { largest_colour } else { maximum });
            channel.offset = raster.offset(place);
            channel.is_guided = index > 0 && place < colours;
        }
        Self { raster, tiles, channels: &mut channels[..count], active: Vec::new() }
    }

    /// Which of the tiles that row `y` crosses in the area's columns are photo tiles.
    fn tiles_of(&self, area: &Area, y: usize) -> &'a [bool] {
        &self.tiles.row(y)[area.columns.start / TILE..area.columns.end.div_ceil(TILE)]
    }

    /// Moves to the next band. Returns whether it matters: whether it has photo tiles, or lies above some.
    fn enter(&mut self, area: &Area) -> bool {
        let width = area.columns.len();
        if area.rows.start == 0 {
            self.channels.iter_mut().for_each(|channel| channel.band.start(width));
        }
        let has_photo = |y: usize| y < self.raster.height && self.tiles_of(area, y).contains(&true);
        if !has_photo(area.rows.start) && !has_photo(area.rows.end) {
            return false;
        }
        if area.rows.start > 0 {
            self.channels.iter_mut().for_each(|channel| channel.band.move_down());
        }
        let is_photo = self.tiles_of(area, area.rows.start);
        self.active.clear();
        for step in 0..width + RAMP {
            let first = step < width && is_photo[step / TILE];
            // Each lane repeats what the lane above it did `LAG` steps ago.
            let others = if step < LAG { 0 } else { self.active[step - LAG] << 1 };
            self.active.push((others | u16::from(first)) & u16::MAX >> (LANES - area.rows.len()));
        }
        true
    }

    #[inline(always)]
    fn code<V: Vector, R: Residuals<V>>(&mut self, area: &Area, residuals: &mut R) {
        let extent = &Extent { width: area.columns.len(), active: &self.active };
        for index in 0..self.channels.len() {
            let (before, [channel, ..]) = self.channels.split_at_mut(index) else { break };
            let residuals = &mut *residuals;
            match &before[..if channel.is_guided { index } else { 0 }] {
                [first] => kernel!(V, channel.code([&first.band], extent, residuals)),
                [first, second] => kernel!(V, channel.code([&first.band, &second.band], extent, residuals)),
                _ => kernel!(V, channel.code([], extent, residuals)),
            }
        }
    }
}
