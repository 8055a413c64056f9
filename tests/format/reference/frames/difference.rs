//! frames.md, "Differences", "Motion" and "Lossy tiles".

use super::map::{EXACT, LOSSY, MapCoder, Tile};
use super::temporal::TemporalCoder;
use crate::reference::container::Header;
use crate::reference::input::Bytes;
use crate::reference::lossless::Shape;
use crate::reference::lossless::range::RangeDecoder;
use crate::reference::lossy::{self, entropy::Probabilities};
use crate::reference::notation::{Grid, raster, tiles_along, wrap};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Result, must};

const TAPS: [[i64; 6]; 4] =
    [[0, 0, 64, 0, 0, 0], [2, -9, 57, 17, -4, 1], [2, -9, 39, 39, -9, 2], [1, -4, 17, 57, -9, 2]];

/// All that lasts from one key frame to the next.
pub struct State {
    header: Header,
    pub channels: Vec<Grid<i64>>,
    map: MapCoder,
    probabilities: Option<Probabilities>,
    alpha: TemporalCoder,
    pixels: TemporalCoder,
}

fn pass(f: i64, s: impl Fn(i64) -> i64) -> i64 {
    let sum: i64 = TAPS[f as usize].iter().zip(-2..).map(|(tap, k)| tap * s(k)).sum();
    ((sum + 32) >> 6).clamp(0, 255)
}

impl State {
    pub fn new(header: Header, samples: &[u16]) -> Self {
        let Header { width, height, max_value, channels } = header;
        let channel =
            |k: usize| Grid::from_fn(width, height, |x, y| samples[(y * width + x) as usize * channels + k].into());
        let coder = |channels| TemporalCoder::new(Shape { width, height, channels, max_value });
        Self {
            header,
            channels: (0..channels).map(channel).collect(),
            map: MapCoder::new(tiles_along(width), tiles_along(height), channels.is_multiple_of(2)),
            probabilities: None,
            alpha: coder(1),
            pixels: coder(channels),
        }
    }

    fn colours(&self) -> usize {
        if self.header.channels < 3 { 1 } else { 3 }
    }

    pub fn apply(&mut self, payload: &[u8], tools: &mut Tools) -> Result<()> {
        if payload.is_empty() {
            tools.insert(Tool::Frames("repeat"));
            return Ok(());
        }
        let mut input = Bytes(payload);
        let length = input.length(8)?;
        let lossy_data = input.take(length)?;
        let mut range = RangeDecoder::new(input.0);
        let map = self.map.read(&mut range, tools);
        let marked = |is_marked: fn(Tile) -> bool| Grid::from_fn(map.width, map.height, |x, y| is_marked(map[(x, y)]));
        self.channels = (0..self.channels.len()).map(|k| self.predict(k, &map, tools)).collect();
        let is_lossy = marked(|tile| tile.update == LOSSY);
        if is_lossy.contains(true) || !lossy_data.is_empty() {
            self.lossy(Bytes(lossy_data), &is_lossy, tools)?;
        }
        let colours = self.colours();
        if marked(|tile| tile.alpha).contains(true) {
            self.alpha.decode(&mut range, &mut self.channels[colours..], &marked(|tile| tile.alpha), tools);
        }
        self.pixels.decode(&mut range, &mut self.channels, &marked(|tile| tile.update == EXACT), tools);
        must(range.bytes_read == input.0.len() + 3, "the range-coded stream has the wrong length")
    }

    fn predict(&self, k: usize, map: &Grid<Tile>, tools: &mut Tools) -> Grid<i64> {
        let Header { width, height, max_value, .. } = self.header;
        let f = |x: i64, y: i64| self.channels[k][(x.clamp(0, width - 1), y.clamp(0, height - 1))];
        Grid::from_fn(width, height, |x, y| match map[(x / 16, y / 16)].vector {
            [0, 0] => f(x, y),
            [vx, vy] if max_value > 255 => f(x + (vx >> 2), y + (vy >> 2)),
            [vx, vy] if k == self.colours() => f(x + (wrap(vx + 2) >> 2), y + (wrap(vy + 2) >> 2)),
            [vx, vy] => {
                tools.extend([Tool::Fraction { axis: 0, f: vx & 3 }, Tool::Fraction { axis: 1, f: vy & 3 }]);
                let across = |y| pass(vx & 3, |k| f(x + (vx >> 2) + k, y));
                pass(vy & 3, |k| across(y + (vy >> 2) + k)).min(max_value)
            }
        })
    }

    fn lossy(&mut self, mut data: Bytes, is_lossy: &Grid<bool>, tools: &mut Tools) -> Result<()> {
        let mut margin = || data.length(3).map(|margin| margin as i64);
        let (columns, rows) = (margin()?..is_lossy.width - margin()?, margin()?..is_lossy.height - margin()?);
        must(!columns.is_empty() && !rows.is_empty(), "the window is empty")?;
        let mut lossy_tiles = raster(is_lossy.width, is_lossy.height).filter(|&tile| is_lossy[tile]);
        must(
            lossy_tiles.all(|(x, y)| columns.contains(&x) && rows.contains(&y)),
            "a lossy tile is outside the window",
        )?;
        let (left, top) = (16 * columns.start, 16 * rows.start);
        let (width, height) =
            (self.header.width.min(16 * columns.end) - left, self.header.height.min(16 * rows.end) - top);
        let crop = |channel: &Grid<i64>| Grid::from_fn(width, height, |x, y| channel[(left + x, top + y)]);
        let prediction: Vec<_> = self.channels[..self.colours()].iter().map(crop).collect();
        let is_coded = Grid::from_fn(tiles_along(width), tiles_along(height), |x, y| {
            is_lossy[(columns.start + x, rows.start + y)]
        });
        tools.insert(Tool::Frames(if self.probabilities.is_some() {
            "carried probabilities"
        } else {
            "fresh probabilities"
        }));
        let max = self.header.max_value;
        let stripe = lossy::decode_inter(data.0, &prediction, max, &is_coded, &mut self.probabilities, tools)?;
        for (channel, decoded) in self.channels.iter_mut().zip(stripe.finish(None, None, max, tools)) {
            for (x, y) in raster(width, height).filter(|(x, y)| is_coded[(x / 16, y / 16)]) {
                channel[(left + x, top + y)] = decoded[(x, y)];
            }
        }
        Ok(())
    }
}
