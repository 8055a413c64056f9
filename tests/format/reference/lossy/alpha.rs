//! lossy.md, "Lossy alpha".

use crate::reference::input::Bytes;
use crate::reference::lossless::{self, Shape};
use crate::reference::notation::{Grid, raster};
use crate::reference::tools::{Tool, Tools};
use crate::reference::{Result, must};

pub fn decode(bytes: &[u8], shape: Shape, tools: &mut Tools) -> Result<Grid<i64>> {
    let (max, mut input) = (shape.max_value, Bytes(bytes));
    let (top, margin) = (max.max(255), input.number(2)?);
    let span = top - 2 * margin;
    must(span >= 1, "the margins leave no span")?;
    let length = input.number(4)?;
    let plane = super::decode(input.take(length as usize)?, shape.width, shape.height, true, tools)?;
    let p = &plane.finish(None, None, top, tools)[0];
    let e = &lossless::decode(input.0, Shape { max_value: 2, ..shape }, tools)?[0];
    tools.insert(Tool::LossyAlpha(max.cmp(&255)));
    tools.extend(raster(shape.width, shape.height).map(|at| Tool::AlphaException(e[at])));
    Ok(Grid::from_fn(shape.width, shape.height, |x, y| match e[(x, y)] {
        1 => 0,
        2 => max,
        _ => ((p[(x, y)] - margin).clamp(0, span) * max + span / 2) / span,
    }))
}
