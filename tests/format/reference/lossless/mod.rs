//! lossless.md: a lossless payload.

pub mod asking;
pub mod bilevel;
pub mod literal;
mod maps;
mod mixing;
mod patch;
pub mod photo;
pub mod range;
pub mod tokens;

use super::input::Bytes;
use super::notation::{Grid, raster};
use super::tools::{Tool, Tools};
use super::{Refusal, Result, must};
use maps::ValueMap;
use range::RangeDecoder;

#[derive(Clone, Copy)]
pub struct Shape {
    pub width: i64,
    pub height: i64,
    pub channels: usize,
    pub max_value: i64,
}

impl Shape {
    fn sample_bytes(&self) -> usize {
        if self.max_value > 255 { 2 } else { 1 }
    }

    /// From coding order to the picture's order, and back.
    fn reorder(&self, channel: usize) -> usize {
        if self.channels >= 3 && channel < 2 { 1 - channel } else { channel }
    }
}

/// What the two coders share. Channels are in coding order.
pub struct Stripe {
    shape: Shape,
    maps: Vec<ValueMap>,
    pub photo_tiles: Grid<bool>,
    numbers: Vec<Grid<i64>>,
}

impl Stripe {
    /// Reads all that the range-coded stream holds.
    pub fn read(range: &mut RangeDecoder, kind: i64, shape: Shape, tools: &mut Tools) -> Result<Self> {
        let maps = (0..shape.channels).map(|channel| ValueMap::read(range, channel, shape.max_value, tools));
        let maps = maps.collect::<Result<_>>()?;
        let photo_tiles = maps::tile_map(range, shape, tools);
        let numbers = vec![Grid::new(shape.width, shape.height, 0); shape.channels];
        let mut stripe = Self { shape, maps, photo_tiles, numbers };
        if stripe.photo_tiles.contains(false) && kind == 2 {
            mixing::decode(range, &mut stripe, tools);
        } else if stripe.photo_tiles.contains(false) {
            patch::decode(range, &mut stripe, tools)?;
            tools.extend(stripe.photo_tiles.contains(true).then_some(Tool::Patch("beside photo tiles")));
        }
        Ok(stripe)
    }

    fn is_photo(&self, x: i64, y: i64) -> bool {
        self.photo_tiles[(x / 16, y / 16)]
    }

    fn coded_channels(&self) -> Vec<usize> {
        (0..self.shape.channels).filter(|&channel| self.maps[channel].m > 0).collect()
    }

    fn samples(&self, channel: usize) -> Grid<i64> {
        let channel = if self.maps[channel].equals_channel_0 { 0 } else { channel };
        Grid::from_fn(self.shape.width, self.shape.height, |x, y| {
            self.maps[channel].sample(self.numbers[channel][(x, y)])
        })
    }
}

/// Gives the samples of each channel, in the picture's order.
pub fn decode(payload: &[u8], shape: Shape, tools: &mut Tools) -> Result<Vec<Grid<i64>>> {
    let mut input = Bytes(payload);
    let kind = input.number(1)?;
    let channels = match kind {
        0 => stored(&mut input, shape)?,
        1 => {
            let pixel = stored(&mut input, Shape { width: 1, height: 1, ..shape })?;
            pixel.iter().map(|channel| Grid::new(shape.width, shape.height, channel[(0, 0)])).collect()
        }
        2 => coded(&mut input, kind, shape, tools)?,
        3 if shape.max_value <= 255 => coded(&mut input, kind, shape, tools)?,
        4 => two_colours(&mut input, shape, tools)?,
        _ => return Err(Refusal::Damaged("no such kind of payload")),
    };
    tools.insert(Tool::LosslessKind(kind));
    must(input.0.is_empty(), "bytes are left over")?;
    Ok(channels)
}

fn stored(input: &mut Bytes, shape: Shape) -> Result<Vec<Grid<i64>>> {
    let mut channels = vec![Grid::new(shape.width, shape.height, 0); shape.channels];
    for at in raster(shape.width, shape.height) {
        for channel in &mut channels {
            channel[at] = input.number(shape.sample_bytes())?;
            must(channel[at] <= shape.max_value, "a sample is above its maximum")?;
        }
    }
    Ok(channels)
}

fn two_colours(input: &mut Bytes, shape: Shape, tools: &mut Tools) -> Result<Vec<Grid<i64>>> {
    let colours = stored(input, Shape { width: 2, height: 1, ..shape })?;
    let stream = input.take(input.0.len())?;
    let mut range = RangeDecoder::new(stream);
    let bits = bilevel::decode(&mut range, shape.width, shape.height, tools);
    must(range.bytes_read == stream.len() + 3, "the range-coded stream has the wrong length")?;
    let paint = |pair: &Grid<i64>| Grid::from_fn(shape.width, shape.height, |x, y| pair[(bits[(x, y)].into(), 0)]);
    Ok(colours.iter().map(paint).collect())
}

fn section<'a>(input: &mut Bytes<'a>) -> Result<&'a [u8]> {
    let length = input.length(8)?;
    input.take(length)
}

fn coded(input: &mut Bytes, kind: i64, shape: Shape, tools: &mut Tools) -> Result<Vec<Grid<i64>>> {
    let range_coded = section(input)?;
    let mut range = RangeDecoder::new(range_coded);
    let mut stripe = Stripe::read(&mut range, kind, shape, tools)?;
    must(range.bytes_read == range_coded.len() + 3, "the range-coded stream has the wrong length")?;
    if stripe.photo_tiles.contains(true) {
        let mut streams = tokens::Streams::new(section(input)?, input);
        photo::decode(&mut streams, &mut stripe, tools)?;
        streams.finish(tools)?;
    }
    Ok((0..shape.channels).map(|channel| stripe.samples(shape.reorder(channel))).collect())
}
