//! lossless.md, "Value maps" and "Tile map".

use super::Shape;
use super::range::{AdaptiveBit, Numbers, RangeDecoder};
use crate::reference::notation::{Grid, bits, len, raster, tiles_along};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Result, must};

#[derive(Default)]
pub struct ValueMap {
    /// The largest number.
    pub m: i64,
    pub equals_channel_0: bool,
    /// `b` and `method`.
    widening: Option<(i64, i64)>,
    list: Option<Vec<i64>>,
}

impl ValueMap {
    pub fn read(range: &mut RangeDecoder, channel: usize, max_value: i64, tools: &mut Tools) -> Result<Self> {
        if channel > 0 && range.flag() {
            tools.insert(Tool::ValueMap("equals channel 0"));
            return Ok(Self { equals_channel_0: true, ..Self::default() });
        }
        let mut map = Self { m: max_value, ..Self::default() };
        if max_value == 65535 && range.flag() {
            let (b, method) = (range.plain(4), range.plain(3));
            must(b != 0 && method <= 4, "no such widening")?;
            tools.insert(Tool::Widening(method));
            (map.m, map.widening) = ((1 << b) - 1, Some((b, method)));
        }
        if range.flag() {
            let list = list(range, map.m)?;
            tools.insert(Tool::ValueMap(if list.len() == 1 { "one value" } else { "list" }));
            (map.m, map.list) = (list.len() as i64 - 1, Some(list));
        } else {
            tools.insert(Tool::ValueMap("no list"));
        }
        Ok(map)
    }

    pub fn sample(&self, number: i64) -> i64 {
        let v = self.list.as_ref().map_or(number, |list| list[number as usize]);
        let Some((b, method)) = self.widening else { return v };
        let (s, top) = (v << (16 - b), (1 << b) - 1);
        [s, (65535 * v + top / 2) / top, 65535 * v / top, s + (s >> b), v][method as usize]
    }
}

fn list(range: &mut RangeDecoder, top: i64) -> Result<Vec<i64>> {
    let mut numbers = Numbers::default();
    let count = numbers.read(range);
    must(count <= top + 1, "a list is too long")?;
    let mut list = Vec::new();
    for _ in 0..count {
        let value = match list.last() {
            None => range.plain(len(top)),
            Some(before) => before + numbers.read(range),
        };
        must(value <= top, "a listed value is too large")?;
        list.push(value);
    }
    Ok(list)
}

/// Says of each tile whether it is a photo tile.
pub fn tile_map(range: &mut RangeDecoder, shape: Shape, tools: &mut Tools) -> Grid<bool> {
    let (across, down) = (tiles_along(shape.width), tiles_along(shape.height));
    if !range.flag() {
        let all_photo = range.flag();
        tools.insert(Tool::TileMap(if all_photo { "photo" } else { "screen" }));
        return Grid::new(across, down, all_photo);
    }
    let (mut tiles, mut models) = (Grid::new(across, down, false), [AdaptiveBit::default(); 4]);
    for (x, y) in raster(across, down) {
        let neighbours = bits(&[tiles.get(x - 1, y) == Some(true), tiles.get(x, y - 1) == Some(true)]);
        tiles[(x, y)] = models[neighbours as usize].read(range);
    }
    tools.extend((tiles.contains(true) && tiles.contains(false)).then_some(Tool::TileMap("mixed")));
    tiles
}
