//! The coder for photographs: adaptive linear prediction, 16 rows at a time in the lanes of a vector.

mod band;
mod channel;
mod filter;
mod neighbours;
mod statistics;
mod streams;
mod tokens;

use std::ops::Range;

use band::{Band, LAG, MARGIN, RAMP};
use channel::{Channel, Extent};
use streams::{Reader, Residuals, Writer};

use super::raster::Raster;
use super::tiles::{TILE, TileMap};
use crate::simd::{LANES, Vector, kernel};

/// Wider stripes are cut into panels, so that a band stays in the cache and its memory is bounded.
const PANEL_WIDTH: usize = 2048;
/// Rows enter a band this many pixels at a time, so that its columns stay in the first-level cache.
const PIECE_WIDTH: usize = 96;

/// Appends the photo tiles to `payload`.
#[inline(always)]
pub fn encode<V: Vector>(raster: &Raster, tiles: &TileMap, rows: &[u8], payload: &mut Vec<u8>) {
    let mut writer = Writer::new((raster.width + RAMP) * raster.height.div_ceil(LANES) * raster.channels);
    let mut wavefront = Wavefront::new(raster);
    for area in areas(raster) {
        wavefront.start(&area);
        wavefront.load::<V>(&area, rows);
        wavefront.code::<V, _>(&area, tiles, &mut writer);
    }
    writer.finish::<V>(payload);
}

/// Fills the photo tiles of `rows`, whose other tiles must be complete.
#[inline(always)]
pub fn decode<V: Vector>(raster: &Raster, tiles: &TileMap, bytes: &[u8], rows: &mut [u8]) -> Option<()> {
    let mut reader = Reader::new(bytes)?;
    let mut wavefront = Wavefront::new(raster);
    for area in areas(raster) {
        wavefront.start(&area);
        if tiles.row(area.rows.start).contains(&false) {
            wavefront.load::<V>(&area, rows);
        }
        wavefront.code::<V, _>(&area, tiles, &mut reader);
        wavefront.store::<V>(&area, rows)?;
    }
    reader.finish()
}

/// The pixels of one band.
struct Area {
    columns: Range<usize>,
    rows: Range<usize>,
}

impl Area {
    /// Each row in pieces: the first column and the row within the area, and the bytes within the stripe.
    #[inline(always)]
    fn pieces(&self, raster: &Raster, width: usize) -> impl Iterator<Item = (usize, usize, Range<usize>)> {
        let position = |x: usize, y: usize| (y * raster.width + x) * raster.pixel_bytes();
        self.columns.clone().step_by(width).flat_map(move |left| {
            let right = self.columns.end.min(left + width);
            let piece = move |(row, y)| (left - self.columns.start, row, position(left, y)..position(right, y));
            self.rows.clone().enumerate().map(piece)
        })
    }
}

fn areas(&Raster { width, height, .. }: &Raster) -> impl Iterator<Item = Area> {
    (0..width).step_by(PANEL_WIDTH).flat_map(move |left| {
        let columns = left..width.min(left + PANEL_WIDTH);
        (0..height).step_by(LANES).map(move |top| Area { columns: columns.clone(), rows: top..height.min(top + LANES) })
    })
}

struct Wavefront {
    raster: Raster,
    /// The channels that are coded, each with its place in coding order.
    channels: Vec<(usize, Channel)>,
    /// How many of them are colours. Each colour is guided by those before it.
    colours: usize,
    active: Vec<u16>,
}

impl Wavefront {
    fn new(raster: &Raster) -> Self {
        let colour_maxima = &raster.maxima[..if raster.channels < 3 { 1 } else { 3 }];
        let colours = colour_maxima.iter().filter(|&&maximum| maximum > 0).count();
        let largest_colour = colour_maxima.iter().copied().max().unwrap_or(0);
        let coded = raster.maxima.into_iter().enumerate().filter(|&(_, maximum)| maximum > 0);
        let channels = coded.enumerate().map(|(index, (place, maximum))| {
            (place, Channel::new(maximum, if index < colours { largest_colour } else { maximum }))
        });
        Self { raster: *raster, channels: channels.collect(), colours, active: Vec::new() }
    }

    fn start(&mut self, area: &Area) {
        for (_, channel) in &mut self.channels {
            if area.rows.start == 0 {
                channel.band = Band::new(area.columns.len());
            } else {
                channel.band.move_down();
            }
        }
    }

    #[inline(always)]
    fn load<V: Vector>(&mut self, area: &Area, rows: &[u8]) {
        let raster = self.raster;
        for (left, row, bytes) in area.pieces(&raster, PIECE_WIDTH) {
            for (place, channel) in &mut self.channels {
                let samples = raster.samples(&rows[bytes.clone()], *place);
                for (column, sample) in channel.band.row(row)[left..].iter_mut().zip(samples) {
                    *column.value(row % LANES) = sample as i16;
                }
            }
        }
        for index in 0..self.channels.len() {
            let (before, rest) = self.channels.split_at_mut(index);
            let channel = &mut rest[0].1;
            for column in MARGIN..MARGIN + area.columns.len() + RAMP {
                let mut values = channel.band.0[column].values::<V>().shift_left16(channel.fraction());
                if index > 0 && index < self.colours {
                    values = values.sub16(before[0].1.band.0[column].values());
                }
                channel.band.0[column].set(values, V::zero());
            }
        }
    }

    /// Fails on a sample above its channel's maximum.
    #[inline(always)]
    fn store<V: Vector>(&mut self, area: &Area, rows: &mut [u8]) -> Option<()> {
        let raster = self.raster;
        let mut samples = vec![[0; LANES]; area.columns.len() + RAMP];
        for (index, (place, channel)) in self.channels.iter().enumerate() {
            for (step, samples) in samples.iter_mut().enumerate() {
                let mut values = channel.band.0[MARGIN + step].values::<V>();
                if index > 0 && index < self.colours {
                    values = values.add16(self.channels[0].1.band.0[MARGIN + step].values());
                }
                *samples = values.shift_right_u16(channel.fraction()).row();
            }
            let (offset, mut largest) = (raster.offset(*place), 0);
            for (left, row, bytes) in area.pieces(&raster, PANEL_WIDTH) {
                let pixels = rows[bytes].chunks_exact_mut(raster.pixel_bytes());
                for (pixel, samples) in pixels.zip(&samples[left + LAG * row..]) {
                    largest = largest.max(samples[row % LANES] as u16);
                    raster.write(&mut pixel[offset..], samples[row % LANES] as u16);
                }
            }
            (largest <= raster.maxima[*place]).then_some(())?;
        }
        Some(())
    }

    #[inline(always)]
    fn code<V: Vector, R: Residuals<V>>(&mut self, area: &Area, tiles: &TileMap, residuals: &mut R) {
        let (width, is_photo) = (area.columns.len(), tiles.row(area.rows.start));
        self.active.clear();
        for step in 0..width + RAMP {
            let first = step < width && is_photo[(area.columns.start + step) / TILE];
            let others = if step < LAG { 0 } else { self.active[step - LAG] << 1 };
            self.active.push((others | u16::from(first)) & u16::MAX >> (LANES - area.rows.len()));
        }
        let extent = &Extent { width, active: &self.active };
        for index in 0..self.channels.len() {
            let (before, rest) = self.channels.split_at_mut(index);
            let (channel, residuals) = (&mut rest[0].1, &mut *residuals);
            match &before[..if index < self.colours { index } else { 0 }] {
                [(_, first)] => kernel!(V, channel.code([&first.band], extent, residuals)),
                [(_, first), (_, second)] => kernel!(V, channel.code([&first.band, &second.band], extent, residuals)),
                _ => kernel!(V, channel.code([], extent, residuals)),
            }
        }
    }
}
