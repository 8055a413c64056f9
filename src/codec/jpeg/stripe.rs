//! A stripe of a recompressed JPEG: the rows of MCUs that it has once upright, and what it takes to show them.

use std::ops::Range;

use super::array::{Area, BlockArray};
use super::frame::{Colour, Component, Frame, Orientation};
use super::model;
use super::pixels::{Edge, Output, Painter, Samples, View};
use super::refusal::Refusal;
use super::syntax::parser::{read_sampling, read_steps};
use crate::picture::error::Fault;
use crate::picture::shape::{Layout, Shape};
use crate::simd::Level;

/// The first byte of a payload.
pub const KIND: u8 = 0x90;
/// Each stripe starts with no neighbours and with unadapted probabilities, so these stripes are taller than those of
/// pixels.
const USUAL_ROWS: usize = 256;
const MOST_EQUAL_STRIPES: usize = 4;
pub const BAD_DATA: Fault = Fault::Corrupt("the JPEG's coefficients do not decode");

/// How a component's steps are given.
const AS_BEFORE: u8 = 0;
const BYTES: u8 = 1;
const WORDS: u8 = 2;

/// A stripe's upright rows, and its MCUs as they are stored.
pub struct Place {
    pub rows: Range<u32>,
    pub area: Area,
}

/// Cuts the upright picture into one stripe, a few equal ones, or full ones followed by three that taper off. All of
/// these let threads finish close together.
pub fn plan(whole: &View) -> Vec<Place> {
    let bands = whole.mcus()[1];
    let usual = USUAL_ROWS / whole.mcu[1];
    let needed = bands.div_ceil(usual);
    let edges: Vec<_> = if needed <= MOST_EQUAL_STRIPES {
        let count = if needed == 1 { 1 } else { needed.next_multiple_of(2) };
        (0..=count).map(|index| bands * index / count).collect()
    } else {
        let rest = bands - (needed - 2) * usual;
        (0..needed - 1).map(|index| index * usual).chain([bands - rest / 2, bands - rest / 4, bands]).collect()
    };
    let row = |edge: usize| (edge * whole.mcu[1]).saturating_sub(whole.hidden[1]).min(whole.size[1]) as u32;
    edges.windows(2).map(|pair| Place::new(whole, row(pair[0])..row(pair[1]))).collect()
}

impl Place {
    /// The MCUs that some rows lie in.
    pub fn new(whole: &View, rows: Range<u32>) -> Self {
        let [across, down] = whole.mcus();
        let first = (whole.hidden[1] + rows.start as usize) / whole.mcu[1];
        let end = (whole.hidden[1] + rows.end as usize).div_ceil(whole.mcu[1]);
        let orientation = whole.orientation;
        let start = if orientation.mirrors[1] { down - end } else { first };
        Self {
            rows,
            area: Area { origin: orientation.swap([0, start]), mcus: orientation.swap([across, end - first]) },
        }
    }
}

#[derive(PartialEq)]
pub struct Header {
    pub frame: Frame,
    pub view: View,
}

impl Header {
    pub fn new(frame: &Frame, whole: &View, rows: &Range<u32>) -> Self {
        let mut view = whole.clone();
        view.size[1] = rows.len();
        view.hidden[1] = (whole.hidden[1] + rows.start as usize) % whole.mcu[1];
        Self { frame: frame.clone(), view }
    }

    fn write(&self, payload: &mut Vec<u8>) {
        let Orientation { transposes, mirrors } = self.view.orientation;
        let turns = u8::from(mirrors[0]) | u8::from(mirrors[1]) << 1 | u8::from(transposes) << 2;
        payload.extend([KIND, (self.frame.colour as u8) << 3 | turns, self.view.hidden[1] as u8]);
        let mut before = None;
        for Component { sampling, steps } in &self.frame.components {
            payload.push((sampling[0] << 4 | sampling[1]) as u8);
            if before.replace(steps) == Some(steps) {
                payload.push(AS_BEFORE);
            } else if steps.iter().all(|step| (0..=255).contains(step)) {
                payload.push(BYTES);
                payload.extend(steps.map(|step| step as u8));
            } else {
                payload.push(WORDS);
                payload.extend(steps.map(i16::to_be_bytes).as_flattened());
            }
        }
    }

    /// Returns the header and the rest of the payload.
    pub fn read<'a>(shape: &Shape, payload: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let &[KIND, kind, hidden_rows, ref rest @ ..] = payload else { return None };
        let mut rest = rest;
        let orientation = Orientation { transposes: kind & 4 != 0, mirrors: [kind & 1 != 0, kind & 2 != 0] };
        let mut frame = Frame { components: Vec::new(), colour: *Colour::ALL.get(usize::from(kind >> 3))? };
        for _ in 0..frame.colour.components() {
            let sampling = read_sampling(*rest.split_off_first()?)?;
            let steps = match *rest.split_off_first()? {
                AS_BEFORE => frame.components.last()?.steps,
                form @ (BYTES | WORDS) => read_steps(&mut rest, form == WORDS)?,
                _ => return None,
            };
            frame.components.push(Component { sampling, steps });
        }
        let mut view = View::new(&frame, orientation, [shape.width as usize, shape.height as usize]);
        view.hidden[1] = hidden_rows.into();
        (shape_of(&view) == Ok(*shape) && view.hidden[1] < view.mcu[1]).then_some((Self { frame, view }, rest))
    }
}

/// A JPEG of two components is refused, because they mean nothing outside a format that says what they are.
pub fn shape_of(view: &View) -> Result<Shape, Refusal> {
    if view.sampling.len() != view.colour.components() {
        return Err(Refusal::Unsupported("two-component"));
    }
    let layout = if view.colour == Colour::Grey { Layout::Grey } else { Layout::Rgb };
    Ok(Shape::new(view.size[0] as u32, view.size[1] as u32, layout))
}

pub fn encode(level: Level, header: &Header, array: &mut BlockArray) -> Vec<u8> {
    let mut payload = Vec::new();
    header.write(&mut payload);
    model::encode(level, &header.frame, array, &mut payload);
    payload
}

/// Fills an array with the coefficients of a stripe that has to have this header.
pub fn decode_blocks(level: Level, expected: &Header, payload: &[u8], array: &mut BlockArray) -> Result<(), Fault> {
    let (header, data) =
        shape_of(&expected.view).ok().and_then(|shape| Header::read(&shape, payload)).ok_or(BAD_DATA)?;
    if header != *expected {
        return Err(Fault::Corrupt("a stripe is not of this JPEG"));
    }
    model::decode(level, &header.frame, data, array).ok_or(BAD_DATA)
}

/// Fills all of `rows`, as if the stripe had no neighbours. Returns its top and bottom edges.
pub fn decode_pixels(
    level: Level,
    output: &Output,
    shape: &Shape,
    payload: &[u8],
    rows: &mut [u8],
) -> Result<[Option<Edge>; 2], Fault> {
    let (header, data) = Header::read(shape, payload).ok_or(BAD_DATA)?;
    let area = Area { origin: [0, 0], mcus: header.view.orientation.swap(header.view.mcus()) };
    let mut array = BlockArray::new(&header.frame, area, None);
    model::decode(level, &header.frame, data, &mut array).ok_or(BAD_DATA)?;
    let mut samples = Samples::new(&header.frame, header.view.clone());
    samples.put_array(level, &array);
    drop(array);
    samples.paint(&mut Painter::new(level, &header.view, output), 0, rows);
    Ok([0, header.view.size[1] - 1].map(|y| samples.edge(y)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planned_stripes_are_legal_and_cover_every_mcu_once() {
        for (factor, tag) in (1..=4).flat_map(|factor| [(factor, 1), (factor, 3)]) {
            let component = Component { sampling: [1, factor], steps: [1; 64] };
            let frame = Frame { components: vec![component], colour: Colour::Grey };
            for height in (1..1700).chain([65_535]) {
                let view = View::new(&frame, Orientation::from_tag(tag), [9, height]);
                let mut next = 0;
                let mut bands = 0;
                for Place { rows, area } in plan(&view) {
                    let fewest = if rows.end as usize == height { 1 } else { 16 };
                    assert!(rows.start == next && (fewest..=USUAL_ROWS).contains(&rows.len()), "{height}");
                    next = rows.end;
                    bands += area.mcus[1];
                }
                assert_eq!([next as usize, bands], [height, view.mcus()[1]]);
            }
        }
    }
}
